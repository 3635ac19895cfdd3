"""Prioritised multi-agent path finding (MAPF): a plan's tracks, task by task."""

import math
import random
from collections import Counter, deque
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.mission import CHARGE, Mission
from ..model.plan import Corner, Plan, Pose, Route, StopKind, Waypoint
from ..travel.routing_profile import RoadmapProfile, RoutingProfile
from ._lattice import Lattice
from .journey import WAIT, ChargingStop, Journey, StopId
from .manoeuvres import Errand, Manoeuvre, can_ever_be_done, is_in_the_way, manoeuvre, regroup
from .reservations import Mover, ReservationTable
from .tracks import Beam, Body, Obstacle, beams_of, corners_of, distances_to_line

_FINEST_SPACING = 0.2
_HOMINGS = 3  # for each robot, since one that comes home may displace another
_RETREATS = 4  # for each robot that finds no way home, and places to try for each
_PUT_OFF = 4.0, 16.0  # seconds by which a task that finds no way falls back in the order, each time
_CHARGING_ALLOWANCES = 2.0  # one is for the way home, and the rest for the delays before that
_ADDED = 10**6  # numbers the charging stops that the plan lacks
_CHANGING = "_ends", "_teams", "_leads", "_errands", "_ranks", "_setbacks", "_too_far", "_free_at"
_TOLERANCE = 1e-6
_AHEAD_OF_ALL = 1e12  # seconds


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
        return len({*self.blocked, *self.beyond_limits, *self.late, *self.abandoned}) + len(
            self.cut_off
        )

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
        docks: Mapping[str, Mapping[str, Pose]],
        obstacles: Sequence[Obstacle],
        beams: Sequence[Beam],
        seed: int,
        amendments: Amendments,
        should_stop: Callable[[], bool],
    ) -> None:
        self._rng, self._routed = random.Random(seed), Routed()
        self._amendments, self._should_stop = amendments, should_stop
        self._too_far: Counter[str] = Counter()  # how often each was the last before an overrun
        self._has_limits = any(it.endurance or it.home_by is not None for it in mission.robots)
        self._priorities = {task.id: task.priority for task in mission.tasks}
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
            self._journeys[robot.name] = Journey(mover, route, docks[robot.name])
        self._table = ReservationTable(
            [each.mover for each in self._journeys.values()], fixed, beams
        )
        self._ends: dict[StopId, float | None] = {}  # None for a task that is left out
        self._free_at: dict[
            str, float
        ] = {}  # each shared charger, after the stops that are settled
        self.follow(plan)

    def follow(self, plan: Plan) -> None:
        """Each of its routes must begin with the stops that are settled. Others get a new try."""
        self._ends = {name: end for name, end in self._ends.items() if end is not None}
        self._follow([route for route in plan.routes if route.robot in self._journeys])

    def _follow(self, routes: Sequence[Route]) -> None:
        self._ends = dict.fromkeys(self._amendments.skipped) | self._ends
        self._checkpoints: tuple[Router, ...] = ()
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
        turns = [(name, team[0][1]) for name, team in self._teams.items() if team[0][1].charger]
        turns.sort(key=lambda turn: (turn[1].charger, turn[1].start, turn[1].end))
        self._turn_before = {
            name: earlier for (earlier, a), (name, b) in pairwise(turns) if a.charger == b.charger
        }
        self._errands: dict[StopId, Errand] = {}
        self._ranks: dict[StopId, float] = {}  # of the tasks that are next for all their robots
        self._setbacks: dict[StopId, int] = {}

    def _without_idle_charging(self, route: Route) -> Route:
        """A robot at home that has lost all its tasks need not charge either."""
        is_idle = all(stop.task in self._amendments.skipped for stop in route.visits)
        if not is_idle or route.start[:2] != route.home[:2]:
            return route
        return replace(route, finish=0.0, waypoints=(), path_home=(route.home[:2],) * 2)

    def fork(self, seed: int, amendments: Amendments) -> "Router":
        """One that goes on from here, and leaves this one as it is."""
        other = self._copy()
        other._rng, other._amendments = random.Random(seed), amendments
        other._follow([each.route for each in self._journeys.values()])
        return other

    def _copy(self) -> "Router":
        other = copy(self)
        for name, value in vars(self).items():
            setattr(other, name, copy(value) if name in _CHANGING else value)
        other._table, other._routed = self._table.copy(), deepcopy(self._routed)
        other._journeys = {
            name: replace(it, ahead=deque(it.ahead), done=list(it.done))
            for name, it in self._journeys.items()
        }
        return other

    def are_at_work(self, robots: Collection[str]) -> bool:
        """Whether each has begun, and has not been home for good."""
        journeys = (it for name, it in self._journeys.items() if name in robots)
        return all(it.done and it.finish is None for it in journeys)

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
            self._keep_a_checkpoint()
            self._note_the_ready()
            task = min(self._ranks, key=self._rank_of, default=None)
            rank = math.inf if task is None else self._rank_of(task)
            if homeward := self._next_home(before=rank if rank < until else until):
                self._go_home(homeward)
                self._turn_back_if_overdue(homeward)
            elif task is None or rank >= until:
                return
            elif self._serve(task):
                del self._ranks[task], self._errands[task]
                if isinstance(task, ChargingStop):
                    self._turn_back_if_overdue(self._journeys[task.robot])
            else:
                rank = self._ranks[task]
                rank = self._errands[task].undisturbed_start if task in self._urgent else rank
                self._ranks[task] = rank + _PUT_OFF[self._setbacks.setdefault(task, 0)]
                self._setbacks[task] += 1

    def finish(self) -> Routed:
        self.advance(math.inf)
        for each in self._innermost_first([it for it in self._journeys.values() if not it.homings]):
            self._go_home(each)
        for each in self._journeys.values():
            each.is_stuck = False
        while displaced := [each for each in self._journeys.values() if self._must_return(each)]:
            self._go_home(self._innermost_first(displaced)[0])
        for name, journey in self._journeys.items():
            self._routed.routes[name] = self._route_of(journey)
        return self._routed

    def _rank_of(self, task: StopId) -> float:
        """A turn at a charger follows the last robot's way off it, or it could shut that in."""
        if (before := self._turn_before.get(task)) is not None:
            name, stop = self._teams[before][0]
            journey = self._journeys[name]
            is_there = self._table.tracks[journey.mover][-1][1:] == stop.pose[:2]
            if is_there and journey.finish is None and name != self._teams[task][0][0]:
                return self._ranks[task] + _AHEAD_OF_ALL
        return self._ranks[task]

    def _keep_a_checkpoint(self) -> None:
        last = len(self._checkpoints[-1]._ends) if self._checkpoints else -math.inf
        is_due = len(self._ends) >= last + max(len(self._journeys) // 2, 1)
        if is_due and self._has_limits and self._amendments.allowance is not None:
            self._checkpoints += (self._copy(),)

    def _turn_back_if_overdue(self, journey: Journey) -> None:
        """Back to before its last task, for which it then charges, or which it leaves out."""
        task = journey.task_before_an_overrun()
        earlier = (it for it in reversed(self._checkpoints) if task and task not in it._ends)
        if (checkpoint := next(earlier, None)) and not self._should_stop():
            too_far = self._too_far + Counter([task])
            vars(self).update(vars(checkpoint._copy()), _too_far=too_far)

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
                other in self._ends or other not in self._teams
                for other in (*first.after, self._turn_before.get(task, ""))
            ):
                errand = self._errands[task] = self._errand_for(task)
                self._ranks[task] = errand.undisturbed_start - self._leads[task]
                is_charging = first.kind is StopKind.CHARGE and not first.earliest
                if task in self._urgent and errand.release <= max(errand.soonest.values()):
                    self._ranks[task] = errand.undisturbed_start - _AHEAD_OF_ALL
                elif is_charging and self._is_rushed(self._journeys[team[0][0]]):
                    self._ranks[task] = errand.undisturbed_start - 2 * _AHEAD_OF_ALL
                elif is_charging and self._amendments.chargers_yield:
                    self._ranks[task] += errand.duration
                elif is_charging and first.path[0] == first.path[-1]:
                    self._ranks[task] = -math.inf  # before anybody can push it off its dock

    def _next_home(self, before: float) -> Journey | None:
        """Those that are there already come first, so that they count as parked."""

        def rank(journey: Journey) -> float:
            if journey.route.path_home[0] == journey.route.path_home[-1]:
                return -math.inf
            if self._is_rushed(journey):
                return journey.seconds_home - 2 * _AHEAD_OF_ALL
            return math.inf if self._amendments.homes_last else self._due_home(journey)

        finished = [each for each in self._journeys.values() if not each.ahead and not each.homings]
        first = min(finished, key=rank, default=None)
        return first if first and rank(first) < before else None

    def _due_home(self, journey: Journey) -> float:
        return self._table.tracks[journey.mover][-1][0] + journey.seconds_home - journey.lead

    def _is_rushed(self, journey: Journey) -> bool:
        return journey.route.robot in self._amendments.rushed and not journey.done

    def _present_errand(self, task: StopId) -> Errand:
        """A stop that the router has added may have taken its charger since it was ready."""
        if self._free_at.get(self._teams[task][0][1].charger, 0.0) > self._errands[task].release:
            self._errands[task] = self._errand_for(task)
        return self._errands[task]

    def _errand_for(self, task: StopId) -> Errand:
        team, first = self._teams[task], self._teams[task][0][1]
        legs = {
            it.mover: self._way(it, it.ahead[0].stop.path, it.ahead[0].seconds)
            for it in (self._journeys[name] for name, _ in team)
        }
        more = 0.0 if isinstance(task, str) else self._amendments.longer.get(task, 0.0)
        free_at = self._free_at.get(first.charger, 0.0)
        is_a_wait = first.kind is StopKind.CHARGE and first.earliest
        duration = 0.0 if is_a_wait else first.end - first.start
        if (allowance := self._amendments.allowance) is not None and first.role == CHARGE:
            journey = self._journeys[team[0][0]]
            begins = max(legs[journey.mover][1], free_at)
            needed = journey.charging_time(begins, _CHARGING_ALLOWANCES * allowance)
            duration = duration if first.task or is_a_wait else max(needed, duration)
        return Errand(
            paths={mover: path for mover, (path, _) in legs.items()},
            soonest={mover: soonest for mover, (_, soonest) in legs.items()},
            release=max(first.earliest, free_at, *(self._ends.get(n) or 0.0 for n in first.after)),
            duration=duration + more,
            beams=beams_of(team, 0.0),
            lingers=first.kind is StopKind.CHARGE,
            latest=math.inf if first.latest is None else first.latest,
        )

    def _way(
        self, journey: Journey, path: Sequence[Corner], seconds: float
    ) -> tuple[Sequence[Corner], float]:
        """The shortest path from where it is to that path's end, and when it would get there.

        A way out cuts corners, but no leg may be quicker than the map's travel time.
        """
        track, robot = self._table.tracks[journey.mover], journey.mover.robot
        (free, x, y), (left, *began) = track[-1], track[journey.leg_from]
        soonest = free + max(seconds, 0.0)
        if (x, y) != path[0]:
            path = journey.mover.profile.paths([(x, y), path[-1]])[0]
            soonest = free + journey.seconds_between((x, y), path[-1])
        if [x, y] != began:
            whole = journey.seconds_between((began[0], began[1]), path[-1])
            soonest = max(soonest, max(left, robot.available_at) + whole)
        return path, soonest

    def _serve(self, task: StopId) -> bool:
        """Returns whether the task is dealt with: routed, left out, or put after a charge."""
        team, errand, routed = self._teams[task], self._present_errand(task), self._routed
        first, result = team[0][1], None
        if all(self._ends.get(other, 0.0) is not None for other in first.after):
            for causes in routed.late, routed.blocked, routed.beyond_limits:
                causes.pop(first.task, None)
            if self._charges_first(task, errand.undisturbed_start):
                return True
            if not self._is_beyond_limits(task, errand.undisturbed_start):
                result = (
                    self._try(errand)
                    if (is_open := can_ever_be_done(self._table, errand))
                    else None
                )
                may_wait = len(self._ranks) > 1 and self._setbacks.get(task) != len(_PUT_OFF)
                if is_open and not result and (may_wait or self._should_stop()):
                    return self._should_stop()  # then it is abandoned with all the others
                result = result or (regroup(self._table, errand) if is_open else None)
                if result and self._charges_first(task, result.start):
                    return True
                result = result if self._is_good(task, result) else None
        if result is not None:
            self._table.settle(result.draft)
            if isinstance(task, ChargingStop):
                routed.charges[task] = self._table.tracks[self._journeys[task.robot].mover][-1][0]
                self._free_at |= {first.charger: routed.charges[task]} if first.charger else {}
        self._ends[task] = result.start + errand.duration if result else None
        for name, stop in team:
            journey = self._journeys[name]
            journey.ahead.popleft()
            if result is not None and (stop.task or stop.role != WAIT):
                self._note_stop(journey, stop, result)
        return True

    def _is_good(self, task: StopId, result: Manoeuvre | None) -> bool:
        """If not, it notes why."""
        errand, table, name = self._errands[task], self._table, self._teams[task][0][1].task
        if result is None and name:
            in_the_way = (it for it in table.pinned if is_in_the_way(table, it, errand))
            self._routed.blocked[name] = sorted(each.robot.name for each in in_the_way)
        elif result and result.start > errand.latest + _TOLERANCE:
            self._routed.late[name] = result.start - errand.latest
        elif result:
            return not self._is_beyond_limits(task, result.start)
        return False

    def _charges_first(self, task: StopId, start: float) -> bool:
        """Sends those of its team to their docks whose batteries would not last."""
        allowance, is_sent = self._amendments.allowance, False
        if allowance is None or not isinstance(task, str):
            return False
        for journey in (self._journeys[name] for name, _ in self._teams[task]):
            added = ChargingStop(journey.route.robot, _ADDED + len(journey.ahead))
            end, place = start + self._errands[task].duration, self._table.tracks[journey.mover][-1]
            more = _CHARGING_ALLOWANCES * allowance * self._too_far[task]
            is_short = journey.docks and journey.is_flat_after(end, allowance + more)
            if is_short and added not in self._ends:
                leg = journey.charge_first(place, added.number)
                self._teams[added], self._leads[added] = [(added.robot, leg.stop)], 0.0
                is_sent = True
        return is_sent

    def _is_beyond_limits(self, task: StopId, start: float) -> bool:
        """Or would be so at the cost of a task that is worth more. If so, it notes which limit."""
        allowance, end = self._amendments.allowance, start + self._errands[task].duration
        if allowance is None or not isinstance(task, str):
            return False
        for journey in (self._journeys[name] for name, _ in self._teams[task]):
            home_by = journey.mover.robot.home_by
            limit = math.inf if home_by is None else home_by - allowance
            later = (self._priorities.get(leg.stop.task, 0.0) for leg in journey.ahead)
            gives_way = end + journey.rest() > limit and max(later) > self._priorities[task]
            is_flat = journey.is_flat_after(end)
            if self._too_far[task] > bool(journey.mover.robot.endurance):
                gives_way, is_flat = True, is_flat or home_by is None
            if is_flat or gives_way or journey.is_home_after(end, limit):
                self._routed.beyond_limits[task] = is_flat
                return True
        return False

    def _note_stop(self, journey: Journey, stop: Waypoint, result: Manoeuvre) -> None:
        track = self._table.tracks[journey.mover]
        start, end, arrive = result.start, track[-1][0], result.arrivals[journey.mover]
        leg = track[journey.leg_from :]
        if stop.kind is StopKind.CHARGE and not stop.charger:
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
        if (allowance := self._amendments.allowance) is not None and self._has_limits:
            ends = errand.undisturbed_start + errand.duration + allowance
            homes = (it for it in self._journeys.values() if it.finish is not None)
            settled = (it for it in homes if len(self._table.ways_out[it.mover]) == 1)
            self._table.pinned |= {it.mover for it in settled if it.deadline < ends}
        parked = [
            each.mover
            for each in self._journeys.values()
            if each.mover not in errand.paths and self._is_parked(each, errand)
        ]
        return manoeuvre(self._table, errand, parked, self._rng, self._should_stop)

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

    def _innermost_first(self, journeys: Sequence[Journey]) -> list[Journey]:
        """First those whose homes are in the fewest others' way, so a lane fills from its end."""
        homes = np.array([each.mover.body.docks[1] for each in journeys])
        radii = np.array([each.mover.body.radius for each in journeys])
        passes = np.zeros((len(journeys), len(journeys)))
        for number, each in enumerate(journeys if len(journeys) > 1 else ()):
            ends = [self._table.ways_out[each.mover][-1][1:], each.mover.body.docks[1]]
            gaps = distances_to_line(homes, each.mover.profile.paths(ends)[0])
            passes[number] = gaps < radii + radii[number]
        left, order = sorted(range(len(journeys)), key=lambda n: -self._due_home(journeys[n])), []
        while left:
            order.append(journeys[left.pop(int(passes[np.ix_(left, left)].sum(axis=0).argmin()))])
        return order

    def _go_home(self, journey: Journey) -> None:
        mover = journey.mover
        path, soonest = self._way(journey, journey.route.path_home, journey.seconds_home)
        journey.homings += 1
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
            journey.is_stuck = not self._backs_out(journey)

    def _backs_out(self, journey: Journey) -> bool:
        """Two in a lane in the wrong order must both leave it. Any station may lie outside."""
        places = [stop.pose[:2] for each in self._journeys.values() for stop in each.done]
        mover, (free, x, y) = journey.mover, self._table.tracks[journey.mover][-1]
        if not places or journey.retreats == _RETREATS or self._should_stop():
            return False
        journey.retreats += 1
        chosen = self._rng.choices(places, k=_RETREATS)
        for place in filter(None, mover.profile.places_for(chosen)):
            path = mover.profile.paths([(x, y), place])[0]
            if result := self._try(Errand({mover: path}, {mover: free})):
                self._table.settle(result.draft)
                self._routed.displaced |= (
                    {mover.robot.name} if journey.finish is not None else set()
                )
                journey.finish = None
                return True
        return False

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
