"""A mission as a folder with an SDF world, its walls and its ros_gz bridge's configuration."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from ...formats.files import write_file
from ...model.errors import InputError
from ...model.mission import Mission, Point, Robot
from ...planning.deployment import show, start_poses
from ..chassis import Chassis
from ..gas import Leak
from ..walls import floor_plan
from . import scenery
from .robot_model import Livery, body_radius, command_topic, pose_topic, robot_model, scan_topic
from .sdf import Release, fill, release_named
from .wall_mesh import wall_mesh
from .window import window

_STEP = 0.005
_WALLS = "walls.stl"
_LEAST_AIR = 0.02  # metres


def export_world(
    mission: Mission,
    folder: Path,
    gazebo: str,
    stamped_cmd_vel: bool = False,
    leaks: Sequence[Leak] = (),
    lasers: bool = False,
) -> tuple[Path, Path]:
    """Write world.sdf and bridge.yaml, and return their paths. The walls are a file beside them."""
    world, bridge = folder / "world.sdf", folder / "bridge.yaml"
    release, grid = release_named(gazebo), floor_plan(mission)
    robots = _robots(mission, release, lasers)
    models = [scenery.ground(mission), *robots, scenery.marks(mission, leaks)]
    if grid is not None and (mesh := wall_mesh(grid)):
        write_file(folder / _WALLS, mesh, make_folder=True)
        models.append(scenery.walls(grid, _WALLS))
    write_file(world, _world(mission, release, models, lasers), make_folder=True)
    bridges = list(_bridges(mission, release, stamped_cmd_vel, lasers))
    write_file(bridge, yaml.safe_dump(bridges, sort_keys=False))
    return world, bridge


def _robots(mission: Mission, release: Release, lasers: bool) -> list[dict[str, Any]]:
    placed = list(zip(mission.robots, start_poses(mission), strict=True))
    if any(robot.name == "world" for robot in mission.robots):
        raise InputError("robots: Gazebo keeps the name 'world' for itself; rename that robot")
    _check_the_room(placed, "start")
    if lasers:  # Nav2 does not park beside a home that is taken
        _check_the_room([(robot, robot.home) for robot in mission.robots], "park")
    ball = scenery.mark_size(mission)
    return [
        robot_model(
            robot, pose, Chassis(), release, Livery(scenery.colour_of(number), ball), lasers
        )
        for number, (robot, pose) in enumerate(placed)
    ]


def _check_the_room(placed: Sequence[tuple[Robot, Point]], verb: str) -> None:
    """Set aside, a robot would stand where the plan lets the others drive."""
    for (one, here), (other, there) in combinations(placed, 2):
        needed = body_radius(one, Chassis()) + body_radius(other, Chassis()) + _LEAST_AIR
        if math.dist(here[:2], there[:2]) < needed:
            raise InputError(
                f"robots: {one.name} and {other.name} {verb} at {show(here)} and {show(there)}, "
                "so in Gazebo they would stand inside each other; give them places that are "
                f"at least {needed:.2f} m apart"
            )


def _world(mission: Mission, release: Release, models: list[dict[str, Any]], lasers: bool) -> str:
    systems = [release.plugin(it) for it in ("Physics", "UserCommands", "SceneBroadcaster")]
    systems += [release.plugin("Sensors", render_engine="ogre2")] if lasers else []
    world = {
        "@name": "mission",
        "physics": {
            "@name": "default",
            "@type": "ignored",
            "max_step_size": _STEP,
            "real_time_factor": 1.0,
        },
        "plugin": systems,
        "gui": window(release, scenery.camera_pose(mission)),
        "scene": {"grid": "false"},
        "light": {
            "@name": "the-sun",
            "@type": "directional",
            "direction": (-0.4, 0.2, -0.9),
            "diffuse": (0.9, 0.9, 0.9, 1),
        },
        "model": models,
    }
    root = fill(ElementTree.Element("sdf"), {"@version": "1.9", "world": world})
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _bridges(
    mission: Mission, release: Release, stamped_cmd_vel: bool, lasers: bool
) -> Iterator[dict[str, str]]:
    twist = "geometry_msgs/msg/TwistStamped" if stamped_cmd_vel else "geometry_msgs/msg/Twist"
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for name in (robot.name for robot in mission.robots):
        rows.append((f"{name}/cmd_vel", command_topic(name), twist, "Twist", "ROS_TO_GZ"))
        rows.append(
            (f"{name}/odom", pose_topic(name), "nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS")
        )
        scan = "sensor_msgs/msg/LaserScan", "LaserScan", "GZ_TO_ROS"
        rows += [(f"{name}/scan", scan_topic(name), *scan)] if lasers else []
    for ros_topic, gz_topic, ros_type, gz_type, direction in rows:
        yield {
            "ros_topic_name": ros_topic,
            "gz_topic_name": gz_topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"{release.messages}.{gz_type}",
            "direction": direction,
        }
