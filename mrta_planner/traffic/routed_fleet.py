"""The robots while their tracks are made: what is settled, and how each gets home."""

import math
import random
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from ..model.mission import Mission
from ..model.plan import Corner, Plan, Pose, Route
from ..travel.routing_profile import RoadmapProfile, RoutingProfile
from ._lattice import Lattice
from .journey import ChargingStop, Journey
from .manoeuvres import Errand, Manoeuvre, can_ever_be_done, manoeuvre
from .reservations import Mover, ReservationTable
from .tracks import Beam, Body, Obstacle, corners_of, distances_to_line

_FINEST_SPACING = 0.2
_HOMINGS = 3  # for each robot, since one that comes home may displace another
_RETREATS = 4  # for each robot that finds no way home, and places to try for each
_TOLERANCE = 1e-6
AHEAD_OF_ALL = 1e12  # seconds


@dataclass(frozen=True)
class Amendments:
    """What is to be different when the same plan is routed again.

    With an `allowance`, the router itself keeps robots that many seconds within their limits: they
    charge longer or more often, and leave tasks out. That spares routing a large plan many times.
    """

    skipped: Collection[str] = ()
    pinned: Collection[str] = ()  # once home, these robots make way for nobody
    rushed: Collection[str] = ()  # their first way home comes before all else
    homes_last: bool = False  # nobody parks until all tasks are routed
    allowance: float | None = None
    longer: Mapping[ChargingStop, float] = field(default_factory=dict)
    chargers_yield: bool = False  # a robot leaves its charger to make way, and charges afterwards
    jitter: float = 0.0  # seconds by which chance may bring a task forward in the order


@dataclass
class Routed:
    """`routes` keep all but `home_by` and `endurance`, and lack the tasks that are named here."""

    routes: dict[str, Route] = field(default_factory=dict)
    blocked: dict[str, list[str]] = field(default_factory=dict)  # and by which pinned robots
    beyond_limits: dict[str, bool] = field(default_factory=dict)  # whether it is for a battery
    late: dict[str, float] = field(default_factory=dict)  # by how much each would have started
    abandoned: set[str] = field(default_factory=set)  # routing was stopped before their turn
    cut_off: list[str] = field(default_factory=list)  # robots that cannot get home
    shut_out: set[str] = field(default_factory=set)  # those of them that set out from there
    displaced: set[str] = field(default_factory=set)  # robots that left home again to make way
    charges: dict[ChargingStop, float] = field(default_factory=dict)  # when each ends

    @property
    def failures(self) -> int:
        lost = {*self.blocked, *self.beyond_limits, *self.late, *self.abandoned}
        return len(lost) + len(self.cut_off)

    @property
    def makespan(self) -> float:
        return max(route.finish for route in self.routes.values())


