"""Tasks with a `between`: their windows, and where their robots wait for them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from ..model.errors import date_text, listed, quoted
from ..model.mission import CHARGE, Mission, Task
from ..model.permits import next_span, time_to_leave
from ..model.plan import Route, StopKind, Unassigned, Waypoint
from .deployment import Deployed

_LONG_WAIT = 8 * 3_600.0  # seconds


def with_windows(mission: Mission, start: float, epoch: float) -> tuple[Mission, list[Unassigned]]:
    """And the tasks that their spans have no room for. Both times are seconds since 1970."""
    tasks, closed, completed = list[Task](), list[Unassigned](), set(mission.completed)
    late = []
    for task in mission.tasks:
        if task.between and task.id not in completed:
            begins, ends = next_span(task.between, start)
            earliest, latest = max(task.earliest, begins - epoch), ends - epoch - task.duration
            latest = latest if task.latest is None else min(latest, task.latest)
            if earliest > latest:
                closed.append(Unassigned(task.id, "time_window", _no_room(task, ends)))
            else:
                task = replace(task, earliest=earliest, latest=latest)
                late += [(begins, task.id)] if begins > start + _LONG_WAIT else []
        tasks.append(task)
    warnings = [*mission.warnings]
    if late:
        warnings.append(
            f"the run lasts until after {date_text(datetime.fromtimestamp(max(late)[0]))}, since "
            f"it waits for the next span of {listed(quoted(name) for _, name in sorted(late))}"
        )
    return replace(mission, tasks=tasks, warnings=warnings), closed


def _no_room(task: Task, ends: float) -> str:
    rules = " and its window" if task.earliest or task.latest is not None else ""
    return (
        f"Its {task.duration:g} s do not fit into its span{rules}; the span ends on "
        f"{datetime.fromtimestamp(ends):%A at %H:%M}. Widen it, or start at another time."
    )


def with_waits_at_home(route: Route, robot: Deployed) -> Route:
    """Where there is time for the trip. No task starts later, and a battery only gains by it."""
    if not robot.robot.charges_at_home:
        return route
    return replace(route, waypoints=tuple(_stops_with_waits(route, robot)))


def _stops_with_waits(route: Route, robot: Deployed) -> Iterator[Waypoint]:
    free, has_charged = robot.robot.available_at, False
    for stop in route.waypoints:
        if stop.between and not has_charged:
            back, out = robot.paths([stop.path[0], robot.home, stop.path[-1]])
            is_home = free + robot.seconds_between(stop.path[0], robot.home)
            way_there = robot.seconds_between(robot.home, stop.path[-1])
            if (leaves := time_to_leave(stop.earliest, way_there)) > is_home:
                times = is_home, is_home, leaves
                yield Waypoint("", 0, CHARGE, route.home, *times, path=back, earliest=leaves)
                stop = replace(stop, arrive=leaves + way_there, path=out)
        yield stop
        free, has_charged = stop.end, stop.kind is StopKind.CHARGE
