"""The rules that tie routes together: teams, windows, order, and the plan's own figures."""

import graphlib
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache

from ..model.errors import listed, quoted
from ..model.mission import REFLECTOR, TDLAS, Mission, Task
from ..model.plan import Plan, Waypoint
from ..model.validation import validate
from .reference import ReferenceMap
from .routes import TOLERANCE, RouteCheck
from .tracks import encounters


def check_plan(mission: Mission, plan: Plan) -> list[str]:
    """Check a plan with none of the code that plans.

    Yaws are not judged, nor whether an unassigned task could have been served.

    Args:
        mission: what was asked for. With `traffic`, the tracks are checked too.
        plan: the answer.

    Returns:
        One sentence for each rule that the plan breaks, and so none for a valid plan.

    Raises:
        InputError: the mission itself is bad.
    """
    validate(mission)
    tasks = {task.id: task for task in mission.tasks}
    return list(_mismatches(mission, plan, tasks)) or list(_faults(mission, plan, tasks))


def _mismatches(mission: Mission, plan: Plan, tasks: Mapping[str, Task]) -> Iterator[str]:
    """Signs that the plan belongs to another mission. They make the other rules meaningless."""
    routes = Counter(route.robot for route in plan.routes)
    for robot in mission.robots:
        if (count := routes.pop(robot.name, 0)) != 1:
            yield f"{robot.name} has {count} routes instead of one"
    for name in routes:
        yield f"the robot {quoted(name)} is not in the mission"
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
    for route in plan.routes:
        robot = robots[route.robot]
        check = RouteCheck(robot, route, site_for(robot.radius), travel.snap, travel.traffic)
        yield from check.faults(tasks)
    if travel.traffic:
        yield from encounters(plan, {name: each.radius for name, each in robots.items()}, tasks)
    teams = plan.teams()
    ends = {name: team[0][1].end for name, team in teams.items()}
    ends |= dict.fromkeys(mission.completed, 0.0)
    for name, team in teams.items():
        for fault in (*_team_faults(tasks[name], team), *_timing_faults(tasks[name], team, ends)):
            yield f"{quoted(name)}: {fault}"
    yield from _deadlocks(plan, tasks)
    yield from _account_faults(mission, plan)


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
