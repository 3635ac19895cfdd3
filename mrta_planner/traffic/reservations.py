"""The reservation table: who is where when, as far as that is settled.

Each robot has a settled track, and beyond it a *way out*: some continuation after which it can
stand for ever. No two of all these conflict. A way out is dropped when its robot's next leg is
planned, so it costs nothing, but it proves that no robot has been trapped.
"""

import bisect
import math
from collections.abc import Iterator, Mapping, Sequence, Set
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..model.mission import Robot
from ..model.plan import Corner
from ..travel.routing_profile import RoutingProfile
from ._lattice import Lattice
from ._moving_obstacles import MovingObstacles, Separation
from .tracks import Beam, Body, MovingObstacle, Obstacle, Track, at_rest, distances_to_beam

_NEARER = 0.02  # metres
NO_DOCKS, _FAR = [(math.nan, math.nan)] * 2, [math.inf] * 2

Row = Sequence[float]


@dataclass(frozen=True, eq=False)
class Mover:
    """A robot as the router sees it: its shape, and the ground that it may drive on."""

    robot: Robot
    body: Body
    profile: RoutingProfile
    lattice: Lattice

    @cached_property
    def separation_of_a_beam(self) -> Separation:
        return Separation(self.body.radius, NO_DOCKS, _FAR, _FAR)


class ReservationTable:
    """Each robot's settled track and its way out, and the beams that are lit."""

    def __init__(
        self, movers: Sequence[Mover], obstacles: Sequence[Obstacle], running: Sequence[Beam]
    ) -> None:
        self.movers, self.obstacles, self._running = movers, obstacles, running
        self.tracks = {m: at_rest([(0.0, *m.body.docks[0])], m.robot.available_at) for m in movers}
        self.ways_out = {mover: track[-1:] for mover, track in self.tracks.items()}
        self.pinned: set[Mover] = set()  # they stay where they are for good
        self.beams: list[Beam] = []  # in order of their ends
        self.widest = max((mover.body.radius for mover in movers), default=0.0)
        self._separations: dict[Mover, dict[Mover, Separation]] = {}

    def copy(self) -> "ReservationTable":
        other = copy(self)
        other.tracks = {mover: list(track) for mover, track in self.tracks.items()}
        other.pinned, other.beams = set(self.pinned), list(self.beams)
        return other

    def separations(self, mover: Mover) -> dict[Mover, Separation]:
        """From each other robot."""
        if mover not in self._separations:
            others = (other for other in self.movers if other is not mover)
            self._separations[mover] = {it: mover.body.separation_from(it.body) for it in others}
        return self._separations[mover]

    def settle(self, draft: "Draft") -> None:
        for mover, leg in draft.legs.items():
            self.tracks[mover] += leg[1:]
        self.ways_out = draft.ways_out
        for beam in draft.beams:
            bisect.insort(self.beams, beam, key=lambda each: each.end)

    def take_the_way_out(self, mover: Mover) -> None:
        self.tracks[mover] += self.ways_out[mover][1:]
        self.ways_out = self.ways_out | {mover: self.ways_out[mover][-1:]}

    def fixed_rows(self, mover: Mover) -> Iterator[Row]:
        """What no manoeuvre can move. A robot that begins too near it may come no nearer."""
        for x, y, radius in self.obstacles:
            gap = min(radius + mover.body.radius, math.dist((x, y), mover.body.docks[0]) - _NEARER)
            yield MovingObstacle(0.0, math.inf, x, y, x, y, gap)
        for beam in (each for each in self._running if mover.body.name not in each.team):
            gap = distances_to_beam(np.array(mover.body.docks[:1]), beam.a, beam.b)[0] - _NEARER
            yield beam.obstacle(min(mover.body.radius, gap))


@dataclass
class Draft:
    """One step that is being tried. The ways out of the `firm` robots are not open to change."""

    table: ReservationTable
    margin: float
    firm: set[Mover] = field(default_factory=set)
    legs: dict[Mover, Track] = field(default_factory=dict)
    beams: list[Beam] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.ways_out = dict(self.table.ways_out)

    def end_of(self, mover: Mover) -> tuple[float, Corner]:
        time, x, y = (self.legs.get(mover) or self.table.tracks[mover])[-1]
        return time, (x, y)

    def obstacles_for(self, mover: Mover, heeded: Set[Mover]) -> MovingObstacles:
        """All that is settled or drafted, and the ways out of the `heeded` robots."""
        since, table, body = self.end_of(mover)[0], self.table, mover.body
        moving = MovingObstacles(table.fixed_rows(mover), body.docks)
        self.add_robots(moving, table.separations(mover), since, heeded)
        first = bisect.bisect_left(table.beams, since - 1.0, key=lambda beam: beam.end)
        beams = (*table.beams[first:], *self.beams)
        moving.add(beam.obstacle(body.radius) for beam in beams if body.name not in beam.team)
        return moving

    def add_robots(
        self,
        moving: MovingObstacles,
        separations: Mapping[Mover, Separation],
        since: float,
        heeded: Set[Mover],
    ) -> None:
        tracks, legs, ways_out = self.table.tracks, self.legs, self.ways_out
        for other, separation in separations.items():
            moving.add_track(tracks[other], separation, since)
            if other in legs:
                moving.add_track(legs[other], separation, since)
            if other in heeded:
                moving.add_track(ways_out[other], separation, since, True)

    def disturbed(self, by: Sequence[Mover]) -> list[Mover]:
        """The robots whose ways out conflict with what these have drafted."""
        coarse = MovingObstacles(
            (beam.obstacle(self.table.widest) for beam in self.beams), NO_DOCKS
        )
        for other in by:
            separation = Separation(other.body.radius + self.table.widest, NO_DOCKS, _FAR, _FAR)
            if other in self.legs:
                coarse.add_track(self.legs[other], separation)
            if other in self.firm:
                coarse.add_track(self.ways_out[other], separation, 0.0, True)
        found = []
        for mover in self.table.movers:
            if mover in self.firm or coarse.allow(self.ways_out[mover], True):
                continue
            body, separations = mover.body, self.table.separations(mover)
            beams = [
                beam.obstacle(body.radius) for beam in self.beams if body.name not in beam.team
            ]
            moving, way_out = MovingObstacles(beams, body.docks), self.ways_out[mover]
            for other in (each for each in by if each is not mover):
                if other in self.legs:
                    moving.add_track(self.legs[other], separations[other], way_out[0][0])
                if other in self.firm:
                    moving.add_track(self.ways_out[other], separations[other], way_out[0][0], True)
            if not moving.allow(way_out, True):
                found.append(mover)
        return found
