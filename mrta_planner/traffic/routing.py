"""Prioritised multi-agent path finding (MAPF): a plan's tracks, task by task."""

import math
import random
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..model.mission import Mission
from ..model.plan import Corner, Plan, Route, StopKind, Waypoint
from ..travel.routing_profile import RoadmapProfile, RoutingProfile
from ._lattice import Lattice
from .journey import WAIT, ChargingStop, Journey, StopId
from .manoeuvres import Errand, Manoeuvre, can_ever_be_done, manoeuvre, regroup
from .reservations import Mover, ReservationTable
from .tracks import Beam, Body, Obstacle, beams_of, corners_of, distances_to_line

_FINEST_SPACING = 0.2
_HOMINGS = 3  # for each robot, since one that comes home may displace another
_PUT_OFF = 4.0, 16.0  # seconds by which a task that finds no way falls back in the order, each time
_TOLERANCE = 1e-6
_AHEAD_OF_ALL = 1e12  # seconds


@dataclass(frozen=True)
class Amendments:
    """What is to be different when the same plan is routed again."""

    skipped: Collection[str] = ()
    pinned: Collection[str] = ()  # once home, these robots make way for nobody
    longer: Mapping[ChargingStop, float] = field(default_factory=dict)
    chargers_yield: bool = False  # a robot leaves its charger to make way, and charges afterwards
    jitter: float = 0.0  # seconds by which chance may bring a task forward in the order


@dataclass
class Routed:
    """`routes` keep all but `home_by` and `endurance`, and lack the tasks that are named here."""

    routes: dict[str, Route] = field(default_factory=dict)
    blocked: set[str] = field(default_factory=set)
    late: dict[str, float] = field(default_factory=dict)  # by how much each would have started
    abandoned: set[str] = field(default_factory=set)  # routing was stopped before their turn
    cut_off: list[str] = field(default_factory=list)  # robots that cannot get home
    shut_out: set[str] = field(default_factory=set)  # those of them that set out from there
    displaced: set[str] = field(default_factory=set)  # robots that left home again to make way
    charges: dict[ChargingStop, float] = field(default_factory=dict)  # when each ends

    @property
    def failures(self) -> int:
        return len(self.blocked) + len(self.late) + len(self.abandoned) + len(self.cut_off)

    @property
    def makespan(self) -> float:
        return max(route.finish for route in self.routes.values())


class Standing(NamedTuple):
    """How far a robot's track is settled."""

    visits: list[Waypoint]
    free_at: float
    is_home: bool


