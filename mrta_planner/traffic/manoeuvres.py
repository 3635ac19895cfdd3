"""Getting a team to its stations, or a robot home, and everybody else out of the way."""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, permutations

from ..model.plan import Corner
from ._moving_obstacles import MovingObstacles
from ._sipp import find_way
from .reservations import NO_DOCKS, Draft, Mover, ReservationTable
from .tracks import Beam, MovingObstacle, Track, along, at_rest

MARGIN = 0.3  # metres beyond the radii that are kept where there is room, since real robots stray
_SLIM_MARGIN = 0.1
_NEGLIGIBLE = 0.05  # seconds
# The seconds that a tactic must save: less margin, none, moving a parked robot, clearing the way.
_SLIM, _BARE, _DISTURBING, _CLEARING = 1.0, 4.0, 5.0, 8.0
_MOST_ORDERS, _MOST_POSTPONEMENTS, _CLEARANCES, _MOST_TRAPPED = 6, 12, 4, 4
_LINGERINGS = 32  # departures that are tried
_SOME_DAY = 1e8  # an obstacle that begins then only keeps robots from staying
_HEAD_START, _GENTLE_PACE = 1.5, 0.8  # of a robot that is pushed ahead by another


@dataclass(frozen=True)
class Errand:
    """A stop to be routed: each robot's shortest path there, and its soonest arrival by that."""

    paths: Mapping[Mover, Sequence[Corner]]
    soonest: Mapping[Mover, float]
    release: float = 0.0
    duration: float = 0.0
    beams: Sequence[Beam] = ()
    latest: float = math.inf
    lingers: bool = False  # the robot charges, so it leaves its dock as late as it can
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
    margin: float
    spared: Sequence[Mover] = ()  # they stay where they are
    cleared: Sequence[Mover] = ()  # they leave the team's paths before it sets out
    regroups: bool = False  # the cleared robots go all the way home
    escapes: bool = False  # the team takes its ways out first, which are known to be free
    is_thorough: bool = False  # it looks for the earliest way, however far round that leads
    price: float = 0.0
    is_last_resort: bool = False  # it is only for a task that is lost otherwise
    order: Sequence[Mover] = ()  # of the team; the later ones yield to the earlier


def manoeuvre(
    table: ReservationTable,
    errand: Errand,
    parked: Sequence[Mover],
    rng: random.Random,
    should_stop: Callable[[], bool],
) -> Manoeuvre | None:
    """The outcome that starts in time and soonest, counting each tactic's price."""
    orders = list(islice(permutations(errand.paths), _MOST_ORDERS))
    best, least = None, (True, math.inf)
    for tactic in _tactics(table, errand, parked, rng):
        is_saved = best is not None and not least[0]
        if is_saved and least[1] <= errand.undisturbed_start + tactic.price:
            break
        if tactic.price and (best or not errand.is_last) and should_stop():
            break
        if is_saved and tactic.is_last_resort:
            continue
        if result := _best(table, errand, [replace(tactic, order=order) for order in orders]):
            is_late = result.start > errand.latest >= errand.undisturbed_start
            if (cost := (is_late, result.start + tactic.price)) < least:
                best, least = result, cost
    return best


def _tactics(
    table: ReservationTable, errand: Errand, parked: Sequence[Mover], rng: random.Random
) -> Iterator[_Tactic]:
    """The cheapest first."""
    yield _Tactic(MARGIN, parked)
    yield _Tactic(_SLIM_MARGIN, parked, price=_SLIM)
    yield _Tactic(0.0, parked, price=_BARE)
    if parked:
        yield _Tactic(0.0, price=_DISTURBING)
    clearances = list(_clearances(table, errand, rng))
    for cleared in clearances[:1]:
        yield _Tactic(MARGIN, cleared=cleared, price=_CLEARING)
    harsh = _Tactic(0.0, price=_CLEARING + _BARE, is_last_resort=True)
    is_hemmed_in = any(len(table.ways_out[mover]) > 1 for mover in errand.paths)
    if is_hemmed_in:
        yield replace(harsh, escapes=True)
    for number, cleared in enumerate(clearances):
        yield replace(harsh, cleared=cleared, is_last_resort=number > 1)
        if is_hemmed_in:
            yield replace(harsh, cleared=cleared, escapes=True)
    yield replace(harsh, is_thorough=True)
    yield replace(harsh, spared=table.movers, escapes=is_hemmed_in, is_thorough=True)


