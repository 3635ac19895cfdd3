"""Nav2 for the robots of a Gazebo run. Only a launch file imports this."""

import os
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch_ros.actions import Node

from ..formats.files import write_file
from ..model.errors import InputError, listed
from ..model.mission import Mission, Robot
from ..simulation.gazebo.nav2_parameters import for_any_namespace, own_values
from .isolation import GLOBAL_TOPICS

_SERVERS = {
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}
_MANAGER = "nav2_lifecycle_manager"
_MOST_ROBOTS = 15


def nav2_nodes(mission: Mission, namespace: str, parameters: Path, folder: Path) -> list[Node]:
    """Each robot's own values go into a file in `folder`."""
    if mission.map is None:
        raise InputError("driver: nav2 needs a mission with a map")
    if len(mission.robots) > _MOST_ROBOTS:
        raise InputError(f"driver: one machine's ROS domain has ports for {_MOST_ROBOTS} with nav2")
    if not parameters.is_file():
        raise InputError(f"nav2_params_file: {parameters}: no such file")
    if os.environ.get("ROS_DISTRO") == "humble":
        raise InputError("driver: in Gazebo, nav2 needs the Nav2 of Jazzy or later")
    if missing := sorted({*_SERVERS.values(), _MANAGER} - set(get_packages_with_prefixes())):
        raise InputError(f"driver: nav2 needs {listed(missing)}; install navigation2")
    write_file(shared := folder / "nav2.yaml", for_any_namespace(parameters))
    return [node for it in mission.robots for node in _stack(it, namespace, shared, folder)]


def _stack(robot: Robot, site: str, parameters: Path, folder: Path) -> list[Node]:
    namespace, own = f"{site}/{robot.name}", folder / f"nav2-{robot.name}.yaml"
    write_file(own, own_values(robot))
    # The costmaps are nodes in namespaces below the robot's, so these names are absolute.
    # The first rule for a name counts, so the robot's TF goes before the site's.
    rules = [(f"/{topic}", f"{namespace}/{topic}") for topic in ("tf", "tf_static", "scan", "odom")]
    rules += [
        ("/map", f"{site}/mission_map"),
        (f"{namespace}/map", f"{site}/mission_map"),  # where a static layer looks by default
        *((f"/{it}", f"{site}/{it}") for it in GLOBAL_TOPICS),
    ]
    files = [str(parameters), str(own)]
    managed = {"node_names": list(_SERVERS), "autostart": True, "bond_timeout": 0.0}
    programs = [(package, server, files) for server, package in _SERVERS.items()]
    return [
        Node(package=package, executable=name, namespace=namespace, parameters=it, remappings=rules)
        for package, name, it in [*programs, (_MANAGER, "lifecycle_manager", [managed])]
    ]
