"""Nav2's docking server, behind its two actions."""

from typing import Any

from rclpy.node import Node

from ...model.errors import InputError
from ..actions import RemoteAction
from .configuration import Configuration


def docking_actions(node: Node, config: Configuration) -> tuple[RemoteAction, RemoteAction]:
    try:
        from nav2_msgs.action import DockRobot, UndockRobot
    except ImportError:
        raise InputError("parameter dock_id: docking needs the Nav2 of Jazzy or later") from None

    def dock_goal(navigates: bool) -> Any:
        return DockRobot.Goal(dock_id=config.dock_id, navigate_to_staging_pose=navigates)

    def undock_goal(_: bool) -> Any:
        return UndockRobot.Goal(dock_type=config.dock_type)

    def is_achieved(result: Any) -> bool:
        """The server aborts a goal that leaves it nothing to do, but with no error code."""
        return bool(result.success and not result.error_code)

    return (
        RemoteAction(node, DockRobot, f"{config.robot}/dock_robot", dock_goal, is_achieved),
        RemoteAction(node, UndockRobot, f"{config.robot}/undock_robot", undock_goal, is_achieved),
    )
