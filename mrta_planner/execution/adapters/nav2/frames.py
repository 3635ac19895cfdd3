"""The newest transforms between frames, and the pose that they add up to."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..interfaces import Fix

_DEEPEST = 20

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


class Transform(NamedTuple):
    """Where `child` is in `parent`. A static one has no `seen_at`, and never goes stale."""

    parent: str
    child: str
    shift: Vector
    turn: Quaternion
    stamp: object
    seen_at: float | None


class FrameTree:
    def __init__(self) -> None:
        self._by_child: dict[str, Transform] = {}

    def add(self, transform: Transform) -> None:
        """One that is only repeated is no fresher."""
        known = self._by_child.get(transform.child)
        is_news = known is None or known[:-1] != transform[:-1]
        if is_news and any(transform.turn) and math.isfinite(sum(transform.shift + transform.turn)):
            self._by_child[transform.child] = transform

    def frames_above(self, frames: Iterable[str]) -> set[str]:
        """These and their known ancestors."""
        return {*frames, *(each.parent for frame in frames for each in self._upwards(frame))}

    def locate(self, frame: str, root: str, now: float) -> Fix | None:
        """The pose is as old as the oldest transform on the way."""
        origin, forward, seen_at = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0), now
        for each in self._upwards(frame):
            x, y, z = _turned(origin, each.turn)
            origin = x + each.shift[0], y + each.shift[1], z + each.shift[2]
            forward = _turned(forward, each.turn)
            seen_at = seen_at if each.seen_at is None else min(seen_at, each.seen_at)
            if each.parent == root:
                return Fix((origin[0], origin[1], math.atan2(forward[1], forward[0])), seen_at)
        return None

    def _upwards(self, frame: str) -> Iterator[Transform]:
        for _ in range(_DEEPEST):  # a faulty tree may have a loop
            if (transform := self._by_child.get(frame)) is None:
                return
            yield transform
            frame = transform.parent


def _turned(vector: Vector, turn: Quaternion) -> Vector:
    """v + 2 q x (q x v + w v) / |turn|^2, where q is the quaternion's vector part."""
    (a, b, c), (x, y, z, w) = vector, turn
    scale = 2 / (x * x + y * y + z * z + w * w)
    i, j, k = y * c - z * b + w * a, z * a - x * c + w * b, x * b - y * a + w * c
    return a + scale * (y * k - z * j), b + scale * (z * i - x * k), c + scale * (x * j - y * i)
