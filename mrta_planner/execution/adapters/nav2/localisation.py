"""Where a robot is, from the best source that is still alive."""

import math
from collections import deque
from dataclasses import replace

from ....model.plan import Pose
from ..interfaces import Fix

# By default AMCL publishes only after the robot has moved or turned this much.
_SPARSE_SLACK = 0.25, 0.23
_STILL = 0.02
_REPEATS_OF_A_STREAM = 3
_POSES_AVERAGED, _JUMP = 5, 0.35  # and the metres from their mean at which a pose is a new place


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
    """`sources` are in order of preference, but a stream beats a sparse source."""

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
