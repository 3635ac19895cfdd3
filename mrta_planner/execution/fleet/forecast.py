"""How the rest of a plan will go, at the pace that the robots have shown."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from ...model.errors import quoted
from ...model.execution import Heartbeat, Pace
from ...model.mission import Robot
from ...model.plan import Waypoint, length_of
from .jobs import CurrentPlan

_RENDEZVOUS = 0.4  # seconds that a team takes to agree on its start
_DOUBT = 0.015  # of the time until then; a smaller miss may well be the forecast's own


@dataclass(frozen=True)
class Forecast:
    """`delays` has each working robot's own, without the waits for others that it will cause."""

    finish: float
    delays: Mapping[str, float]
    risk: str  # the first promise that would be broken, if any


class _Runner:
    """One robot on its way through the rest of its route."""

    def __init__(
        self,
        robot: Robot,
        pace: Pace,
        status: Heartbeat | None,
        current: CurrentPlan,
        elapsed: float,
    ) -> None:
        self._robot, self._real, self._margin = robot, pace.applied_to(robot), pace.margin_for(0.0)
        self._planned, self._route = current.robots[robot.name], current.routes[robot.name]
        self._elapsed, self._index = elapsed, status.next_stop if status else 0
        self._metres_left = status.metres_left if status else None
        self.stops = self._route.waypoints[self._index :]
        self.free, self.delay, self.risk = max(elapsed, self._planned.available_at), 0.0, ""
        if status and status.round:
            self.free -= max(status.stamp - status.start, 0.0)
        self._flat_at = math.inf
        if robot.endurance and status and status.charge is not None:
            self._flat_at = self.free + status.charge * (status.endurance or robot.endurance)

    def arrival(self) -> float:
        """At its next stop, or else at home. The plan's halts for traffic stay as they are."""
        stops, index = self._route.waypoints, self._index
        stop, self._index = stops[index] if index < len(stops) else None, index + 1
        planned = stop.arrive if stop else self._route.finish
        if self._metres_left is not None:
            arrives, self._metres_left = self.free + self._real.travel_time(self._metres_left), None
            self.delay = max(arrives - (stop.start if stop else planned), min(arrives - planned, 0))
            return arrives
        metres = length_of(stop.path if stop else self._route.path_home)
        slower = self._real.travel_time(metres) - self._planned.travel_time(metres)
        self.delay += slower
        left = stops[index - 1].end if index else self._planned.available_at
        return self.free + max(planned - left + slower, 0.0)

    def charge(self, stop: Waypoint) -> None:
        """No plan helps a robot that is heading home, and later trips can be changed there."""
        is_there, is_on_its_way = self._metres_left == 0, self._metres_left is not None
        arrives = self.arrival()
        if not is_on_its_way:
            self._check_the_battery(arrives)
        self.free = max(stop.end, arrives if is_there else arrives + stop.end - stop.start)
        self._flat_at = math.inf

    def come_home(self) -> float:
        finish, robot = self.arrival(), self._robot
        self._check_the_battery(finish)
        if _is_beyond(finish + self._margin, robot.home_by, self._elapsed):
            self.risk = self.risk or f"{robot.name} would be home late"
        return finish

    def _check_the_battery(self, arrives: float) -> None:
        if _is_beyond(arrives + self._margin, self._flat_at, self._elapsed):
            self.risk = self.risk or f"{self._robot.name}'s battery would not last"


def _is_beyond(time: float, limit: float | None, elapsed: float) -> bool:
    return limit is not None and time - _DOUBT * (time - elapsed) > max(
        limit, elapsed + _RENDEZVOUS
    )


def forecast(
    current: CurrentPlan, robots: Mapping[str, tuple[Robot, Pace, Heartbeat | None]], elapsed: float
) -> Forecast:
    """`robots` has those that can work, each with its status if that is about this plan."""
    runners = {
        name: _Runner(robot, pace, status, current, elapsed)
        for name, (robot, pace, status) in robots.items()
        if name in current.routes and name in current.robots and current.routes[name].finish
    }
    busy = {
        name: runner for name, runner in runners.items() if any(stop.task for stop in runner.stops)
    }
    errands: defaultdict[object, list[tuple[_Runner, Waypoint]]] = defaultdict(list)
    for name, runner in runners.items():
        for index, stop in enumerate(runner.stops):
            errands[stop.task or (name, index)].append((runner, stop))
    ends: dict[str, float] = {}
    late = ""
    for team in sorted(errands.values(), key=lambda team: (team[0][1].start, team[0][1].end)):
        runner, stop = team[0]
        if not stop.task:
            runner.charge(stop)
            continue
        ready = [*(each.arrival() for each, _ in team), *(ends.get(t, 0.0) for t in stop.after)]
        start = max(stop.earliest, max(ready) + _RENDEZVOUS * bool(stop.partners))
        if _is_beyond(start, stop.latest, elapsed):
            late = late or f"{quoted(stop.task)} would start late"
        ends[stop.task] = start + stop.end - stop.start
        for each, _ in team:
            each.free = ends[stop.task]
    finish = max((runner.come_home() for runner in runners.values()), default=elapsed)
    risk = late or next((each.risk for each in busy.values() if each.risk), "")
    return Forecast(finish, {name: runner.delay for name, runner in busy.items()}, risk)
