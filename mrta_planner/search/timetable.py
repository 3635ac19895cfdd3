"""The times that routes lead to, when every task starts as early as it can."""

import graphlib
from itertools import pairwise

from .problem import Problem, Routes, Timetable


def timetable_of(problem: Problem, routes: Routes) -> Timetable:
    if problem.has_batteries:
        from .charging import ChargingTimes  # SciPy's solver is slow to import

        return ChargingTimes(problem, routes).timetable()
    task_of = problem.task_of.tolist()
    legs: dict[int, list[tuple[int, int, int]]] = {}
    order: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for robot, route in enumerate(routes):
        for here, there in pairwise([problem.start_of(robot), *route]):
            task = task_of[there]
            legs.setdefault(task, []).append((robot, here, there))
            order.add(task, *problem.after[task], *task_of[here : here + 1])

    free_at = problem.available_at.tolist()
    arrival: dict[int, float] = {}
    start: dict[int, float] = {}
    for task in order.static_order():
        for robot, here, there in legs[task]:
            arrival[there] = free_at[robot] + problem.seconds(robot, here, there)
        ends = [start[other] + problem.duration[other] for other in problem.after[task]]
        arrivals = [arrival[station] for *_, station in legs[task]]
        start[task] = float(max(problem.earliest[task], *ends, *arrivals))
        for robot, *_ in legs[task]:
            free_at[robot] = start[task] + float(problem.duration[task])

    finish = problem.idle_finish.tolist()
    for robot, route in enumerate(routes):
        if route:
            finish[robot] = free_at[robot] + problem.seconds(
                robot, route[-1], problem.home_of(robot)
            )
    return Timetable(arrival, start, finish)
