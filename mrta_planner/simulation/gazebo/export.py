"""A mission as a self-contained SDF world, with the configuration of its ros_gz bridge."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import yaml
from numpy.typing import NDArray

from ...formats.files import write_file
from ...model.grid import OCCUPIED, GridMap
from ...model.mission import Mission
from ...planning.deployment import start_poses
from ..chassis import Chassis
from ..walls import floor_plan
from .robot_model import command_topic, pose_topic, robot_model
from .sdf import RELEASES, Release, fill, material

_WALL_HEIGHT = 1.0
_STEP = 0.005

Box = tuple[int, int, int, int]
"""First row, first column, rows and columns."""


def export_world(
    mission: Mission, folder: Path, gazebo: str, stamped_cmd_vel: bool = False
) -> tuple[Path, Path]:
    """Write world.sdf and bridge.yaml, and return their paths."""
    world, bridge = folder / "world.sdf", folder / "bridge.yaml"
    release = RELEASES[gazebo]
    write_file(world, _world(mission, release), make_folder=True)
    write_file(
        bridge, yaml.safe_dump(list(_bridges(mission, release, stamped_cmd_vel)), sort_keys=False)
    )
    return world, bridge


def merged_boxes(occupied: NDArray[np.bool_]) -> Iterator[Box]:
    """Each row's runs of cells, joined with the equal runs of the rows that follow."""
    growing: dict[tuple[int, int], int] = {}
    for row in range(len(occupied) + 1):
        edges = np.flatnonzero(
            np.diff(occupied[row : row + 1].ravel(), prepend=False, append=False)
        ).tolist()
        runs = dict.fromkeys(zip(edges[::2], edges[1::2], strict=True), row)
        for (left, right), first in growing.items():
            if (left, right) in runs:
                runs[left, right] = first
            else:
                yield first, left, row - first, right - left
        growing = runs


def _world(mission: Mission, release: Release) -> str:
    grid, poses = floor_plan(mission), start_poses(mission)
    robots = [
        robot_model(robot, pose, Chassis(), release)
        for robot, pose in zip(mission.robots, poses, strict=True)
    ]
    world = {
        "@name": "mission",
        "physics": {
            "@name": "default",
            "@type": "ignored",
            "max_step_size": _STEP,
            "real_time_factor": 1.0,
        },
        "plugin": [
            release.plugin(system) for system in ("Physics", "UserCommands", "SceneBroadcaster")
        ],
        "light": {
            "@name": "the-sun",
            "@type": "directional",
            "direction": (-0.4, 0.2, -0.9),
            "diffuse": (0.9, 0.9, 0.9, 1),
        },
        "model": [_ground(mission, grid), *([] if grid is None else [_walls(grid)]), *robots],
    }
    root = fill(ElementTree.Element("sdf"), {"@version": "1.9", "world": world})
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _ground(mission: Mission, grid: GridMap | None) -> dict[str, Any]:
    """The scenery's names have hyphens, which no robot's name can have."""
    points = [station.at[:2] for task in mission.tasks for station in task.stations]
    points += [point[:2] for robot in mission.robots for point in (robot.home, robot.departure)]
    places = np.array(points) if grid is None else grid.corners
    low, high = places.min(axis=0) - 5, places.max(axis=0) + 5
    plane = {"plane": {"normal": (0, 0, 1), "size": tuple(high - low)}}
    link = {
        "@name": "ground",
        "collision": {"@name": "floor", "geometry": plane},
        "visual": {"@name": "ground", "geometry": plane, "material": material((0.8, 0.8, 0.8))},
    }
    return {
        "@name": "the-ground",
        "static": "true",
        "pose": (*(low + high) / 2, 0, 0, 0, 0),
        "link": link,
    }


def _walls(grid: GridMap) -> dict[str, Any]:
    cell = grid.resolution
    boxes = [
        {
            "@name": f"wall{number}",
            "pose": (
                (column + columns / 2) * cell,
                (row + rows / 2) * cell,
                _WALL_HEIGHT / 2,
                0,
                0,
                0,
            ),
            "geometry": {"box": {"size": (columns * cell, rows * cell, _WALL_HEIGHT)}},
        }
        for number, (row, column, rows, columns) in enumerate(merged_boxes(grid.cells == OCCUPIED))
    ]
    paint = {"material": material((0.45, 0.45, 0.45))}
    visuals = [box | paint | {"@name": f"{box['@name']}_face"} for box in boxes]
    x, y, yaw = grid.origin
    link = {"@name": "walls", "collision": boxes, "visual": visuals}
    return {"@name": "the-walls", "static": "true", "pose": (x, y, 0, 0, 0, yaw), "link": link}


def _bridges(mission: Mission, release: Release, stamped_cmd_vel: bool) -> Iterator[dict[str, str]]:
    twist = "geometry_msgs/msg/TwistStamped" if stamped_cmd_vel else "geometry_msgs/msg/Twist"
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for name in (robot.name for robot in mission.robots):
        rows.append((f"{name}/cmd_vel", command_topic(name), twist, "Twist", "ROS_TO_GZ"))
        rows.append(
            (f"{name}/odom", pose_topic(name), "nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS")
        )
    for ros_topic, gz_topic, ros_type, gz_type, direction in rows:
        yield {
            "ros_topic_name": ros_topic,
            "gz_topic_name": gz_topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"{release.messages}.{gz_type}",
            "direction": direction,
        }
