"""The optimum of a tiny mission with batteries: every order, team, charging stop and queue."""

import math
from itertools import pairwise, permutations, product

import numpy as np
from scipy.optimize import linprog

from helpers.exhaustive import teams_for


def optimum(mission, best=math.inf):
    """The least makespan with every task served, if that is below `best`. All start at 0.

    A robot charges at most once between two tasks, and may do so at home before it leaves.
    """
    robots, tasks, seen = mission.robots, mission.tasks, set()
    for teams in product(*(list(teams_for(task, robots)) for task in tasks)):
        for order in permutations(range(len(tasks))):
            routes = tuple(
                tuple((n, teams[n].index(robot)) for n in order if robot in teams[n])
                for robot in range(len(robots))
            )
            if routes not in seen:
                seen.add(routes)
                ways = [
                    list(_ways(mission, *each, best)) for each in zip(robots, routes, strict=True)
                ]
                for chosen in product(*ways):
                    for queues in _queues(mission, chosen):
                        best = min(best, _makespan(mission, chosen, queues))
    return best


def _ways(mission, robot, route, best):
    """The route with each choice of stops that could work: a charger, or the robot for its home."""
    home = [robot] * robot.charges_at_home
    shared = [charger for charger in mission.chargers if charger.admits(robot.name)]
    gaps = [[None, *shared], *[[None, *home, *shared]] * (len(route) - 1), [None, *shared]]
    for docks in product(*gaps) if route else [[None]]:
        stops = [it for pair in zip(docks, [*route, None], strict=True) for it in pair if it]
        stops = home * bool(route) + stops
        place, level, time = robot.home, robot.charge * robot.endurance, 0.0
        for stop in [*stops, None]:
            at = _place_of(mission, stop or robot)
            seconds = robot.travel_time(math.dist(place, at))
            seconds += mission.tasks[stop[0]].duration if isinstance(stop, tuple) else 0.0
            place, level, time = at, level - seconds, time + seconds
            if level < -1e-9:
                break
            level = level if isinstance(stop, tuple) else robot.endurance
        else:
            lacking = max(time / robot.endurance - robot.charge, 0.0)
            if time + lacking * robot.charge_time < best:
                yield stops


def _place_of(mission, stop):
    if isinstance(stop, tuple):
        return mission.tasks[stop[0]].stations[stop[1]].at
    return stop.home if stop in mission.robots else stop.at


def _queues(mission, ways):
    """At each charger, every order in which each robot's own stops keep theirs."""
    orders = []
    for charger in mission.chargers:
        stops = [(r, n) for r, way in enumerate(ways) for n, it in enumerate(way) if it is charger]
        orders.append([it for it in permutations(stops) if sorted(it, key=lambda s: s[0]) == stops])
    return product(*orders)


def _makespan(mission, ways, queues):
    """The variables are the makespan, the starts, and each stop's wait, stay and gain."""
    tasks, size = mission.tasks, 1 + len(mission.tasks) + 3 * sum(map(len, ways))
    unit, rows, fresh = np.eye(size + 1), [], iter(range(1 + len(tasks), size))
    one, stays = unit[size], {}
    for number, (robot, way) in enumerate(zip(mission.robots, ways, strict=True)):
        place, time, flat_at = robot.home, 0 * one, robot.charge * robot.endurance * one
        for step, stop in enumerate(way):
            at = _place_of(mission, stop)
            place, time = at, time + robot.travel_time(math.dist(place, at)) * one
            if isinstance(stop, tuple):
                rows.append(time - unit[1 + stop[0]])
                time = unit[1 + stop[0]] + tasks[stop[0]].duration * one
                continue
            time, stay, gain = time + unit[next(fresh)], unit[next(fresh)], unit[next(fresh)]
            rows += [time - flat_at, flat_at - time + gain - robot.endurance * one]
            rows.append(gain * robot.charge_time / robot.endurance - stay)
            stays[number, step] = time, time + stay
            time, flat_at = time + stay, flat_at + stay + gain
        time = time + robot.travel_time(math.dist(place, robot.home)) * one
        rows += [time - unit[0], time - flat_at]
    rows += [stays[a][1] - stays[b][0] for queue in queues for a, b in pairwise(queue)]
    bounds = [(0, None), *((task.earliest, task.latest) for task in tasks)]
    rows, bounds = np.array(rows), bounds + [(0, None)] * (size - len(bounds))
    result = linprog(unit[0, :size], rows[:, :size], -rows[:, size], bounds=bounds, method="highs")
    return result.fun if result.success else math.inf
