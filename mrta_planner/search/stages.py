"""Searches that plan a part of the tasks first."""

import numpy as np

from ..model.settings import SearchSettings
from .bounds import lower_bound
from .control import Control
from .lateness import Late
from .memetic.evolution import Evolution
from .part import Part
from .problem import TOLERANCE, Precedent, Problem, Routes
from .timetable import timetable_of

_SHARE_OF_THE_PARTS = 0.7  # of the time; the rest is for when they do not fit together


def early_then_late(
    problem: Problem,
    late: Late,
    settings: SearchSettings,
    precedent: Precedent | None,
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
        evolution = Evolution(part.problem, settings, part.precedent_from(precedent))
        own = evolution.run(control.stage(until=share, lower_bound=bound))
        times = timetable_of(part.problem, own)
        makespan = max(makespan, *times.finish) if rank else makespan
        starts |= {np.flatnonzero(tasks)[n]: (rank, start) for n, start in times.start.items()}
        routes = [a + b for a, b in zip(routes, part.in_the_whole(own), strict=True)]
    if len(starts) == problem.task_count and _ends_by(problem, routes, makespan):
        return routes
    robot_at = np.full(problem.station_count, -1, dtype=np.int32)
    for robot, route in enumerate(routes):
        robot_at[route] = robot
    joined = Precedent(robot_at, np.array(sorted(starts, key=starts.__getitem__), dtype=np.int32))
    return Evolution(problem, settings, joined).run(control.stage(1.0, control.lower_bound))


def _ends_by(problem: Problem, routes: Routes, makespan: float) -> bool:
    times = timetable_of(problem, routes)
    deadlines = np.where(list(map(bool, routes)), np.minimum(problem.home_by, makespan), np.inf)
    return bool((times.finish <= deadlines + TOLERANCE).all()) and all(
        start <= problem.latest[task] + TOLERANCE for task, start in times.start.items()
    )
