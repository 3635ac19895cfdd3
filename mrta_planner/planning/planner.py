"""The one entry point, for Python programs, the command line and the node alike."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ..model.errors import listed
from ..model.mission import Mission
from ..model.plan import Plan, Progress, Timing, Unassigned
from ..model.settings import SearchSettings
from ..search.bounds import lower_bound
from ..search.solving import solve
from ..travel.cache import TravelCache
from .assembly import Assembler, stranded_route
from .preparation import Preparation
from .screening import behind_a_missing_task, without_room
from .warm_start import precedent_of


def plan_mission(
    mission: Mission,
    *,
    previous: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    cache: TravelCache | None = None,
    withheld: Sequence[Unassigned] = (),
    **settings: Any,
) -> Plan:
    """Plan a mission, or raise `InputError`.

    Args:
        previous: a plan to start from, although tasks or robots have changed since.
        on_progress: called after each generation.
        should_stop: polled during the search. Once it is true, the best plan so far comes back.
        cache: keeps travel times from one call to the next.
        withheld: tasks to leave out, with the reasons to list for them.
        settings: any field of `SearchSettings`, such as `time_limit`, `seed` or `solver`.
    """
    began = time.monotonic()
    search = SearchSettings.from_names(settings)
    prepared = Preparation(mission, search, TravelCache() if cache is None else cache, withheld)
    candidates, fleet, problem = prepared.candidates, prepared.fleet, prepared.problem
    warnings, left_out = prepared.warnings, prepared.left_out
    warnings += _setting_warnings(search, previous)
    precedent = None if previous is None else precedent_of(previous, candidates, fleet, problem)

    def report(progress: Progress) -> None:
        if on_progress is not None:
            on_progress(replace(progress, unassigned=progress.unassigned + len(left_out)))

    outcome = solve(problem, search, precedent, should_stop, report)

    assembler = Assembler(candidates, fleet, problem, outcome.routes)
    served = set(assembler.served)
    for task in (each.task for index, each in enumerate(candidates) if index not in served):
        left_out[task.id] = behind_a_missing_task(task, left_out) or without_room(task)
    working = {each.robot.name: assembler.route(index) for index, each in enumerate(fleet)}
    routes = tuple(working.get(robot.name) or stranded_route(robot) for robot in mission.robots)
    makespan = max(route.finish for route in routes)
    bound = outcome.lower_bound
    if len(served) < len(candidates):
        bound = lower_bound(problem, served, search.thread_count)
    return Plan(
        makespan=makespan,
        lower_bound=bound,
        routes=routes,
        unassigned=tuple(left_out[task.id] for task in mission.tasks if task.id in left_out),
        warnings=(*warnings, *assembler.warnings(mission)),
        timing=Timing(time.monotonic() - began - outcome.seconds, outcome.seconds),
    )


def _setting_warnings(search: SearchSettings, previous: Plan | None) -> Iterator[str]:
    if previous is not None and search.solver != "memetic":
        yield f"the {search.solver} solver cannot start from a previous plan, so it started afresh"
    if search.unheeded:
        yield f"{listed(search.unheeded)}: no effect, unless solver is subpopulation or classical"
