"""Prioritised multi-agent path finding (MAPF): a plan's tracks, task by task."""

import math
import random
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..model.mission import Mission
from ..model.plan import Corner, Plan, Route, StopKind, Waypoint, length_of
from ..travel.routing_profile import RoadmapProfile, RoutingProfile
from ._lattice import Lattice
from .manoeuvres import Errand, Manoeuvre, can_ever_be_done, manoeuvre, regroup
from .reservations import Mover, ReservationTable
from .tracks import Beam, Body, Obstacle, beams_of, corners_of

_FINEST_SPACING = 0.2
_HOMINGS = 3  # for each robot, since one that comes home may displace another
_TOLERANCE = 1e-6


class _ChargingStop(NamedTuple):
    """It is routed like any task that takes as long."""

    robot: str
    stops_left: int


_StopId = str | _ChargingStop


def _id_of(stop: Waypoint, robot: str, stops_left: int) -> _StopId:
    return stop.task if stop.kind is StopKind.TASK else _ChargingStop(robot, stops_left)


@dataclass
class Routed:
    """`routes` keep all but `home_by` and `endurance`, and lack what is `blocked` or `late`."""

    routes: dict[str, Route] = field(default_factory=dict)
    blocked: list[str] = field(default_factory=list)
    late: dict[str, float] = field(default_factory=dict)  # by how much each would have started
    cut_off: list[str] = field(default_factory=list)  # robots that cannot get home
    displaced: set[str] = field(default_factory=set)  # robots that left home again to make way


@dataclass
class _Journey:
    """One robot's stops, those that are still ahead and those that are settled."""

    mover: Mover
    route: Route
    ahead: list[Waypoint]
    done: list[Waypoint] = field(default_factory=list)
    leg_from: int = 0  # the entry of its track at which it last left a station
    finish: float | None = None
    homings: int = 0


