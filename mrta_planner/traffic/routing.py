"""Prioritised multi-agent path finding (MAPF): a plan's tracks, task by task."""

import math
import random
from collections import Counter, deque
from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ..model.mission import CHARGE, Mission
from ..model.plan import Plan, Route, StopKind, Waypoint
from .journey import WAIT, ChargingStop, Journey, StopId
from .manoeuvres import Errand, Manoeuvre, can_ever_be_done, is_in_the_way, regroup
from .routed_fleet import AHEAD_OF_ALL, Amendments, Routed, RoutedFleet
from .tracks import beams_of, corners_of

_PUT_OFF = 4.0, 16.0  # seconds by which a task that finds no way falls back in the order, each time
_CHARGING_ALLOWANCES = 2.0  # one is for the way home, and the rest for the delays before that
_ADDED = 10**6  # numbers the charging stops that the plan lacks
_CHANGING = "_ends", "_teams", "_leads", "_errands", "_ranks", "_setbacks", "_too_far", "_free_at"
_TOLERANCE = 1e-6


class Standing(NamedTuple):
    """How far a robot's track is settled."""

    visits: list[Waypoint]
    free_at: float
    is_home: bool


class Router:
    """Gives a plan's robots their tracks, always for the task that can start first.

    Once the fleet's `should_stop` is true, open tasks are abandoned and the robots go home.
    """

    def __init__(self, fleet: RoutedFleet, mission: Mission, plan: Plan) -> None:
        self._fleet = fleet
        self._too_far: Counter[str] = Counter()  # how often each was the last before an overrun
        self._priorities = {task.id: task.priority for task in mission.tasks}
        self._urgent = {task.id for task in mission.tasks if task.urgent}
        self._ends: dict[StopId, float | None] = {}  # None for a task that is left out
        self._free_at: dict[str, float] = {}  # each shared charger, after the settled stops
        self.follow(plan)

    def follow(self, plan: Plan) -> None:
        """Each of its routes must begin with the stops that are settled. Others get a new try."""
        self._ends = {name: end for name, end in self._ends.items() if end is not None}
        self._follow([route for route in plan.routes if route.robot in self._fleet.journeys])

    def _follow(self, routes: Sequence[Route]) -> None:
        self._ends = dict.fromkeys(self._fleet.amendments.skipped) | self._ends
        self._checkpoints: tuple[Router, ...] = ()
        self._teams: dict[StopId, list[tuple[str, Waypoint]]] = {}
        for route in routes:
            journey = self._fleet.journeys[route.robot]
            journey.route = self._without_idle_charging(route)
            journey.ahead = deque(leg for leg in journey.legs() if leg.id not in self._ends)
            for name, stop, _ in journey.ahead:
                self._teams.setdefault(name, []).append((route.robot, stop))
            journey.lead = self._fleet.rng.uniform(0, self._fleet.amendments.jitter)
            if journey.ahead:
                journey.finish, journey.homings = None, 0
        self._leads = {
            name: self._fleet.rng.uniform(0, self._fleet.amendments.jitter) for name in self._teams
        }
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
        is_idle = all(stop.task in self._fleet.amendments.skipped for stop in route.visits)
        if not is_idle or route.start[:2] != route.home[:2]:
            return route
        return replace(route, finish=0.0, waypoints=(), path_home=(route.home[:2],) * 2)

    def fork(self, seed: int, amendments: Amendments) -> "Router":
        """One that goes on from here, and leaves this one as it is."""
        other = self._copy()
        other._fleet.rng, other._fleet.amendments = random.Random(seed), amendments
        other._follow([each.route for each in self._fleet.journeys.values()])
        return other

    def _copy(self) -> "Router":
        other = copy(self)
        for name, value in vars(self).items():
            setattr(other, name, copy(value) if name in _CHANGING else value)
        other._fleet = self._fleet.copy()
        return other

    def are_at_work(self, robots: Collection[str]) -> bool:
        """Whether each has begun, and has not been home for good."""
        journeys = (it for name, it in self._fleet.journeys.items() if name in robots)
        return all(it.done and it.finish is None for it in journeys)

    def standings(self) -> dict[str, Standing]:
        return {
            name: Standing(
                each.done, self._fleet.table.tracks[each.mover][-1][0], each.finish is not None
            )
            for name, each in self._fleet.journeys.items()
        }

    def advance(self, until: float) -> None:
        """Settles the tasks that can start before then."""
        while True:
            if self._fleet.should_stop():
                self._abandon()
            self._keep_a_checkpoint()
            self._note_the_ready()
            task = min(self._ranks, key=self._rank_of, default=None)
            rank = math.inf if task is None else self._rank_of(task)
            if homeward := self._fleet.next_home(before=rank if rank < until else until):
                self._fleet.go_home(homeward)
                self._turn_back_if_overdue(homeward)
            elif task is None or rank >= until:
                return
            elif self._serve(task):
                del self._ranks[task], self._errands[task]
                if isinstance(task, ChargingStop):
                    self._turn_back_if_overdue(self._fleet.journeys[task.robot])
            else:
                rank = self._ranks[task]
                rank = self._errands[task].undisturbed_start if task in self._urgent else rank
                self._ranks[task] = rank + _PUT_OFF[self._setbacks.setdefault(task, 0)]
                self._setbacks[task] += 1

    def finish(self) -> Routed:
        self.advance(math.inf)
        return self._fleet.bring_all_home()

    def _rank_of(self, task: StopId) -> float:
        """A turn at a charger follows the last robot's way off it, or it could shut that in."""
        if (before := self._turn_before.get(task)) is not None:
            name, stop = self._teams[before][0]
            journey = self._fleet.journeys[name]
            is_there = self._fleet.table.tracks[journey.mover][-1][1:] == stop.pose[:2]
            if is_there and journey.finish is None and name != self._teams[task][0][0]:
                return self._ranks[task] + AHEAD_OF_ALL
        return self._ranks[task]

    def _keep_a_checkpoint(self) -> None:
        last = len(self._checkpoints[-1]._ends) if self._checkpoints else -math.inf
        is_due = len(self._ends) >= last + max(len(self._fleet.journeys) // 2, 1)
        if is_due and self._fleet.has_limits and self._fleet.amendments.allowance is not None:
            self._checkpoints += (self._copy(),)

    def _turn_back_if_overdue(self, journey: Journey) -> None:
        """Back to before its last task, for which it then charges, or which it leaves out."""
        task = journey.task_before_an_overrun()
        earlier = (it for it in reversed(self._checkpoints) if task and task not in it._ends)
        if (checkpoint := next(earlier, None)) and not self._fleet.should_stop():
            too_far = self._too_far + Counter([task])
            vars(self).update(vars(checkpoint._copy()), _too_far=too_far)

    def _abandon(self) -> None:
        self._ranks.clear()
        for journey in self._fleet.journeys.values():
            self._fleet.routed.abandoned.update(
                leg.stop.task for leg in journey.ahead if leg.stop.task
            )
            journey.ahead.clear()

    def _note_the_ready(self) -> None:
        heads = {
            name: each.ahead[0].id for name, each in self._fleet.journeys.items() if each.ahead
        }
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
                    self._ranks[task] = errand.undisturbed_start - AHEAD_OF_ALL
                elif is_charging and self._fleet.is_rushed(self._fleet.journeys[team[0][0]]):
                    self._ranks[task] = errand.undisturbed_start - 2 * AHEAD_OF_ALL
                elif is_charging and self._fleet.amendments.chargers_yield:
                    self._ranks[task] += errand.duration
                elif is_charging and first.path[0] == first.path[-1]:
                    self._ranks[task] = -math.inf  # before anybody can push it off its dock

    def _present_errand(self, task: StopId) -> Errand:
        """A stop that the router has added may have taken its charger since it was ready."""
        if self._free_at.get(self._teams[task][0][1].charger, 0.0) > self._errands[task].release:
            self._errands[task] = self._errand_for(task)
        return self._errands[task]

    def _errand_for(self, task: StopId) -> Errand:
        team, first = self._teams[task], self._teams[task][0][1]
        legs = {
            it.mover: self._fleet.way(it, it.ahead[0].stop.path, it.ahead[0].seconds)
            for it in (self._fleet.journeys[name] for name, _ in team)
        }
        more = 0.0 if isinstance(task, str) else self._fleet.amendments.longer.get(task, 0.0)
        free_at = self._free_at.get(first.charger, 0.0)
        is_a_wait = first.kind is StopKind.CHARGE and first.earliest
        duration = 0.0 if is_a_wait else first.end - first.start
        if (allowance := self._fleet.amendments.allowance) is not None and first.role == CHARGE:
            journey = self._fleet.journeys[team[0][0]]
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

    def _serve(self, task: StopId) -> bool:
        """Returns whether the task is dealt with: routed, left out, or put after a charge."""
        team, errand, routed = self._teams[task], self._present_errand(task), self._fleet.routed
        first, result = team[0][1], None
        if all(self._ends.get(other, 0.0) is not None for other in first.after):
            for causes in routed.late, routed.blocked, routed.beyond_limits:
                causes.pop(first.task, None)
            if self._charges_first(task, errand.undisturbed_start):
                return True
            if not self._is_beyond_limits(task, errand.undisturbed_start):
                is_open = can_ever_be_done(self._fleet.table, errand)
                result = self._fleet.attempt(errand) if is_open else None
                may_wait = len(self._ranks) > 1 and self._setbacks.get(task) != len(_PUT_OFF)
                if is_open and not result and (may_wait or self._fleet.should_stop()):
                    return self._fleet.should_stop()  # then it is abandoned with all the others
                result = result or (regroup(self._fleet.table, errand) if is_open else None)
                if result and self._charges_first(task, result.start):
                    return True
                result = result if self._is_good(task, result) else None
        if result is not None:
            self._fleet.table.settle(result.draft)
            if isinstance(task, ChargingStop):
                mover = self._fleet.journeys[task.robot].mover
                routed.charges[task] = self._fleet.table.tracks[mover][-1][0]
                self._free_at |= {first.charger: routed.charges[task]} if first.charger else {}
        self._ends[task] = result.start + errand.duration if result else None
        for name, stop in team:
            journey = self._fleet.journeys[name]
            journey.ahead.popleft()
            if result is not None and (stop.task or stop.role != WAIT):
                self._note_stop(journey, stop, result)
        return True

    def _is_good(self, task: StopId, result: Manoeuvre | None) -> bool:
        """If not, it notes why."""
        errand, table, name = self._errands[task], self._fleet.table, self._teams[task][0][1].task
        if result is None and name:
            in_the_way = (it for it in table.pinned if is_in_the_way(table, it, errand))
            self._fleet.routed.blocked[name] = sorted(each.robot.name for each in in_the_way)
        elif result and result.start > errand.latest + _TOLERANCE:
            self._fleet.routed.late[name] = result.start - errand.latest
        elif result:
            return not self._is_beyond_limits(task, result.start)
        return False

    def _charges_first(self, task: StopId, start: float) -> bool:
        """Sends those of its team to their docks whose batteries would not last."""
        allowance, is_sent = self._fleet.amendments.allowance, False
        if allowance is None or not isinstance(task, str):
            return False
        for journey in (self._fleet.journeys[name] for name, _ in self._teams[task]):
            added = ChargingStop(journey.route.robot, _ADDED + len(journey.ahead))
            end, place = (
                start + self._errands[task].duration,
                self._fleet.table.tracks[journey.mover][-1],
            )
            more = _CHARGING_ALLOWANCES * allowance * self._too_far[task]
            is_short = journey.docks and journey.is_flat_after(end, allowance + more)
            if is_short and added not in self._ends:
                leg = journey.charge_first(place, added.number)
                self._teams[added], self._leads[added] = [(added.robot, leg.stop)], 0.0
                is_sent = True
        return is_sent

    def _is_beyond_limits(self, task: StopId, start: float) -> bool:
        """Or would be so at the cost of a task that is worth more. If so, it notes which limit."""
        allowance, end = self._fleet.amendments.allowance, start + self._errands[task].duration
        if allowance is None or not isinstance(task, str):
            return False
        for journey in (self._fleet.journeys[name] for name, _ in self._teams[task]):
            home_by = journey.mover.robot.home_by
            limit = math.inf if home_by is None else home_by - allowance
            later = (self._priorities.get(leg.stop.task, 0.0) for leg in journey.ahead)
            gives_way = end + journey.rest() > limit and max(later) > self._priorities[task]
            is_flat = journey.is_flat_after(end)
            if self._too_far[task] > bool(journey.mover.robot.endurance):
                gives_way, is_flat = True, is_flat or home_by is None
            if is_flat or gives_way or journey.is_home_after(end, limit):
                self._fleet.routed.beyond_limits[task] = is_flat
                return True
        return False

    def _note_stop(self, journey: Journey, stop: Waypoint, result: Manoeuvre) -> None:
        track = self._fleet.table.tracks[journey.mover]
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
