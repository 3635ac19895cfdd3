"""Routing one plan again and again, until its tracks keep every window, `home_by` and battery."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..model.errors import listed
from ..model.mission import Mission, Robot
from ..model.plan import HELD_UP, Plan, Route, Unassigned
from ..search.bounds import earliest_starts
from ..search.problem import Problem
from ..traffic.journey import ChargingStop
from ..traffic.routed_fleet import Amendments, Routed
from .batteries import Overdraft, overdraft, with_reserves
from .screening import LeftOut

SPARE_TIME = 0.5
"""Seconds by which a missed limit is made up for beyond the miss."""

_LENGTHENINGS = 4  # of charging stops, before a task is given up
_SPARE = 0.12  # of a shift, a battery or the time until a deadline, in a large plan
_HOME_LATE = "Waiting for other robots would bring its robot home late. Extend home_by."
_FLAT = "Waiting for other robots would run its robot's battery flat. Search for longer."
_BLOCKED = "No way was found past the other robots. Move it, or move a robot that is in the way."
_SHUT_OUT = "Its robot would find no way home past the others. Set their homes further apart."
_ABANDONED = "Planning was stopped before it had a way past the others that keeps all limits."


@dataclass(frozen=True)
class Overruns:
    """Of the robots that have tasks. `overdue` has the seconds past each one's `home_by`."""

    overdue: dict[str, float]
    flat: dict[str, Overdraft]

    @classmethod
    def of(cls, mission: Mission, routed: Routed) -> "Overruns":
        routes = [(robot, routed.routes[robot.name]) for robot in mission.robots]
        working = [(robot, route) for robot, route in routes if route.visits]
        return cls(
            {it.name: seconds for it, route in working if (seconds := _overdue(it, route))},
            {it.name: lack for it, route in working if (lack := overdraft(it, route))},
        )


def with_time_to_spare(problem: Problem, seconds: float = 0.0) -> Problem:
    """So that the search, and not the router, chooses what there is no time or charge for.

    Each task that a robot could do on its own still can be done.
    """
    errands = np.where(problem.leads | problem.follows, 2 * problem.way_home, np.inf)
    longest = (errands.min(axis=1) + problem.duration[problem.task_of]).max(initial=0.0)
    battery = problem.endurance.min()
    if problem.has_batteries and (reserve := min(_SPARE * battery, battery - longest)) > 0:
        problem = with_reserves(problem, reserve)
    shifts = np.nan_to_num(problem.home_by - problem.available_at, posinf=0.0).clip(0.0)
    spare = np.minimum(_SPARE * shifts + seconds, least_slack(problem))
    now, soonest = problem.available_at.min(), np.minimum(earliest_starts(problem), problem.latest)
    latest = np.maximum(now + (1 - _SPARE) * (problem.latest - now), soonest)
    return replace(problem, home_by=problem.home_by - spare, latest=latest)


def least_slack(problem: Problem) -> float:
    """The seconds that the tightest station leaves of a shift, if it can be served at all."""
    start = np.maximum(problem.first_arrival, problem.earliest[problem.task_of, None])
    back = start + problem.duration[problem.task_of, None] + problem.way_home
    slacks = np.where(problem.leads | problem.follows, problem.home_by - back, -np.inf).max(axis=1)
    return float(slacks[slacks >= 0].min(initial=np.inf))


