"""The nav2 driver on its own, against a navigation stack in plain Python."""

import math

import pytest
from helpers.stack import Navigation
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mrta_planner import Robot
from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.execution.adapters.interfaces import Leg, Travel
from mrta_planner.execution.adapters.nav2.driver import Nav2Driver
from mrta_planner.execution.adapters.nav2.localisation import (
    FrameTree,
    Localisation,
    PoseSource,
    Transform,
)


def leg_along(*path, name="t"):
    return Leg((*path[-1], 1.0), path, (0.35, 0.35), task=name)


LEG = leg_along((0, 0), (10, 0))


class Rig:
    def __init__(self, follows_paths=True):
        self.stack, self.source, self.now = Navigation("/nav", (0, 0, 0), 1.0), PoseSource("tf"), 0
        through = self.stack if follows_paths else None
        self.driver = Nav2Driver(self.stack, through, Localisation([self.source], 2.0), 0.8)
        self.trail = []

    def drive(self, seconds, leg=LEG):
        travel = None
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            self.stack.step(0.1, self.now)
            self.source.locate(self.stack.pose, self.now)
            self.trail.append(self.stack.pose)
            self.fault = self.driver.check(self.now)
            if self.fault:
                self.driver.recover(self.now)
            elif (
                travel := self.driver.drive(leg, Robot("r", (0, 0)), [], self.now)
            ) is not Travel.UNDER_WAY:
                break
        return travel


def test_one_goal_for_each_waypoint_even_across_a_new_plan():
    rig = Rig(follows_paths=False)
    rig.drive(3)
    assert rig.drive(20, leg_along((3, 0), (10, 0))) is Travel.ARRIVED
    assert rig.stack.requests == [(LEG.goal,)]


@pytest.mark.parametrize("seconds", [9.0, 9.5, 9.7, 9.9])
def test_a_new_goal_just_before_arrival_waits_for_the_old_one_to_end(seconds):
    rig = Rig(follows_paths=False)
    rig.drive(seconds)
    assert rig.drive(20, leg_along((10, 0), (10, 3), name="u")) is Travel.ARRIVED
    assert math.dist(rig.stack.pose[:2], (10, 3)) <= 0.25
    assert (rig.stack.preemptions, len(rig.stack.requests)) == (0, 2)


def test_the_robot_keeps_to_the_planned_path():
    rig = Rig()
    assert rig.drive(60, leg_along((0, 0), (0, 6), (5, 6), (5, 0))) is Travel.ARRIVED
    assert not any(0.4 < x < 4.6 and y < 5.6 for x, y, _ in rig.trail)
    assert not rig.driver.has_left_the_path


def test_a_bend_just_before_the_goal_is_not_cut_from_afar():
    rig = Rig()
    assert rig.drive(60, leg_along((0, 0), (2.8, 0), (3.1, 0.5))) is Travel.ARRIVED
    assert max(y for x, y, _ in rig.trail if x < 2.2) < 0.1


@pytest.mark.parametrize("takes_revisions", [True, False])
def test_a_fast_robot_does_not_turn_back_for_poses_that_it_has_passed(takes_revisions):
    rig = Rig()
    rig.stack.speed, accept = 1.5, rig.stack.accept
    rig.stack.accept = lambda goal: (takes_revisions or not rig.stack.goal) and accept(goal)
    travel = rig.drive(30, leg_along((0, 0), (30, 0)))
    xs = [x for x, _, _ in rig.trail]
    assert (travel is Travel.ARRIVED and xs == sorted(xs)) == takes_revisions
    assert not rig.fault and not rig.driver.obstacle


def test_a_new_way_to_the_same_place_is_taken():
    rig = Rig()
    rig.drive(2)
    assert rig.drive(60, leg_along((2, 0), (2, 4), (10, 4), (10, 0))) is Travel.ARRIVED
    assert not any(3 < x < 9 and y < 3 for x, y, _ in rig.trail)


