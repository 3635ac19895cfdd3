"""Poses and points, to and from messages. Every number is cast, since rclpy aborts on NumPy's."""

import math
from collections.abc import Iterable, Sequence

from geometry_msgs.msg import Point, Pose, Quaternion

from ..model import plan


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