class Mender:
    """Amends a routing that overruns a limit, until it no longer does.

    The mildest mend comes first: a robot charges longer, goes first, stays, or loses a task.
    `lost` has the reasons for all tasks that are left out. Once `is_hurried`, it makes every mend
    at once, and has the router keep the limits itself.
    """

    def __init__(self, mission: Mission, plan: Plan, is_hurried: Callable[[], bool]) -> None:
        self._mission, self._plan, self._is_hurried = mission, plan, is_hurried
        self._priorities = {task.id: task.priority for task in mission.tasks}
        self.lost, self._lengthenings = LeftOut(), 0

    def within_limits(
        self, routed: Routed, amendments: Amendments, route: Callable[[Amendments], Routed]
    ) -> Routed:
        while (mended := self._mended(routed, amendments)) != amendments:
            routed, amendments = route(mended), mended
        self.lost |= _reasons(routed)
        return routed

    def warnings(self, routed: Routed) -> Iterator[str]:
        """Of robots with no tasks that could have kept their limits, if they had been alone."""
        for robot, alone in zip(self._mission.robots, self._plan.routes, strict=True):
            route = routed.routes[robot.name]
            is_known = not alone.visits and _overruns(robot, alone)
            if _overruns(robot, route) and not is_known and robot.name not in routed.cut_off:
                yield f"{robot.name} {HELD_UP}: it is home at {route.finish:.1f} s"

    def _mended(self, routed: Routed, old: Amendments) -> Amendments:
        overruns, new = Overruns.of(self._mission, routed), old
        is_hurried = old.allowance is not None or self._is_hurried()
        first = self._with_longer_charges, self._with_rushed, self._with_pinned
        for mend in first[is_hurried:]:
            if (new := mend(routed, new)) != old and not is_hurried:
                return new
        if is_hurried and old.allowance is None and (overruns.overdue or overruns.flat):
            return replace(new, allowance=SPARE_TIME)
        given_up = {} if new != old else dict(self._to_give_up(routed, overruns, old))
        return self._without(given_up, routed, new) if given_up else new

    def _without(self, tasks: Mapping[str, str], routed: Routed, old: Amendments) -> Amendments:
        """Those that have failed are not tried again either."""
        self.lost |= _reasons(routed)
        self.lost |= {task: Unassigned(task, "no_room", why) for task, why in tasks.items()}
        return replace(old, skipped=set(self.lost))

    def _with_longer_charges(self, routed: Routed, old: Amendments) -> Amendments:
        flat = Overruns.of(self._mission, routed).flat
        longer = _longer_charges(self._mission, routed, flat, old.longer)
        self._lengthenings += longer != old.longer
        return replace(old, longer=longer) if self._lengthenings <= _LENGTHENINGS else old

    def _with_rushed(self, routed: Routed, old: Amendments) -> Amendments:
        """Those that overrun a limit before any task, on their way home from where they begin."""
        rushed = set(old.rushed)
        for robot in self._mission.robots:
            route = routed.routes[robot.name]
            lack, first = overdraft(robot, route), next(iter(route.waypoints), None)
            is_first_leg = lack and lack.last_charge is None and not (first and first.task)
            is_late = not route.visits and _overdue(robot, route)
            if route.start[:2] != route.home[:2] and (is_first_leg or is_late):
                rushed.add(robot.name)
        return (
            old
            if rushed == set(old.rushed)
            else self._idle(rushed, routed, replace(old, rushed=rushed))
        )

    def _with_pinned(self, routed: Routed, old: Amendments) -> Amendments:
        """Those that were home, and for making way would be back too late or flat."""
        pinned = set(old.pinned)
        for robot in self._mission.robots:
            route = routed.routes[robot.name]
            is_idle = not route.visits and route.start[:2] == route.home[:2]
            if (is_idle or robot.name in routed.displaced) and _overruns(robot, route):
                pinned.add(robot.name)
        return (
            old
            if pinned == set(old.pinned)
            else self._idle(pinned, routed, replace(old, pinned=pinned))
        )

    def _idle(self, robots: Collection[str], routed: Routed, old: Amendments) -> Amendments:
        """One that has lost all its tasks must not set out for them again."""
        idle = (it for it in self._plan.routes if it.robot in robots)
        tasks = {s.task for it in idle if not routed.routes[it.robot].visits for s in it.visits}
        self.lost |= {task: left for task, left in _reasons(routed).items() if task in tasks}
        return replace(old, skipped={*old.skipped, *tasks}) if tasks else old

    def _to_give_up(
        self, routed: Routed, overruns: Overruns, old: Amendments
    ) -> Iterator[tuple[str, str]]:
        """A robot that sets out from home can always be there at the end, if it does less."""
        for route in routed.routes.values():
            tasks = [stop.task for stop in reversed(route.visits) if stop.task not in old.skipped]
            if tasks and route.robot in overruns.flat:
                last = overruns.flat[route.robot].task
                yield last if last in tasks else tasks[0], _FLAT
            elif tasks and route.robot in overruns.overdue:
                yield min(tasks, key=self._priorities.__getitem__), _HOME_LATE
            elif tasks and route.robot in routed.shut_out:
                yield tasks[0], _SHUT_OUT


def _overruns(robot: Robot, route: Route) -> bool:
    return bool(_overdue(robot, route) or overdraft(robot, route))


def _overdue(robot: Robot, route: Route) -> float:
    seconds = 0.0 if robot.home_by is None else route.finish - robot.home_by
    return seconds if seconds > 1e-6 else 0.0


def _longer_charges(
    mission: Mission,
    routed: Routed,
    flat: Mapping[str, Overdraft],
    so_far: Mapping[ChargingStop, float],
) -> dict[ChargingStop, float]:
    longer, robots = dict(so_far), {robot.name: robot for robot in mission.robots}
    for stop, end in routed.charges.items():
        robot, lack = robots[stop.robot], flat.get(stop.robot)
        if lack and robot.endurance and lack.last_charge == end and lack.room >= lack.seconds:
            more = min(lack.seconds + SPARE_TIME, lack.room) * robot.charge_time / robot.endurance
            longer[stop] = longer.get(stop, 0.0) + more
    return longer


def _reasons(routed: Routed) -> LeftOut:
    lost = {task: Unassigned(task, "no_room", _ABANDONED) for task in routed.abandoned}
    for task, pinned in routed.blocked.items():
        cause = f" {listed(pinned)} cannot make way within its home_by and its battery."
        lost[task] = Unassigned(task, "no_room", _BLOCKED + (cause if pinned else ""))
    for task, is_flat in routed.beyond_limits.items():
        lost[task] = Unassigned(task, "no_room", _FLAT if is_flat else _HOME_LATE)
    for task, seconds in routed.late.items():
        detail = f"Waiting for other robots would start it {seconds:.1f} s late. Widen its window."
        lost[task] = Unassigned(task, "no_room", detail)
    return lost
