"""A mission in Gazebo: the world, the bridge, the planner and the executors."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch.actions import (
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    UnsetEnvironmentVariable,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription
from mrta_planner import load_mission
from mrta_planner.ros.launching import declarations, is_true
from mrta_planner.ros.processes import PEER_VARIABLES, isolating_variables
from mrta_planner.simulation.gazebo.export import export_world

ARGUMENTS = {
    "mission_file": (None, "the mission to simulate"),
    "gazebo": ("harmonic", "harmonic or fortress"),
    "gui": ("true", "open Gazebo's window"),
    "rviz": ("false", "open RViz"),
    "autostart": ("true", "start without a call to control_mission"),
    "isolate": ("true", "stay on loopback, in a ROS domain and a Gazebo partition of its own"),
    "domain_id": ("", "that ROS domain; by default a random one"),
}


def include(package: str, file: str, **arguments: str) -> Action:
    source = PythonLaunchDescriptionSource(str(get_package_share_path(package) / "launch" / file))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def isolation(domain_id: str) -> list[Action]:
    """The simulated robots have the real ones' names, and would command them."""
    variables = isolating_variables() | ({"ROS_DOMAIN_ID": domain_id} if domain_id else {})
    variables |= {"GZ_PARTITION": f"mrta{os.getpid()}", "GZ_IP": "127.0.0.1"}
    exports = " ".join(f"{name}={value}" for name, value in variables.items())
    variables |= {f"IGN_{name}": variables[f"GZ_{name}"] for name in ("PARTITION", "IP")}
    return [
        *(UnsetEnvironmentVariable(name) for name in PEER_VARIABLES),
        *(SetEnvironmentVariable(name, value) for name, value in variables.items()),
        LogInfo(msg=f"The simulation is isolated. To reach it from a shell: export {exports}"),
    ]


def simulation(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    folder = Path(tempfile.mkdtemp(prefix="mrta-world-"))
    atexit.register(shutil.rmtree, folder)
    world, bridge = export_world(load_mission(given["mission_file"]), folder, given["gazebo"])
    headless = "" if is_true(given["gui"]) else " -s"
    return [
        *(isolation(given["domain_id"]) if is_true(given["isolate"]) else []),
        include(
            "ros_gz_sim",
            "gz_sim.launch.py",
            gz_args=f"-r{headless} {world}",
            on_exit_shutdown="true",
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(bridge)}],
        ),
        # The other arguments reach it by name.
        include(
            "mrta_planner",
            "fleet.launch.py",
            autostart=given["autostart"],
            driver="cmd_vel",
            use_sim_time="true",
            progress_file="",
            namespace="",
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*declarations(ARGUMENTS), OpaqueFunction(function=simulation)])
