"""How the rest of a plan will go, at the pace that the robots have shown."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...model.errors import quoted
from ...model.execution import Heartbeat
from ...model.plan import StopKind, Waypoint, length_of
from ..feasibility import Budget
from .current_plan import CurrentPlan

_RENDEZVOUS = 0.4  # seconds that a team takes to agree on its start
_DOUBT = 0.015  # of the time until then; a smaller miss may well be the forecast's own


@dataclass(frozen=True)
class Forecast:
    """`delays` has each working robot's own, without the waits for others that it will cause."""

    finish: float
    delays: Mapping[str, float]
    risk: str  # the first constraint that would be violated, if any


class _Runner:
    """One robot on its way through the rest of its route."""

    def __init__(self, budget: Budget, heartbeat: Heartbeat | None, current: CurrentPlan) -> None:
        self._budget, name = budget, budget.robot.name
        self._planned, self._route = current.robots[name], current.routes[name]
        self._index = heartbeat.next_stop if heartbeat else 0
        self._metres_left = heartbeat.metres_left if heartbeat else None
        self.stops = self._route.waypoints[self._index :]
        self.free, self.delay, self.risk = max(budget.elapsed, self._planned.available_at), 0.0, ""
        is_measuring_a_stop = self.stops and heartbeat and heartbeat.task == self.stops[0].task
        if heartbeat and heartbeat.attempt and is_measuring_a_stop:
            self.free -= max(heartbeat.stamp - heartbeat.start, 0.0)

    def arrival(self) -> float:
        """At its next stop, or else at home. The plan's halts for traffic stay as they are."""
        stops, index = self._route.waypoints, self._index
        stop, self._index = stops[index] if index < len(stops) else None, index + 1
        planned = stop.arrive if stop else self._route.finish
        if self._metres_left is not None:
            arrives, self._metres_left = (
                self.free + self._budget.pace.travel_time(self._metres_left),
                None,
            )
            self.delay = max(arrives - (stop.start if stop else planned), min(arrives - planned, 0))
            return arrives
        metres = length_of(stop.path if stop else self._route.path_home)
        slower = self._budget.pace.travel_time(metres) - self._planned.travel_time(metres)
        self.delay += slower
        left = stops[index - 1].end if index else self._planned.available_at
        return self.free + max(planned - left + slower, 0.0)

    def charge(self, stop: Waypoint, free_at: float) -> None:
        """No plan helps a robot that is heading for a free dock, and later trips can be changed."""
        is_there, is_on_its_way = self._metres_left == 0, self._metres_left is not None
        arrives = self.arrival()
        starts = arrives if is_there else max(arrives, free_at)
        if not is_on_its_way or starts > arrives:
            self._check(starts)
        self.free = max(stop.end, arrives if is_there else starts + stop.end - stop.start)
        self._budget = replace(self._budget, charge=math.inf)

    def come_home(self) -> float:
        finish = self.arrival()
        self._check(finish)
        return finish

    def _check(self, is_home_at: float) -> None:
        time = is_home_at - self._budget.elapsed
        slack, name = self._budget.slack(0.0, (1 - _DOUBT) * time), self._budget.robot.name
        if slack.seconds < 0 and time > _RENDEZVOUS:
            self.risk = self.risk or f"{name} would have to turn back {slack.constraint.value}"


def forecast(
    current: CurrentPlan, robots: Mapping[str, tuple[Budget, Heartbeat | None]], elapsed: float
) -> Forecast:
    """`robots` has those of the plan that can work, each with its heartbeat if that is about it."""
    runners = {
        name: _Runner(budget, heartbeat, current)
        for name, (budget, heartbeat) in robots.items()
        if name in current.robots and current.routes[name].finish
    }
    busy = {
        name: runner
        for name, runner in runners.items()
        if any(it.kind is StopKind.TASK for it in runner.stops)
    }
    errands: defaultdict[object, list[tuple[_Runner, Waypoint]]] = defaultdict(list)
    for name, runner in runners.items():
        for index, stop in enumerate(runner.stops):
            errands[stop.task or (name, index)].append((runner, stop))
    ends: dict[str, float] = {}
    chargers: dict[str, float] = {}  # when each is free again
    late = ""
    for team in sorted(errands.values(), key=lambda team: (team[0][1].start, team[0][1].end)):
        runner, stop = team[0]
        if stop.kind is StopKind.CHARGE:
            runner.charge(stop, chargers.get(stop.charger, 0.0))
            chargers |= {stop.charger: runner.free} if stop.charger else {}
            continue
        ready = [*(each.arrival() for each, _ in team), *(ends.get(t, 0.0) for t in stop.after)]
        start = max(stop.earliest, max(ready) + _RENDEZVOUS * bool(stop.partners))
        doubt = _DOUBT * (start - elapsed)
        if stop.latest is not None and start - doubt > max(stop.latest, elapsed + _RENDEZVOUS):
            late = late or f"{quoted(stop.task)} would start late"
        ends[stop.task] = start + stop.end - stop.start
        for each, _ in team:
            each.free = ends[stop.task]
    finish = max((runner.come_home() for runner in runners.values()), default=elapsed)
    risk = late or next((each.risk for each in busy.values() if each.risk), "")
    return Forecast(finish, {name: runner.delay for name, runner in busy.items()}, risk)
