"""A Nav2 parameter file, made to fit one simulated robot."""

from pathlib import Path
from typing import Any

import yaml

from ...formats.files import read_text
from ...model.errors import InputError
from ...model.mission import Robot
from ..chassis import Chassis
from .robot_model import body_radius


def for_any_namespace(file: Path) -> str:
    """Nav2's own files name nodes in no namespace, and ROS would pass over those in silence."""
    try:
        nodes = yaml.safe_load(read_text(file, []))
    except yaml.YAMLError:
        nodes = None
    if not (nodes and isinstance(nodes, dict) and all(map(_has_parameters, nodes.values()))):
        raise InputError(f"{file}: must be YAML with ros__parameters below each node's name")
    return yaml.safe_dump(
        {it if str(it).startswith("/") else f"/**/{it}": values for it, values in nodes.items()},
        sort_keys=False,
    )


def own_values(robot: Robot) -> str:
    """The speed goes by the names of Regulated Pure Pursuit and MPPI."""
    speeds = dict.fromkeys(("desired_linear_vel", "vx_max"), float(robot.speed))
    size = {"robot_radius": float(body_radius(robot, Chassis()))}
    values = {
        "/**": {"use_sim_time": True},
        "/**/controller_server": {"FollowPath": speeds},
        "/**/local_costmap": size,
        "/**/global_costmap": dict(size),  # ROS reads no YAML aliases
    }
    return yaml.safe_dump({node: {"ros__parameters": it} for node, it in values.items()})


def _has_parameters(node: Any) -> bool:
    return isinstance(node, dict) and (
        "ros__parameters" in node or any(map(_has_parameters, node.values()))
    )