class RoutedFleet:
    """All robots' journeys and their reservations. One with no routing profile stays put."""

    def __init__(
        self,
        mission: Mission,
        plan: Plan,
        profiles: Mapping[str, RoutingProfile],
        docks: Mapping[str, Mapping[str, Pose]],
        obstacles: Sequence[Obstacle],
        beams: Sequence[Beam],
        seed: int,
        amendments: Amendments,
        should_stop: Callable[[], bool],
    ) -> None:
        self.rng, self.routed = random.Random(seed), Routed()
        self.amendments, self.should_stop = amendments, should_stop
        self.has_limits = any(it.endurance or it.home_by is not None for it in mission.robots)
        self.journeys: dict[str, Journey] = {}
        fixed = list(obstacles)
        for robot, route in zip(mission.robots, plan.routes, strict=True):
            if (profile := profiles.get(robot.name)) is None:
                fixed.append((*route.start[:2], robot.radius))
                self.routed.routes[robot.name] = replace(route, track=((0.0, *route.start[:2]),))
                continue
            roadmap = profile.roadmap if isinstance(profile, RoadmapProfile) else None
            lattice = Lattice(roadmap, max(robot.radius, _FINEST_SPACING))
            mover = Mover(robot, Body.of(route, robot.radius), profile, lattice)
            self.journeys[robot.name] = Journey(mover, route, docks[robot.name])
        self.table = ReservationTable([each.mover for each in self.journeys.values()], fixed, beams)

    def copy(self) -> "RoutedFleet":
        other = copy(self)
        other.table, other.routed = self.table.copy(), deepcopy(self.routed)
        other.journeys = {
            name: replace(it, ahead=deque(it.ahead), done=list(it.done))
            for name, it in self.journeys.items()
        }
        return other

    def bring_all_home(self) -> Routed:
        for each in self._innermost_first([it for it in self.journeys.values() if not it.homings]):
            self.go_home(each)
        for each in self.journeys.values():
            each.is_stuck = False
        while displaced := [each for each in self.journeys.values() if self._must_return(each)]:
            self.go_home(self._innermost_first(displaced)[0])
        for name, journey in self.journeys.items():
            self.routed.routes[name] = self._route_of(journey)
        return self.routed

    def way(
        self, journey: Journey, path: Sequence[Corner], seconds: float
    ) -> tuple[Sequence[Corner], float]:
        """The shortest path from where it is to that path's end, and when it would get there.

        A way out cuts corners, but no leg may be quicker than the map's travel time.
        """
        track, robot = self.table.tracks[journey.mover], journey.mover.robot
        (free, x, y), (left, *began) = track[-1], track[journey.leg_from]
        soonest = free + max(seconds, 0.0)
        if (x, y) != path[0]:
            path = journey.mover.profile.paths([(x, y), path[-1]])[0]
            soonest = free + journey.seconds_between((x, y), path[-1])
        if [x, y] != began:
            whole = journey.seconds_between((began[0], began[1]), path[-1])
            soonest = max(soonest, max(left, robot.available_at) + whole)
        return path, soonest

    def attempt(self, errand: Errand) -> Manoeuvre | None:
        if (allowance := self.amendments.allowance) is not None and self.has_limits:
            ends = errand.undisturbed_start + errand.duration + allowance
            homes = (it for it in self.journeys.values() if it.finish is not None)
            settled = (it for it in homes if len(self.table.ways_out[it.mover]) == 1)
            self.table.pinned |= {it.mover for it in settled if it.deadline < ends}
        parked = [
            each.mover
            for each in self.journeys.values()
            if each.mover not in errand.paths and self._is_parked(each, errand)
        ]
        return manoeuvre(self.table, errand, parked, self.rng, self.should_stop)

    def _is_parked(self, journey: Journey, errand: Errand) -> bool:
        """One that shares its dock with the team is too near to step aside once they move."""
        if journey.finish is not None:
            return True
        body, place = journey.mover.body, self.table.tracks[journey.mover][-1][1:]
        if place not in body.docks:
            return False
        is_charging = bool(journey.ahead) and isinstance(journey.ahead[0].id, ChargingStop)
        return (is_charging and self.amendments.chargers_yield) or any(
            body.shares_its_dock(place, other.body) for other in errand.paths
        )

    def is_rushed(self, journey: Journey) -> bool:
        return journey.route.robot in self.amendments.rushed and not journey.done

    def next_home(self, before: float) -> Journey | None:
        """Those that are there already come first, so that they count as parked."""

        def rank(journey: Journey) -> float:
            if journey.route.path_home[0] == journey.route.path_home[-1]:
                return -math.inf
            if self.is_rushed(journey):
                return journey.seconds_home - 2 * AHEAD_OF_ALL
            return math.inf if self.amendments.homes_last else self._due_home(journey)

        finished = [each for each in self.journeys.values() if not each.ahead and not each.homings]
        first = min(finished, key=rank, default=None)
        return first if first and rank(first) < before else None

    def _due_home(self, journey: Journey) -> float:
        return self.table.tracks[journey.mover][-1][0] + journey.seconds_home - journey.lead

    def go_home(self, journey: Journey) -> None:
        mover = journey.mover
        path, soonest = self.way(journey, journey.route.path_home, journey.seconds_home)
        journey.homings += 1
        errand = Errand({mover: path}, {mover: soonest}, is_last=True)
        if not can_ever_be_done(self.table, errand):
            journey.homings = _HOMINGS * len(self.journeys) + 1
        elif result := self.attempt(errand):
            self.table.settle(result.draft)
            self._note_a_move(journey, finish=result.start)
            for each in self.journeys.values():
                each.is_stuck = False
            self.table.pinned |= {mover} if mover.robot.name in self.amendments.pinned else set()
        elif len(self.table.ways_out[mover]) > 1:
            # Only from there can it tell who is in its way.
            self.table.take_the_way_out(mover)
            self._note_a_move(journey, finish=None)
        else:
            journey.is_stuck = not self._backs_out(journey)

    def _note_a_move(self, journey: Journey, finish: float | None) -> None:
        """One that was home already has been displaced."""
        if journey.finish is not None:
            self.routed.displaced.add(journey.mover.robot.name)
        journey.finish = finish

    def _backs_out(self, journey: Journey) -> bool:
        """Two in a lane in the wrong order must both leave it. Any station may lie outside."""
        places = [stop.pose[:2] for each in self.journeys.values() for stop in each.done]
        mover, (free, x, y) = journey.mover, self.table.tracks[journey.mover][-1]
        if not places or journey.retreats == _RETREATS or self.should_stop():
            return False
        journey.retreats += 1
        chosen = self.rng.choices(places, k=_RETREATS)
        for place in filter(None, mover.profile.places_for(chosen)):
            path = mover.profile.paths([(x, y), place])[0]
            if result := self.attempt(Errand({mover: path}, {mover: free})):
                self.table.settle(result.draft)
                self._note_a_move(journey, finish=None)
                return True
        return False

    def _must_return(self, journey: Journey) -> bool:
        is_settled = journey.finish is not None and len(self.table.ways_out[journey.mover]) == 1
        may_try = journey.homings <= _HOMINGS * len(self.journeys) and not journey.is_stuck
        return may_try and not is_settled

    def _innermost_first(self, journeys: Sequence[Journey]) -> list[Journey]:
        """First those whose homes are in the fewest others' way, so a lane fills from its end."""
        homes = np.array([each.mover.body.docks[1] for each in journeys])
        radii = np.array([each.mover.body.radius for each in journeys])
        passes = np.zeros((len(journeys), len(journeys)))
        for number, each in enumerate(journeys if len(journeys) > 1 else ()):
            ends = [self.table.ways_out[each.mover][-1][1:], each.mover.body.docks[1]]
            gaps = distances_to_line(homes, each.mover.profile.paths(ends)[0])
            passes[number] = gaps < radii + radii[number]
        left, order = sorted(range(len(journeys)), key=lambda n: -self._due_home(journeys[n])), []
        while left:
            order.append(journeys[left.pop(int(passes[np.ix_(left, left)].sum(axis=0).argmin()))])
        return order

    def _route_of(self, journey: Journey) -> Route:
        mover, route = journey.mover, journey.route
        track = self.table.tracks[mover] + self.table.ways_out[mover][1:]
        home, finish = route.home, track[-1][0]
        if math.dist(track[-1][1:], home[:2]) > _TOLERANCE:
            self.routed.cut_off.append(route.robot)
            self.routed.shut_out |= {route.robot} if route.start[:2] == home[:2] else set()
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