class Router:
    """`jitter` is the seconds by which chance may bring a task forward in the order."""

    def __init__(
        self,
        mission: Mission,
        plan: Plan,
        profiles: Mapping[str, RoutingProfile],
        obstacles: Sequence[Obstacle],
        seed: int,
        jitter: float = 0.0,
        beams: Sequence[Beam] = (),
    ) -> None:
        self._rng, self._routed = random.Random(seed), Routed()
        self._teams: dict[_StopId, list[tuple[str, Waypoint]]] = {}
        for route in plan.routes:
            for index, stop in enumerate(route.waypoints):
                key = _id_of(stop, route.robot, len(route.waypoints) - index)
                self._teams.setdefault(key, []).append((route.robot, stop))
        self._journeys: dict[str, _Journey] = {}
        fixed = list(obstacles)
        for robot, route in zip(mission.robots, plan.routes, strict=True):
            if (profile := profiles.get(robot.name)) is None:
                fixed.append((*route.start[:2], robot.radius))
                self._routed.routes[robot.name] = replace(route, track=((0.0, *route.start[:2]),))
                continue
            roadmap = profile.roadmap if isinstance(profile, RoadmapProfile) else None
            lattice = Lattice(roadmap, max(robot.radius, _FINEST_SPACING))
            mover = Mover(robot, Body.of(route, robot.radius), profile, lattice)
            self._journeys[robot.name] = _Journey(mover, route, list(route.waypoints))
        self._table = ReservationTable(
            [each.mover for each in self._journeys.values()], fixed, beams
        )
        self._ends: dict[_StopId, float | None] = {}  # None for a task that is left out
        self._leads = {name: self._rng.uniform(0, jitter) for name in self._teams}
        self._errands: dict[_StopId, Errand] = {}

    def run(self, skipped: Collection[str] = (), pinned: Collection[str] = ()) -> Routed:
        """Once a `pinned` robot is home, it makes way for nobody."""
        self._skipped, self._pinned = skipped, pinned
        put_off: set[_StopId] = set()
        while True:
            self._send_the_finished_home()
            if not (ready := self._ready_tasks()):
                break
            task = min(ready, key=lambda name: (name in put_off, self._rank(name)))
            is_last_try = task in put_off or len(ready) == 1
            if self._serve(task, is_last_try):
                self._errands.pop(task, None)
            else:
                put_off.add(task)
        while displaced := [each for each in self._journeys.values() if self._must_return(each)]:
            self._go_home(min(displaced, key=lambda each: each.homings))
        for name, journey in self._journeys.items():
            self._routed.routes[name] = self._route_of(journey)
        return self._routed

    def _ready_tasks(self) -> list[_StopId]:
        heads = {
            name: _id_of(each.ahead[0], name, len(each.ahead))
            for name, each in self._journeys.items()
            if each.ahead
        }
        return [
            task
            for task in dict.fromkeys(heads.values())
            if all(heads[name] == task for name, _ in self._teams[task])
            and all(n in self._ends or n not in self._teams for n in self._teams[task][0][1].after)
        ]

    def _rank(self, task: _StopId) -> float:
        return self._errand_for(task).undisturbed_start - self._leads[task]

    def _errand_for(self, task: _StopId) -> Errand:
        if task not in self._errands:
            team, first = self._teams[task], self._teams[task][0][1]
            legs = {self._journeys[n].mover: self._leg(self._journeys[n], s) for n, s in team}
            self._errands[task] = Errand(
                paths={mover: path for mover, (path, _) in legs.items()},
                soonest={mover: soonest for mover, (_, soonest) in legs.items()},
                release=max([first.earliest, *(self._ends.get(n) or 0.0 for n in first.after)]),
                duration=first.end - first.start,
                beams=beams_of(team, 0.0),
            )
        return self._errands[task]

    def _leg(self, journey: _Journey, stop: Waypoint | None) -> tuple[Sequence[Corner], float]:
        """The shortest path to a stop or home, and when it would get there by it."""
        mover, route = journey.mover, journey.route
        free, *place = self._table.tracks[mover][-1]
        path = stop.path if stop else route.path_home
        stops = route.waypoints
        index = len(stops) - len(journey.ahead)
        if tuple(place) == path[0]:
            left = stops[index - 1].end if index else mover.robot.available_at
            return path, free + max((stop.arrive if stop else route.finish) - left, 0.0)
        ends = [(place[0], place[1]), path[-1]]
        metres = float(mover.profile.distances(ends, 1)[0, 1])
        return mover.profile.paths(ends)[0], free + mover.robot.travel_time(metres)

    def _serve(self, task: _StopId, is_last_try: bool) -> bool:
        """Returns whether the task is dealt with, be it by leaving it out."""
        team, errand = self._teams[task], self._errand_for(task)
        first, result = team[0][1], None
        may_follow = all(self._ends.get(other, 0.0) is not None for other in first.after)
        if may_follow and task not in self._skipped:
            if can_ever_be_done(self._table, errand):
                result = self._try(errand)
                if result is None and not is_last_try:
                    return False
                result = result or regroup(self._table, errand)
            if result is None and first.kind is StopKind.TASK:
                self._routed.blocked.append(first.task)
            elif result and first.latest is not None and result.start > first.latest + _TOLERANCE:
                self._routed.late[first.task], result = result.start - first.latest, None
        if result is not None:
            self._table.settle(result.draft)
        self._ends[task] = result.start + errand.duration if result else None
        for name, stop in team:
            journey = self._journeys[name]
            journey.ahead.pop(0)
            if result is not None:
                self._note_stop(journey, stop, result)
        return True

    def _note_stop(self, journey: _Journey, stop: Waypoint, result: Manoeuvre) -> None:
        track = self._table.tracks[journey.mover]
        start, end = result.start, track[-1][0]
        path, arrive = corners_of(track[journey.leg_from :]), result.arrivals[journey.mover]
        if stop.kind is StopKind.CHARGE:
            start = arrive
        journey.done.append(replace(stop, arrive=arrive, start=start, end=end, path=path))
        journey.leg_from = len(track) - 1

    def _try(self, errand: Errand) -> Manoeuvre | None:
        parked = [
            each.mover
            for each in self._journeys.values()
            if each.mover not in errand.paths
            and (each.finish is not None or self._is_docked_with(each.mover, errand))
        ]
        return manoeuvre(self._table, errand, parked, self._rng)

    def _is_docked_with(self, mover: Mover, errand: Errand) -> bool:
        """Then it is too near to step aside once the others are moving."""
        _, x, y = self._table.tracks[mover][-1]
        return any(mover.body.shares_its_dock((x, y), other.body) for other in errand.paths)

    def _send_the_finished_home(self) -> None:
        """Those that are there already come first, so that they count as parked."""
        for journey in sorted(
            self._journeys.values(), key=lambda it: length_of(it.route.path_home) > 0
        ):
            if not journey.ahead and not journey.homings:
                self._go_home(journey)

    def _must_return(self, journey: _Journey) -> bool:
        is_settled = journey.finish is not None and len(self._table.ways_out[journey.mover]) == 1
        return not is_settled and journey.homings <= _HOMINGS * len(self._journeys)

    def _go_home(self, journey: _Journey) -> None:
        mover, (path, soonest) = journey.mover, self._leg(journey, None)
        journey.homings += 1
        errand = Errand({mover: path}, {mover: soonest}, is_last=True)
        if not can_ever_be_done(self._table, errand):
            journey.homings = _HOMINGS * len(self._journeys) + 1
        elif result := self._try(errand):
            self._table.settle(result.draft)
            if journey.finish is not None:
                self._routed.displaced.add(mover.robot.name)
            journey.finish = result.start
            self._table.pinned |= {mover} if mover.robot.name in self._pinned else set()
        elif journey.homings > _HOMINGS:
            journey.homings += len(self._journeys)

    def _route_of(self, journey: _Journey) -> Route:
        mover, route = journey.mover, journey.route
        track = self._table.tracks[mover] + self._table.ways_out[mover][1:]
        home, finish = route.home, track[-1][0]
        if math.dist(track[-1][1:], home[:2]) > _TOLERANCE:
            self._routed.cut_off.append(route.robot)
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
