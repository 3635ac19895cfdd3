"""Searches that plan a part of the tasks first."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..model.settings import SearchSettings
from .bounds import lower_bound
from .control import Control
from .lateness import Late
from .memetic.evolution import Evolution
from .part import Part
from .problem import TOLERANCE, Problem, Routes, WarmStart
from .timetable import timetable_of

_SHARE_OF_THE_PARTS = 0.7  # of the time; the rest is for when they do not fit together
_SHARE_OF_THE_TEAMS = 0.06  # of the time
_MANY_TEAMS = 60  # tasks; fewer find their order while the others anneal


def has_many_teams(problem: Problem) -> bool:
    """Among far more solo tasks, and with nothing that could keep a task out."""
    teams = int(np.count_nonzero(np.diff(problem.first_station) > 1))
    is_free = not (problem.has_rules or problem.has_batteries)
    return is_free and _MANY_TEAMS < teams < problem.task_count / 4


def teams_then_all(
    problem: Problem, whole: Evolution, settings: SearchSettings, control: Control
) -> Routes:
    """Alone, partners learn to travel together. Among solo tasks they stay tangled for long."""
    is_joint = np.diff(problem.first_station) > 1
    part, stage = Part(problem, is_joint, problem.parked), control.stage(_SHARE_OF_THE_TEAMS, 0.0)
    if stage.generations is not None:
        stage.generations = math.ceil(_SHARE_OF_THE_TEAMS * stage.generations)
    own = Evolution(part.problem, settings).run(None, replace(stage, on_progress=None))
    tasks, times = np.flatnonzero(is_joint), timetable_of(part.problem, own)
    starts = {tasks[number]: (0, start) for number, start in times.start.items()}
    warm_start = _warm_start_of(problem, part.in_the_whole(own), starts)
    return whole.run(warm_start, control.stage(1.0, control.lower_bound))


def early_then_late(
    problem: Problem,
    late: Late,
    settings: SearchSettings,
    warm_start: WarmStart | None,
    control: Control,
) -> Routes:
    """Joined routes are as good as any if they serve all, and end when the late part alone does."""
    routes: Routes = [[] for _ in range(problem.robot_count)]
    starts: dict[int, tuple[int, float]] = {}
    makespan, share = problem.idle_finish.max(), 0.0
    for rank, (tasks, parked) in enumerate(
        [(~late.tasks, late.robots), (late.tasks, problem.parked)]
    ):
        if not tasks.any():
            continue
        part, share = Part(problem, tasks, parked), share + _SHARE_OF_THE_PARTS * tasks.mean()
        bound = lower_bound(part.problem, range(tasks.sum()), settings.thread_count)
        evolution = Evolution(part.problem, settings)
        own = evolution.run(part.warm_start_from(warm_start), control.stage(share, bound))
        times = timetable_of(part.problem, own)
        makespan = max(makespan, *times.finish) if rank else makespan
        starts |= {np.flatnonzero(tasks)[n]: (rank, start) for n, start in times.start.items()}
        routes = [a + b for a, b in zip(routes, part.in_the_whole(own), strict=True)]
    if len(starts) == problem.task_count and _ends_by(problem, routes, makespan):
        return routes
    joined = _warm_start_of(problem, routes, starts)
    return Evolution(problem, settings).run(joined, control.stage(1.0, control.lower_bound))


def _warm_start_of(
    problem: Problem, routes: Routes, starts: Mapping[int, tuple[int, float]]
) -> WarmStart:
    """`starts` has each task's stage, and its time in that."""
    robot_at = np.full(problem.station_count, -1, dtype=np.int32)
    for robot, route in enumerate(routes):
        robot_at[route] = robot
    return WarmStart(robot_at, np.array(sorted(starts, key=starts.__getitem__), dtype=np.int32))


def _ends_by(problem: Problem, routes: Routes, makespan: float) -> bool:
    times = timetable_of(problem, routes)
    deadlines = np.where(list(map(bool, routes)), np.minimum(problem.home_by, makespan), np.inf)
    return bool((times.finish <= deadlines + TOLERANCE).all()) and all(
        start <= problem.latest[task] + TOLERANCE for task, start in times.start.items()
    )
