"""Where a robot is, from the best source that is still alive."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ....model.plan import Pose
from ..interfaces import Fix

# By default AMCL publishes only after the robot has moved or turned this much.
_SPARSE_SLACK = 0.25, 0.23
_STILL = 0.02
_REPEATS_OF_A_STREAM = 3
_POSES_AVERAGED, _JUMP = 5, 0.35  # and the metres from their mean at which a pose is a new place
_DEEPEST = 20  # frames of TF

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


class PoseSource:
    """A stream of poses, which goes stale when it stops.

    A source that `may_be_sparse` speaks only when the robot moves, so its last word holds while it
    `is_alive`. It counts as a stream once it has repeated itself for a robot that stands still.
    """

    def __init__(self, name: str, may_be_sparse: bool = False) -> None:
        self.name, self.may_be_sparse, self.is_alive = name, may_be_sparse, True
        self.problem = ""
        self.pose: Pose | None = None
        self.seen_at = -math.inf
        self._repeats = 0

    @property
    def is_sparse(self) -> bool:
        return self.may_be_sparse and self._repeats < _REPEATS_OF_A_STREAM

    def locate(self, pose: Pose, now: float) -> None:
        if self.is_sparse and self.pose is not None and now > self.seen_at:
            is_repeat = math.dist(pose, self.pose) < _STILL and now - self.seen_at < 1.5
            self._repeats = self._repeats + 1 if is_repeat else 0
        self.pose, self.seen_at, self.problem = pose, now, ""


class Localisation:
    """Picks a robot's pose from several sources.

    `sources` are in order of preference, but a stream beats a sparse source.
    """

    def __init__(self, sources: list[PoseSource], timeout: float) -> None:
        self.sources, self.timeout = sources, timeout

    @property
    def last_pose(self) -> Pose | None:
        return max(self.sources, key=lambda source: source.seen_at).pose

    def fix(self, now: float) -> Fix | None:
        heard = [(source, source.pose) for source in self.sources if source.pose is not None]
        streams = [(source, pose) for source, pose in heard if not source.is_sparse]
        for source, pose in streams:
            if now - source.seen_at <= self.timeout and not source.problem:
                return Fix(pose, source.seen_at)
        # Whatever stopped a stream, such as lost odometry, would silence a sparse source too.
        for source, pose in () if streams else heard:
            if source.is_alive and not source.problem:
                return Fix(pose, now, _SPARSE_SLACK)
        return None

    def fault(self, now: float) -> str:
        if self.fix(now) is not None:
            return ""
        if problem := next((source.problem for source in self.sources if source.problem), ""):
            return problem
        if heard := [source.name for source in self.sources if source.pose is not None]:
            return f"its pose is stale: nothing new comes from {' or '.join(heard)}"
        return f"no pose has arrived from {' or '.join(source.name for source in self.sources)}"


class StandstillFilter:
    """A standing robot's place is the mean of its last poses, or noise would void measurements."""

    def __init__(self) -> None:
        self._fixes: deque[Fix] = deque(maxlen=_POSES_AVERAGED)
        self._mean = 0.0, 0.0

    def smoothed(self, fix: Fix | None, is_standing: bool) -> Fix | None:
        fixes = self._fixes
        if fix is None or not is_standing or any(fix.slack):
            fixes.clear()
            return fix
        if math.dist(fix.pose[:2], self._mean) > _JUMP:
            fixes.clear()
        if not fixes or fix.seen_at > fixes[-1].seen_at:
            fixes.append(fix)
            x, y = (sum(each.pose[axis] for each in fixes) / len(fixes) for axis in (0, 1))
            self._mean = x, y
        return replace(fix, pose=(*self._mean, fix.pose[2]))


class Transform(NamedTuple):
    """Where `child` is in `parent`. A static one has no `seen_at`, and never goes stale."""

    parent: str
    child: str
    shift: Vector
    turn: Quaternion
    stamp: object
    seen_at: float | None


class FrameTree:
    """The newest transforms of TF, and the pose that they add up to."""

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
