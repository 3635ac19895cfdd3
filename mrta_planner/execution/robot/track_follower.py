"""One robot's way along its track, by the plan's dependencies and not by its clock."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ...model.execution import Line, RouteAssignment
from ...model.permits import time_to_leave
from ...model.plan import Corner, Dependency, Moment, Pose, Route, Waypoint
from ...traffic.dependencies import UNFINISHED
from ...traffic.tracks import distances_to_line

_LOOKAHEAD = 1.5  # metres of the track in which the robot is sought
_RENEWAL = 1.2  # metres before the end of a stretch, at which a longer one may replace it
_SHORT = 0.15  # metres behind its progress, where a robot ends a stretch within its tolerance
_NO_WAY = 0.03  # metres
_BEND = 0.6  # metres within which turns add up to one bend
PERMIT = "its permit"
"""In place of a robot's name, where a dependency is on the clock."""


class TrackFollower:
    """Follows a track by its action dependency graph.

    `progress` is the time of the plan that the robot has got to. See `traffic.dependencies`. A
    driver gets one *stretch* at a time, which ends at a dependency that is not met, at a station,
    or at a bend that is too sharp for it. `progress_of` tells how far another robot has got.
    """

    def __init__(
        self, assignment: RouteAssignment, progress_of: Callable[[str], float], sharpest_bend: float
    ) -> None:
        self.progress, self.awaited = 0.0, ""
        self.stretch: Line = ()
        dependencies = sorted([*assignment.dependencies, *_permits_of(assignment.route)])
        self._dependencies, self._end = deque(dependencies), 0.0
        self._progress_of = progress_of
        track = np.array(assignment.route.track)
        self._times, self._places = track[:, 0], track[:, 1:]
        steps = np.diff(self._places, axis=0)
        lengths = np.hypot(*steps.T)
        self._metres = np.concatenate([[0.0], np.cumsum(lengths)])
        moves = np.flatnonzero(lengths)
        headings = np.unwrap(np.arctan2(steps[moves, 1], steps[moves, 0]))
        self._cusps, first = list[float](), 0  # the first move that the present bend began from
        for index in range(1, len(moves)):
            while self._metres[moves[index]] - self._metres[moves[first] + 1] > _BEND:
                first += 1
            if np.abs(headings[index] - headings[first:index]).max() > sharpest_bend:
                self._cusps.append(float(self._times[moves[index - 1] + 1]))
                first = index

    @property
    def last_time(self) -> float:
        return float(self._times[-1])

    def metres_to(self, time: float) -> float:
        return max(self._between(self.progress, time), 0.0)

    def metres_off(self, pose: Pose) -> float:
        """From the part of the track on which the others expect the robot to be."""
        here = self._metres_at(self.progress)
        first, last = here - _SHORT, max(min(here + _LOOKAHEAD, self._metres_at(self._end)), here)
        marks = [first, *self._metres[slice(*self._metres.searchsorted([first, last]))], last]
        xs, ys = (np.interp(marks, self._metres, axis).tolist() for axis in self._places.T)
        return float(distances_to_line(np.array([pose[:2]]), tuple(zip(xs, ys, strict=True)))[0])

    def is_clear_until(self, time: float) -> bool:
        """Whether every dependency up to this time is met. If not, `awaited` says for whom."""
        ahead = self._dependencies
        while (
            ahead and ahead[0].time <= time and self._progress_of(ahead[0].robot) >= ahead[0].until
        ):
            ahead.popleft()
        self.awaited = ahead[0].robot if ahead and ahead[0].time <= time else ""
        return not self.awaited

    def head_for(self, time: float, pose: Pose) -> bool:
        """Set `stretch` to what may be driven now, and say whether it reaches that time's place."""
        self._follow(pose)
        if self.stretch and self._between(self.progress, self._end) > _RENEWAL:
            return self._between(self._end, time) < 1e-9
        limit = time if self.is_clear_until(time) else self._dependencies[0].time
        cusps = (cusp for cusp in self._cusps if self.progress < cusp)
        end = max(min(limit, next(cusps, math.inf)), self.progress)
        is_last = self._between(end, time) < 1e-9
        if not self.stretch and not is_last and self._between(self.progress, end) < _NO_WAY:
            self.progress = float(end)
        elif not self.stretch or self._between(self._end, end) > 0:
            inner = (self._times > self.progress) & (self._times < end)
            corners = map(tuple, self._places[inner].tolist())
            self.stretch = (self._place_at(self.progress), *corners, self._place_at(end))
        self._end = float(end)
        return is_last

    def arrive(self) -> None:
        self.progress, self.stretch = max(self.progress, self._end), ()

    def wait_for(self, start: float) -> None:
        """The robot stands at a station whose measurement is not done."""
        self.progress = self._end = start - UNFINISHED
        self.stretch = ()

    def leave_at(self, time: float) -> None:
        """The robot has done with the station at which it stands."""
        if self.progress < time and self._between(self.progress, time) < 1e-9:
            self.progress, self.stretch = time, ()

    def finish(self) -> None:
        """Nobody need wait for it any more."""
        self.progress, self.stretch = math.inf, ()

    def _follow(self, pose: Pose) -> None:
        """Only `arrive` takes it to a stretch's end, or it could skip a turn or a measurement."""
        first = self._metres_at(self.progress)
        ahead = np.arange(
            first, min(first + _LOOKAHEAD, self._metres_at(self._end) - _NO_WAY), 0.05
        )
        if self.stretch and len(ahead) > 1:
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


def _permits_of(route: Route) -> Iterator[Dependency]:
    """On its way to a task with a `between`, a robot runs no further ahead of the plan's clock."""
    left = 0.0
    for stop in route.waypoints:
        if stop.between:
            moves = (b[0] - a[0] for a, b in pairwise(route.track) if _drives(a, b, left, stop))
            leaves = time_to_leave(stop.earliest, sum(moves))
            yield Dependency(min(max(leaves, left), stop.arrive), PERMIT, leaves)
        left = stop.end


def _drives(a: Moment, b: Moment, since: float, stop: Waypoint) -> bool:
    return since <= a[0] < stop.arrive and a[1:] != b[1:]
