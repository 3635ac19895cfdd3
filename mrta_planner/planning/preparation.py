"""Everything that happens before the search."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..model.errors import Fault, listed, quoted
from ..model.grid import GridMap
from ..model.mission import Mission
from ..model.plan import Unassigned
from ..model.settings import SearchSettings
from ..model.validation import refuse, validate
from ..travel.cache import TravelCache
from .deployment import deploy
from .formulation import formulate
from .screening import LeftOut, drop_untimely, find_candidates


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
