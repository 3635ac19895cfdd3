"""Getting a team to its stations, or a robot home, and everybody else out of the way."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, permutations

from ..model.plan import Corner
from ._moving_obstacles import MovingObstacles
from ._sipp import find_way
from .reservations import Draft, Mover, ReservationTable, Row
from .tracks import Beam, MovingObstacle, Track, along, at_rest

MARGIN = 0.3  # metres beyond the radii that are kept where there is room, since real robots stray
_REACH = 15.0  # metres that a way round may lie from the shortest path
_NEGLIGIBLE = 0.05  # seconds
_WORTH_DISTURBING = 3.0  # seconds that must be saved before a parked robot steps aside
_MOST_ORDERS, _MOST_POSTPONEMENTS, _CLEARANCES = 6, 12, 4
_SOME_DAY = 1e8  # an obstacle that begins then only keeps robots from staying
_HEAD_START, _GENTLE_PACE = 1.5, 0.8  # of a robot that is pushed ahead by another


@dataclass(frozen=True)
class Errand:
    """Each robot's shortest path, and the soonest that it could arrive by it."""

    paths: Mapping[Mover, Sequence[Corner]]
    soonest: Mapping[Mover, float]
    release: float = 0.0
    duration: float = 0.0
    beams: Sequence[Beam] = ()
    is_last: bool = False  # the robot means to stay

    @property
    def undisturbed_start(self) -> float:
        return max(self.release, *self.soonest.values())


@dataclass(frozen=True)
class Manoeuvre:
    draft: Draft
    arrivals: Mapping[Mover, float]
    start: float


@dataclass(frozen=True)
class _Tactic:
    order: Sequence[Mover]  # of the team; the later ones yield to the earlier
    margin: float
    spared: Sequence[Mover] = ()  # they stay where they are
    cleared: Sequence[Mover] = ()  # they leave the team's paths before it sets out
    regroups: bool = False  # the cleared robots go all the way home


def manoeuvre(
    table: ReservationTable, errand: Errand, parked: Sequence[Mover], rng: random.Random
) -> Manoeuvre | None:
    """The best outcome of the mildest kind of tactic that works at all."""
    orders = list(islice(permutations(errand.paths), _MOST_ORDERS))
    for margin in (MARGIN, 0.0):
        best = _best(table, errand, [_Tactic(order, margin, parked) for order in orders])
        if best and best.start <= errand.undisturbed_start + _WORTH_DISTURBING:
            return best
        if parked:
            bolder = _best(table, errand, [_Tactic(order, margin) for order in orders])
            if bolder and (not best or bolder.start < best.start - _WORTH_DISTURBING):
                best = bolder
        for cleared in () if best else _clearances(table, errand, rng):
            tactics = [_Tactic(order, margin, cleared=cleared) for order in orders]
            if best := _best(table, errand, tactics):
                break
        if best:
            return best
    return None


def regroup(table: ReservationTable, errand: Errand) -> Manoeuvre | None:
    """The last resort, for a team in a dead end in the wrong order: it sets out anew from home."""
    orders = list(islice(permutations(errand.paths), _MOST_ORDERS))
    tactics = [
        _Tactic(order, 0.0, (), first, regroups=True) for first in orders for order in orders
    ]
    return _best(table, errand, tactics) if len(orders) > 1 else None


def can_ever_be_done(table: ReservationTable, errand: Errand) -> bool:
    """With nothing in the way but what stands for good."""
    for mover, path in errand.paths.items():
        moving = MovingObstacles(table.fixed_rows(mover), mover.body.docks)
        is_straight = moving.allow(at_rest(along(path, 0.0, 1.0)))
        if not is_straight and not find_way(mover.lattice, moving, path, 1.0, 0.0, reach=_REACH):
            return False
    return True


def _best(table: ReservationTable, errand: Errand, tactics: Sequence[_Tactic]) -> Manoeuvre | None:
    best = None
    for tactic in tactics:
        result = _Attempt(table, errand, tactic).run()
        if result and (not best or result.start < best.start - _NEGLIGIBLE):
            best = result
        if best and best.start <= errand.undisturbed_start + 10 * _NEGLIGIBLE:
            break
    return best


