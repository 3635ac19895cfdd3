"""A plan as the search holds it."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from .._instance import Instance
from ..problem import Floats, Ints, Mask, Problem, Routes
from ._trips import turns_of

_FILLS = 64  # see `Node.docks`


class Score(TypedDict):
    lost: int  # the priority left out, in the whole units of `Instance.priority`
    cost: float  # the makespan, with a surcharge for departing from an earlier plan
    travel: float
    makespan: float


@dataclass(frozen=True, eq=False)
class Individual:
    successors: Ints  # [node]: the next node of its route, or -1; see `Schedule.read`
    score: Score
    neglect: Floats | float = 0.0  # [task]: for how long its forebears have left each out

    def absent(self, problem: Problem) -> Mask:
        """[task]: whether the plan leaves it out."""
        return np.asarray(self.successors[problem.first_station[:-1]] < 0)

    def robot_at(self, problem: Problem) -> Ints:
        """[node], for a plan that serves every task. Each round looks twice as far ahead."""
        nodes, first_home = len(self.successors), problem.home_of(0)
        ahead: Ints = self.successors % nodes
        ahead[first_home:] = np.arange(first_home, nodes)
        while ahead.min() < first_home:
            ahead = ahead[ahead]
        return ahead - first_home

    def routes(self, problem: Problem) -> Routes:
        successors, stations = self.successors.tolist(), problem.station_count
        turns = turns_of(Instance(problem), self.successors) if problem.charger_count else []
        routes: Routes = [[] for _ in range(problem.robot_count)]
        for robot, route in enumerate(routes):
            node, home = problem.start_of(robot), problem.home_of(robot)
            has_a_battery = np.isfinite(problem.endurance[robot])
            route += [home] * bool(
                problem.sleeps[robot] and successors[node] % len(successors) != home
            )
            while node != home:
                docks, next_node = divmod(successors[node], len(successors))
                if docks and has_a_battery:
                    charger = docks % _FILLS - 2
                    is_first = node >= stations and problem.parked[robot]
                    route += [home] * bool(
                        charger < 0 or (is_first and problem.may_charge[robot, 0])
                    )
                    route += [problem.stop_at(charger, turns[node])] if charger >= 0 else []
                route += [node := next_node] * (next_node != home)
        return routes


@dataclass(frozen=True)
class Walk:
    """What one annealing walk brought."""

    offspring: Individual
    energy: float
    champion: Individual | None  # the best plan on the way, if it beat the record
    tally: Floats  # [3, mutation]: the energy that each mutation moved, its work, and its draws
    steps: int
