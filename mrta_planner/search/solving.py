"""Runs the chosen solver within its budget."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..model.plan import Progress
from ..model.settings import DEFAULT_TIME_LIMIT, PAPER_GENERATIONS, SearchSettings
from .bounds import lower_bound
from .control import Control
from .lateness import Late, find_late
from .memetic.evolution import Evolution
from .paper import algorithms
from .problem import Problem, Routes, WarmStart
from .stages import early_then_late, has_many_teams, teams_then_all


@dataclass(frozen=True)
class Solution:
    routes: Routes
    lower_bound: float  # for a plan that serves every task
    seconds: float
    late: Late | None = None


def solve(
    problem: Problem,
    settings: SearchSettings,
    warm_start: WarmStart | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Solution:
    bound = lower_bound(problem, range(problem.task_count), settings.thread_count)
    if not problem.task_count:
        return Solution([[] for _ in range(problem.robot_count)], bound, seconds=0.0)
    time_limit, generations = settings.time_limit, settings.generations
    if settings.solver != "memetic":
        generations = PAPER_GENERATIONS if generations is None else generations
        control = Control(time_limit, generations, bound, should_stop, on_progress)
        return Solution(algorithms.solve(problem, settings, control), bound, control.elapsed)
    if time_limit is None and generations is None:
        time_limit = DEFAULT_TIME_LIMIT
    if late := find_late(problem, settings.thread_count):
        search = partial(early_then_late, problem, late, settings, warm_start)
    elif warm_start is None and has_many_teams(problem):
        search = partial(teams_then_all, problem, Evolution(problem, settings), settings)
    else:
        search = partial(Evolution(problem, settings).run, warm_start)
    control = Control(time_limit, generations, bound, should_stop, on_progress)
    routes = search(control)
    return Solution(routes, bound, control.elapsed, late)
