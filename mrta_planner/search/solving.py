"""Runs the chosen solver within its budget."""

from collections.abc import Callable
from dataclasses import dataclass

from ..model.plan import Progress
from ..model.settings import DEFAULT_TIME_LIMIT, PAPER_GENERATIONS, SearchSettings
from .bounds import lower_bound
from .control import Control
from .memetic.evolution import Evolution
from .paper import algorithms
from .problem import Precedent, Problem, Routes


@dataclass(frozen=True)
class Outcome:
    routes: Routes
    lower_bound: float  # for a plan that serves every task
    seconds: float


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
    if settings.solver == "memetic":
        if time_limit is None and generations is None:
            time_limit = DEFAULT_TIME_LIMIT
        evolution = Evolution(problem, settings, precedent)
        control = Control(time_limit, generations, bound, should_stop, on_progress)
        routes = evolution.run(control)
    else:
        generations = PAPER_GENERATIONS if generations is None else generations
        control = Control(time_limit, generations, bound, should_stop, on_progress)
        routes = algorithms.solve(problem, settings, control)
    return Outcome(routes, bound, control.elapsed)
