"""The same problem for OR-Tools' routing solver, with its best shot.

It gets a global span cost, equal starts for partners and guided local search. One process starts
cold and another from our own first, greedy plan; the better result counts.
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from mrta_planner import Mission, TravelCache
from mrta_planner.model.settings import SearchSettings
from mrta_planner.planning.preparation import Preparation
from mrta_planner.search.problem import Problem, Routes
from mrta_planner.search.solving import solve
from mrta_planner.search.timetable import timetable_of

TICKS = 1_000  # a second, since OR-Tools counts in integers
HORIZON = 10**9
SPAN_WEIGHT = 100
DROP_PENALTY = 10**12


@dataclass(frozen=True, order=True)
class PeerResult:
    unassigned: int
    makespan: float
    trace: list[tuple[float, float]]  # seconds and makespan of each solution


def run_peer(mission: Mission, seconds: float) -> PeerResult:
    problem = Preparation(mission, SearchSettings(), TravelCache()).problem
    greedy = solve(problem, SearchSettings(generations=0)).routes
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        return min(pool.map(_search, [problem] * 2, [None, greedy], [seconds] * 2))


def _search(problem: Problem, first: Routes | None, seconds: float) -> PeerResult:
    model = _Model(problem)
    routing, robots = model.routing, range(problem.robot_count)
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    )
    options.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    options.time_limit.FromMilliseconds(round(1_000 * seconds))
    trace: list[tuple[float, float]] = []
    began = time.monotonic()

    def note() -> None:
        last = max(model.clock.CumulVar(routing.End(robot)).Min() for robot in robots)
        trace.append((time.monotonic() - began, last / TICKS))

    routing.AddAtSolutionCallback(note)
    routing.CloseModelWithParameters(options)
    start = first and routing.ReadAssignmentFromRoutes(
        [list(map(model.index, route)) for route in first], True
    )
    solution = (
        routing.SolveFromAssignmentWithParameters(start, options)
        if start
        else routing.SolveWithParameters(options)
    )
    if solution is None:
        return PeerResult(problem.task_count, np.inf, [])
    times = timetable_of(problem, [model.route_of(solution, robot) for robot in robots])
    return PeerResult(problem.task_count - len(times.start), max(times.finish), trace)


class _Model:
    def __init__(self, problem: Problem) -> None:
        self._problem, robots = problem, range(problem.robot_count)
        ends = (
            [problem.start_of(robot) for robot in robots],
            [problem.home_of(robot) for robot in robots],
        )
        self._manager = pywrapcp.RoutingIndexManager(problem.metres.shape[1], len(robots), *ends)
        self.index = self._manager.NodeToIndex
        self.routing = routing = pywrapcp.RoutingModel(self._manager)
        stay = np.pad(problem.duration[problem.task_of], (0, 2 * len(robots)))[:, None]
        transits = []
        for robot in robots:
            metres = problem.metres[problem.profile[robot]]
            travel = metres * problem.pace[robot] + (metres > 0) * problem.overhead[robot]
            routing.SetArcCostEvaluatorOfVehicle(self._register(travel), robot)
            transits.append(self._register(travel + stay))
        routing.AddDimensionWithVehicleTransits(transits, HORIZON, HORIZON, False, "time")
        self.clock = routing.GetDimensionOrDie("time")
        self.clock.SetGlobalSpanCostCoefficient(SPAN_WEIGHT)
        for robot in robots:
            self.clock.CumulVar(routing.Start(robot)).SetValue(_ticks(problem.available_at[robot]))
            self.clock.CumulVar(routing.End(robot)).SetMax(_ticks(problem.home_by[robot]))
        for task in range(problem.task_count):
            self._add_team_rules(task)
            self._add_time_rules(task)

    def route_of(self, solution: Any, robot: int) -> list[int]:
        route, index = [], self.routing.Start(robot)
        while not self.routing.IsEnd(index := solution.Value(self.routing.NextVar(index))):
            route.append(self._manager.IndexToNode(index))
        return route

    def _register(self, seconds: Any) -> Any:
        return self.routing.RegisterTransitMatrix(np.rint(seconds * TICKS).astype(int).tolist())

    def _stations(self, task: int) -> range:
        return range(*self._problem.first_station[task : task + 2])

    def _add_team_rules(self, task: int) -> None:
        problem, routing, solver = self._problem, self.routing, self.routing.solver()
        stations, leading, not_following = self._stations(task), [], []
        first = self.index(stations[0])
        for station in stations:
            index = self.index(station)
            robot, leads, follows = (
                routing.VehicleVar(index),
                problem.leads[station],
                problem.follows[station],
            )
            robot.SetValues([-1, *np.flatnonzero(leads | follows).tolist()])
            if np.isfinite(problem.latest).any():
                routing.AddDisjunction(
                    [index], round(DROP_PENALTY * problem.priority[task] / len(stations))
                )
            if len(stations) > 1:
                leading.append(solver.IsMemberVar(robot, [-1, *np.flatnonzero(leads).tolist()]))
                not_following.append(
                    1 - solver.IsMemberVar(robot, [-1, *np.flatnonzero(follows).tolist()])
                )
                solver.Add(routing.ActiveVar(index) == routing.ActiveVar(first))
                solver.Add(self.clock.CumulVar(index) == self.clock.CumulVar(first))
        if len(stations) > 1:
            solver.Add(
                solver.AllDifferentExcept(
                    [routing.VehicleVar(self.index(each)) for each in stations], -1
                )
            )
            solver.Add(solver.Sum(leading) >= 1)
            solver.Add(solver.Sum(not_following) <= 1)
            routing.AddVariableMinimizedByFinalizer(self.clock.CumulVar(first))

    def _add_time_rules(self, task: int) -> None:
        problem, routing, index = self._problem, self.routing, self.index(self._stations(task)[0])
        self.clock.CumulVar(index).SetRange(
            _ticks(problem.earliest[task]), _ticks(problem.latest[task])
        )
        for other in problem.after[task]:
            before, active = self.index(self._stations(other)[0]), routing.ActiveVar(index)
            end = self.clock.CumulVar(before) + _ticks(problem.duration[other])
            routing.solver().Add(active <= routing.ActiveVar(before))
            routing.solver().Add(self.clock.CumulVar(index) + HORIZON * (1 - active) >= end)


def _ticks(seconds: float) -> int:
    return round(min(seconds * TICKS, HORIZON))
