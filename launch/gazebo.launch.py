"""A mission in Gazebo: the world, the bridge, the planner and the executors."""

import atexit
import shutil
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription
from mrta_planner import load_mission
from mrta_planner.simulation.gazebo.export import export_world

ARGUMENTS = {
    "mission_file": (None, "the mission to simulate"),
    "gazebo": ("harmonic", "harmonic or fortress"),
    "gui": ("true", "open Gazebo's window"),
    "rviz": ("false", "open RViz"),
    "autostart": ("true", "start without a call to control_mission"),
}


def include(package: str, file: str, **arguments: str) -> Action:
    source = PythonLaunchDescriptionSource(str(get_package_share_path(package) / "launch" / file))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def simulation(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    folder = Path(tempfile.mkdtemp(prefix="mrta-world-"))
    atexit.register(shutil.rmtree, folder)
    world, bridge = export_world(load_mission(given["mission_file"]), folder, given["gazebo"])
    headless = "" if given["gui"] == "true" else " -s"
    return [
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
            driver="cmd_vel",
            use_sim_time="true",
            progress_file="",
            namespace="",
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=simulation)])
