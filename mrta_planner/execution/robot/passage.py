"""One robot's way along its track, by the plan's passing order and not by its clock."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from ...model.execution import RouteAssignment
from ...model.plan import Corner, Pose
from ...traffic.dependencies import UNFINISHED

_ON_THE_TRACK = 1.0  # metres
_LOOKAHEAD = 1.5  # metres of the track in which the robot is sought
_RENEWAL = 1.2  # metres before the end of a stretch, at which a longer one may replace it
_NO_WAY = 0.03  # metres
_CUSP = math.radians(100)


class Passage:
    """`progress` is the time of the plan that the robot has got to. See `traffic.dependencies`.

    A driver gets one *stretch* at a time, which ends at a closed gate, a station, or where the
    track turns back on itself.
    """

    def __init__(self, orders: RouteAssignment) -> None:
        self.plan_id, self.progress, self.awaited = orders.plan_id, 0.0, ""
        self._gates, self._end = deque(orders.gates), 0.0
        track = np.array(orders.route.track)
        self._times, self._places = track[:, 0], track[:, 1:]
        steps = np.diff(self._places, axis=0)
        lengths = np.hypot(*steps.T)
        self._metres = np.concatenate([[0.0], np.cumsum(lengths)])
        moves = np.flatnonzero(lengths)
        turns = np.diff(np.unwrap(np.arctan2(steps[moves, 1], steps[moves, 0])))
        self._cusps = self._times[moves[:-1][np.abs(turns) > _CUSP] + 1]
        self._stretch: tuple[Corner, ...] = ()

    @property
    def last_time(self) -> float:
        return float(self._times[-1])

    def is_near(self, pose: Pose) -> bool:
        return math.dist(pose[:2], self._place_at(self.progress)) <= _ON_THE_TRACK

    def is_open_until(self, time: float, progress_of: Callable[[str], float]) -> bool:
        """Whether no gate up to this time is closed. If one is, `awaited` says for whom."""
        gates = self._gates
        while gates and gates[0].time <= time and progress_of(gates[0].robot) >= gates[0].until:
            gates.popleft()
        self.awaited = gates[0].robot if gates and gates[0].time <= time else ""
        return not self.awaited

    def stretch_toward(
        self, time: float, pose: Pose, progress_of: Callable[[str], float]
    ) -> tuple[tuple[Corner, ...], bool]:
        """What may be driven now, if anything, and whether it reaches that time's place."""
        self._follow(pose)
        if self._stretch and self._between(self.progress, self._end) > _RENEWAL:
            return self._stretch, self._between(self._end, time) < 1e-9
        limit = time if self.is_open_until(time, progress_of) else self._gates[0].time
        cusps = (cusp for cusp in self._cusps if self.progress < cusp)
        end = max(min(limit, next(cusps, math.inf)), self.progress)
        is_last = self._between(end, time) < 1e-9
        if not self._stretch and not is_last and self._between(self.progress, end) < _NO_WAY:
            self.progress = end
        elif not self._stretch or self._between(self._end, end) > 0:
            inner = (self._times > self.progress) & (self._times < end)
            corners = map(tuple, self._places[inner].tolist())
            self._stretch = (self._place_at(self.progress), *corners, self._place_at(end))
        self._end = end
        return self._stretch, is_last

    def arrive(self) -> None:
        self.progress, self._stretch = max(self.progress, self._end), ()

    def wait_for(self, start: float) -> None:
        """The robot stands at a station whose measurement is not done."""
        self.progress = self._end = start - UNFINISHED
        self._stretch = ()

    def leave_at(self, time: float) -> None:
        """The robot has done with the station at which it stands."""
        if self.progress < time and self._between(self.progress, time) < 1e-9:
            self.progress, self._stretch = time, ()

    def _follow(self, pose: Pose) -> None:
        """Only `arrive` takes it to a stretch's end, or it could skip a turn or a measurement."""
        first = self._metres_at(self.progress)
        ahead = np.arange(
            first, min(first + _LOOKAHEAD, self._metres_at(self._end) - _NO_WAY), 0.05
        )
        if self._stretch and len(ahead) > 1:
            xs, ys = (np.interp(ahead, self._metres, axis) for axis in self._places.T)
            if nearest := int(np.hypot(xs - pose[0], ys - pose[1]).argmin()):
                self.progress = float(np.interp(ahead[nearest], self._metres, self._times))

    def _metres_at(self, time: float) -> float:
        return float(np.interp(time, self._times, self._metres))

    def _between(self, first: float, last: float) -> float:
        return self._metres_at(last) - self._metres_at(first)

    def _place_at(self, time: float) -> Corner:
        x, y = (float(np.interp(time, self._times, axis)) for axis in self._places.T)
        return x, y
