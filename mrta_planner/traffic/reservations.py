"""The reservation table: who is where when, as far as that is settled.

Each robot has a settled track, and beyond it a *way out*: some continuation after which it can
stand for ever. No two of all these conflict. A way out is dropped when its robot's next leg is
planned, so it costs nothing, but it proves that no robot has been trapped.
"""

import bisect
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..model.mission import Robot
from ..model.plan import Corner
from ..travel.routing_profile import RoutingProfile
from ._lattice import Lattice
from ._moving_obstacles import MovingObstacles
from .tracks import Beam, Body, MovingObstacle, Obstacle, Track, at_rest, distances_to_beam

_NEARER = 0.02  # metres

Row = Sequence[float]


@dataclass(frozen=True, eq=False)
class Mover:
    robot: Robot
    body: Body
    profile: RoutingProfile
    lattice: Lattice


class ReservationTable:
    def __init__(
        self, movers: Sequence[Mover], obstacles: Sequence[Obstacle], running: Sequence[Beam]
    ) -> None:
        self.movers, self.obstacles, self._running = movers, obstacles, running
        self.tracks = {m: at_rest([(0.0, *m.body.docks[0])], m.robot.available_at) for m in movers}
        self.ways_out = {mover: track[-1:] for mover, track in self.tracks.items()}
        self.pinned: set[Mover] = set()  # they stay where they are for good
        self.beams: list[Beam] = []  # in order of their ends

    def settle(self, draft: "Draft") -> None:
        for mover, leg in draft.legs.items():
            self.tracks[mover] += leg[1:]
        self.ways_out = draft.ways_out
        for beam in draft.beams:
            bisect.insort(self.beams, beam, key=lambda each: each.end)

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

    def recent_track(self, mover: Mover, since: float, with_its_way_out: bool) -> Track:
        settled = self.table.tracks[mover]
        track = settled[max(bisect.bisect_left(settled, (since,)) - 1, 0) :]
        track += self.legs.get(mover, [])[1:]
        return track + at_rest(self.ways_out[mover])[1:] if with_its_way_out else track

    def rows(self, mover: Mover, heeded: Collection[Mover]) -> list[Row]:
        """All that is settled or drafted, and the ways out of the `heeded` robots."""
        since, table, body = self.end_of(mover)[0], self.table, mover.body
        rows = list(table.fixed_rows(mover))
        for other in table.movers:
            if other is not mover:
                track = self.recent_track(other, since, other in heeded)
                rows += other.body.obstacles_to(body, track) if len(track) > 1 else ()
        first = bisect.bisect_left(table.beams, since - 1.0, key=lambda beam: beam.end)
        beams = (*table.beams[first:], *self.beams)
        return rows + [beam.obstacle(body.radius) for beam in beams if body.name not in beam.team]

    def disturbed(self, by: Iterable[Mover]) -> list[Mover]:
        """The robots whose ways out conflict with what these have drafted."""
        news = [
            (other, self.legs.get(other, [])[:-1] + at_rest(self.ways_out[other]))
            if other in self.firm
            else (other, self.legs[other])
            for other in by
        ]
        found = []
        for mover in self.table.movers:
            if mover not in self.firm:
                body = mover.body
                rows = [
                    row for m, t in news if m is not mover for row in m.body.obstacles_to(body, t)
                ]
                rows += [b.obstacle(body.radius) for b in self.beams if body.name not in b.team]
                if not MovingObstacles(rows, body.docks).allow(at_rest(self.ways_out[mover])):
                    found.append(mover)
        return found
