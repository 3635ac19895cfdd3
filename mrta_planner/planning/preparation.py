"""Everything that happens before the search."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..model.errors import Fault, listed, quoted
from ..model.mission import Mission
from ..model.plan import Unassigned
from ..model.settings import SearchSettings
from ..model.validation import refuse, validate
from ..traffic.tracks import Obstacle
from ..travel.cache import TravelCache
from .batteries import drop_out_of_reach
from .chargers import without_crowded_chargers
from .deployment import Deployment
from .doubts import doubts_about
from .formulation import formulate
from .screening import LeftOut, drop_untimely, find_candidates


class Preparation:
    """A valid mission placed on its map, screened and turned into a `Problem`."""

    def __init__(
        self,
        mission: Mission,
        search: SearchSettings,
        cache: TravelCache,
        withheld: Sequence[Unassigned] = (),
        obstacles: Sequence[Obstacle] = (),
        follow_ups: Collection[str] = (),
        in_a_run: bool = False,
    ) -> None:
        threads = search.thread_count
        self.warnings = [*mission.warnings, *doubts_about(mission)]
        self.left_out: LeftOut = {each.task: each for each in withheld}
        deployment = Deployment(_around(obstacles, mission), cache, threads)
        self.fleet, self.warnings = deployment.fleet, self.warnings + deployment.warnings
        self.fleet, warnings = without_crowded_chargers(mission, self.fleet, in_a_run)
        self.warnings += warnings
        if in_a_run:
            self.fleet = [each.in_a_run() for each in self.fleet]
        reachable = find_candidates(deployment, self.left_out)
        self.problem = formulate(reachable, self.fleet, threads)
        drop_untimely(reachable, self.problem, self.left_out)
        if self.problem.has_batteries:
            drop_out_of_reach(reachable, self.fleet, self.problem, self.left_out)
        self.candidates = [each for each in reachable if each.task.id not in self.left_out]
        if len(self.candidates) < len(reachable) or self.problem.has_batteries:
            del self.problem  # two matrices at once would double the peak memory
            self.problem = formulate(self.candidates, self.fleet, threads)
        if self.problem.urgent.any() or follow_ups:
            self._put_the_urgent_first(follow_ups)

    def _put_the_urgent_first(self, follow_ups: Collection[str]) -> None:
        """An urgent task outweighs all others together. A follow-up is only as early as one."""
        problem = self.problem
        is_repeat = np.array([each.task.id in follow_ups for each in self.candidates], dtype=bool)
        priority = problem.priority + (problem.urgent & ~is_repeat) * problem.priority.sum()
        self.problem = replace(problem, priority=priority, urgent=problem.urgent | is_repeat)


def refuse_what_is_bad(mission: Mission, search: SearchSettings) -> None:
    validate(mission)
    if search.solver != "memetic":
        refuse(_rules_beyond_the_paper(mission, search.solver))


def _around(obstacles: Sequence[Obstacle], mission: Mission) -> Mission:
    """On a map the search goes round them too, and knows what they cut off."""
    if not (obstacles and mission.travel.traffic and mission.map):
        return mission
    return replace(mission, map=mission.map.with_discs(obstacles))


def _rules_beyond_the_paper(mission: Mission, solver: str) -> Iterator[Fault]:
    tasks, completed = mission.open_tasks, set(mission.completed)
    users = {
        "earliest": [task.id for task in tasks if task.earliest],
        "latest": [task.id for task in tasks if task.latest is not None],
        "after": [task.id for task in tasks if not completed.issuperset(task.after)],
        "between": [task.id for task in tasks if task.between],
        "urgent": [task.id for task in tasks if task.urgent],
        "home_by": [robot.name for robot in mission.robots if robot.home_by is not None],
        "endurance": [robot.name for robot in mission.robots if robot.endurance is not None],
    }
    for field, names in users.items():
        if names:
            cause = (
                f"the {solver} solver cannot honour it (set for {listed(map(quoted, names), 3)})"
            )
            yield Fault((field,), f"{cause}; use the memetic solver")