def _ghosts_for(mover: Mover, errand: Errand, margin: float) -> list[MovingObstacle]:
    """Where it must not stay: on the others' paths and on the beams."""
    radius = mover.body.radius + margin
    lines = [(beam.a, beam.b, radius) for beam in errand.beams if mover not in errand.paths]
    for other, path in errand.paths.items():
        lines += [
            (a, b, radius + other.body.radius) for a, b in pairwise(path) if other is not mover
        ]
    return [MovingObstacle(_SOME_DAY, math.inf, *a, *b, gap, is_line=True) for a, b, gap in lines]


def _clearances(
    table: ReservationTable, errand: Errand, rng: random.Random
) -> Iterator[list[Mover]]:
    """Who is in the way, in several orders. Of a team, some may stay."""
    blockers = [
        mover
        for mover in table.movers
        if mover not in table.pinned
        and not MovingObstacles(_ghosts_for(mover, errand, 0.0), mover.body.docks).allow(
            at_rest(table.tracks[mover][-1:])
        )
    ]
    others = [mover for mover in blockers if mover not in errand.paths]
    mates = [mover for mover in blockers if mover in errand.paths]
    choices = [others, others[::-1], *([*others, mate] for mate in mates)]
    choices += [rng.sample(blockers, len(blockers)) for _ in range(_CLEARANCES)]
    yield from map(list, dict.fromkeys(tuple(each) for each in choices if each))