def regroup(table: ReservationTable, errand: Errand) -> Manoeuvre | None:
    """The last resort, for a team in a dead end in the wrong order: it sets out anew from home."""
    orders = list(islice(permutations(errand.paths), _MOST_ORDERS))
    tactics = [
        _Tactic(0.0, (), first, regroups=True, order=order) for first in orders for order in orders
    ]
    return _best(table, errand, tactics) if len(orders) > 1 else None


def can_ever_be_done(table: ReservationTable, errand: Errand) -> bool:
    """With nothing in the way but what stands for good."""
    for mover, path in errand.paths.items():
        moving = MovingObstacles(table.fixed_rows(mover), mover.body.docks)
        is_straight = moving.allow(at_rest(along(path, 0.0, 1.0)))
        if not is_straight and not find_way(
            mover.lattice, moving, path, 1.0, 0.0, is_thorough=True
        ):
            return False
    return True


def _best(table: ReservationTable, errand: Errand, tactics: Sequence[_Tactic]) -> Manoeuvre | None:
    best = None
    for tactic in tactics:
        result = _outcome(table, errand, tactic)
        if result and (not best or result.start < best.start - _NEGLIGIBLE):
            best = result
        if best and best.start <= errand.undisturbed_start + 10 * _NEGLIGIBLE:
            break
    return best


def _outcome(table: ReservationTable, errand: Errand, tactic: _Tactic) -> Manoeuvre | None:
    """A robot that the team would trap keeps its way out in the next attempt."""
    for _ in range(_MOST_TRAPPED):
        attempt = _Attempt(table, errand, tactic)
        if (result := attempt.run()) or attempt.trapped is None:
            return result
        tactic = replace(tactic, spared=(*tactic.spared, attempt.trapped))
    return None


def _ghosts_for(mover: Mover, errand: Errand, margin: float) -> list[MovingObstacle]:
    """Where it must not stay: on the others' paths and on the beams."""
    radius = mover.body.radius + margin
    lines = [(beam.a, beam.b, radius) for beam in errand.beams if mover not in errand.paths]
    for other, path in errand.paths.items():
        lines += [
            (a, b, radius + other.body.radius) for a, b in pairwise(path) if other is not mover
        ]
    return [MovingObstacle(_SOME_DAY, math.inf, *a, *b, gap, is_line=True) for a, b, gap in lines]


def is_in_the_way(table: ReservationTable, mover: Mover, errand: Errand) -> bool:
    ghosts = MovingObstacles(_ghosts_for(mover, errand, 0.0), mover.body.docks)
    return not ghosts.allow(at_rest(table.tracks[mover][-1:]))


def _clearances(
    table: ReservationTable, errand: Errand, rng: random.Random
) -> Iterator[list[Mover]]:
    """Who is in the way, in several orders. Of a team, some may stay."""
    blockers = [
        it for it in table.movers if it not in table.pinned and is_in_the_way(table, it, errand)
    ]
    others = [mover for mover in blockers if mover not in errand.paths]
    mates = [mover for mover in blockers if mover in errand.paths]
    choices = [others, others[::-1], *([*others, mate] for mate in mates)]
    choices += [rng.sample(blockers, len(blockers)) for _ in range(_CLEARANCES)]
    yield from map(list, dict.fromkeys(tuple(each) for each in choices if each))


def _leaving_late(way: Track, moving: MovingObstacles) -> Track:
    """As much of its longest halt as can be is moved to its beginning."""
    halts = [(b[0] - a[0]) * (a[1:] == b[1:]) for a, b in pairwise(way)]
    if not any(halts):
        return way
    last = halts.index(longest := max(halts)) + 1
    for step in range(_LINGERINGS - 1, 0, -1):
        moves = [(time + longest * step / _LINGERINGS, x, y) for time, x, y in way[:last]]
        if moving.allow(later := [way[0], *moves, *way[last:]]):
            return later
    return way


