"""Navigation stacks that would rather go their own way, against the truth."""

import math

import pytest
from helpers.fleet import Fleet
from helpers.hardware import Stacks
from helpers.lanes import TRAFFIC
from helpers.missions import task
from helpers.stack import Controller

from mrta_planner import Mission, Robot

BODY, MARGIN = 0.25, 0.35
GAP = 2 * (BODY + MARGIN) + 0.15
# Two robots pass each other, as near as their radii allow.
MISSION = Mission(
    [
        Robot("a", (0, 0), speed=0.5, radius=BODY + MARGIN),
        Robot("b", (12, GAP), speed=0.5, radius=BODY + MARGIN),
    ],
    [task("east", (9, 0), robots=["a"]), task("west", (3, GAP), robots=["b"])],
    travel=TRAFFIC,
)


class Veering(Stacks):
    """Its planner draws robot a up to 0.99 m to the side, as costs beside a wall would."""

    def __init__(self, mission):
        super().__init__(mission)
        self.closest, self.widest = math.inf, 0.0

    def step(self, now):
        (x, y, _), stack = self.pose_of("a"), self.navigation["a"]
        super().step(now)
        if stack.goal and 1.5 < x < 7.5 and stack.pose[0] > x:
            stack.pose = stack.pose[0], min(y + 0.03, 0.99), stack.pose[2]
        self.closest = min(self.closest, math.dist(*(self.pose_of(it)[:2] for it in "ab")))
        self.widest = max(self.widest, abs(self.pose_of("a")[1]))


class WithControllers(Veering):
    def __init__(self, mission):
        super().__init__(mission)
        self.controllers = {name: Controller(name, it) for name, it in self.navigation.items()}


def departures(fleet):
    return [float(each.split()[2]) for each in fleet.warnings if each.endswith("off its track")]


def test_a_track_goes_to_the_controller_and_is_kept():
    fleet = Fleet(MISSION, hardware=WithControllers).start().run()
    stacks = fleet.hardware
    assert (fleet.done, departures(fleet), stacks.navigation["a"].requests) == (
        {"east", "west"}, [], [],
    )  # fmt: skip
    assert stacks.widest < 0.05
    path = stacks.controllers["a"].requests[0]
    assert max(map(math.dist, (it[:2] for it in path), (it[:2] for it in path[1:]))) < 0.11


@pytest.mark.parametrize("turn_fails", [False, True])
def test_a_robot_turns_on_the_spot_before_a_controller_gets_a_track_behind_it(turn_fails):
    fleet, askew = Fleet(MISSION, hardware=WithControllers), []
    controller = fleet.hardware.controllers["b"]
    accept = controller.accept

    def note(goal):
        is_a_turn = goal.request[0][:2] == goal.request[-1][:2]
        turn = math.remainder(goal.request[0][2] - fleet.hardware.pose_of("b")[2], math.tau)
        askew.extend([] if is_a_turn else [abs(turn)])
        return accept(goal) and not (is_a_turn and turn_fails)

    controller.accept = note
    assert fleet.start().run().done == {"east", "west"}
    assert (max(askew) > 0.3, fleet.hardware.navigation["b"].requests) == (turn_fails, [])


def test_a_robot_that_strays_says_so_and_the_other_keeps_clear():
    fleet = Fleet(MISSION, hardware=Veering).start().run()
    assert fleet.done == {"east", "west"}
    assert MARGIN < departures(fleet)[0] < MARGIN + 0.1
    assert fleet.hardware.closest > 2 * BODY


def test_unwatched_the_same_robots_would_touch(monkeypatch):
    monkeypatch.setattr("mrta_planner.execution.robot.track_watch._TICKS", math.inf)
    assert Fleet(MISSION, hardware=Veering).start().run().hardware.closest < 2 * BODY


@pytest.mark.parametrize("outage", ["", "inactive", "gone"])
def test_the_planner_gets_what_the_controller_cannot_drive(outage):
    fleet = Fleet(MISSION, hardware=WithControllers)
    controller = fleet.hardware.controllers["b"]
    controller.obstacles, controller.outage = [(8, GAP)], outage
    assert fleet.start().run().done == {"east", "west"}
    assert fleet.hardware.navigation["b"].requests


def test_a_way_round_that_every_plan_forbids_costs_the_task_and_not_the_run():
    class Detouring(Stacks):
        def step(self, now):
            stack, (x, y, _) = self.navigation["a"], self.pose_of("a")
            if (
                stack.goal
                and not stack.goal.is_unwanted
                and x > 3
                and stack.goal.request[-1][0] > 3
            ):
                stack.pose = x, y + 0.05, 0.0
            else:
                super().step(now)

    alone = Mission(MISSION.robots[:1], MISSION.tasks[:1], travel=TRAFFIC)
    fleet = Fleet(alone, hardware=Detouring).start().run()
    assert "gave up 'east': it cannot be reached: it keeps leaving its track" in fleet.warnings
    assert (fleet.done, list(fleet.shortfall.away)) == (set(), [])
