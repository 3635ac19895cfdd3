"""Quality-of-service profiles."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ARCHIVED = QoSProfile(depth=1_000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
QUEUED = QoSProfile(depth=1_000)
NEWEST = QoSProfile(depth=1)
ANY_PUBLISHER = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def subscribe_however_sent(
    node: Node, kind: Any, topic: str, callback: Callable[[Any], None]
) -> None:
    """A latched subscription misses volatile publishers, and a volatile one misses the past."""
    for profile in (LATCHED, NEWEST):
        node.create_subscription(kind, topic, callback, profile)
