"""What a rehearsal is asked to do, and what came of it."""

import graphlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from scipy.optimize import brentq

from ..model.mission import Mission
from ..model.plan import Plan, Pose, StopKind, Unassigned
from ..model.settings import SearchSettings

Mishaps = Sequence[tuple[str, float]]


@dataclass(frozen=True)
class Script:
    mission_file: Path
    rate: float
    search: SearchSettings
    fail: Mishaps = ()
    slow: Mishaps = ()
    kill: Mishaps = ()
    weak: Mishaps = ()
    has_sensors: bool = False
    leaks: Sequence[str] = ()
    wind: str = ""


@dataclass(frozen=True)
class Entry:
    """One station of a completed task, in seconds since the epoch and at the true pose."""

    task: str
    station: int
    robot: str
    start: float
    end: float
    pose: Pose


@dataclass(frozen=True)
class RehearsalLog:
    planned_makespan: float
    makespan: float
    replans: int
    contacts: int
    unassigned: list[Unassigned]
    away: list[str]  # the robots that did not get home
    measurements: list[Entry]
    stop_overhead: float | None  # only after an undisturbed run
    breakdown: str  # why it did not run to its end
    learnt: dict[str, dict[str, float]]  # for each robot, under the mission file's keys
    forecasts: list[tuple[float, float]]  # a time, and the finish that was then expected
    returns: dict[str, float]  # when each robot that had left was last back
    flat: list[str]  # the robots whose batteries ran flat
    verdicts: dict[str, str] = field(default_factory=dict)  # by task
    locating_beams: dict[str, str] = field(default_factory=dict)  # their verdicts


def matching_overhead(mission: Mission, plan: Plan, makespan: float) -> float | None:
    """The one `stop_overhead` for all robots under which the plan would take this long."""
    if any(stop.kind is StopKind.CHARGE for route in plan.routes for stop in route.waypoints):
        return None  # the charging would change with it

    def excess(overhead: float) -> float:
        return _makespan_with(mission, plan, overhead) - makespan

    if excess(0.0) >= 0:
        return 0.0
    return float(brentq(excess, 0.0, makespan)) if excess(makespan) > 0 else None


def _makespan_with(mission: Mission, plan: Plan, overhead: float) -> float:
    robots = {robot.name: robot for robot in mission.robots}
    planned_free = {name: robot.available_at for name, robot in robots.items()}
    free, teams = dict(planned_free), plan.teams()

    def arrival(name: str, planned: float) -> float:
        travel = planned - planned_free[name]
        return free[name] + (
            travel - robots[name].stop_overhead + overhead if travel > 1e-9 else 0.0
        )

    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for route in plan.routes:
        for index, stop in enumerate(route.waypoints):
            before = [each.task for each in route.waypoints[max(index - 1, 0) : index]]
            order.add(stop.task, *before, *(task for task in stop.after if task in teams))
    ends: dict[str, float] = {}
    for task in order.static_order():
        first = teams[task][0][1]
        arrivals = [arrival(name, stop.arrive) for name, stop in teams[task]]
        start = max(first.earliest, *arrivals, *(ends.get(other, 0.0) for other in first.after))
        ends[task] = start + first.end - first.start
        for name, stop in teams[task]:
            free[name], planned_free[name] = ends[task], stop.end
    return max(
        (arrival(route.robot, route.finish) for route in plan.routes if route.finish), default=0.0
    )