class _Attempt:
    """One tactic, tried on a draft of the reservation table."""

    def __init__(self, table: ReservationTable, errand: Errand, tactic: _Tactic) -> None:
        self._errand, self._tactic = errand, tactic
        self._draft = Draft(table, tactic.margin, {*tactic.spared, *table.pinned})
        self.trapped: Mover | None = None

    def run(self) -> Manoeuvre | None:
        draft, errand = self._draft, self._errand
        escaping = [m for m in errand.paths if m not in self._tactic.cleared] * self._tactic.escapes
        draft.firm.update(escaping)
        if not all(map(self._clear_away, self._tactic.cleared)):
            return None
        first = (*escaping, *self._tactic.cleared)
        approaches = {mover: draft.ways_out[mover] for mover in first if mover in errand.paths}
        draft.firm -= set(errand.paths)
        firm, ways_out = set(draft.firm), dict(draft.ways_out)
        # A team that cannot get away afterwards comes when nobody else will.
        for stay in (math.inf,) if errand.is_last else (errand.duration, math.inf):
            draft.firm, draft.ways_out = set(firm), dict(ways_out)
            if (result := self._gather(approaches, stay)) is None:
                continue
            team = list(errand.paths)
            draft.firm.update(team if errand.is_last else ())
            pushers = [*team, *(mover for mover in self._tactic.cleared if mover not in team)]
            if self._find_ways_out([*team, *draft.disturbed(by=pushers)]):
                return result
            if self.trapped:
                break
        return None

    def _clear_away(self, mover: Mover) -> bool:
        """Best without disturbing anybody, and otherwise by gently pushing them ahead."""
        draft = self._draft
        if self._tactic.regroups:
            path = mover.profile.paths([draft.end_of(mover)[1], mover.body.docks[1]])[0]
            way = self._drive(mover, path, draft.obstacles_for(mover, draft.firm), 0.0, math.inf)
        else:
            ghosts = _ghosts_for(mover, self._errand, draft.margin)
            moving = draft.obstacles_for(mover, set(draft.table.movers))
            moving.add(ghosts)
            way = self._refuge(mover, moving) or self._push(mover, ghosts)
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
                near = draft.obstacles_for(mover, {*draft.firm, *arrivals})
                moving[mover] = near.widened(draft.margin, (path[0], path[-1]))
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
        found = find_way(
            mover.lattice, moving, path, robot.speed, leaves,
            not_before=start, settling=robot.stop_overhead, stay=stay,
            is_thorough=self._tactic.is_thorough,
        )  # fmt: skip
        is_docked = self._errand.lingers and path[0] == path[-1]
        return _leaving_late(found, moving) if found and is_docked else found

    def _when_the_beams_are_clear(self, start: float) -> float:
        draft, errand = self._draft, self._errand
        if not errand.beams:
            return start
        standing = (MovingObstacle(0, math.inf, x, y, x, y, r) for x, y, r in draft.table.obstacles)
        moving, before = MovingObstacles(standing, NO_DOCKS), -math.inf
        others = {m: m.separation_of_a_beam for m in draft.table.movers if m not in errand.paths}
        draft.add_robots(moving, others, start, draft.firm)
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
            heeded = set(draft.table.movers).difference(waiting)
            if way := self._refuge(mover, draft.obstacles_for(mover, heeded)):
                draft.ways_out[mover] = way
            elif way := self._push(mover, []) or self._refuge(
                mover, draft.obstacles_for(mover, draft.firm)
            ):
                draft.ways_out[mover] = way
                draft.firm.add(mover)
                waiting += [other for other in draft.disturbed(by=[mover]) if other not in waiting]
            else:
                is_bystander = mover not in self._errand.paths and mover not in self._tactic.spared
                self.trapped = mover if is_bystander else None
                return False
        return True

    def _push(self, mover: Mover, ghosts: list[MovingObstacle]) -> Track | None:
        draft = self._draft
        moving = draft.obstacles_for(mover, draft.firm)
        moving.add(ghosts)
        for other, separation in draft.table.separations(mover).items():
            if other not in draft.firm:
                free, place = draft.end_of(other)
                moving.add_track([(free, *place), (free + _HEAD_START, *place)], separation)
        slowest = min(each.robot.speed for each in draft.table.movers)
        return self._refuge(mover, moving, _GENTLE_PACE * slowest)

    def _refuge(
        self, mover: Mover, moving: MovingObstacles, speed: float | None = None
    ) -> Track | None:
        """A gap may be too tight to be found again, so it may begin as its old way out did."""
        old = self._draft.ways_out[mover]
        if moving.allow(old[:1], True):
            return old[:1]
        for kept in range(1, len(old) + 1):
            if not moving.allow(old[:kept]):
                break
            free, place = old[kept - 1][0], old[kept - 1][1:]
            for margin in dict.fromkeys((self._draft.margin, 0.0)):
                wider, pace = moving.widened(margin, [place]), speed or mover.robot.speed
                if way := find_way(mover.lattice, wider, [place], pace, free, anywhere=True):
                    return old[: kept - 1] + way
        return None
