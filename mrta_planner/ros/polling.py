"""Subscriptions that are read when their messages are needed.

Waking rclpy's executor costs about ten times as much as taking one message, which would make
odometry, TF and a large fleet's statuses most of an executor's load.
"""

from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile


class _NeverExecuted(CallbackGroup):  # type: ignore[misc]
    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """With `raw`, the messages are bytes."""

    def __init__(
        self, node: Node, kind: Any, topic: str, profile: QoSProfile, raw: bool = False
    ) -> None:
        self._node, self._depth = node, profile.depth
        self._subscription = node.create_subscription(
            kind, topic, lambda _: None, profile, callback_group=_NeverExecuted(), raw=raw
        )

    def take(self) -> list[Any]:
        """What has arrived since the last call, oldest first."""
        subscription, messages = self._subscription, []
        with subscription.handle:
            for _ in range(self._depth):
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is None:
                    break
                messages.append(taken[0])
        return messages

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)
