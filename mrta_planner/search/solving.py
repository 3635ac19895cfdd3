"""Runs the chosen solver within its budget."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.plan import Progress
from ..model.settings import DEFAULT_TIME_LIMIT, PAPER_GENERATIONS, SearchSettings
from .bounds import lower_bound
from .control import Control
from .lateness import Late, Part, find_late
from .memetic.evolution import Evolution
from .paper import algorithms
from .problem import TOLERANCE, Precedent, Problem, Routes
from .timetable import timetable_of

_SHARE_OF_THE_PARTS = 0.7  # of the time; the rest is for when they do not fit together


@dataclass(frozen=True)
class Outcome:
    routes: Routes
    lower_bound: float  # for a plan that serves every task
    seconds: float
    late: Late | None = None


def solve(
    problem: Problem,
    settings: SearchSettings,
    precedent: Precedent | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    bound = lower_bound(problem, range(problem.task_count), settings.thread_count)
    if not problem.task_count:
        return Outcome([[] for _ in range(problem.robot_count)], bound, seconds=0.0)
    time_limit, generations = settings.time_limit, settings.generations
    if settings.solver != "memetic":
        generations = PAPER_GENERATIONS if generations is None else generations
        control = Control(time_limit, generations, bound, should_stop, on_progress)
        return Outcome(algorithms.solve(problem, settings, control), bound, control.elapsed)
    if time_limit is None and generations is None:
        time_limit = DEFAULT_TIME_LIMIT
    if late := find_late(problem, settings.thread_count):
        search = partial(_early_then_late, problem, late, settings, precedent)
    else:
        search = partial(Evolution(problem, settings, precedent).run)
    control = Control(time_limit, generations, bound, should_stop, on_progress)
    routes = search(control)
    return Outcome(routes, bound, control.elapsed, late)


def _early_then_late(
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
