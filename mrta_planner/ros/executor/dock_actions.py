"""Nav2's docking server, behind its two actions."""

from typing import Any

from rclpy.node import Node

from ...execution.adapters.nav2.docking import DockRequest
from ...model.errors import InputError
from ..actions import RemoteAction
from .configuration import Configuration


def docking_actions(node: Node, config: Configuration) -> tuple[RemoteAction, RemoteAction] | None:
    """None with a Nav2 that cannot dock, unless the robot's home needs that."""
    try:
        from nav2_msgs.action import DockRobot, UndockRobot
    except ImportError:
        if not config.dock_id:
            return None
        raise InputError("parameter dock_id: docking needs the Nav2 of Jazzy or later") from None

    def dock_goal(request: DockRequest) -> Any:
        return DockRobot.Goal(dock_id=request.dock_id, navigate_to_staging_pose=request.navigates)

    def undock_goal(_: DockRequest) -> Any:
        return UndockRobot.Goal(dock_type=config.dock_type)

    def is_achieved(result: Any) -> bool:
        """The server aborts a goal that leaves it nothing to do, but with no error code."""
        return bool(result.success and not result.error_code)

    return (
        RemoteAction(node, DockRobot, f"{config.robot}/dock_robot", dock_goal, is_achieved),
        RemoteAction(node, UndockRobot, f"{config.robot}/undock_robot", undock_goal, is_achieved),
    )
