"""What really happens to a fleet with Nav2 stacks, held against what the fleet says of itself."""

import math
from collections import Counter
from itertools import permutations

from helpers.fleet import PLANNER
from helpers.gas_truth import GasTruth
from helpers.safety import TIME_TO_STOP, Safety
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.formats.measurement_file import load_measurements
from mrta_planner.model.execution import Phase
from mrta_planner.planning.screening import has_team

TOLERANCE = 0.35  # metres and radians
SPARSE_TOLERANCE = 0.85  # AMCL's topic is allowed its lag, and may then have it too
START_SPREAD = 0.5
PERMIT_DOUBT = 2.0  # seconds, for late messages and a team's agreement on its start
LONGEST_SILENT_STAND = 30.0


class Truth:
    """Call `check` after each step, and tell it what the operator has asked for."""

    def __init__(self, fleet):
        self.fleet, self.may_give_up, self.safety = fleet, set(), Safety(fleet)
        self.gas = GasTruth(fleet, self.safety.tally)
        self._poses = {name: {} for name in fleet.hardware.navigation}
        self._asked_at, self._proven = {}, set()
        self._may_move, self._out, self._told_for = (
            False,
            set(),
            dict.fromkeys(self._poses, math.inf),
        )
        self._pushed, self._was_finished = set(), False
        self._silent_for, self._snapped = Counter(), set()
        self.has_early_sensors, self._homing_under = False, None
        self.permits = {}  # each task's span on the planner's clock, and that clock's error then

    def ask_anew(self, *tasks):
        self._asked_at |= dict.fromkeys(tasks, self.fleet.now)
        self._proven = {each for each in self._proven if each[0] not in tasks}

    def permit(self, may_move):
        if self._may_move and not may_move:
            self._told_for |= dict.fromkeys(self._poses.keys() - self._out, 0.0)
        self._may_move = may_move

    def take_out(self, robot, is_out=True):
        if is_out and self._may_move and robot not in self._out:
            self._told_for[robot] = 0.0
        self._out = self._out | {robot} if is_out else self._out - {robot}

    def push(self, robot, *shift):
        self.fleet.hardware.push(robot, *shift)
        self._poses[robot][self._tick(self.fleet.now)] = self.fleet.hardware.pose_of(robot)
        self._pushed.add(robot)
        self.safety.note_a_push(robot)

    def check(self):
        fleet, tick = self.fleet, self._tick(self.fleet.now)
        for robot in self._poses:
            self._check_motion(robot)
        self.safety.check(self._places_at(tick))
        self.gas.check(self._asked_at)
        if fleet.coordinator is None:
            return
        self._snapped.update(fleet.coordinator.current.plan.warnings)
        attempts = fleet.coordinator.run.ledger.done
        for task in fleet.mission.open_tasks:
            if task.id in attempts and (task.id, attempts[task.id]) not in self._proven:
                self._check_done(task, attempts[task.id])
                self._proven.add((task.id, attempts[task.id]))
        if tick % 10 == 0:
            self._check_reasons()
        self._check_the_homing()
        if fleet.phase is Phase.FINISHED and not self._was_finished:
            self._check_the_end()
        self._was_finished = fleet.phase is Phase.FINISHED

    def is_home(self, robot):
        distance = math.dist(self.fleet.hardware.pose_of(robot.name)[:2], robot.home[:2])
        return distance <= self._tolerance_of(robot.name)

    def may_be_undone(self):
        """Those that may be given up, or be out of time, and all that follow them."""
        mission = self.fleet.mission
        staying = [robot for robot in mission.robots if robot.home_by is None]
        tasks = {
            it.id for it in mission.tasks if it.latest is not None or not has_team(it, staying)
        }
        tasks |= self.may_give_up
        return tasks | {each.id for each in mission.tasks if tasks.intersection(each.after)}

    def _check_motion(self, robot):
        fleet, tick = self.fleet, self._tick(self.fleet.now)
        pose = self._poses[robot][tick] = fleet.hardware.pose_of(robot)
        if self._told_for[robot] < TIME_TO_STOP:
            can_be_told = fleet.coordinator is not None and fleet.hears(robot, PLANNER)
            self._told_for[robot] = (self._told_for[robot] + CONTROL_PERIOD) * can_be_told
        if pose != self._poses[robot].get(tick - 1, pose):
            self._pushed.discard(robot)
            self._silent_for[robot] = 0
            is_bidden = self._may_move and robot not in self._out
            assert is_bidden or self._told_for[robot] < TIME_TO_STOP, f"{robot} moves unbidden"

    def _check_reasons(self):
        """Counts the seconds in which a robot has stood, with nothing in the status to say why."""
        fleet = self.fleet
        for robot in fleet.mission.robots if fleet.phase is Phase.RUNNING else ():
            self._silent_for[robot.name] += 1
        if max(self._silent_for.values(), default=0) < 3:
            return
        for robot, each in zip(fleet.mission.robots, fleet.overview["robots"], strict=True):
            is_measuring = fleet.hardware.instruments[robot.name].goal is not None
            is_parked = each["state"] in ("home", "charging") and self.is_home(robot)
            is_parked |= (
                each["state"] == "charging" and robot.name in fleet.hardware.on_charger.values()
            )
            if is_measuring or is_parked or each["waits_for"] or each["problem"]:
                self._silent_for[robot.name] = 0
            assert self._silent_for[robot.name] < LONGEST_SILENT_STAND, (
                f"no reason is given: {each}"
            )

    def _check_done(self, task, attempt):
        """From the robots' files, since a task whose values are lost is not done."""
        files = self.fleet.folder.glob("*/*-*.json")
        saved = [m for file in files for m in load_measurements(file)[1]]
        team = {m.receipt.station: m for m in saved if m.receipt.attempt == attempt}
        assert sorted(team) == list(range(len(task.stations))), f"{task.id} has no saved values"
        assert len({each.robot for each in team.values()}) == len(team)
        began, ended = (
            [float(dict(each.values)[key]) for each in team.values()] for key in ("began", "ended")
        )
        assert min(began) >= self._asked_at.get(task.id, 0), f"{task.id} was not measured anew"
        shortest = min(end - start for start, end in zip(began, ended, strict=True))
        is_in_a_hurry = self.fleet.mission.readings is None and self.has_early_sensors
        assert shortest >= 0.9 * task.duration - 2 * CONTROL_PERIOD * self.has_early_sensors or (
            is_in_a_hurry
        ), f"{task.id} was measured for {shortest:.1f} s"
        assert max(began) - min(began) <= START_SPREAD + 1e-6, f"{task.id} did not overlap"
        self._check_the_permit(task, min(began))
        ticks = range(self._tick(min(began)), self._tick(max(ended)))
        for number, each in team.items():
            at, tolerance = task.stations[number].at, self._tolerance_of(each.robot)
            if any(text.startswith(f"the station of '{task.id}'") for text in self._snapped):
                tolerance += self.fleet.mission.travel.snap
            for tick in ticks:
                x, y, yaw = self._poses[each.robot][tick]
                turns = [abs(math.remainder(yaw - wanted, math.tau)) for wanted in at[2:]]
                error = max([math.dist((x, y), at[:2]), *turns])
                assert error <= tolerance, f"{task.id} was measured {error:.2f} off its station"
        self.safety.tally["tasks done"] += 1
        roles = {each.robot: each.role for each in team.values()}
        for ends in permutations(roles, 2) if self.fleet.mission.travel.traffic else ():
            for tick in ticks if (roles[ends[0]], roles[ends[1]]) == ("tdlas", "reflector") else ():
                places = self._places_at(tick)
                self.safety.check_a_beam(task.id, ends, roles.keys(), places, tick * CONTROL_PERIOD)

    def _check_the_permit(self, task, began):
        fleet, (begins, ends, error) = self.fleet, self.permits.get(task.id, (0, 0, None))
        if task.between and error == fleet.clock_errors[PLANNER]:
            start = fleet.reading_of(PLANNER) - (fleet.now - began)
            is_within = begins - PERMIT_DOUBT <= start <= ends - task.duration + PERMIT_DOUBT
            assert is_within, f"{task.id} was measured outside its permit"

    def _check_the_homing(self):
        """Unless it was cancelled, it ends with each robot at home, or else named."""
        planner = self.fleet.coordinator
        if self._homing_under is planner and planner.run.homing is None and self._may_move:
            named = {*planner.snapshot(self.fleet.now).robots_away(), *self._pushed, *self._out}
            for robot in self.fleet.mission.robots:
                assert robot.name in named or self.is_home(robot), f"{robot.name} is silently away"
            self.safety.tally["sent home"] += 1
            self.permit(False)
        self._homing_under = None if planner.run.homing is None else planner

    def _check_the_end(self):
        fleet, shortfall = self.fleet, self.fleet.shortfall
        undone = {task.id for task in fleet.mission.tasks} - fleet.done
        assert undone == {left.task for left in shortfall.undone}, "a task is silently skipped"
        for robot in fleet.mission.robots:
            is_accounted_for = robot.name in shortfall.away or robot.name in self._pushed
            is_accounted_for |= robot.name in self._out  # the status says so
            assert is_accounted_for or self.is_home(robot), f"{robot.name} is silently away"
        if not fleet.coordinator.monitor.out_of_service and fleet.mission.travel.keepout is None:
            unsearched = {
                left.task for left in shortfall.undone if left.reason in ("no_room", "predecessor")
            }
            excused = self.may_be_undone() | (
                set() if fleet.coordinator.replanner.settings.generations else unsearched
            )
            assert undone <= excused, f"the run ended early: {shortfall}"
            assert not shortfall.away, f"the run ended early: {shortfall}"

    def _places_at(self, tick):
        return {name: poses[tick][:2] for name, poses in self._poses.items()}

    def _tolerance_of(self, robot):
        return SPARSE_TOLERANCE if robot in self.fleet.hardware.sparse else TOLERANCE

    @staticmethod
    def _tick(time):
        return round(time / CONTROL_PERIOD)
