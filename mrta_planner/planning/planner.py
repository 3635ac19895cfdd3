"""The one entry point, for Python programs, the command line and the node alike."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.errors import Fault, listed, quoted
from ..model.grid import GridMap
from ..model.mission import Mission
from ..model.plan import Plan, Progress, Timing, Unassigned
from ..model.settings import SearchSettings
from ..model.validation import refuse, validate
from ..search.bounds import lower_bound
from ..search.solving import solve
from ..travel.cache import TravelCache
from .assembly import Assembler, stranded_route
from .deployment import deploy
from .formulation import formulate
from .screening import LeftOut, behind_a_missing_task, drop_untimely, find_candidates, without_room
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
    if previous is not None and search.solver != "memetic":
        warnings.append(
            f"the {search.solver} solver cannot start from a previous plan, so it started afresh"
        )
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
    bound = outcome.lower_bound if len(served) == len(candidates) else lower_bound(problem, served)
    return Plan(
        makespan=makespan,
        lower_bound=bound,
        routes=routes,
        unassigned=tuple(left_out[task.id] for task in mission.tasks if task.id in left_out),
        warnings=(*warnings, *assembler.warnings(mission)),
        timing=Timing(time.monotonic() - began - outcome.seconds, outcome.seconds),
    )


class Preparation:
    """A mission checked, placed on its map, screened and turned into a `Problem`."""

    def __init__(
        self,
        mission: Mission,
        search: SearchSettings,
        cache: TravelCache,
        withheld: Sequence[Unassigned] = (),
    ) -> None:
        validate(mission)
        if search.solver != "memetic":
            refuse(_rules_beyond_the_paper(mission, search.solver))
        threads = search.thread_count
        self.warnings = [*mission.warnings, *_map_warnings(mission)]
        self.left_out: LeftOut = {each.task: each for each in withheld}
        self.fleet = deploy(mission, cache, threads, self.warnings)
        reachable = find_candidates(mission, self.fleet, self.left_out)
        self.problem = formulate(reachable, self.fleet, threads)
        self.candidates = drop_untimely(reachable, self.problem, self.left_out)
        if len(self.candidates) < len(reachable):
            del self.problem  # two matrices at once would double the peak memory
            self.problem = formulate(self.candidates, self.fleet, threads)


def _rules_beyond_the_paper(mission: Mission, solver: str) -> Iterator[Fault]:
    tasks, completed = mission.open_tasks, set(mission.completed)
    users = {
        "earliest": [task.id for task in tasks if task.earliest],
        "latest": [task.id for task in tasks if task.latest is not None],
        "after": [task.id for task in tasks if not completed.issuperset(task.after)],
        "home_by": [robot.name for robot in mission.robots if robot.home_by is not None],
    }
    for field, names in users.items():
        if names:
            cause = (
                f"the {solver} solver cannot honour it (set for {listed(map(quoted, names), 3)})"
            )
            yield Fault((field,), f"{cause}; use the memetic solver")


def _map_warnings(mission: Mission) -> Iterator[str]:
    keepout, threshold = mission.travel.keepout, mission.travel.occupied_threshold
    if mission.map is None:
        if keepout is not None:
            yield "the keep-out mask has no effect without a map"
        return
    yield from mission.map.warnings
    for name, grid in (("map", mission.map), ("keep-out mask", keepout)):
        if grid is not None and threshold > 1 and _is_binary(grid):
            yield (
                f"the {name} holds only 0 and 1, so nothing counts as occupied; "
                "publish 100 for obstacles, or set occupied_threshold to 1"
            )


def _is_binary(grid: GridMap) -> bool:
    return bool(np.max(grid.cells) == 1)
