"""A mission in Gazebo: the world, the bridge, gas and batteries, the planner and the executors."""

import atexit
import os
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ament_index_python.packages import get_package_share_path, get_packages_with_prefixes
from launch.actions import (
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch.events.process import ProcessExited
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node, SetRemap
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription
from mrta_planner import InputError, Mission, load_mission
from mrta_planner.model.errors import listed, quoted
from mrta_planner.ros.isolation import GLOBAL_TOPICS, isolating_variables, variables_to_drop
from mrta_planner.ros.launching import declarations, is_true
from mrta_planner.ros.nav2_launching import nav2_nodes
from mrta_planner.simulation.chassis import Chassis
from mrta_planner.simulation.gas import parse_leaks, parse_wind
from mrta_planner.simulation.gazebo.export import export_world
from mrta_planner.simulation.gazebo.robot_model import body_radius
from mrta_planner.simulation.gazebo.sdf import release_named

ARGUMENTS = {
    "mission_file": (None, "the mission to simulate"),
    "gazebo": ("harmonic", "harmonic or fortress"),
    "gui": ("true", "open Gazebo's window"),
    "rviz": ("false", "open RViz"),
    "autostart": ("true", "start without a call to control_mission"),
    "isolate": ("true", "stay on loopback, in a ROS domain and a Gazebo partition of its own"),
    "domain_id": ("", "that ROS domain; by default a random one"),
    "leaks": ("", "X,Y[,Z]@KG_PER_H, parted by spaces, for the simulated sensors to find"),
    "wind": ("", "M_PER_S@DEGREES that it comes from; by default 1.5@270"),
    "driver": ("cmd_vel", "cmd_vel, or nav2 for a laser and a Nav2 on each robot"),
    "nav2_params_file": ("", "for that Nav2; by default config/nav2.yaml"),
}
NAMESPACE = "/simulation"
LAST_DOMAIN = 232


def isolation(domain_id: str, processes: int) -> list[Action]:
    """The simulated robots have the real ones' names, and would command them."""
    if domain_id and not (domain_id.isdecimal() and int(domain_id) <= LAST_DOMAIN):
        raise InputError(f"domain_id: must be from 0 to {LAST_DOMAIN}, not {quoted(domain_id)}")
    variables = isolating_variables(processes)
    variables |= {"ROS_DOMAIN_ID": domain_id} if domain_id else {}
    for prefix in ("GZ", "IGN"):
        variables |= {f"{prefix}_PARTITION": f"mrta{os.getpid()}", f"{prefix}_IP": "127.0.0.1"}
    variables["MRTA_NAMESPACE"] = NAMESPACE
    dropped = variables_to_drop()
    line = f"unset {' '.join(dropped)}; " if dropped else ""
    line += shlex.join(["export", *(f"{name}={value}" for name, value in variables.items())])
    return [
        *(UnsetEnvironmentVariable(name) for name in dropped),
        *(SetEnvironmentVariable(name, value) for name, value in variables.items()),
        LogInfo(
            msg=f"The simulation is isolated, in {NAMESPACE}. To reach it from a shell: {line}"
        ),
    ]


def gazebo(name: str, world: Path, has_window: bool) -> list[Action]:
    """Each part is a child of the launch, since one behind a shell would outlive a Ctrl-C."""
    command = release_named(name).command
    if not shutil.which(command[0]):
        raise InputError(f"gazebo: {name} needs the program {command[0]}, which is not on the PATH")
    unseen = [] if os.environ.get("DISPLAY") else ["--headless-rendering"]  # for the lasers
    parts = {"gazebo": ["-s", "-r", *unseen, str(world)]}
    parts |= {"window": ["-g"]} if has_window and has_a_screen() else {}
    return [
        ExecuteProcess(cmd=[*command, *words], name=part, output="screen", on_exit=end_it_all)
        for part, words in parts.items()
    ]


def has_a_screen() -> bool:
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def end_it_all(event: ProcessExited, context: LaunchContext) -> Action:
    if event.returncode and not context.is_shutdown:
        raise InputError(f"Gazebo has failed with status {event.returncode}; see its lines above")
    return Shutdown()


def notes(given: dict[str, str], mission: Mission) -> Iterator[str]:
    if not is_true(given, "isolate"):
        yield "The simulation is NOT isolated, and commands any real robots of the same names."
    if is_true(given, "gui") and not has_a_screen():
        yield "There is no DISPLAY, so Gazebo runs without its window."
    readings = mission.strictest_readings
    if given["leaks"] and not (readings and readings.limit is not None):
        yield "The mission sets no limit, so a leak raises no alarm; add readings: {limit: 100}."
    if small := [it.name for it in mission.robots if body_radius(it, Chassis()) > it.radius]:
        yield f"The hull of {listed(small)} is larger than its radius, and may touch; raise that."


def nodes(given: dict[str, str], mission: Mission, bridge: Path, namespace: str) -> list[Action]:
    if "ros_gz_bridge" not in get_packages_with_prefixes():
        raise InputError("the package ros_gz_bridge is missing; install it")
    has_sensors = bool(given["leaks"] or given["wind"] or mission.strictest_readings)
    texts = {
        name: ParameterValue(given[name], value_type=str)
        for name in ("mission_file", "leaks", "wind")
        if given[name]
    }
    fleet = get_package_share_path("mrta_planner") / "launch" / "fleet.launch.py"
    # The other arguments reach it by name.
    arguments = {"use_sim_time": "true", "progress_file": "", "use_docks": "false"}
    arguments |= {"namespace": namespace, "autostart": given["autostart"]}
    arguments |= {"use_sensor": "true"} if has_sensors else {}
    return [
        *(SetRemap(f"/{topic}", topic) for topic in GLOBAL_TOPICS if namespace),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(fleet)), launch_arguments=arguments.items()
        ),
        Node(
            package="mrta_planner",
            executable="simulator_node",
            namespace=namespace,
            parameters=[
                {"gazebo": True, "sensor": has_sensors, "tf": given["driver"] == "nav2", **texts}
            ],
            output="screen",
            on_exit=Shutdown(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=namespace,
            parameters=[{"config_file": str(bridge)}],
            remappings=[
                (f"{each.name}/cmd_vel", f"{each.name}/wheel_cmd_vel") for each in mission.robots
            ],
            on_exit=Shutdown(),
        ),
    ]


def simulation(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    mission, is_isolated = load_mission(given["mission_file"]), is_true(given, "isolate")
    leaks = parse_leaks("leaks", [given["leaks"]], mission.map)
    parse_wind("wind", given["wind"])
    folder = Path(tempfile.mkdtemp(prefix="mrta-world-"))
    atexit.register(shutil.rmtree, folder)
    namespace, has_nav2 = NAMESPACE if is_isolated else "", given["driver"] == "nav2"
    world, bridge = export_world(mission, folder, given["gazebo"], leaks=leaks, lasers=has_nav2)
    ours = get_package_share_path("mrta_planner") / "config" / "nav2.yaml"
    parameters = Path(given["nav2_params_file"] or ours)
    nav2 = nav2_nodes(mission, namespace, parameters, folder) if has_nav2 else []
    return [
        *(LogInfo(msg=note) for note in notes(given, mission)),
        *(isolation(given["domain_id"], len(mission.robots) + len(nav2)) if is_isolated else []),
        GroupAction(nodes(given, mission, bridge, namespace)),
        *nav2,
        *gazebo(given["gazebo"], world, is_true(given, "gui")),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*declarations(ARGUMENTS), OpaqueFunction(function=simulation)])
