"""Poses, points, times and QoS profiles. Every number is cast, since rclpy aborts on NumPy's."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from ..model import plan

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ARCHIVED = QoSProfile(depth=1_000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST = QoSProfile(depth=1)
ANY_PUBLISHER = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_NANOSECONDS = 10**9


def subscribe_however_sent(
    node: Node, kind: Any, topic: str, callback: Callable[[Any], None]
) -> None:
    """A latched subscription misses volatile publishers, and a volatile one misses the past."""
    for profile in (LATCHED, NEWEST):
        node.create_subscription(kind, topic, callback, profile)


def steady_clock() -> Clock:
    """For timers that must run whether or not simulated time does."""
    return Clock(clock_type=ClockType.STEADY_TIME)


def now_of(node: Node) -> float:
    return float(node.get_clock().now().nanoseconds / _NANOSECONDS)


def time_to_message(seconds: float) -> Time:
    whole = math.floor(seconds)
    extra, nanoseconds = divmod(round((seconds - whole) * _NANOSECONDS), _NANOSECONDS)
    return Time(sec=whole + extra, nanosec=nanoseconds)


def time_from_message(time: Time) -> float:
    return float(time.sec + time.nanosec / _NANOSECONDS)


def header_of(frame: str, seconds: float) -> Header:
    return Header(frame_id=frame, stamp=time_to_message(seconds))


def point_to_message(point: Sequence[float]) -> Point:
    return Point(x=float(point[0]), y=float(point[1]), z=float(point[2]) if len(point) > 2 else 0.0)


def path_to_message(path: Iterable[Sequence[float]]) -> list[Point]:
    return [point_to_message(corner) for corner in path]


def path_from_message(points: Iterable[Point]) -> tuple[plan.Corner, ...]:
    return tuple((point.x, point.y) for point in points)


def target_to_message(target: Sequence[float] | None) -> list[Point]:
    return [] if target is None else [point_to_message(target)]


def target_from_message(points: Sequence[Point]) -> tuple[float, ...] | None:
    return (points[0].x, points[0].y, points[0].z) if points else None


def pose_to_message(pose: Sequence[float]) -> Pose:
    half = pose[2] / 2 if len(pose) > 2 else 0.0
    return Pose(
        position=point_to_message(pose[:2]),
        orientation=Quaternion(z=math.sin(half), w=math.cos(half)),
    )


def pose_from_message(pose: Pose) -> plan.Pose:
    """The quaternion need not be normalised, and a zero one means no rotation."""
    x, y, z, w = pose.orientation.x, pose.orientation.y, pose.orientation.z, pose.orientation.w
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return pose.position.x, pose.position.y, yaw


def optional_to_message(value: float | None) -> list[float]:
    return [] if value is None else [float(value)]


def optional_from_message(values: Sequence[float]) -> float | None:
    return float(values[0]) if len(values) else None


def frames_differ(one: str, other: str) -> bool:
    """An empty frame agrees with any."""
    return bool(one and other and one.lstrip("/") != other.lstrip("/"))
