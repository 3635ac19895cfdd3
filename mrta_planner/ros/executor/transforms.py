"""A robot's pose from TF, in its own namespace or on the topics that all share.

tf2_ros would decode every transform of every robot. Here the messages stay bytes, and only the
newest ones that name a frame on the robot's way to the map are decoded.
"""

from dataclasses import dataclass, field
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from ...execution.adapters.nav2.localisation import FrameTree, PoseSource, Transform
from ..polling import Inbox
from .configuration import Configuration

_MOVING = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_USUAL_FRAMES = "base_link", "base_footprint"


@dataclass
class _Channel:
    moving: Inbox
    static: Inbox
    is_shared: bool
    tree: FrameTree = field(default_factory=FrameTree)


class TransformFeed:
    """Feeds a `PoseSource` from TF."""

    def __init__(self, node: Node, kind: Any, config: Configuration) -> None:
        self.source = PoseSource("TF")
        self._kind, self._config = kind, config
        self._channels = [
            _Channel(
                Inbox(node, kind, topic, _MOVING, raw=True),
                Inbox(node, kind, f"{topic}_static", _STATIC),
                is_shared=topic == "/tf",
            )
            for topic in (f"{config.robot}/tf", "/tf")
        ]

    def poll(self, now: float, is_alone: bool) -> None:
        for channel in self._channels:
            bases = self._bases(may_be_bare=is_alone or not channel.is_shared)
            self._read(channel, bases, now)
            found = (
                channel.tree.locate(base, self._config.frame.lstrip("/"), now) for base in bases
            )
            if (fix := next(filter(None, found), None)) and fix.seen_at > self.source.seen_at:
                self.source.locate(fix.pose, fix.seen_at)

    def _bases(self, may_be_bare: bool) -> list[str]:
        """On the shared topic, a frame without the robot's name could be any robot's."""
        if self._config.base_frame:
            return [self._config.base_frame.lstrip("/")]
        prefixed = [f"{self._config.robot}/{frame}" for frame in _USUAL_FRAMES]
        return [*prefixed, *(_USUAL_FRAMES if may_be_bare else ())]

    def _read(self, channel: _Channel, bases: list[str], now: float) -> None:
        for message in channel.static.take():
            for each in message.transforms:
                channel.tree.add(_transform_of(each, seen_at=None))
        if not (waiting := channel.moving.take()):
            return
        frames = channel.tree.frames_above(bases) - {self._config.frame.lstrip("/")}
        wanted = {frame: frame.encode() + b"\0" for frame in frames}
        for data in reversed(waiting):
            if any(name in data for name in wanted.values()):
                for each in deserialize_message(data, self._kind).transforms:
                    if wanted.pop(each.child_frame_id.lstrip("/"), None):
                        channel.tree.add(_transform_of(each, seen_at=now))


def _transform_of(message: Any, seen_at: float | None) -> Transform:
    shift, turn = message.transform.translation, message.transform.rotation
    return Transform(
        message.header.frame_id.lstrip("/"),
        message.child_frame_id.lstrip("/"),
        (shift.x, shift.y, shift.z),
        (turn.x, turn.y, turn.z, turn.w),
        (message.header.stamp.sec, message.header.stamp.nanosec),
        seen_at,
    )
