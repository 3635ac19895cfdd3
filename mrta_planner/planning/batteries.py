"""Which robots' batteries reach which tasks, and last for which routes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.mission import Robot
from ..model.plan import Route, StopKind, Unassigned
from ..search._teams import workable_leads
from ..search.problem import TOLERANCE, Mask, Problem
from .formulation import Candidate
from .screening import LeftOut, behind_a_missing_task

_ROUNDING = 1e-3  # seconds


def drop_out_of_reach(candidates: Sequence[Candidate], problem: Problem, left_out: LeftOut) -> None:
    """Strike each robot off the stations that it cannot serve and get home from."""
    stay = problem.duration[problem.task_of, None]
    from_home = 2 * problem.way_home + stay
    first_start = np.maximum(problem.first_arrival, problem.earliest[problem.task_of, None])
    at_once = first_start - problem.available_at + stay + problem.way_home
    reaches = (from_home <= problem.endurance + TOLERANCE) | (at_once <= problem.charge + TOLERANCE)
    reaches &= ~too_flat_to_get_home(problem)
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
            detail = (
                "No battery lasts for it. A robot that it needs would be out for "
                f"{from_home[rows][lacking].min():.1f} s. Move a home nearer, or add a robot."
            )
            left_out[task.id] = Unassigned(task.id, "endurance", detail)


def too_flat_to_get_home(problem: Problem) -> Mask:
    """[robot]"""
    return problem.idle_finish - problem.available_at > problem.charge + TOLERANCE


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
        left = level - ((stop.arrive if stop else route.finish) - since)
        if left < -_ROUNDING:
            return Overdraft(-left, last, last_charge, robot.endurance - level)
        if stop:
            level = robot.charged_for(stop.end - stop.arrive, left)
            since = last_charge = stop.end
    return None


def with_reserves(problem: Problem, seconds: float) -> Problem:
    """As if each robot's battery were empty so much sooner. All that could get home still can."""
    way_home = np.maximum(problem.idle_finish - problem.available_at, 0.0)
    return replace(
        problem,
        endurance=np.maximum(problem.endurance - seconds, 0.0),
        charge=np.maximum(problem.charge - seconds, np.minimum(problem.charge, way_home)),
    )
