"""The rules that tie routes together: teams, windows, order, and the plan's own figures."""

import graphlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import combinations

from ..model.errors import listed, quoted
from ..model.mission import REFLECTOR, TDLAS, Mission, Task
from ..model.permits import DAY, seconds_of_the_day
from ..model.plan import HELD_UP, Plan, Waypoint
from ..model.validation import validate
from .reference import ReferenceMap
from .routes import TOLERANCE, RouteCheck
from .tracks import encounters

_LATEST_SPAN = 3 * DAY


def check_plan(mission: Mission, plan: Plan, start_time: datetime | None = None) -> list[str]:
    """Check a plan with none of the code that plans.

    Yaws are not judged, nor whether an unassigned task could have been served.

    Args:
        mission: what was asked for. With `traffic`, the tracks are checked too.
        plan: the answer.
        start_time: when the run starts, which decides what `between` means; by default now.

    Returns:
        One sentence for each rule that the plan breaks, and so none for a valid plan.

    Raises:
        InputError: the mission itself is bad.
    """
    validate(mission)
    tasks = {task.id: task for task in mission.tasks}
    start = (start_time or datetime.now()).timestamp()
    return list(_mismatches(mission, plan, tasks)) or [
        *_faults(mission, plan, tasks),
        *_permit_faults(plan, tasks, start),
    ]


def _mismatches(mission: Mission, plan: Plan, tasks: Mapping[str, Task]) -> Iterator[str]:
    """Signs that the plan belongs to another mission. They make the other rules meaningless."""
    routes = Counter(route.robot for route in plan.routes)
    for robot in mission.robots:
        if (count := routes.pop(robot.name, 0)) != 1:
            yield f"{robot.name} has {count} routes instead of one"
    for name in routes:
        yield f"the robot {quoted(name)} is not in the mission"
    used = {stop.charger for route in plan.routes for stop in route.waypoints if stop.charger}
    for name in sorted(used - {charger.name for charger in mission.chargers}):
        yield f"the charger {quoted(name)} is not in the mission"
    for name, team in plan.teams().items():
        if name not in tasks:
            yield f"the task {quoted(name)} is not in the mission"
        elif sorted(stop.station for _, stop in team) != list(range(len(tasks[name].stations))):
            yield f"{quoted(name)}: each of its stations must be served exactly once"


def _faults(mission: Mission, plan: Plan, tasks: Mapping[str, Task]) -> Iterator[str]:
    @cache
    def site_for(radius: float) -> ReferenceMap | None:
        return None if mission.map is None else ReferenceMap(mission.map, radius, mission.travel)

    robots, travel = {robot.name: robot for robot in mission.robots}, mission.travel
    chargers = {charger.name: charger for charger in mission.chargers}
    for route in plan.routes:
        robot = robots[route.robot]
        is_held_up = any(it.startswith(f"{robot.name} {HELD_UP}") for it in plan.warnings)
        site = site_for(robot.radius)
        check = RouteCheck(robot, route, site, travel.snap, travel.traffic, chargers, is_held_up)
        yield from check.faults(tasks)
    if travel.traffic:
        yield from encounters(plan, {name: each.radius for name, each in robots.items()}, tasks)
    teams = plan.teams()
    ends = {name: team[0][1].end for name, team in teams.items()}
    ends |= dict.fromkeys(mission.completed, 0.0)
    for name, team in teams.items():
        for fault in (*_team_faults(tasks[name], team), *_timing_faults(tasks[name], team, ends)):
            yield f"{quoted(name)}: {fault}"
    yield from _queue_faults(plan)
    yield from _deadlocks(plan, tasks)
    yield from _account_faults(mission, plan)


def _queue_faults(plan: Plan) -> Iterator[str]:
    stays = [(it, route.robot) for route in plan.routes for it in route.waypoints if it.charger]
    for (one, its), (other, others) in combinations(stays, 2):
        overlaps = one.start < other.end - TOLERANCE and other.start < one.end - TOLERANCE
        if overlaps and one.charger == other.charger:
            since = max(one.start, other.start)
            yield f"{quoted(one.charger)} charges {its} and {others} at once, from {since:.3f} s"


