"""Tracks, and what they are to the other robots."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.mission import Mission
from ..model.plan import Corner, Moment, Plan, Route, Waypoint, beams_of_team
from ._moving_obstacles import MovingObstacles, Separation

Track = list[Moment]
Obstacle = tuple[float, float, float]
"""Where something stands for good, and its radius."""

_DOCK_ROOM = 0.02  # metres by which robots of one dock may come nearer than their places are


class MovingObstacle(NamedTuple):
    """Something that moves from a to b, or as a line covers all between them."""

    begin: float
    end: float
    ax: float
    ay: float
    bx: float
    by: float
    gap: float  # to the centre of the robot that must keep away
    is_line: bool = False


class Beam(NamedTuple):
    begin: float
    end: float
    a: Corner
    b: Corner
    team: frozenset[str]

    def obstacle(self, radius: float) -> MovingObstacle:
        return MovingObstacle(self.begin, self.end, *self.a, *self.b, radius, is_line=True)


@dataclass(frozen=True)
class Body:
    """The disc that other robots keep away from."""

    name: str
    radius: float
    docks: tuple[Corner, Corner]  # its start and its home

    @classmethod
    def of(cls, route: Route, radius: float) -> "Body":
        return cls(route.robot, radius, (route.start[:2], route.home[:2]))

    def separation_from(self, other: "Body") -> Separation:
        """Where docks overlap, a robot may come as near as they are."""
        its = [other._gap_at(dock, self) for dock in other.docks]
        own = [self._gap_at(dock, other) for dock in self.docks]
        return Separation(self.radius + other.radius, other.docks, its, own)

    def shares_its_dock(self, place: Corner, other: "Body") -> bool:
        return place in self.docks and self._gap_at(place, other) < math.inf

    def _gap_at(self, own_dock: Corner, other: "Body") -> float:
        """A robot that merely starts near another's home shares no dock with it: it can leave."""
        (start, home), gap = other.docks, self.radius + other.radius
        if math.dist(self.docks[1], home) < gap:
            apart = min(math.dist(own_dock, start), math.dist(own_dock, home))
        else:
            apart = math.dist(own_dock, start) if own_dock == self.docks[0] else math.inf
        return apart - _DOCK_ROOM if apart < gap else math.inf


def along(path: Sequence[Corner], leaves: float, speed: float) -> Track:
    track = [(leaves, *path[0])]
    for here, there in pairwise(path):
        if here != there:
            track.append((track[-1][0] + math.dist(here, there) / speed, *there))
    return track


def at_rest(track: Sequence[Moment], until: float = math.inf) -> Track:
    """The track, and then its robot standing at its end."""
    return [*track, (until, *track[-1][1:])] if until > track[-1][0] else list(track)


def corners_of(track: Iterable[Moment]) -> tuple[Corner, ...]:
    places = [(x, y) for _, x, y in track]
    corners = [places[0], *(there for here, there in pairwise(places) if here != there)]
    return tuple(corners if len(corners) > 1 else corners * 2)


def distances_to_beam(places: NDArray[np.float64], a: Corner, b: Corner) -> NDArray[np.float64]:
    offsets, step = places - a, np.subtract(b, a)
    share = np.clip(offsets @ step / max(step @ step, 1e-12), 0, 1)
    return np.asarray(np.hypot(*(offsets - share[:, None] * step).T))


def distances_to_line(places: NDArray[np.float64], line: Sequence[Corner]) -> NDArray[np.float64]:
    """To the nearest spot on a path, which may be a single corner."""
    segments = pairwise([line[0], *line])
    return np.asarray(np.min([distances_to_beam(places, a, b) for a, b in segments], axis=0))


def beams_of(team: Sequence[tuple[str, Waypoint]], start: float) -> list[Beam]:
    names, end = frozenset(name for name, _ in team), start + team[0][1].end - team[0][1].start
    return [Beam(start, end, a, b, names) for a, b in beams_of_team([stop for _, stop in team])]


def has_encounters(mission: Mission, plan: Plan) -> bool:
    """Whether robots meet or cut a beam, if they drive a plan that has no tracks."""
    robots = {robot.name: robot for robot in mission.robots}
    if not any(robot.radius for robot in robots.values()):
        return False
    beams = [beam for team in plan.teams().values() for beam in beams_of(team, team[0][1].start)]
    seen: list[tuple[Body, Track]] = []
    for route in plan.routes:
        robot = robots[route.robot]
        body, track = Body.of(route, robot.radius), [(0.0, *route.start[:2])]
        departures = [robot.available_at, *(stop.end for stop in route.waypoints)]
        for leaves, path in zip(departures, route.legs, strict=True):
            track += along(path, max(leaves, track[-1][0]), robot.speed)
        moving = MovingObstacles(
            (beam.obstacle(body.radius) for beam in beams if body.name not in beam.team), body.docks
        )
        for other, its in seen:
            moving.add_track(its, body.separation_from(other), rests=True)
        seen.append((body, track))
        if not moving.allow(at_rest(track)):
            return True
    return False
