"""Subscriptions to the robots' statuses, which follow the fleet as it changes."""

from collections.abc import Callable, Iterable
from typing import Any

from rclpy.node import Node

from mrta_planner import msg

from ..model.execution import Status
from ..model.validation import is_ros_name
from .basics import ANY_PUBLISHER
from .execution_messages import status_from_message


class StatusFeed:
    def __init__(self, node: Node, hear: Callable[[Status], None]) -> None:
        self._node, self._hear = node, hear
        self._subscriptions: dict[str, Any] = {}

    def follow(self, robots: Iterable[str]) -> None:
        names = set(filter(is_ros_name, robots))
        for name in self._subscriptions.keys() - names:
            self._node.destroy_subscription(self._subscriptions.pop(name))
        for name in names - self._subscriptions.keys():
            self._subscriptions[name] = self._node.create_subscription(
                msg.RobotStatus,
                f"{name}/mission_status",
                lambda message: self._hear(status_from_message(message)),
                ANY_PUBLISHER,
            )
