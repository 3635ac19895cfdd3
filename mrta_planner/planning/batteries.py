"""Which robots' batteries reach which tasks, and last for which routes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.mission import Robot
from ..model.plan import Route, StopKind, Unassigned
from ..search._teams import workable_leads
from ..search.bounds import charged_arrivals
from ..search.homing import idle_routes, too_flat_to_get_home
from ..search.problem import TOLERANCE, Floats, Problem
from .deployment import Deployed
from .formulation import Candidate
from .screening import LeftOut, behind_a_missing_task, keeps_a_team

_ROUNDING = 1e-3  # seconds


def drop_out_of_reach(
    candidates: Sequence[Candidate], fleet: Sequence[Deployed], problem: Problem, left_out: LeftOut
) -> None:
    """Strike each robot off the stations that it cannot serve and get to a dock from."""
    stay = problem.duration[problem.task_of, None]
    ways_on = problem.way_to_safety
    from_a_dock = problem.way_to_a_dock + stay + ways_on
    first_start = np.maximum(problem.first_arrival, problem.earliest[problem.task_of, None])
    first_start = np.where(problem.sleeps, problem.first_arrival, first_start)
    at_once = first_start - problem.available_at + stay + ways_on
    can_dock = _way_to_the_first_dock(problem) <= problem.charge + TOLERANCE
    reaches = can_dock & (from_a_dock <= problem.endurance + TOLERANCE)
    reaches = (reaches | (at_once <= problem.charge + TOLERANCE)) & ~too_flat_to_get_home(problem)
    out_for = np.where(can_dock, from_a_dock, at_once)
    for index, each in enumerate(candidates):
        task, rows = each.task, problem.stations_of(index)
        if task.id in left_out:
            continue
        lacking = (each.leads | each.follows) & ~reaches[rows]
        each.follows[:] &= reaches[rows]
        each.leads[:] = workable_leads(each.leads & reaches[rows], each.follows)
        if blocked := behind_a_missing_task(task, left_out):
            left_out[task.id] = blocked
        elif not each.leads.any():
            quickest = np.where(lacking, out_for[rows], np.inf).min(axis=0)
            robot = fleet[int(quickest.argmin())].robot
            cure = "Put a charger nearer to it, or add a robot."
            if quickest.min() <= (robot.endurance or 0.0):
                cure = f"{_charge_of(robot)}, and can reach no charger. Charge it."
            detail = (
                "No battery lasts for it. A robot that it needs would be out for "
                f"{quickest.min():.1f} s. {cure}"
            )
            left_out[task.id] = Unassigned(task.id, "endurance", detail)
    _drop_late_for_charging(candidates, fleet, problem, left_out)


def _drop_late_for_charging(
    candidates: Sequence[Candidate], fleet: Sequence[Deployed], problem: Problem, left_out: LeftOut
) -> None:
    """They would be on time, if their robots did not have to charge first."""
    arrivals = charged_arrivals(problem)
    starts = np.maximum(arrivals, problem.earliest[problem.task_of, None])
    back = starts + problem.duration[problem.task_of, None] + problem.way_home
    on_time = starts <= problem.latest[problem.task_of, None] + TOLERANCE
    on_time &= back <= problem.home_by + TOLERANCE
    for index, each in enumerate(candidates):
        task, rows = each.task, problem.stations_of(index)
        if task.id in left_out:
            continue
        if blocked := behind_a_missing_task(task, left_out):
            left_out[task.id] = blocked
        elif not keeps_a_team(each, on_time[rows]):
            must_charge = (each.leads | each.follows) & (arrivals > problem.first_arrival)[rows]
            soonest = np.where(must_charge & ~on_time[rows], arrivals[rows], np.inf).min(axis=0)
            is_late = soonest.min() > problem.latest[index]
            detail = (
                f"{_charge_of(fleet[int(soonest.argmin())].robot)}, and must charge first. It "
                f"would be there at {soonest.min():.1f} s, too late for "
                f"{'the window' if is_late else 'its home_by'}. Charge it before the round."
            )
            if soonest.min() == np.inf:
                detail = "The robots that would be in time have batteries that do not last for it."
            left_out[task.id] = Unassigned(task.id, "endurance", detail)


def _charge_of(robot: Robot) -> str:
    return f"The battery of {robot.name} is at {robot.charge:.0%}"


def _way_to_the_first_dock(problem: Problem) -> Floats:
    """[robot]"""
    ways = [
        [problem.seconds(robot, problem.start_of(robot), dock) for dock in problem.docks_of(robot)]
        for robot in range(problem.robot_count)
    ]
    return np.array([min(each, default=np.inf) for each in ways])


class Overdraft(NamedTuple):
    """Where a battery first runs flat."""

    seconds: float
    task: str  # the last one by then
    last_charge: float | None  # when it ended
    room: float  # the seconds that it left unfilled


def overdraft(robot: Robot, route: Route) -> Overdraft | None:
    if robot.endurance is None or not route.finish:
        return None
    level, since, last_charge = robot.charge * robot.endurance, robot.available_at, None
    last = route.visits[0].task if route.visits else ""
    for stop in (*route.waypoints, None):
        if stop and stop.kind is StopKind.TASK:
            last = stop.task
            continue
        left = level - ((stop.start if stop else route.finish) - since)
        if left < -_ROUNDING:
            return Overdraft(-left, last, last_charge, robot.endurance - level)
        if stop:
            level = stop.level_after(robot, left)
            since = last_charge = stop.end
    return None


def with_reserves(problem: Problem, seconds: float) -> Problem:
    """As if each robot's battery were empty so much sooner. All that could get home still can."""
    way_home = np.maximum(problem.idle_finish - problem.available_at, 0.0)
    last_legs = [
        problem.seconds(robot, problem.home_of(robot), problem.node_of(route[0])) if route else 0.0
        for robot, route in enumerate(idle_routes(problem))
    ]
    return replace(
        problem,
        endurance=np.maximum(problem.endurance - seconds, last_legs),
        final_reserve=np.maximum(problem.final_reserve - seconds, 0.0),
        charge=np.maximum(problem.charge - seconds, np.minimum(problem.charge, way_home)),
    )
