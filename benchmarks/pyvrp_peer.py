"""Missions with windows, priorities and `home_by` for PyVRP, with its best shot.

It gets a run on each core, and the better one counts. Where every task is known to fit, one run
requires all of them. Its plans are timed anew in exact arithmetic.
"""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from mrta_planner import Mission, TravelCache
from mrta_planner.model.settings import SearchSettings
from mrta_planner.planning.preparation import Preparation
from mrta_planner.search.problem import Problem
from mrta_planner.search.timetable import timetable_of

TICKS = 10_000  # a second, since PyVRP counts in integers
FOREVER = 10**6  # seconds
PRIZES = (3.0, 10.0)  # mean legs that the mean priority is worth, in the two runs


def priority_served(mission: Mission, seconds: float, all_fit: bool) -> float:
    problem = Preparation(mission, SearchSettings(), TravelCache()).problem
    prizes = (0.0, PRIZES[1]) if all_fit else PRIZES
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        return max(pool.map(_search, [problem] * 2, prizes, [seconds] * 2))


def _search(problem: Problem, prize: float, seconds: float) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stop, seed = MaxRuntime(seconds), int(prize)
        best = pyvrp.solve(_data(problem, prize), stop, seed, collect_stats=False).best
    if not best.is_feasible():
        return 0.0
    routes = [[each.idx for each in route if each.is_client()] for route in best.routes()]
    times = timetable_of(problem, routes + [[]] * (problem.robot_count - len(routes)))
    assert all(start <= problem.latest[task] + 1e-6 for task, start in times.start.items())
    assert max(times.finish) <= problem.home_by[0] + 1e-6
    return float(problem.priority[list(times.start)].sum())


def _data(problem: Problem, prize: float) -> pyvrp.ProblemData:
    """For robots that are all alike. With no prize, every task is required."""

    def ticks(seconds: float) -> int:
        return round(min(seconds, FOREVER) * TICKS)

    count = problem.task_count
    nodes = [*range(count), problem.start_of(0), problem.home_of(0)]
    legs = np.ceil(problem.metres[0][np.ix_(nodes, nodes)] * problem.pace[0] * TICKS - 1e-6)
    # A leg of a good plan is about as long as the way to a task's fifth neighbour.
    prizes = prize * np.sort(legs)[:, 5].mean() * problem.priority / problem.priority.mean()
    clients = [
        pyvrp.Client(
            task,
            service_duration=ticks(problem.duration[task]),
            tw_early=ticks(problem.earliest[task]),
            tw_late=ticks(problem.latest[task]),
            prize=round(prizes[task] + prize * ticks(problem.duration[task])),
            required=not prize,
        )
        for task in range(count)
    ]
    fleet = pyvrp.VehicleType(
        problem.robot_count, start_depot=0, end_depot=1, tw_late=ticks(problem.home_by[0])
    )
    locations, depots = [pyvrp.Location(0, 0) for _ in nodes], map(pyvrp.Depot, (count, count + 1))
    matrices = [legs.astype(np.int64)]
    return pyvrp.ProblemData(locations, clients, list(depots), [fleet], matrices, matrices)
