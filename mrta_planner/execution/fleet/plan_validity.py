"""Whether a plan outlives a change of its inputs, so that the robots need not be disturbed."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.mission import Mission
from ...model.plan import Corner, Plan, Route
from ...travel.cache import TravelCache
from ...travel.roadmap import Roadmap


def differs_only_in_ground(old: Mission, new: Mission) -> bool:
    """Whether nothing but the map, the keep-out mask and the robots' starts has changed."""

    def essence(mission: Mission) -> Mission:
        robots = [replace(robot, start=None) for robot in mission.robots]
        return replace(
            mission, robots=robots, map=None, travel=replace(mission.travel, keepout=None)
        )

    return essence(old) == essence(new) and (old.map is None) == (new.map is None)


def survives_moves(plan: Plan, mission: Mission, small_move: float) -> bool:
    """Whether each robot starts near where the plan has it, with time to spare for the way."""
    robots = {robot.name: robot for robot in mission.robots}
    delay, slack = 0.0, math.inf
    for route in plan.routes:
        robot = robots[route.robot]
        metres = math.dist(route.start[:2], robot.departure[:2])
        if metres > small_move:
            return False
        delay = max(delay, metres / robot.speed)
        if route.waypoints and robot.home_by is not None:
            slack = min(slack, robot.home_by - route.finish)
        if route.waypoints and robot.endurance is not None:
            slack = 0.0
        slack = min([slack, *(s.latest - s.start for s in route.waypoints if s.latest is not None)])
    return delay <= max(slack, 0.0)


def survives_map(
    plan: Plan, mission: Mission, completed: Collection[str], cache: TravelCache, threads: int
) -> bool:
    """Whether every leg still to be driven is passable, and no task waits for a way to open."""
    if mission.map is None:
        return True
    if any(left.reason == "unreachable" for left in plan.unassigned):
        return False
    radii = {robot.name: robot.radius for robot in mission.robots}
    return all(
        _is_passable(cache.roadmap(mission.map, radii[route.robot], mission.travel, threads), path)
        for route in plan.routes
        for path in _legs_ahead(route, completed)
    )


def _legs_ahead(route: Route, completed: Collection[str]) -> Iterator[tuple[Corner, ...]]:
    yield from (stop.path for stop in route.waypoints if stop.task not in completed)
    yield route.path_home


def _is_passable(roadmap: Roadmap, path: tuple[Corner, ...]) -> bool:
    for here, there in pairwise(roadmap.grid.cells_of(path)):
        line = np.rint(np.linspace(here, there, abs(there - here).max() + 1)).astype(np.int64)
        if not roadmap.regions_at(line).all():
            return False
    return True
