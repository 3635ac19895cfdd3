"""The best times for routes with charging stops, as a linear programme.

Charging a little more at one stop can spare a team a wait two stops later, so no single pass
through the routes finds them.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from .problem import Floats, Problem, Routes, Timetable

_ROUNDING = 1e-6  # seconds by which a limit is eased, so that all that the search accepts is solved
_ZERO, _MAKESPAN = 0, 1  # variables


class _Time(NamedTuple):
    """So many seconds after a variable's value."""

    variable: int
    seconds: float = 0.0

    def later(self, seconds: float) -> "_Time":
        return _Time(self.variable, self.seconds + seconds)

    def value_in(self, solution: Floats) -> float:
        return float(solution[self.variable] + self.seconds)


class _Programme:
    def __init__(self) -> None:
        self.bounds: list[tuple[float, float]] = [(0.0, 0.0), (0.0, np.inf)]
        self._entries: list[tuple[int, int, float]] = []
        self._limits: list[float] = []

    def variable(self, low: float = 0.0, high: float = np.inf) -> _Time:
        self.bounds.append((low, high))
        return _Time(len(self.bounds) - 1)

    def keep_below_zero(self, *terms: tuple[float, _Time]) -> None:
        """The sum of these factors times their times."""
        self._entries += [(len(self._limits), time.variable, factor) for factor, time in terms]
        self._limits.append(-sum(factor * time.seconds for factor, time in terms))

    def order(self, first: _Time, second: _Time) -> None:
        self.keep_below_zero((1, first), (-1, second))

    def minimise(self, weights: Mapping[int, float]) -> Floats:
        rows, columns, factors = zip(*self._entries, strict=True)
        shape = len(self._limits), len(self.bounds)
        costs = np.zeros(len(self.bounds))
        costs[list(weights)] = list(weights.values())
        matrix = sparse.csr_matrix((factors, (rows, columns)), shape=shape)
        result = linprog(costs, matrix, self._limits, bounds=self.bounds, method="highs")
        assert result.success, result.message
        return np.asarray(result.x)


class _Stay(NamedTuple):
    arrives: _Time
    starts: _Time
    leaves: _Time


class ChargingTimes:
    """First the least makespan, then the earliest starts, with any waiting done at the dock."""

    def __init__(self, problem: Problem, routes: Routes) -> None:
        self._problem, self._programme = problem, _Programme()
        stations = [node for route in routes for node in route if node < problem.station_count]
        self._starts = {
            task: self._programme.variable(problem.earliest[task], problem.latest[task] + _ROUNDING)
            for task in np.unique(problem.task_of[stations]).tolist()
        }
        self._arrivals: dict[int, _Time] = {}
        self._charges: dict[tuple[int, int], _Stay] = {}
        self._turns: dict[tuple[int, int], _Stay] = {}
        self._weights = {start.variable: 1.0 for start in self._starts.values()}
        for task, start in self._starts.items():
            for other in problem.after[task]:
                self._programme.order(self._end_of(other), start)
        self._finishes = [self._follow(robot, route) for robot, route in enumerate(routes)]
        for finish in self._finishes:
            self._programme.order(finish, _Time(_MAKESPAN))
        for first, second in pairwise(sorted(self._turns)):
            if first[0] == second[0]:
                self._programme.order(self._turns[first].leaves, self._turns[second].starts)

    def timetable(self) -> Timetable:
        programme = self._programme
        programme.bounds[_MAKESPAN] = 0.0, programme.minimise({_MAKESPAN: 1})[_MAKESPAN] + _ROUNDING
        solution = programme.minimise(self._weights)
        return Timetable(
            {station: time.value_in(solution) for station, time in self._arrivals.items()},
            {task: time.value_in(solution) for task, time in self._starts.items()},
            [time.value_in(solution) for time in self._finishes],
            {
                stop: (
                    arrives.value_in(solution),
                    starts.value_in(solution),
                    leaves.value_in(solution),
                )
                for stop, (arrives, starts, leaves) in self._charges.items()
            },
        )

    def _end_of(self, task: int) -> _Time:
        return self._starts[task].later(self._problem.duration[task])

    def _follow(self, robot: int, route: list[int]) -> _Time:
        """Returns its finish. `flat` is when its battery would run flat without another stop."""
        problem, programme, home = self._problem, self._programme, self._problem.home_of(robot)
        if not route:
            return _Time(_ZERO, problem.idle_finish[robot])
        here, free = problem.start_of(robot), _Time(_ZERO, problem.available_at[robot])
        flat = free.later(problem.charge[robot] + _ROUNDING)
        for index, stop in enumerate(route):
            there = problem.node_of(stop)
            arrives, here = free.later(problem.seconds(robot, here, there)), there
            if there >= problem.station_count:
                stay, flat = self._charge(robot, stop, arrives, flat, index == len(route) - 1)
                self._charges[robot, index], free = stay, stay.leaves
            else:
                task = int(problem.task_of[there])
                programme.order(arrives, self._starts[task])
                self._arrivals[there], free = arrives, self._end_of(task)
        finish = free.later(problem.seconds(robot, here, home))
        home_by = problem.home_by[robot] if min(route) < problem.station_count else np.inf
        for limit in (flat.later(-problem.final_reserve[robot]), _Time(_ZERO, home_by + _ROUNDING)):
            if np.isfinite(limit.seconds):
                programme.order(finish, limit)
        return finish

    def _charge(
        self, robot: int, stop: int, arrives: _Time, flat: _Time, is_last: bool
    ) -> tuple[_Stay, _Time]:
        """The level rises from `flat - starts` to `next_flat - leaves`, and that takes time."""
        programme, filling = self._programme, self._problem.filling[robot]
        starts, leaves = arrives, programme.variable()
        # No team's later departures together outweigh its later start, or a longer queue.
        weight = 1 / (self._problem.robot_count + 1)
        self._weights[leaves.variable] = weight if is_last else -weight
        if stop == self._problem.home_of(robot) and self._problem.sleeps[robot]:
            programme.order(arrives, leaves)
            return _Stay(arrives, arrives, leaves), leaves.later(flat.seconds - arrives.seconds)
        if turn := self._problem.turn_of(stop):
            programme.order(arrives, starts := programme.variable())
            self._weights[starts.variable] = 2.5 * weight
            self._turns[turn] = _Stay(arrives, starts, leaves)
        next_flat = programme.variable()
        programme.order(starts, flat)
        programme.order(starts, leaves)
        programme.order(next_flat, leaves.later(self._problem.endurance[robot]))
        programme.keep_below_zero(
            (filling, next_flat), (-filling, flat), (1 + filling, starts), (-1 - filling, leaves)
        )
        return _Stay(arrives, starts, leaves), next_flat.later(_ROUNDING)