class _Attempt:
    def __init__(self, table: ReservationTable, errand: Errand, tactic: _Tactic) -> None:
        self._errand, self._tactic = errand, tactic
        self._draft = Draft(table, tactic.margin, {*tactic.spared, *table.pinned})
        self._gentle_speed = _GENTLE_PACE * min(mover.robot.speed for mover in table.movers)

    def run(self) -> Manoeuvre | None:
        draft, errand = self._draft, self._errand
        if not all(map(self._clear_away, self._tactic.cleared)):
            return None
        approaches = {m: draft.ways_out[m] for m in self._tactic.cleared if m in errand.paths}
        draft.firm -= set(errand.paths)
        firm, ways_out = set(draft.firm), dict(draft.ways_out)
        # A team that cannot get away afterwards comes when nobody else will.
        for stay in (math.inf,) if errand.is_last else (errand.duration, math.inf):
            draft.firm, draft.ways_out = set(firm), dict(ways_out)
            if (result := self._gather(approaches, stay)) is None:
                return None
            team = list(errand.paths)
            pushers = [*team, *(mover for mover in self._tactic.cleared if mover not in team)]
            if self._find_ways_out([*team, *draft.disturbed(by=pushers)]):
                return result
        return None

    def _clear_away(self, mover: Mover) -> bool:
        """Best without disturbing anybody, and otherwise by gently pushing them ahead."""
        draft = self._draft
        if self._tactic.regroups:
            path = mover.profile.paths([draft.end_of(mover)[1], mover.body.docks[1]])[0]
            moving = MovingObstacles(draft.rows(mover, draft.firm), mover.body.docks)
            way = self._drive(mover, path, moving, 0.0, math.inf)
        else:
            ghosts = _ghosts_for(mover, self._errand, draft.margin)
            way = self._refuge(mover, [*draft.rows(mover, draft.table.movers), *ghosts])
            way = way or self._push(mover, ghosts)
        if way is None:
            return False
        draft.ways_out[mover] = way
        draft.firm.add(mover)
        return True

    def _gather(self, approaches: Mapping[Mover, Track], stay: float) -> Manoeuvre | None:
        """Legs for the team, such that all can stay from their arrival to the end."""
        draft, errand, start = self._draft, self._errand, self._errand.undisturbed_start
        for _ in range(_MOST_POSTPONEMENTS):
            draft.legs, draft.beams = dict(approaches), []
            arrivals, moving = dict[Mover, float](), dict[Mover, MovingObstacles]()
            for mover in self._tactic.order:
                path = self._path_of(mover)
                rows = draft.rows(mover, {*draft.firm, *arrivals})
                moving[mover] = MovingObstacles(
                    rows, mover.body.docks, draft.margin, (path[0], path[-1])
                )
                if (way := self._drive(mover, path, moving[mover], start, stay)) is None:
                    return None
                leg = draft.legs[mover] = draft.legs.get(mover, [])[:-1] + way
                settling = mover.robot.stop_overhead if len(leg) > 1 else 0.0
                arrivals[mover] = max(errand.soonest[mover], leg[-1][0] + settling)
                draft.ways_out[mover] = leg[-1:]
            start = self._when_the_beams_are_clear(max(start, *arrivals.values()))
            if start == math.inf:
                return None
            end = start + errand.duration
            if all(moving[m].allow(at_rest(leg[-1:], end)) for m, leg in draft.legs.items()):
                draft.legs = {mover: at_rest(leg, end) for mover, leg in draft.legs.items()}
                draft.ways_out |= {mover: leg[-1:] for mover, leg in draft.legs.items()}
                draft.beams = [beam._replace(begin=start, end=end) for beam in errand.beams]
                return Manoeuvre(draft, arrivals, start)
        return None

    def _path_of(self, mover: Mover) -> Sequence[Corner]:
        place, path = self._draft.end_of(mover)[1], self._errand.paths[mover]
        return path if place == path[0] else mover.profile.paths([place, path[-1]])[0]

    def _drive(
        self,
        mover: Mover,
        path: Sequence[Corner],
        moving: MovingObstacles,
        start: float,
        stay: float,
    ) -> Track | None:
        robot, leaves = mover.robot, self._draft.end_of(mover)[0]
        way = along(path, leaves, robot.speed)
        if moving.allow(at_rest(way, max(way[-1][0] + robot.stop_overhead, start) + stay)):
            return way
        return find_way(
            mover.lattice, moving, path, robot.speed, leaves,
            reach=_REACH, not_before=start, settling=robot.stop_overhead, stay=stay,
        )  # fmt: skip

    def _when_the_beams_are_clear(self, start: float) -> float:
        draft, errand = self._draft, self._errand
        if not errand.beams:
            return start
        rows: list[Row] = [
            MovingObstacle(0, math.inf, x, y, x, y, r) for x, y, r in draft.table.obstacles
        ]
        for other in draft.table.movers:
            if other not in errand.paths:
                track = draft.recent_track(other, start, other in draft.firm)
                rows += [
                    MovingObstacle(t, u, a, b, c, d, other.body.radius)
                    for (t, a, b), (u, c, d) in pairwise(track)
                ]
        moving, before = MovingObstacles(rows, [(math.nan, math.nan)] * 2), -math.inf
        while start > before:
            before = start
            for beam in errand.beams:
                start = moving.first_clear(beam.a, beam.b, start, errand.duration)
        return start

    def _find_ways_out(self, movers: list[Mover]) -> bool:
        """A robot that has none must push others, who then need new ones too."""
        draft, waiting = self._draft, list(dict.fromkeys(movers))
        while waiting:
            mover = waiting.pop(0)
            heeded = [other for other in draft.table.movers if other not in waiting]
            if way := self._refuge(mover, draft.rows(mover, heeded)):
                draft.ways_out[mover] = way
            elif way := self._push(mover, []) or self._refuge(mover, draft.rows(mover, draft.firm)):
                draft.ways_out[mover] = way
                draft.firm.add(mover)
                waiting += [other for other in draft.disturbed(by=[mover]) if other not in waiting]
            else:
                return False
        return True

    def _push(self, mover: Mover, ghosts: list[MovingObstacle]) -> Track | None:
        draft = self._draft
        rows = [*draft.rows(mover, draft.firm), *ghosts]
        for other in draft.table.movers:
            if other is not mover and other not in draft.firm:
                free, place = draft.end_of(other)
                rows += other.body.obstacles_to(
                    mover.body, [(free, *place), (free + _HEAD_START, *place)]
                )
        return self._refuge(mover, rows, self._gentle_speed)

    def _refuge(self, mover: Mover, rows: list[Row], speed: float | None = None) -> Track | None:
        free, place = self._draft.end_of(mover)
        if MovingObstacles(rows, mover.body.docks).allow([(free, *place), (math.inf, *place)]):
            return [(free, *place)]
        for margin in dict.fromkeys((self._draft.margin, 0.0)):
            moving = MovingObstacles(rows, mover.body.docks, margin, [place])
            pace = speed or mover.robot.speed
            if way := find_way(mover.lattice, moving, [place], pace, free, anywhere=True):
                return way
        return None
