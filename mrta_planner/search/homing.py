"""The routes of robots that have no task. One that is too low to get home charges on its way."""

from typing import NamedTuple

import numpy as np

from .problem import TOLERANCE, Mask, Problem, Routes


class _Visit(NamedTuple):
    arrives: float
    robot: int
    flat_at: float
    onward: float  # the seconds from the charger to its home


def idle_routes(problem: Problem) -> Routes:
    """The emptiest chooses first, and each charger serves in the order of arrival."""
    queues: list[list[_Visit]] = [[] for _ in range(problem.charger_count)]
    for robot in sorted(np.flatnonzero(_is_short(problem)), key=problem.charge.__getitem__):
        offers = []
        for charger in np.flatnonzero(problem.may_charge[robot, 1:]).tolist():
            queue = sorted([*queues[charger], _visit(problem, int(robot), charger)])
            offers.append((_last_finish(problem, queue), charger, queue))
        if offers and (best := min(offers))[0] < np.inf:
            queues[best[1]] = best[2]
    routes: Routes = [[] for _ in range(problem.robot_count)]
    for charger, queue in enumerate(queues):
        for turn, visit in enumerate(queue):
            routes[visit.robot].append(problem.stop_at(charger, turn))
    return routes


def too_flat_to_get_home(problem: Problem) -> Mask:
    """[robot]"""
    has_no_stop = np.array([not route for route in idle_routes(problem)], dtype=bool)
    return np.asarray(_is_short(problem) & has_no_stop)


def _is_short(problem: Problem) -> Mask:
    return problem.idle_finish - problem.available_at > problem.charge + TOLERANCE


def _visit(problem: Problem, robot: int, charger: int) -> _Visit:
    node, ready = problem.stop_at(charger), float(problem.available_at[robot])
    arrives = ready + problem.seconds(robot, problem.start_of(robot), node)
    onward = problem.seconds(robot, problem.home_of(robot), node)
    return _Visit(arrives, robot, ready + problem.charge[robot], onward)


def _last_finish(problem: Problem, queue: list[_Visit]) -> float:
    """Infinity if a battery does not last."""
    free = finish = 0.0
    for arrives, robot, flat_at, onward in queue:
        start = max(arrives, free)
        if start > flat_at or onward > problem.endurance[robot]:
            return np.inf
        free = start + max(onward - (flat_at - start), 0.0) * problem.filling[robot]
        finish = max(finish, free + onward)
    return finish
