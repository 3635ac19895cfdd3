"""One robot's stops while they are being routed, and what its limits still allow."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from ..model.mission import CHARGE
from ..model.permits import time_to_leave
from ..model.plan import Corner, Moment, Pose, Route, StopKind, Waypoint
from .reservations import Mover

_ROUNDING = 1e-6  # seconds
WAIT = "wait"  # the role of a stay before a permit, which is routed but is no waypoint


class ChargingStop(NamedTuple):
    """It is routed like any task that takes as long."""

    robot: str
    number: int


StopId = str | ChargingStop


class Leg(NamedTuple):
    id: StopId
    stop: Waypoint
    seconds: float  # by the shortest path


@dataclass
class Journey:
    """One robot's stops, those that are still ahead and those that are settled."""

    mover: Mover
    route: Route
    docks: Mapping[str, Pose]  # where it may charge; its home has no name
    ahead: deque[Leg] = field(default_factory=deque)
    done: list[Waypoint] = field(default_factory=list)
    leg_from: int = 0  # the entry of its track at which it last left a station
    finish: float | None = None
    homings: int = 0
    retreats: int = 0
    is_stuck: bool = False  # it has found no way home since any robot last got home
    lead: float = 0.0  # by which chance brings its way home forward

    @property
    def flat_at(self) -> float:
        """When its battery would run flat, after the stops that are settled."""
        robot = self.mover.robot
        flat_at = robot.available_at + robot.charge * (robot.endurance or 0.0)
        for stop in (each for each in self.done if each.kind is StopKind.CHARGE):
            level = max(flat_at - stop.start, 0.0)
            flat_at = stop.end + stop.level_after(robot, level)
        return flat_at if robot.endurance else math.inf

    @property
    def deadline(self) -> float:
        home_by = self.mover.robot.home_by
        return min(self.flat_at, math.inf if home_by is None else home_by)

    def task_before_an_overrun(self) -> str:
        """If it has just come to a dock or home too late or flat, the task that it came from."""
        has_docked = self.finish is None and bool(self.done) and not self.done[-1].task
        before = replace(self, done=self.done[:-1]) if has_docked else self
        arrives = self.done[-1].start if has_docked else self.finish or 0.0
        return before.done[-1].task if before.done and arrives > before.deadline + _ROUNDING else ""

    def trip(self) -> float:
        """The seconds by the plan from the end of its next stop until it is at a dock or home."""
        seconds = 0.0
        for _, stop, driving in islice(self.ahead, 1, None):
            if stop.role != WAIT and stop.kind is StopKind.CHARGE:
                return seconds + driving
            seconds += driving + stop.end - stop.arrive
        return seconds + self.seconds_home

    def rest(self) -> float:
        """The same until it is at home for good, if it never had to wait."""
        legs = islice(self.ahead, 1, None)
        return self.seconds_home + sum(it.seconds + it.stop.end - it.stop.start for it in legs)

    def charging_time(self, arrives: float, allowance: float) -> float:
        """At its next stop, for the trip after that and so many seconds more."""
        robot = self.mover.robot
        if robot.endurance is None:
            return 0.0
        lacking = min(self.trip() + allowance, robot.endurance) - max(self.flat_at - arrives, 0.0)
        return max(lacking, 0.0) * robot.charge_time / robot.endurance

    def seconds_between(self, here: Corner, there: Corner) -> float:
        metres = float(self.mover.profile.distances([here, there], 1)[0, 1])
        return self.mover.robot.travel_time(metres)

    def is_home_after(self, end: float, limit: float) -> bool:
        """Whether it cannot be back by the limit, if its next stop ends then."""
        if end + self.rest() <= limit:
            return False
        return end + self.seconds_between(self._next_place, self.mover.body.docks[1]) > limit

    def is_flat_after(self, end: float, reserve: float = 0.0) -> bool:
        """Whether it can then get to no dock, or with none not home, with so many seconds left."""
        if end + self.trip() <= (limit := self.flat_at - reserve):
            return False
        refuges = [at[:2] for at in self.docks.values()] or [self.mover.body.docks[1]]
        return end + min(self.seconds_between(self._next_place, at) for at in refuges) > limit

    def charge_first(self, left: Moment, number: int) -> Leg:
        """Put a stop before the next, at the dock of least detour that it reaches from there."""
        place, goal, seconds = left[1:], self._next_place, self.flat_at - left[0]

        def cost(charger: str) -> tuple[float, float]:
            back = self.seconds_between(place, self.docks[charger][:2])
            return max(back, seconds), back + self.seconds_between(self.docks[charger][:2], goal)

        charger, (name, stop, _) = min(self.docks, key=cost), self.ahead.popleft()
        back, out = self.mover.profile.paths([place, dock := self.docks[charger][:2], goal])
        charge = Waypoint("", 0, CHARGE, self.docks[charger], 0, 0, 0, path=back, charger=charger)
        self.ahead.appendleft(Leg(name, replace(stop, path=out), self.seconds_between(dock, goal)))
        charging_stop = ChargingStop(self.route.robot, number)
        self.ahead.appendleft(Leg(charging_stop, charge, self.seconds_between(place, dock)))
        return self.ahead[0]

    @property
    def _next_place(self) -> Corner:
        return self.ahead[0].stop.pose[:2]

    def legs(self) -> Iterator[Leg]:
        left = self.mover.robot.available_at
        for number, stop in enumerate(self.route.waypoints):
            name = stop.task or ChargingStop(self.route.robot, number)
            if stop.between and (leaves := time_to_leave(stop.earliest, stop.arrive - left)) > left:
                pose, path = (*stop.path[0], 0.0), stop.path[:1] * 2
                wait = Waypoint("", 0, WAIT, pose, left, left, leaves, path=path, earliest=leaves)
                yield Leg(ChargingStop(self.route.robot, -1 - number), wait, 0.0)
            yield Leg(name, stop, stop.arrive - left)
            left = stop.end

    @property
    def seconds_home(self) -> float:
        stops = self.route.waypoints
        return self.route.finish - (stops[-1].end if stops else self.mover.robot.available_at)
