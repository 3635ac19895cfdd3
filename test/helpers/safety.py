"""What must never truly happen to the robots: a contact, a cut beam, a trespass, or running out."""

import math
from collections import Counter, defaultdict
from itertools import combinations, permutations

import numpy as np

from helpers.fleet import PLANNER
from helpers.hardware import DOCK_REACH
from helpers.plant import BODY, RADIUS
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.execution.fleet.replanning import State
from mrta_planner.execution.polyline import Polyline
from mrta_planner.model.execution import RobotState
from mrta_planner.traffic.tracks import distances_to_line

TIME_TO_STOP, TIME_TO_RECOVER = 5.0, 6.0
_DETOUR = 1.4  # the longest way through the aisles, over the straight line
_QUEUE = 8.0  # metres from a charger, within which a robot asks for it
_SQUARE = (
    np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) * 0.15
)  # a robot may stray so far from a path that touches an area


class Safety:
    """Robots may touch in one way only: one is *astray* while a link is broken.

    It is astray once it has turned back on its own or been pushed, and until the planner, with all
    links whole, has had time to plan round it. `tally` counts how often such things happened.
    """

    def __init__(self, fleet):
        self.fleet, self.tally = fleet, Counter()
        self._names = list(fleet.hardware.navigation)
        self._astray_since, self._astray_until, self._excused_at = {}, {}, defaultdict(set)
        self._broken_at, self._hindered_at = (defaultdict(lambda: -math.inf) for _ in "ab")
        self._home_at, self._pushed_from_home_at = (defaultdict(lambda: -math.inf) for _ in "ab")
        self._excused = defaultdict(float)  # seconds of each robot's present trip
        self._mask, self._masked_at, self._told_for, self._may_be_inside = None, 0.0, {}, set()
        self._shared_since, self._let_down, self._drained_in_vain = {}, set(), set()
        self._touching, self._barrier, self._outage_at = set(), (0, 0.0), -math.inf

    def note_a_push(self, robot):
        self._go_astray(robot)
        self._may_be_inside.add(robot)
        self._hindered_at[robot] = self.fleet.now
        if self._home_at[robot] >= self.fleet.now:
            self._pushed_from_home_at[robot] = self.fleet.now

    def is_cut_off_from_chargers(self, robot):
        """Whether it was kept standing, or let down, until it had too little to get to one."""
        hardware, name = self.fleet.hardware, robot.name
        if robot.charges_at_home or name not in self._drained_in_vain:
            return False
        live = [it for it in hardware.chargers if it.name not in hardware.dead_chargers]
        metres = min(math.dist(hardware.pose_of(name)[:2], it.at) for it in live if it.admits(name))
        seconds = _DETOUR * metres / hardware.navigation[name].speed + TIME_TO_STOP
        cell, executor = hardware.cells[name], self.fleet.executors.get(name)
        is_guessing = executor and not cell.tells_its_charge  # after a restart it fears the worst
        return (executor.context.budget().battery if is_guessing else cell.level) < seconds

    def check(self, places):
        self._follow_the_links()
        self._check_contacts(places)
        self._check_the_keepout(places)
        self._check_the_barrier()
        self._check_the_chargers(places)
        for robot in self.fleet.mission.robots:
            self._check_constraints(robot, places)

    def check_a_beam(self, task, ends, team, places, time):
        a, beam = np.array(places[ends[0]]), np.subtract(places[ends[1]], places[ends[0]])
        for name in places.keys() - team - self._excused_at[round(time, 1)]:
            share = np.clip((places[name] - a) @ beam / (beam @ beam), 0, 1)
            gap = np.linalg.norm(places[name] - a - share * beam)
            assert gap >= BODY, f"{name} cut the beam of {task} at {time:.1f} s"

    def _go_astray(self, robot):
        self._astray_since.setdefault(robot, self.fleet.now)
        self._astray_until[robot] = self.fleet.now

    def _follow_the_links(self):
        fleet, now = self.fleet, self.fleet.now
        broken = {
            *fleet.cut_off,
            *fleet.hardware.blind,
            *(each for cut in fleet.cuts for each in cut),
        }
        broken |= set(self._names) - fleet.executors.keys()
        if fleet.coordinator is None or fleet.loss or fleet.delay:
            broken.add(PLANNER)
        self._broken_at |= dict.fromkeys(broken, now)
        if fleet.search_fault or any(each.outage for each in fleet.hardware.navigation.values()):
            self._outage_at = now
        for name, executor in fleet.executors.items():
            if executor.machine.state is RobotState.TURN_BACK:
                self.tally["turned back"] += name not in self._astray_since
                self._go_astray(name)
        for name in list(self._astray_since):
            if self._is_astray_unheard(name, *self._names):
                self._excused_at[round(now, 1)].add(name)
            if now - max(self._astray_until[name], *self._broken_at.values(), 0) > TIME_TO_STOP:
                del self._astray_since[name]

    def _is_astray_unheard(self, robot, *others):
        since = self._astray_since.get(robot, math.inf) - TIME_TO_STOP
        return any(self._broken_at[name] >= since for name in (PLANNER, robot, *others))

    def _check_contacts(self, places):
        for pair in combinations(places, 2) if self.fleet.mission.travel.traffic else ():
            if math.dist(places[pair[0]], places[pair[1]]) >= 2 * BODY:
                self._touching.discard(pair)
            elif pair not in self._touching:
                self._touching.add(pair)
                self.tally["touched by design"] += 1
                is_by_design = any(self._is_astray_unheard(*each) for each in permutations(pair))
                assert is_by_design, f"{pair[0]} touches {pair[1]} at {self.fleet.now} s"

    def _check_the_chargers(self, places):
        """Two robots charge on one spot only if one cannot have heard the other."""
        fleet = self.fleet
        charging = [n for n, it in fleet.executors.items() if it.machine.state is RobotState.CHARGE]
        for charger in fleet.mission.chargers:
            there = [name for name in charging if math.dist(places[name], charger.at) < DOCK_REACH]
            self.tally["charged at a shared charger"] += bool(there)
            if len(there) < 2:
                self._shared_since.pop(charger.name, None)
                continue
            since = self._shared_since.setdefault(charger.name, fleet.now) - 2 * TIME_TO_STOP
            is_unheard = any(self._broken_at[name] > since for name in (PLANNER, *there))
            assert is_unheard, f"{there} are on one charger at {fleet.now} s"

    def _check_the_keepout(self, places):
        """An area binds a robot soon after it can be told. One that it lies on may drive out."""
        fleet, mask = self.fleet, self.fleet.mission.travel.keepout
        if mask is not self._mask:
            self._mask, self._masked_at, self._told_for = (
                mask,
                fleet.now,
                dict.fromkeys(places, 0.0),
            )
        for name, place in places.items() if mask else ():
            if self._told_for[name] < TIME_TO_STOP:
                can_be_told = (
                    fleet.coordinator and name in fleet.executors and fleet.hears(name, PLANNER)
                )
                self._told_for[name] = self._told_for[name] + CONTROL_PERIOD if can_be_told else 0.0
            is_inside = mask.values_at(_SQUARE + place) == 100
            if self._told_for[name] < TIME_TO_STOP or self._has_only_old_ways_home(name):
                self._may_be_inside.add(name)
            elif not is_inside.any():
                self._may_be_inside.discard(name)
            is_allowed = name in self._may_be_inside or not is_inside.all()
            assert is_allowed, f"{name} enters a keep-out area at {fleet.now} s"

    def _has_only_old_ways_home(self, name):
        """Then it may turn back by them, which beats running flat while a search goes on."""
        if name not in self._astray_since:
            return False
        executor, fleet = self.fleet.executors.get(name), self.fleet
        assignment = executor and executor.context.planner.assignment
        made_for = assignment and fleet.missions_planned[assignment.plan_id].travel.keepout
        is_searching = fleet.coordinator and fleet.coordinator.replanner.barrier.is_up
        return self._broken_at[name] > self._masked_at or (
            made_for != self._mask and (is_searching or self._broken_at[PLANNER] > self._masked_at)
        )

    def _check_the_barrier(self):
        """It lasts for one search and 2 s, or a bit more if a robot is hard to reach."""
        fleet, state = self.fleet, self.fleet.told
        is_up = state and state.is_holding and state.phase.is_under_way
        is_up = is_up and fleet.coordinator.replanner.state is not State.RETRYING
        if not is_up or fleet.search_fault or state.barrier != self._barrier[0]:
            self._barrier = state and state.barrier, fleet.now
            return
        since = self._barrier[1]
        is_slow = max(self._broken_at.values(), default=-math.inf) > since - TIME_TO_STOP
        is_slow |= self._outage_at > since - TIME_TO_RECOVER
        allowed = fleet.search_time + (TIME_TO_RECOVER if is_slow else 2.0)
        assert fleet.now - since <= allowed, f"a barrier has lasted since {since} s"

    def _check_constraints(self, robot, places):
        """A robot may be as late, or as flat, as it was kept from driving on this trip."""
        fleet, name, now = self.fleet, robot.name, self.fleet.now
        cell, executor = fleet.hardware.cells.get(name), fleet.executors.get(name)
        may_move = executor is not None and executor.context.planner.may_move(now)
        if executor is None and cell and not cell.tells_its_charge:
            self._drained_in_vain.add(name)  # restarted, it may take its battery for empty
        if not may_move or fleet.hardware.navigation[name].outage or name in fleet.hardware.blind:
            self._hindered_at[name] = now
        self._hindered_at[name] = max(self._hindered_at[name], fleet.braked_at.get(name, -math.inf))
        if math.dist(places[name], robot.home[:2]) < DOCK_REACH:
            self._home_at[name] = now
            self._excused[name] *= cell is not None and cell.level < 0
            return
        for charger, user in fleet.hardware.on_charger.items():
            if user == name and charger in fleet.hardware.dead_chargers:
                self._let_down.add(name)
            elif user == name and cell.level > 0:
                self._let_down.discard(name)
        is_recovering = now - self._hindered_at[name] < TIME_TO_RECOVER + fleet.search_time
        is_kept = is_recovering or name in self._let_down or self._is_queueing(name, places)
        self._drained_in_vain |= {name} if is_kept and cell else set()
        self._excused[name] += CONTROL_PERIOD * (is_kept or self._is_shut_in(name, places))
        if cell and -CONTROL_PERIOD <= cell.level < 0:
            self.tally["flat" if self._hindered_at[name] > -math.inf else "flat, only shut in"] += 1
        assert not cell or cell.level >= -self._excused[name], f"{name} runs flat at {now} s"
        late = executor.context.elapsed - (robot.home_by or math.inf) if may_move else 0.0
        late = min(late, now - self._pushed_from_home_at[name] - CONTROL_PERIOD)
        if cell:  # what it lost while it was kept, it may have to charge again
            late -= self._excused[name] * robot.charge_time / robot.endurance
        assert late <= self._excused[name], f"{name} is not home by its time at {now} s"

    def _is_queueing(self, name, places):
        """Whether it stands before a charger that another robot is at, or was when last heard."""
        fleet = self.fleet
        context = fleet.executors[name].context
        rival, near = context.chargers.awaited, [it.at for it in fleet.mission.chargers]
        if not (context.chargers.is_queueing and rival):
            return False
        is_there = any(
            max(math.dist(places[it], at) for it in (name, rival)) < _QUEUE for at in near
        )
        return is_there or max(self._broken_at[rival], self._broken_at[name]) > fleet.now - 2

    def _is_shut_in(self, name, places):
        """Whether it has little left, and a robot stands on its way home, or a silent one may."""
        context = self.fleet.executors[name].context
        slack = context.slack_to_get_home()
        if slack is None or slack.seconds > TIME_TO_STOP:
            return False
        others = [place for other, place in places.items() if other != name]
        for other in places.keys() - {name}:
            last = context.peers.statuses.latest(other)
            if last and last.claim and self._broken_at[other] == self.fleet.now:
                others += Polyline(last.claim).points.tolist()
        way = context.way_home.path_from(self.fleet.hardware.pose_of(name), context.refuge())
        return bool(others) and distances_to_line(np.array(others), way).min() < 2 * RADIUS