class Router:
    """Once `should_stop` is true, the tasks that are left are abandoned and the robots go home."""

    def __init__(
        self,
        mission: Mission,
        plan: Plan,
        profiles: Mapping[str, RoutingProfile],
        obstacles: Sequence[Obstacle],
        beams: Sequence[Beam],
        seed: int,
        amendments: Amendments,
        should_stop: Callable[[], bool],
    ) -> None:
        self._rng, self._routed = random.Random(seed), Routed()
        self._amendments, self._should_stop = amendments, should_stop
        self._urgent = {task.id for task in mission.tasks if task.urgent}
        self._journeys: dict[str, Journey] = {}
        fixed = list(obstacles)
        for robot, route in zip(mission.robots, plan.routes, strict=True):
            if (profile := profiles.get(robot.name)) is None:
                fixed.append((*route.start[:2], robot.radius))
                self._routed.routes[robot.name] = replace(route, track=((0.0, *route.start[:2]),))
                continue
            roadmap = profile.roadmap if isinstance(profile, RoadmapProfile) else None
            lattice = Lattice(roadmap, max(robot.radius, _FINEST_SPACING))
            mover = Mover(robot, Body.of(route, robot.radius), profile, lattice)
            self._journeys[robot.name] = Journey(mover, route)
        self._table = ReservationTable(
            [each.mover for each in self._journeys.values()], fixed, beams
        )
        self._ends: dict[StopId, float | None] = {}  # None for a task that is left out
        self.follow(plan)

    def follow(self, plan: Plan) -> None:
        """Each of its routes must begin with the stops that are settled."""
        self._follow([route for route in plan.routes if route.robot in self._journeys])

    def _follow(self, routes: Sequence[Route]) -> None:
        self._ends = {name: end for name, end in self._ends.items() if end is not None}
        self._ends |= dict.fromkeys(self._amendments.skipped)
        self._teams: dict[StopId, list[tuple[str, Waypoint]]] = {}
        for route in routes:
            journey = self._journeys[route.robot]
            journey.route = self._without_idle_charging(route)
            journey.ahead = deque(leg for leg in journey.legs() if leg.id not in self._ends)
            for name, stop, _ in journey.ahead:
                self._teams.setdefault(name, []).append((route.robot, stop))
            journey.lead = self._rng.uniform(0, self._amendments.jitter)
            if journey.ahead:
                journey.finish, journey.homings = None, 0
        self._leads = {name: self._rng.uniform(0, self._amendments.jitter) for name in self._teams}
        self._errands: dict[StopId, Errand] = {}
        self._ranks: dict[StopId, float] = {}  # of the tasks that are next for all their robots
        self._setbacks: dict[StopId, int] = {}

    def _without_idle_charging(self, route: Route) -> Route:
        """A robot at home that has lost all its tasks need not charge either."""
        is_idle = all(stop.task in self._amendments.skipped for stop in route.visits)
        if not is_idle or route.start[:2] != route.home[:2]:
            return route
        return replace(route, finish=0.0, waypoints=(), path_home=(route.home[:2],) * 2)

    def fork(self, seed: int, jitter: float) -> "Router":
        """One that goes on from here, and leaves this one as it is."""
        other = copy(self)
        other._rng, other._amendments = (
            random.Random(seed),
            replace(self._amendments, jitter=jitter),
        )
        other._table, other._routed = self._table.copy(), deepcopy(self._routed)
        other._journeys = {n: replace(it, done=list(it.done)) for n, it in self._journeys.items()}
        other._follow([each.route for each in self._journeys.values()])
        return other

    def standings(self) -> dict[str, Standing]:
        return {
            name: Standing(
                each.done, self._table.tracks[each.mover][-1][0], each.finish is not None
            )
            for name, each in self._journeys.items()
        }

    def advance(self, until: float) -> None:
        """Settles the tasks that can start before then."""
        while True:
            if self._should_stop():
                self._abandon()
            self._note_the_ready()
            task = min(self._ranks, key=self._ranks.__getitem__, default=None)
            rank = math.inf if task is None else self._ranks[task]
            if homeward := self._next_home(before=rank if rank < until else until):
                self._go_home(homeward)
            elif task is None or rank >= until:
                return
            elif self._serve(task):
                del self._ranks[task], self._errands[task]
            else:
                rank = self._errands[task].undisturbed_start if task in self._urgent else rank
                self._ranks[task] = rank + _PUT_OFF[self._setbacks.setdefault(task, 0)]
                self._setbacks[task] += 1

    def finish(self) -> Routed:
        self.advance(math.inf)
        for each in self._journeys.values():
            each.is_stuck = False
        while displaced := [each for each in self._journeys.values() if self._must_return(each)]:
            self._go_home(self._innermost(displaced))
        for name, journey in self._journeys.items():
            self._routed.routes[name] = self._route_of(journey)
        return self._routed

    def _abandon(self) -> None:
        self._ranks.clear()
        for journey in self._journeys.values():
            self._routed.abandoned.update(leg.stop.task for leg in journey.ahead if leg.stop.task)
            journey.ahead.clear()

    def _note_the_ready(self) -> None:
        heads = {name: each.ahead[0].id for name, each in self._journeys.items() if each.ahead}
        for task in (each for each in heads.values() if each not in self._ranks):
            team, first = self._teams[task], self._teams[task][0][1]
            if all(heads[name] == task for name, _ in team) and all(
                other in self._ends or other not in self._teams for other in first.after
            ):
                errand = self._errands[task] = self._errand_for(task)
                self._ranks[task] = errand.undisturbed_start - self._leads[task]
                is_charging = first.kind is StopKind.CHARGE and not first.earliest
                if task in self._urgent and errand.release <= max(errand.soonest.values()):
                    self._ranks[task] = errand.undisturbed_start - _AHEAD_OF_ALL
                elif is_charging and self._amendments.chargers_yield:
                    self._ranks[task] += errand.duration
                elif is_charging and first.path[0] == first.path[-1]:
                    self._ranks[task] = -math.inf  # before anybody can push it off its dock

    def _next_home(self, before: float) -> Journey | None:
        """Those that are there already come first, so that they count as parked."""

        def rank(journey: Journey) -> float:
            if journey.route.path_home[0] == journey.route.path_home[-1]:
                return -math.inf
            return self._table.tracks[journey.mover][-1][0] + journey.seconds_home - journey.lead

        finished = [each for each in self._journeys.values() if not each.ahead and not each.homings]
        first = min(finished, key=rank, default=None)
        return first if first and rank(first) < before else None

    def _errand_for(self, task: StopId) -> Errand:
        team, first = self._teams[task], self._teams[task][0][1]
        legs = {
            it.mover: self._way(it.mover, it.ahead[0].stop.path, it.ahead[0].seconds)
            for it in (self._journeys[name] for name, _ in team)
        }
        more = 0.0 if isinstance(task, str) else self._amendments.longer.get(task, 0.0)
        is_a_wait = first.kind is StopKind.CHARGE and first.earliest
        return Errand(
            paths={mover: path for mover, (path, _) in legs.items()},
            soonest={mover: soonest for mover, (_, soonest) in legs.items()},
            release=max([first.earliest, *(self._ends.get(n) or 0.0 for n in first.after)]),
            duration=more + (0.0 if is_a_wait else first.end - first.start),
            beams=beams_of(team, 0.0),
            lingers=first.kind is StopKind.CHARGE,
            latest=math.inf if first.latest is None else first.latest,
        )

    def _way(
        self, mover: Mover, path: Sequence[Corner], seconds: float
    ) -> tuple[Sequence[Corner], float]:
        """The shortest path from where it is to that path's end, and when it would get there."""
        free, *place = self._table.tracks[mover][-1]
        if tuple(place) == path[0]:
            return path, free + max(seconds, 0.0)
        ends = [(place[0], place[1]), path[-1]]
        metres = float(mover.profile.distances(ends, 1)[0, 1])
        return mover.profile.paths(ends)[0], free + mover.robot.travel_time(metres)

    def _serve(self, task: StopId) -> bool:
        """Returns whether the task is dealt with, be it by leaving it out."""
        team, errand, routed = self._teams[task], self._errands[task], self._routed
        first, result = team[0][1], None
        may_follow = all(self._ends.get(other, 0.0) is not None for other in first.after)
        if may_follow:
            if can_ever_be_done(self._table, errand):
                result = self._try(errand)
                if (
                    not result
                    and len(self._ranks) > 1
                    and self._setbacks.get(task) != len(_PUT_OFF)
                ):
                    return False
                result = result or regroup(self._table, errand)
            routed.late.pop(first.task, None)
            routed.blocked.discard(first.task)
            if result is None and first.kind is StopKind.TASK:
                routed.blocked.add(first.task)
            elif result and result.start > errand.latest + _TOLERANCE:
                routed.late[first.task], result = result.start - errand.latest, None
        if result is not None:
            self._table.settle(result.draft)
            if isinstance(task, ChargingStop):
                routed.charges[task] = self._table.tracks[self._journeys[task.robot].mover][-1][0]
        self._ends[task] = result.start + errand.duration if result else None
        for name, stop in team:
            journey = self._journeys[name]
            journey.ahead.popleft()
            if result is not None and (stop.task or stop.role != WAIT):
                self._note_stop(journey, stop, result)
        return True

    def _note_stop(self, journey: Journey, stop: Waypoint, result: Manoeuvre) -> None:
        track = self._table.tracks[journey.mover]
        start, end, arrive = result.start, track[-1][0], result.arrivals[journey.mover]
        leg = track[journey.leg_from :]
        if stop.kind is StopKind.CHARGE:
            start, leaves = arrive, next((it for it in leg if it[1:] != stop.pose[:2]), None)
            if leaves and (stays := leg.index(leaves) - 1) > 0:
                # It had to make way, and charges both before and after.
                since = max(leg[0][0], journey.mover.robot.available_at)
                before = replace(stop, arrive=since, start=since, end=leg[stays][0])
                journey.done.append(replace(before, path=corners_of(leg[:1])))
        path = corners_of(leg)
        journey.done.append(replace(stop, arrive=arrive, start=start, end=end, path=path))
        journey.leg_from = len(track) - 1

    def _try(self, errand: Errand) -> Manoeuvre | None:
        parked = [
            each.mover
            for each in self._journeys.values()
            if each.mover not in errand.paths and self._is_parked(each, errand)
        ]
        return manoeuvre(self._table, errand, parked, self._rng)

    def _is_parked(self, journey: Journey, errand: Errand) -> bool:
        """One that shares its dock with the team is too near to step aside once they move."""
        if journey.finish is not None:
            return True
        body, place = journey.mover.body, self._table.tracks[journey.mover][-1][1:]
        if place not in body.docks:
            return False
        is_charging = bool(journey.ahead) and isinstance(journey.ahead[0].id, ChargingStop)
        return (is_charging and self._amendments.chargers_yield) or any(
            body.shares_its_dock(place, other.body) for other in errand.paths
        )

    def _must_return(self, journey: Journey) -> bool:
        is_settled = journey.finish is not None and len(self._table.ways_out[journey.mover]) == 1
        may_try = journey.homings <= _HOMINGS * len(self._journeys) and not journey.is_stuck
        return may_try and not is_settled

    def _innermost(self, journeys: Sequence[Journey]) -> Journey:
        """The one whose home is in the fewest others' way, so that a lane fills from its end."""
        homes = np.array([each.mover.body.docks[1] for each in journeys])
        radii, blocks = (
            np.array([each.mover.body.radius for each in journeys]),
            np.zeros(len(homes)),
        )
        for each in journeys if len(journeys) > 1 else ():
            ends = [self._table.ways_out[each.mover][-1][1:], each.mover.body.docks[1]]
            path = each.mover.profile.paths(ends)[0]
            blocks += distances_to_line(homes, path) < radii + each.mover.body.radius
        return journeys[int(blocks.argmin())]

    def _soonest_home(self, journey: Journey) -> float:
        track, robot = self._table.tracks[journey.mover], journey.mover.robot
        left, *place = track[journey.leg_from]
        if track[-1][1:] == tuple(place):
            return 0.0
        ends = [(place[0], place[1]), journey.mover.body.docks[1]]
        metres = float(journey.mover.profile.distances(ends, 1)[0, 1])
        return max(left, robot.available_at) + robot.travel_time(metres)

    def _go_home(self, journey: Journey) -> None:
        mover = journey.mover
        path, soonest = self._way(mover, journey.route.path_home, journey.seconds_home)
        # A way out cuts corners, and no leg may be quicker than the map's travel time.
        journey.homings, soonest = journey.homings + 1, max(soonest, self._soonest_home(journey))
        errand = Errand({mover: path}, {mover: soonest}, is_last=True)
        if not can_ever_be_done(self._table, errand):
            journey.homings = _HOMINGS * len(self._journeys) + 1
        elif result := self._try(errand):
            self._table.settle(result.draft)
            if journey.finish is not None:
                self._routed.displaced.add(mover.robot.name)
            journey.finish = result.start
            for each in self._journeys.values():
                each.is_stuck = False
            self._table.pinned |= {mover} if mover.robot.name in self._amendments.pinned else set()
        elif len(self._table.ways_out[mover]) > 1:
            # Only from there can it tell who is in its way.
            self._table.take_the_way_out(mover)
            self._routed.displaced |= {mover.robot.name} if journey.finish is not None else set()
            journey.finish = None
        else:
            journey.is_stuck = True

    def _route_of(self, journey: Journey) -> Route:
        mover, route = journey.mover, journey.route
        track = self._table.tracks[mover] + self._table.ways_out[mover][1:]
        home, finish = route.home, track[-1][0]
        if math.dist(track[-1][1:], home[:2]) > _TOLERANCE:
            self._routed.cut_off.append(route.robot)
            self._routed.shut_out |= {route.robot} if route.start[:2] == home[:2] else set()
            home = (*track[-1][1:], home[2])
            finish += mover.robot.stop_overhead
        if not journey.done and len({entry[1:] for entry in track}) == 1:
            track, finish = track[:1], 0.0
        return replace(
            route,
            home=home,
            finish=finish,
            waypoints=tuple(journey.done),
            path_home=corners_of(track[min(journey.leg_from, len(track) - 1) :]),
            track=tuple(track),
        )
