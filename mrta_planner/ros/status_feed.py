"""Subscriptions to the robots' statuses, which follow the fleet as it changes."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from rclpy.node import Node

from mrta_planner import msg

from ..model.execution import Heartbeat
from ..model.validation import is_ros_name
from .execution_messages import status_from_message
from .polling import Inbox
from .qos import ANY_PUBLISHER


class StatusFeed:
    """Statuses are heard as they arrive, or if it `is_polled`, only in `poll`."""

    def __init__(
        self, node: Node, hear: Callable[[Heartbeat], None], is_polled: bool = False
    ) -> None:
        self._node, self._hear, self._is_polled = node, hear, is_polled
        self._inboxes: dict[str, Inbox] = {}
        self._closers: dict[str, Callable[[], object]] = {}

    def follow(self, robots: Iterable[str]) -> None:
        names = set(filter(is_ros_name, robots))
        for name in self._closers.keys() - names:
            self._inboxes.pop(name, None)
            self._closers.pop(name)()
        for name in names - self._closers.keys():
            self._closers[name] = self._subscribe(name)

    def poll(self, robots: Iterable[str]) -> None:
        for inbox in filter(None, map(self._inboxes.get, robots)):
            for message in inbox.take():
                self._receive(message)

    def _subscribe(self, robot: str) -> Callable[[], object]:
        node, topic = self._node, f"{robot}/mission_status"
        if self._is_polled:
            self._inboxes[robot] = Inbox(node, msg.RobotStatus, topic, ANY_PUBLISHER)
            return self._inboxes[robot].close
        subscription = node.create_subscription(
            msg.RobotStatus, topic, self._receive, ANY_PUBLISHER
        )
        return partial(node.destroy_subscription, subscription)

    def _receive(self, message: Any) -> None:
        self._hear(status_from_message(message))
