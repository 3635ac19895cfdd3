"""A robot's own software as the executor meets it: Nav2 and a sensor driver, in plain Python.

The navigation copies what Nav2 1.3 was seen to do. It rejects goals while inactive, stops within
its tolerances, and takes a moment to cancel. A goal that comes before the last has ended preempts
it, and the old path is driven on until the next replanning, so its success can be the new goal's.
Only when it replans does it drop the poses that are near, so it drives back to any that it missed.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD, Reading

GOAL_TOLERANCE = 0.25  # metres and radians alike
DOCK_DEPTH = 0.7  # metres east of home
AMCL_STEP = 0.25, 0.2
CANCEL_TIME, TURN_RATE, PASSED = 0.15, 3.0, 0.7
REPLANNING_TIMES = 1.0, 3.0  # to a pose, and through poses


@dataclass(eq=False)
class Goal:
    request: object = None
    state: GoalState = GoalState.ACTIVE
    result: object = None
    is_answered: bool = True
    is_unwanted: bool = False

    def cancel(self):
        self.is_unwanted = True


@dataclass
class Sweep:
    goals: list = field(default_factory=list)

    @property
    def state(self):
        is_active = any(goal.state is GoalState.ACTIVE for goal in self.goals)
        return GoalState.ACTIVE if is_active else GoalState.SUCCEEDED


class Server:
    """`outage` is "", "gone", "inactive", or "failing": goals are accepted, but come to nothing."""

    def __init__(self, name):
        self.name, self.outage, self.goal, self.requests = name, "", None, []
        self._cancelling_for = 0.0

    def is_available(self):
        return self.outage != "gone"

    def start(self, request):
        self.requests.append(request)
        goal = Goal(request)
        if self.outage in ("gone", "inactive") or not self.accept(goal):
            goal.state = GoalState.REJECTED
        else:
            self.end(GoalState.ABORTED)
            self.goal = goal
        return goal

    def cancel_all(self):
        if self.goal is not None:
            self.goal.cancel()
        return Sweep([self.goal] if self.goal else [])

    def end(self, state, result=None):
        if self.goal is not None:
            self.goal.state, self.goal.result = state, result
        self.goal, self._cancelling_for = None, 0.0

    def step(self, seconds, now):
        if self.goal is not None and self.goal.is_unwanted:
            self._cancelling_for += seconds
        if self.outage == "gone":
            self.goal = None
        elif self._cancelling_for >= CANCEL_TIME:
            self.end(GoalState.CANCELLED)
        elif self.goal is not None:
            self.work(seconds, now)


class Navigation(Server):
    """It drives straight from pose to pose, but round a wall that hides the first.

    No goal near one of `blocked` can be reached.
    """

    def __init__(self, name, pose, speed):
        super().__init__(name)
        self.pose, self.speed, self.blocked = pose, speed, []
        self.is_walled_off = lambda here, there: False
        self.way_round = lambda here, there: []
        self.tolerance, self.preemptions = GOAL_TOLERANCE, 0
        self._poses, self._path, self._replans_in = [], [], 0.0

    def accept(self, goal):
        self.preemptions += self.goal is not None
        self._poses = list(goal.request)
        self._replans_in *= self.goal is not None
        return True

    def _way_back(self):
        """To a pose that it has missed, it takes no short cut through a wall."""
        passed = [each for each in self._poses[1:-1] if each not in self._path]
        is_behind = (
            self._path and self._poses[0] not in self._path and self._poses[-1] == self._path[-1]
        )
        return passed[::-1] if is_behind and self.is_walled_off(self.pose, self._poses[0]) else []

    def work(self, seconds, now):
        self._replans_in -= seconds
        if self._replans_in <= 0:
            while len(self._poses) > 1 and math.dist(self._poses[0][:2], self.pose[:2]) < PASSED:
                self._poses.pop(0)
            self._path = self._way_back() + self._poses
            if self.is_walled_off(self.pose, self._path[0]):
                self._path[:0] = self.way_round(self.pose, self._path[0])
            self._replans_in = REPLANNING_TIMES[len(self.goal.request) > 1]
        is_blocked = any(math.dist(place, self._path[-1][:2]) < 0.1 for place in self.blocked)
        is_a_turn = math.dist(self.pose[:2], self._path[-1][:2]) < 1.2 * self.tolerance
        if self.outage or (is_blocked and not is_a_turn):
            return self.end(GoalState.ABORTED)
        while len(self._path) > 1 and math.dist(self._path[0][:2], self.pose[:2]) < 0.3:
            self._path.pop(0)
        return self.end(GoalState.SUCCEEDED) if self.approach(self._path, seconds) else None

    def approach(self, path, seconds):
        """Moves towards the first pose, and returns whether it stands at the last."""
        (x, y, yaw), (goal_x, goal_y, goal_yaw) = self.pose, path[0]
        distance = math.hypot(goal_x - x, goal_y - y)
        turn = math.remainder(goal_yaw - yaw, math.tau)
        if distance > self.tolerance or len(path) > 1:
            run = min(self.speed * seconds, max(distance - 0.9 * self.tolerance, 0.01))
            yaw = math.atan2(goal_y - y, goal_x - x)
            self.pose = x + run * math.cos(yaw), y + run * math.sin(yaw), yaw
        elif abs(turn) > self.tolerance:
            angle = min(TURN_RATE * seconds, abs(turn) - 0.9 * self.tolerance)
            self.pose = x, y, math.remainder(yaw + math.copysign(angle, turn), math.tau)
        else:
            return True
        return False


class Controller(Server):
    """It moves the robot of a `Navigation` along a path, and fails near any of `obstacles`."""

    def __init__(self, name, navigation):
        super().__init__(name)
        self._navigation, self.obstacles = navigation, []

    def accept(self, goal):
        self._path = list(goal.request)
        return not self._navigation.outage

    def work(self, seconds, now):
        robot = self._navigation
        while len(self._path) > 1 and math.dist(self._path[0][:2], robot.pose[:2]) < 0.3:
            self._path.pop(0)
        if any(math.dist(each, robot.pose[:2]) < 0.5 for each in self.obstacles):
            self.end(GoalState.ABORTED)
        elif robot.approach(self._path, seconds):
            self.end(GoalState.SUCCEEDED)


class Docking(Server):
    """Its requests say whether to be docked. It aborts one that leaves it nothing to do.

    Until it has docked the robot itself, it takes that for undocked.
    """

    def __init__(self, name, navigation, home):
        super().__init__(name)
        self._navigation, self._home, self._knows_the_dock = navigation, home, False

    def accept(self, goal):
        return True

    def work(self, seconds, now):
        x, y, yaw = self._home
        wanted = (x + DOCK_DEPTH, y, yaw) if self.goal.request else self._home
        is_docked = math.dist(self._navigation.pose[:2], (x + DOCK_DEPTH, y)) < 0.1
        if (is_docked and self._knows_the_dock) == self.goal.request:
            return self.end(GoalState.ABORTED, True)
        self._navigation.pose, self._knows_the_dock = wanted, True
        return self.end(GoalState.SUCCEEDED, True)


def amcl_speaks(pose, last):
    turn = abs(math.remainder(pose[2] - last[2], math.tau)) if last else math.inf
    return turn > AMCL_STEP[1] or math.dist(pose[:2], last[:2]) > AMCL_STEP[0]


class Answer(NamedTuple):
    """What an instrument truly did. `level` is the most gas that it told of."""

    goal: Goal
    task: str
    time: float
    seconds: float
    level: float
    is_good: bool


def _ppm(*texts):
    return tuple(("ppm_m", str(text)) for text in texts)


# For a level of gas: success, the values, the level that they tell of, and whether they are good.
QUIRKS = {
    "": lambda level: (True, _ppm(level), level, True),
    "repeated": lambda level: (True, _ppm(5, level, 8), level, True),
    "early": lambda level: (True, _ppm(level), level, False),
    "nan": lambda level: (True, _ppm("nan"), 0, False),
    "gap": lambda level: (True, _ppm(level, "nan"), level, False),
    "unit": lambda level: (True, _ppm(f"{level} ppm m"), level, False),
    "no value": lambda level: (True, (), 0, False),
    "no return": lambda level: (True, (*_ppm(0), ("no_return", "true")), 0, False),
    "fails": lambda level: (False, _ppm(level), level, False),
    "saturated": lambda level: (False, _ppm(50_000), 50_000, False),
    "above its scale": lambda level: (True, _ppm(">9999"), math.inf, True),
    "infinite": lambda level: (True, _ppm("inf"), math.inf, True),
    "flagged": lambda level: (True, (*_ppm(3), ("over_range", "true")), math.inf, True),
}
CLEAN_AIR = 12


class Instrument(Server):
    """It takes one goal at a time. Each reading says when it was truly taken.

    `leaks` has the gas at some tasks. A cancelled goal tells what it has seen so far.
    """

    def __init__(self, name):
        super().__init__(name)
        self.leaks, self.quirk, self.answers = {}, "", []
        self._began, self._now, self._level = None, 0.0, CLEAN_AIR

    def accept(self, goal):
        if self.goal is None:
            self._began, self._level = None, CLEAN_AIR
        return self.goal is None

    def step(self, seconds, now):
        self._now = now
        super().step(seconds, now)

    def work(self, seconds, now):
        self._began = now if self._began is None else self._began
        stop, _ = self.goal.request
        self._level = max(self._level, self.leaks.get(stop.task, 0))
        share = 0.05 if self.quirk == "early" and stop.role == "tdlas" else 1.0
        if self.outage:
            self.end(GoalState.ABORTED, Reading(False, message="the laser is too cold"))
        elif now - self._began >= share * (stop.end - stop.start) - 1e-6:
            self._answer(GoalState.SUCCEEDED, self.quirk)

    def end(self, state, result=None):
        if state is GoalState.CANCELLED and self._began is not None:
            return self._answer(state, "fails")
        return super().end(state, result)

    def _answer(self, state, quirk):
        (stop, _), seconds = self.goal.request, self._now - self._began
        success, values, level, is_good = QUIRKS[quirk](self._level)
        if stop.role != "tdlas":
            success, values, level, is_good = state is GoalState.SUCCEEDED, (), 0, False
        elif quirk == "early":
            is_good = seconds >= 0.9 * (stop.end - stop.start) - 2 * CONTROL_PERIOD
        values += ("began", repr(self._began)), ("ended", repr(self._now))
        self.answers.append(Answer(self.goal, stop.task, self._now, seconds, level, is_good))
        super().end(state, Reading(success, values, "" if success else quirk))