def test_an_orphaned_goal_is_cancelled_before_anything_else():
    rig = Rig()
    orphan = rig.stack.start(((-20, 0, 0),))
    assert rig.drive(20) is Travel.ARRIVED
    assert orphan.state is GoalState.CANCELLED


def test_aborts_that_follow_progress_do_not_count():
    rig = Rig()
    for _ in range(8):
        assert rig.drive(3) is Travel.UNDER_WAY
        rig.stack.end(GoalState.ABORTED)
    assert rig.drive(20) is Travel.ARRIVED


def test_a_place_that_cannot_be_reached_is_blocked_and_the_robot_has_no_fault():
    rig = Rig()
    rig.stack.blocked.append((10, 0))
    assert (rig.drive(30), rig.fault) == (Travel.BLOCKED, "")
    assert rig.driver.obstacle == "its goal was aborted"


@pytest.mark.parametrize("outage", ["gone", "inactive", "failing"])
def test_an_outage_is_the_robots_fault_until_it_is_over(outage):
    rig = Rig()
    rig.drive(1)
    rig.stack.outage = outage
    assert rig.drive(120) is not Travel.BLOCKED
    assert rig.fault
    rig.stack.outage = ""
    assert rig.drive(30) is Travel.ARRIVED


def test_a_robot_that_cannot_move_does_not_blame_its_task(monkeypatch):
    rig = Rig()
    monkeypatch.setattr(rig.stack, "work", lambda *_: None)
    assert rig.drive(600) is not Travel.BLOCKED
    assert "even a turn was overdue" in rig.fault


def test_a_success_far_from_the_goal_is_no_arrival():
    rig = Rig()
    rig.stack.tolerance = 1.0
    assert rig.drive(60) is Travel.BLOCKED
    assert "its navigation stopped 0.9" in rig.driver.obstacle


def test_a_stream_beats_amcls_topic_and_does_not_fall_back_on_it():
    amcl, tf = PoseSource("amcl", may_be_sparse=True), PoseSource("TF")
    localisation = Localisation([amcl, tf], 2.0)
    assert localisation.fault(0) == "no pose has arrived from amcl or TF"
    amcl.locate((0, 0, 0), 0)
    assert localisation.fix(100).pose == (0, 0, 0)
    tf.locate((0.2, 0, 0), 100)
    assert localisation.fix(101).pose == (0.2, 0, 0)
    assert "stale" in localisation.fault(103)


def test_a_topic_that_spoke_for_a_standing_robot_goes_stale_too():
    source = PoseSource("ekf", may_be_sparse=True)
    for tenth in range(5):
        source.locate((0, 0, 0), tenth / 10)
    assert "stale" in Localisation([source], 2.0).fault(3)


@given(st.lists(st.tuples(*[st.floats(-1, 1)] * 6), min_size=1, max_size=4))
def test_a_chain_of_transforms_adds_up_as_scipy_has_it(links):
    tree, place, turn = FrameTree(), (0, 0, 0), Rotation.identity()
    for number, link in enumerate(links):
        step = Rotation.from_rotvec([0.3 * link[3], 0.3 * link[4], 3 * link[5]])
        place, turn = place + turn.apply(link[:3]), turn * step
        tree.add(Transform(f"f{number}", f"f{number + 1}", link[:3], (*step.as_quat(),), 0, number))
    fix, forward = tree.locate(f"f{len(links)}", "f0", 9), turn.apply((1, 0, 0))
    assert (*fix.pose[:2], fix.seen_at) == pytest.approx((*place[:2], 0), abs=1e-9)
    assert math.cos(fix.pose[2] - math.atan2(forward[1], forward[0])) == pytest.approx(1)


def test_a_goal_is_sent_again_to_a_stack_that_was_gone_for_a_moment():
    rig = Rig()
    rig.drive(3)
    rig.stack.outage = "gone"
    rig.drive(0.3)
    rig.stack.outage = ""
    assert rig.drive(20) is Travel.ARRIVED
