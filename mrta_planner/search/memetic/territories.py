"""One large plan for several threads: each changes only the routes of its own robots."""

from collections.abc import Sequence

import numpy as np

from ..problem import Ints, Mask, Problem
from .individual import Individual

_FEWEST_LEADERS = 4  # in a territory; fewer could hardly pass tasks among themselves


def territory_count(problem: Problem, walks: int, most: int) -> int:
    """As many as the fleet allows, such that the walks make up whole plans."""
    most = min(most, int(problem.leads.any(axis=0).sum()) // _FEWEST_LEADERS)
    return max((count for count in range(1, most + 1) if walks % count == 0), default=1)


class Territories:
    """A plan's robots in `count` groups, each on its own side of the site and with some helpers.

    The sides lie along the way between two random stations, so no border lasts.
    """

    def __init__(
        self, problem: Problem, plan: Individual, count: int, rng: np.random.Generator
    ) -> None:
        stations, robots = problem.station_count, problem.robot_count
        robot_at = plan.robot_at(problem)
        poles = problem.metres[rng.choice(problem.profile), rng.integers(stations, size=2)]
        one, other = np.nan_to_num(poles, posinf=0.0)
        sides = np.bincount(robot_at, one - other, robots) / np.bincount(robot_at)
        is_leader, group_of = problem.leads.any(axis=0), np.empty(robots, dtype=np.int32)
        for kind in (np.flatnonzero(is_leader), np.flatnonzero(~is_leader)):
            ranks = np.arange(len(kind)) + rng.random()
            group_of[kind[np.argsort(sides[kind])]] = ranks * count // max(len(kind), 1)
        self.masks: list[Mask] = [group_of == group for group in range(count)]
        self._group_at = group_of[robot_at]

    def joined(self, plans: Sequence[Individual]) -> Ints:
        """The successors of one plan, with each group's routes from the plan of that group."""
        successors = np.stack([plan.successors for plan in plans])
        return np.asarray(successors[self._group_at, np.arange(len(self._group_at))])
