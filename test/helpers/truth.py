"""What really happens to a fleet with Nav2 stacks, held against what the fleet says of itself."""

import math

from helpers.fleet import PLANNER
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.formats.progress_file import load_measurements
from mrta_planner.model.execution import Phase

TOLERANCE = 0.35  # metres and radians
SPARSE_TOLERANCE = 0.85  # AMCL's topic is allowed its lag, and may then have it too
START_SPREAD = 0.5
TIME_TO_STOP = 5.0


class Truth:
    """Call `check` after each step, and tell it what the operator has asked for."""

    def __init__(self, fleet):
        self.fleet, self.may_give_up = fleet, set()
        self._poses = {name: {} for name in fleet.hardware.navigation}
        self._asked_at, self._proven = {}, set()
        self._may_move, self._told_for = False, dict.fromkeys(self._poses, math.inf)
        self._pushed, self._was_finished = set(), False

    def ask_anew(self, *tasks):
        self._asked_at |= dict.fromkeys(tasks, self.fleet.now)
        self._proven = {each for each in self._proven if each[0] not in tasks}

    def permit(self, may_move):
        if self._may_move and not may_move:
            self._told_for = dict.fromkeys(self._poses, 0.0)
        self._may_move = may_move

    def push(self, robot, *shift):
        self.fleet.hardware.push(robot, *shift)
        self._poses[robot][self._tick(self.fleet.now)] = self.fleet.hardware.pose_of(robot)
        self._pushed.add(robot)

    def check(self):
        fleet = self.fleet
        for robot in self._poses:
            self._check_motion(robot)
        if fleet.dispatcher is None:
            return
        rounds = fleet.dispatcher.run.ledger.done
        for task in fleet.mission.open_tasks:
            if task.id in rounds and (task.id, rounds[task.id]) not in self._proven:
                self._check_done(task, rounds[task.id])
                self._proven.add((task.id, rounds[task.id]))
        if fleet.phase is Phase.FINISHED and not self._was_finished:
            self._check_the_end()
        self._was_finished = fleet.phase is Phase.FINISHED

    def is_home(self, robot):
        distance = math.dist(self.fleet.hardware.pose_of(robot.name)[:2], robot.home[:2])
        return distance <= self._tolerance_of(robot.name)

    def _check_motion(self, robot):
        fleet, tick = self.fleet, self._tick(self.fleet.now)
        pose = self._poses[robot][tick] = fleet.hardware.pose_of(robot)
        if self._told_for[robot] < TIME_TO_STOP:
            can_be_told = fleet.dispatcher is not None and not {PLANNER, robot} & fleet.cut_off
            self._told_for[robot] = (self._told_for[robot] + CONTROL_PERIOD) * can_be_told
        if pose != self._poses[robot].get(tick - 1, pose):
            self._pushed.discard(robot)
            assert self._may_move or self._told_for[robot] < TIME_TO_STOP, f"{robot} moves unbidden"

    def _check_done(self, task, round_number):
        """From the robots' files, since a task whose values are lost is not done."""
        files = self.fleet.folder.glob("*/*-*.json")
        saved = [m for file in files for m in load_measurements(file)]
        team = {m.receipt.station: m for m in saved if m.receipt.round == round_number}
        assert sorted(team) == list(range(len(task.stations))), f"{task.id} has no saved values"
        assert len({each.robot for each in team.values()}) == len(team)
        began, ended = (
            [float(dict(each.values)[key]) for each in team.values()] for key in ("began", "ended")
        )
        assert min(began) >= self._asked_at.get(task.id, 0), f"{task.id} was not measured anew"
        assert all(
            end - start >= task.duration - 1e-6 for start, end in zip(began, ended, strict=True)
        )
        assert max(began) - min(began) <= START_SPREAD + 1e-6, f"{task.id} did not overlap"
        for number, each in team.items():
            at, tolerance = task.stations[number].at, self._tolerance_of(each.robot)
            for tick in range(self._tick(min(began)), self._tick(max(ended))):
                x, y, yaw = self._poses[each.robot][tick]
                turns = [abs(math.remainder(yaw - wanted, math.tau)) for wanted in at[2:]]
                error = max([math.dist((x, y), at[:2]), *turns])
                assert error <= tolerance, f"{task.id} was measured {error:.2f} off its station"

    def _check_the_end(self):
        fleet, shortfall = self.fleet, self.fleet.shortfall
        undone = {task.id for task in fleet.mission.tasks} - fleet.done
        assert undone == {left.task for left in shortfall.undone}, "a task is silently skipped"
        for robot in fleet.mission.robots:
            is_accounted_for = robot.name in shortfall.away or robot.name in self._pushed
            assert is_accounted_for or self.is_home(robot), f"{robot.name} is silently away"
        if not fleet.dispatcher.run.out_of_service:
            assert undone <= self.may_give_up, f"the run ended early: {shortfall}"
            assert not shortfall.away, f"the run ended early: {shortfall}"

    def _tolerance_of(self, robot):
        return SPARSE_TOLERANCE if robot in self.fleet.hardware.sparse else TOLERANCE

    @staticmethod
    def _tick(time):
        return round(time / CONTROL_PERIOD)
