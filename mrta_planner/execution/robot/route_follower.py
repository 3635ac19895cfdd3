"""Where in one plan's route a robot is, and how it gets to its next stop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from ...model.execution import Line, Pace, RouteAssignment
from ...model.mission import Robot
from ...model.plan import Corner, Pose, StopKind, Waypoint, length_of
from ..adapters.interfaces import Driver, Leg, Peer, Travel
from ..polyline import Polyline
from .track_follower import TrackFollower


class RouteFollower:
    """Takes a robot from stop to stop of one route, on its track if it has one.

    `index` is the waypoint that it heads for, or with one more than the last, the route's end.
    `missed` holds the tasks that it has no time or charge for, and `given_up` those that it failed
    at. `needs_plan` says why it cannot go on with its track, once it cannot.
    """

    def __init__(
        self, assignment: RouteAssignment, driver: Driver, progress_of: Callable[[str], float]
    ) -> None:
        route = assignment.route
        self.assignment, self.plan_id, self.index = assignment, assignment.plan_id, 0
        self.track = (
            TrackFollower(assignment, progress_of, driver.sharpest_bend) if route.track else None
        )
        self.missed: tuple[str, ...] = ()
        self.given_up: dict[str, str] = {}
        self.needs_plan, self.must_turn_back = "", False
        self._driver, self._stops, self._legs = driver, route.waypoints, route.legs
        ways = {"": assignment.ways_home} | {it.charger.name: it.ways for it in assignment.chargers}
        self._metres_back = [
            {name: length_of(own[index]) for name, own in ways.items() if own and own[index]}
            for index in range(1, len(self._legs))
        ]
        self._take(self._legs[0] or (route.start[:2],))

    @property
    def stop(self) -> Waypoint | None:
        return self._stops[self.index] if self.index < len(self._stops) else None

    @property
    def task_stop(self) -> Waypoint | None:
        """The next stop, unless the robot is homeward bound."""
        stop = self.stop
        return stop if stop and stop.kind is StopKind.TASK else None

    @property
    def charger(self) -> str:
        """The shared one that it heads for, if any."""
        return stop.charger if (stop := self.stop) else ""

    @property
    def is_on_its_last_trip(self) -> bool:
        return all(stop.kind is StopKind.TASK for stop in self._stops[self.index + 1 :])

    @property
    def awaited(self) -> str:
        """The robot for which this one stands."""
        return self.track.awaited if self.track and not self.track.stretch else ""

    @property
    def metres_left(self) -> float:
        if self._has_arrived:
            return 0.0
        return self.track.metres_to(self._arrival) if self.track else self._line.left

    @property
    def metres_from_the_stop(self) -> dict[str, float]:
        """To the chargers near it, and under no name to its home."""
        return self._metres_back[self.index]

    def revision_of(self, task: str) -> int:
        return self.assignment.revisions.get(task, 0)

    def catch_up(self, is_done: Callable[[str], bool]) -> None:
        """A restarted executor has come at least as far as the last task that is done."""
        stops = list(enumerate(self._stops))
        last_done = max(
            (n for n, it in stops if it.kind is StopKind.TASK and is_done(it.task)), default=0
        )
        charges = [n for n, it in stops[:last_done] if it.kind is StopKind.CHARGE]
        if charges and self.track is None:
            self.index = charges[-1] + 1
            self._take(self._legs[self.index])

    def move_on(self) -> None:
        """The way past a stop that it has not reached still leads through that place."""
        if self.track is not None:
            self.track.leave_at(self._stops[self.index].end)
        rest = () if self._has_arrived else self._line.onward()
        self.index += 1
        self._take((*rest, *self._legs[self.index]))

    def miss_the_trip(self, is_for_good: bool) -> None:
        """Miss all until the next charging stop, or all that is left."""
        while (stop := self.stop) is not None and (stop.kind is StopKind.TASK or is_for_good):
            self.missed += (stop.task,) if stop.kind is StopKind.TASK else ()
            self.index += 1
        self.must_turn_back = True
        self.leave_the_track("it must turn back")

    def note_return(self, charger: str, place: Corner) -> None:
        """It has turned back, and is at that charger or at home. Its route may go on elsewhere."""
        self.must_turn_back = False
        self._take((place, place))
        if charger != self.charger:
            self.needs_plan = self.needs_plan or f"it has turned back to {charger or 'its home'}"

    def leave_the_track(self, cause: str) -> None:
        if self.track is not None:
            self.needs_plan = self.needs_plan or cause

    def next_trip(self, pace: Pace) -> tuple[float, float]:
        """The seconds of driving and of standing, from this charging stop to the next, if any."""
        driving = standing = 0.0
        ahead = self.index + 1
        for stop, leg in zip(chain(self._stops[ahead:], [None]), self._legs[ahead:], strict=True):
            driving += pace.travel_time(length_of(leg))
            if stop is None or stop.kind is StopKind.CHARGE:
                return driving, standing + (stop.start - stop.arrive if stop else 0.0)
            standing += stop.end - stop.arrive
        return driving, standing

    def drive(
        self, leg: Leg, robot: Robot, peers: Sequence[Peer], pose: Pose, now: float
    ) -> Travel:
        """`leg` has all but the path. With no track, a robot avoids others as its driver can."""
        if self.track is None:
            travel = self._driver.drive(replace(leg, path=self._path), robot, peers, now)
            if travel is not Travel.ARRIVED:
                self._line.advance_to(pose)
        else:
            is_last = self.track.head_for(self._arrival, pose)
            is_docking = is_last and leg.ends_in_the_dock and not leg.charger
            mates = [each for each in peers if is_docking and dock_overlap(robot, each.robot)]
            travel = self._drive_the_stretch(leg, is_last, robot, mates, now)
        self._has_arrived |= travel is Travel.ARRIVED
        return travel

    def _drive_the_stretch(
        self, leg: Leg, is_last: bool, robot: Robot, mates: Sequence[Peer], now: float
    ) -> Travel:
        track, stop = self.track, self.stop
        if track is None or not track.stretch:
            self._driver.stand()
            return Travel.UNDER_WAY
        piece = replace(leg, path=track.stretch, is_on_a_track=True)
        travel = self._driver.drive(piece if is_last else _short_of(piece), robot, mates, now)
        if travel is not Travel.ARRIVED:
            return travel
        if not is_last:
            track.arrive()
        elif stop is None:
            track.finish()
        else:
            track.wait_for(stop.start)
        return Travel.ARRIVED if is_last else Travel.UNDER_WAY

    @property
    def _arrival(self) -> float:
        assert self.track is not None
        return self.track.last_time if self.stop is None else self.stop.arrive

    def _take(self, path: Line) -> None:
        self._path, self._line, self._has_arrived = path, Polyline(path), False


def dock_overlap(robot: Robot, other: Robot) -> float:
    """The metres by which two homes overlap. The plan lets both robots stand there all the same."""
    return max(robot.radius + other.radius - math.dist(robot.home[:2], other.home[:2]), 0.0)


def _short_of(leg: Leg) -> Leg:
    """A leg that ends where its path does, facing along it."""
    end = leg.path[-1]
    before = next((corner for corner in reversed(leg.path) if math.dist(corner, end) > 1e-6), end)
    heading = math.atan2(end[1] - before[1], end[0] - before[0])
    return replace(
        leg, goal=(*end, heading), tolerance=(leg.tolerance[0], math.pi), ends_in_the_dock=False,
        charger=None,
    )  # fmt: skip
