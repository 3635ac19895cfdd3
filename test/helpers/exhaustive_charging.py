"""The optimum of a tiny mission with batteries: every order, team and choice of charging stops."""

import math
from itertools import permutations, product

import numpy as np
from scipy.optimize import linprog

from helpers.exhaustive import teams_for


def optimum(mission):
    """The least makespan with every task served. All robots start at home, at 0."""
    robots, tasks, seen = mission.robots, mission.tasks, set()
    best = math.inf
    for teams in product(*(list(teams_for(task, robots)) for task in tasks)):
        for order in permutations(range(len(tasks))):
            routes = tuple(
                tuple((n, teams[n].index(robot)) for n in order if robot in teams[n])
                for robot in range(len(robots))
            )
            if routes not in seen and _makespan(mission, routes, None) < best:
                seen.add(routes)
                gaps = sum(max(len(route) - 1, 0) for route in routes)
                for docks in product([False, True], repeat=gaps):
                    best = min(best, _makespan(mission, routes, iter(docks)))
    return best


def _makespan(mission, routes, docks):
    """The variables are the makespan, the starts, and each stop's stay and gain."""
    tasks, size = mission.tasks, 1 + len(mission.tasks) + 2 * sum(map(len, routes))
    unit, rows, fresh = np.eye(size + 1), [], iter(range(1 + len(tasks), size))
    one = unit[size]
    for robot, route in zip(mission.robots, routes, strict=True):
        place, time = robot.home, 0 * one
        flat_at = robot.charge * robot.endurance * one
        for step, (n, station) in enumerate(route):
            if docks is not None and (not step or next(docks)):
                time = time + robot.travel_time(math.dist(place, robot.home)) * one
                stay, gain, place = unit[next(fresh)], unit[next(fresh)], robot.home
                rows += [time - flat_at, flat_at - time + gain - robot.endurance * one]
                rows.append(gain * robot.charge_time / robot.endurance - stay)
                time, flat_at = time + stay, flat_at + stay + gain
            at = tasks[n].stations[station].at
            rows.append(time + robot.travel_time(math.dist(place, at)) * one - unit[1 + n])
            place, time = at, unit[1 + n] + tasks[n].duration * one
        time = time + robot.travel_time(math.dist(place, robot.home)) * one
        rows += [time - unit[0]] + [time - flat_at] * (docks is not None)
    bounds = [(0, None), *((task.earliest, task.latest) for task in tasks)]
    rows, bounds = np.array(rows), bounds + [(0, None)] * (size - len(bounds))
    result = linprog(unit[0, :size], rows[:, :size], -rows[:, size], bounds=bounds, method="highs")
    return result.fun if result.success else math.inf