def _team_faults(task: Task, team: list[tuple[str, Waypoint]]) -> Iterator[str]:
    names = sorted(name for name, _ in team)
    if len(set(names)) < len(names):
        yield "one robot serves two of its stations"
    if any(sorted([name, *stop.partners]) != names for name, stop in team):
        yield "its waypoints name the wrong partners"
    if task.robots and not set(task.robots).issuperset(names):
        yield "it is served by a robot outside its 'robots'"
    if task.is_tdlas:
        if sorted(stop.role for _, stop in team) != [*[REFLECTOR] * (len(team) - 1), TDLAS]:
            yield "it needs one tdlas role, and reflectors at its other stations"
    elif any(stop.role != task.stations[stop.station].needs for _, stop in team):
        yield "a role differs from what its station needs"


def _timing_faults(
    task: Task, team: list[tuple[str, Waypoint]], ends: dict[str, float]
) -> Iterator[str]:
    first, last = min(stop.start for _, stop in team), max(stop.start for _, stop in team)
    if last - first > TOLERANCE:
        yield f"its robots do not start together, but from {first:.3f} to {last:.3f} s"
    if first < task.earliest - TOLERANCE:
        yield f"starts at {first:.3f} s, before its earliest, {task.earliest:g} s"
    if task.latest is not None and last > task.latest + TOLERANCE:
        yield f"starts at {last:.3f} s, after its latest, {task.latest:g} s"
    for other in task.after:
        if other not in ends:
            yield f"is planned, although {quoted(other)}, which it must follow, is not"
        elif first < ends[other] - TOLERANCE:
            yield f"starts before {quoted(other)} has ended"


def _permit_faults(plan: Plan, tasks: Mapping[str, Task], start: float) -> Iterator[str]:
    """By reading the clock at the measurement's ends, and every minute until then."""
    for name, ((_, stop), *_) in plan.teams().items():
        if not (between := tasks[name].between):
            continue
        ends = min(stop.start + TOLERANCE, stop.end), max(stop.end - TOLERANCE, stop.start)
        times = sorted({*range(0, int(min(stop.end, _LATEST_SPAN)), 60), *ends})
        clock = [datetime.fromtimestamp(start + time).astimezone() for time in times]
        inside = [_shows_a_time_in(between, reading) for reading in clock]
        first, span = times.index(ends[0]), f"between {' and '.join(between)}"
        if not all(inside[first:]):
            yield f"{quoted(name)}: {clock[first]:%X} to {clock[-1]:%X} is not {span}"
        elif any(
            inside[n] and not inside[n + 1] and clock[n].utcoffset() == clock[n + 1].utcoffset()
            for n in range(first)
        ):
            yield f"{quoted(name)}: is not in the first span {span}"


def _shows_a_time_in(between: Sequence[str], clock: datetime) -> bool:
    begin, end = (seconds_of_the_day(each) or 0 for each in between)
    seconds = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
    return (seconds - begin) % DAY <= (end - begin) % DAY


def _deadlocks(plan: Plan, tasks: Mapping[str, Task]) -> Iterator[str]:
    """Times alone cannot show a circle of waits among tasks that take no time."""
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for route in plan.routes:
        names = [stop.task for stop in route.visits]
        for index, name in enumerate(names):
            order.add(name, *tasks[name].after, *names[max(index - 1, 0) : index])
    try:
        order.prepare()
    except graphlib.CycleError as error:
        yield f"deadlock: {listed(map(quoted, error.args[1][1:]))} wait for each other"


def _account_faults(mission: Mission, plan: Plan) -> Iterator[str]:
    mentions = Counter([*plan.teams(), *(left.task for left in plan.unassigned)])
    for task in mission.open_tasks:
        if (count := mentions.pop(task.id, 0)) != 1:
            yield f"{quoted(task.id)} must be planned or unassigned, but appears {count} times"
    for name in mentions:
        yield f"{quoted(name)} is in the plan, but is not an open task"
    last = max(route.finish for route in plan.routes)
    if abs(plan.makespan - last) > TOLERANCE:
        yield f"the makespan is {plan.makespan:.3f} s, but the last robot finishes at {last:.3f} s"
    if plan.lower_bound > plan.makespan + TOLERANCE:
        yield "the lower bound is above the makespan"
