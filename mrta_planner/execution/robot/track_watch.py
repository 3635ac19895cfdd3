"""Whether a robot is as near to its track as the others assume. It outlasts plans."""

import math

from ..adapters.interfaces import Fix
from .route_follower import RouteFollower

_FAR = 1.0  # metres, which are no noise, and more than a robot needs to get onto a dock
_TICKS = 3  # in a row, since one pose may be noise
_MOST_DEPARTURES, _PROGRESS = 8, 1.0  # on the way to one stop, without getting these metres nearer


class TrackWatch:
    """Notices a robot that strays from its track, and one that does so again and again."""

    def __init__(self) -> None:
        self._route: RouteFollower | None = None
        self._least_off, self._ticks = math.inf, 0
        self._task, self._least_left, self._departures = "", math.inf, 0

    def check(self, route: RouteFollower, fix: Fix, margin: float, room: float | None) -> str:
        """Returns, once for each route, that it is off its track.

        At a dock, `room` is the further metres that it needs to get round another robot there.
        """
        if route.track is None or route.needs_plan:
            return ""
        if route is not self._route:
            self._route, self._least_off, self._ticks = route, math.inf, 0
        off = route.track.metres_off(fix.pose)
        # The track of a robot that stands too near a wall begins beside it.
        self._least_off = min(self._least_off, off)
        is_astray = room is None and off > self._least_off + margin + fix.slack[0]
        self._ticks = self._ticks + 1 if is_astray else 0
        if self._ticks < _TICKS and off <= max(_FAR, margin) + (room or 0.0):
            return ""
        task = stop.task if (stop := route.task_stop) else ""
        if task != self._task or route.metres_left < self._least_left - _PROGRESS:
            self._task, self._least_left, self._departures = task, route.metres_left, 0
        self._departures += 1
        return f"it is {off:.2f} m off its track"

    def note_arrival(self) -> None:
        self._least_left, self._departures = math.inf, 0

    def gives_up_on(self, task: str) -> bool:
        """Its navigation may know a way round an obstacle, from which each plan leads it back."""
        if is_futile := task == self._task and self._departures >= _MOST_DEPARTURES:
            self.note_arrival()
        return is_futile
