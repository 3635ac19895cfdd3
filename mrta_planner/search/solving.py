"""Runs the chosen solver within its budget."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ..model.plan import Progress
from ..model.settings import DEFAULT_TIME_LIMIT, PAPER_GENERATIONS, SearchSettings
from .bounds import lower_bound
from .control import Control
from .homing import idle_routes
from .lateness import Late, find_late
from .memetic.evolution import Evolution
from .paper import algorithms
from .problem import Floats, Problem, Routes, WarmStart
from .stages import early_then_all, early_then_late, has_many_teams, teams_then_all

_RETRY = 0.25  # of the time limit


@dataclass(frozen=True)
class Solution:
    routes: Routes
    lower_bound: float  # for a plan that serves every task
    seconds: float
    late: Late | None = None
    latest: Floats | None = None  # [task]: the deadlines that it keeps, if some are its own


def solve(
    problem: Problem,
    settings: SearchSettings,
    warm_start: WarmStart | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Solution:
    bound = lower_bound(problem, range(problem.task_count), settings.thread_count)
    if not problem.task_count:
        return Solution(idle_routes(problem), bound, seconds=0.0)
    time_limit, generations = settings.time_limit, settings.generations
    if settings.solver != "memetic":
        generations = PAPER_GENERATIONS if generations is None else generations
        control = Control(time_limit, generations, bound, should_stop, on_progress)
        return Solution(algorithms.solve(problem, settings, control), bound, control.elapsed)
    if time_limit is None and generations is None:
        time_limit = DEFAULT_TIME_LIMIT
    control = Control(time_limit, generations, bound, should_stop, on_progress)
    search = _urgent_first if problem.urgent.any() else _search
    return search(problem, settings, warm_start, control)


def _search(
    problem: Problem, settings: SearchSettings, warm_start: WarmStart | None, control: Control
) -> Solution:
    if late := find_late(problem, settings.thread_count):
        stages = early_then_all if problem.has_batteries else early_then_late
        search = partial(stages, problem, late, settings, warm_start)
    elif warm_start is None and has_many_teams(problem):
        search = partial(teams_then_all, problem, Evolution(problem, settings), settings)
    else:
        search = partial(Evolution(problem, settings).run, warm_start)
    control = replace(control, began=time.monotonic())
    return Solution(search(control), control.lower_bound, control.elapsed, late)


def _urgent_first(
    problem: Problem, settings: SearchSettings, warm_start: WarmStart | None, control: Control
) -> Solution:
    """Where the appointments cannot be kept, late is better than never."""
    from . import urgency  # SciPy's solver is slow to import

    appointments, seconds = urgency.appointments_for(problem), 0.0
    stations = {int(problem.first_station[each.task]) for each in appointments}
    first = urgency.warm_start_with(problem, appointments, warm_start)
    for hurry in urgency.keeping, urgency.nearly_keeping:
        hurried = hurry(problem, appointments)
        solution = _search(hurried, settings, first, control)
        seconds += solution.seconds
        if stations <= {station for route in solution.routes for station in route}:
            return replace(solution, seconds=seconds, latest=hurried.latest)
        control = replace(control, time_limit=control.time_limit and _RETRY * control.time_limit)
    solution = _search(problem, settings, warm_start, control)
    return replace(solution, seconds=seconds + solution.seconds)
