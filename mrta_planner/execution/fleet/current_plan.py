"""The latest plan, and whether it outlives a change, so that the robots need not be disturbed."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...model.execution import Line, RouteAssignment
from ...model.mission import Mission, Robot
from ...model.plan import Plan, Route, Unassigned, Waypoint, length_of
from ...traffic.tracks import Obstacle
from ...travel.cache import TravelCache
from ...travel.roadmap import Roadmap

_AT_HOME = 0.35  # metres within which a route does not take its robot from home


@dataclass(frozen=True)
class CurrentPlan:
    """The latest plan. `barrier` is the one that it was released from, or 0 until it is."""

    plan: Plan = Plan(0.0, 0.0, ())
    id: str = ""
    revisions: Mapping[str, int] = field(default_factory=dict)
    robots: Mapping[str, Robot] = field(default_factory=dict)  # as the plan took them to be
    assignments: Mapping[str, RouteAssignment] = field(default_factory=dict)
    in_hand: frozenset[str] = frozenset()
    obstacles: Mapping[str, Sequence[Obstacle]] = field(default_factory=dict)
    left_out_for: Mapping[str, Sequence[Unassigned]] = field(default_factory=dict)  # by robot
    shut_in: Sequence[str] = ()  # it does not bring them home, although the map has a way
    is_a_replan: bool = False
    barrier: int = 0

    def __bool__(self) -> bool:
        return bool(self.id)

    @cached_property
    def routes(self) -> dict[str, Route]:
        return {route.robot: route for route in self.plan.routes}

    @cached_property
    def teams(self) -> dict[str, list[tuple[str, Waypoint]]]:
        return self.plan.teams()

    @cached_property
    def left_out(self) -> dict[str, Unassigned]:
        return {left.task: left for left in self.plan.unassigned}

    @cached_property
    def movers(self) -> frozenset[str]:
        """The robots that it may take from home."""
        routes = self.plan.routes
        return frozenset(
            it.robot for it in routes if it.visits or length_of(it.path_home) > _AT_HOME
        )

    @cached_property
    def may_lack_room(self) -> bool:
        """Whether a task or a way home is left out, which may be for a robot that is in the way."""
        reasons = {left.reason for left in self.plan.unassigned}
        return bool(self.shut_in or reasons & {"unreachable", "no_room", "endurance"})


def differs_only_in_places(old: Mission, new: Mission) -> bool:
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
    current: CurrentPlan, mission: Mission, done: Collection[str], cache: TravelCache, threads: int
) -> bool:
    """Whether all that may still be driven is passable, and nothing waits for a way to open."""
    if mission.map is None:
        return True
    if current.plan.away or any(it.reason == "unreachable" for it in current.plan.unassigned):
        return False
    return all(
        _is_passable(cache.roadmap(mission.map, robot.radius, mission.travel, threads), path)
        for robot in mission.robots
        for path in _paths_ahead(current.assignments[robot.name], done)
    )


def _paths_ahead(assignment: RouteAssignment, done: Collection[str]) -> Iterator[Line]:
    """A robot may turn back on any leg that is left, by the way home from either of its ends."""
    route, ways = assignment.route, assignment.ways_home
    for index, leg in enumerate(route.legs):
        if index == len(route.waypoints) or route.waypoints[index].task not in done:
            yield from filter(None, [leg, *ways[index : index + 2]])


def _is_passable(roadmap: Roadmap, path: Line) -> bool:
    for here, there in pairwise(roadmap.grid.cells_of(path)):
        line = np.rint(np.linspace(here, there, abs(there - here).max() + 1)).astype(np.int64)
        if not roadmap.regions_at(line).all():
            return False
    return True
