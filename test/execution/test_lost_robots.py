"""With traffic, the others keep clear of all that a robot may still drive without the planner."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.lanes import CASES, TRAFFIC
from helpers.missions import task

from mrta_planner import GridMap, Mission, Robot
from mrta_planner.model.execution import Activity, Command, Phase


def two_robots(a, b, tasks, **options):
    robots = [Robot("a", a, radius=0.3), Robot("b", b, radius=0.3)]
    return Fleet(Mission(robots, tasks, travel=TRAFFIC), **options).start()


def closest_approach(fleet, seconds):
    gaps = []
    for _ in range(10 * seconds):
        fleet.step()
        gaps.append(math.dist(*(fleet.hardware.pose_of(name)[:2] for name in "ab")))
    return min(gaps)


@pytest.mark.parametrize("restarts", [False, True])
def test_nobody_is_sent_to_where_a_robot_that_is_cut_off_is_going(tmp_path, restarts):
    tasks = [
        task("x", (20, 0), duration=30),
        task("y", (30, 9), duration=5, robots="b"),
        task("z", (34, 9), duration=15, robots="b"),
    ]
    fleet = two_robots((0, 0), (30, 6), tasks, folder=tmp_path)
    fleet.run_for(2)
    fleet.cut_off.add("a")
    if restarts:
        fleet.restart_planner()
    assert closest_approach(fleet, 80) > 0.6
    assert fleet.done == {"y", "z"}
    fleet.cut_off.clear()
    assert (bool(fleet.run().shortfall), len(fleet.measurements)) == (False, 3)


def test_a_robot_that_was_cut_off_before_traffic_was_turned_on_is_kept_clear_of():
    robots = [Robot("a", (0, 0), radius=0.3), Robot("b", (10, 6), radius=0.3)]
    mission = Mission(robots, [task("x", (10, 0), duration=30, robots="a")])
    fleet = Fleet(mission).start()
    fleet.run_for(1)
    fleet.cut_off.add("a")
    tasks = [*mission.tasks, task("y", (10, 0), duration=9, robots="b")]
    fleet.give(replace(mission, tasks=tasks, travel=TRAFFIC))
    assert closest_approach(fleet, 40) > 0.6
    fleet.cut_off.clear()
    assert not fleet.run().shortfall


def crossing(**options):
    tasks = [
        task("x", (30, 0), robots="a"),
        task("w", (9, 6), duration=8, robots="b"),
        task("y", (9, -6), robots="b", after="w"),
    ]
    return two_robots((0, 0), (9, 8), tasks, hardware=Stacks, **options)


def test_nobody_crosses_where_the_goal_of_a_dead_executor_runs_on():
    fleet = crossing()
    fleet.run_for(4)
    fleet.kill("a")
    assert closest_approach(fleet, 40) > 0.6
    assert fleet.hardware.pose_of("a")[0] > 8


def test_nobody_crosses_where_a_robot_may_have_got_to_since_its_last_pose():
    fleet = crossing()
    fleet.run(until=lambda: fleet.hardware.pose_of("a")[0] > 7)
    fleet.hardware.blind.add("a")
    assert closest_approach(fleet, 40) > 0.6
    assert "y" in fleet.done


def test_a_silent_robot_blocks_only_as_far_as_it_can_get_before_it_must_wait_for_another():
    tasks = [task("x", (30, 0), robots="a"), task("w", (20, 0), duration=12, robots="b")]
    fleet = two_robots((0, 0), (20, 4), tasks, hardware=Stacks)
    fleet.run_for(3)
    fleet.cut_off.add("a")
    fleet.give(replace(fleet.mission, tasks=[*tasks, task("beyond", (26, 0), robots="b")]))
    assert closest_approach(fleet, 50) > 0.6
    assert "beyond" in fleet.done


@pytest.mark.parametrize("restarts", [False, True])
def test_a_silent_robot_that_is_taken_out_is_in_the_way_until_it_is_removed(tmp_path, restarts):
    tasks = [
        task("x", (10, 0), duration=5, robots="a"),
        task("y", (10, 0), earliest=30, robots="b"),
    ]
    fleet = two_robots((0, 0), (10, 8), tasks, folder=tmp_path)
    fleet.run_for(13)
    fleet.kill("a")
    fleet.run_for(8)
    fleet.command(Command.ROBOT_OUT, "a")
    if restarts:
        fleet.command(Command.CANCEL)
        fleet.restart_planner()
        fleet.start()
    assert closest_approach(fleet, 45) > 0.6
    assert "y" not in fleet.done
    assert "say `mrta robot removed a`" in fleet.overview["robots"][0]["problem"]
    fleet.hardware.carry_off("a")
    fleet.command(Command.ROBOT_REMOVED, "a")
    fleet.command(Command.START)
    assert "y" in fleet.run().done


def test_a_run_does_not_end_while_a_robot_that_is_out_shuts_another_in():
    fleet = Fleet(CASES["head on"]).start()
    fleet.run(until=lambda: 5 < fleet.hardware.pose_of("west")[0] < 8 and fleet.done)
    fleet.command(Command.ROBOT_OUT, "west")
    fleet.run_for(60)
    assert fleet.phase is Phase.RUNNING
    assert "may be what keeps east from home" in fleet.shortfall.waiting_for["west"]
    fleet.hardware.carry_off("west")
    fleet.command(Command.ROBOT_REMOVED, "west")
    assert fleet.run().shortfall.away == ("west",)


def test_a_robot_that_is_out_and_is_pushed_into_the_way_is_gone_round():
    fleet = two_robots((10, 3), (0, 0), [task("far", (20, 0), robots="b")], hardware=Stacks)
    fleet.command(Command.ROBOT_OUT, "a")
    fleet.run_for(4)
    fleet.hardware.push("a", 0, -3)
    assert closest_approach(fleet, 50) > 0.5
    assert fleet.done == {"far"}


def test_a_restarted_executor_does_not_drive_its_track_from_the_beginning():
    tasks = [task("x", (10, 0), earliest=20, robots="a")]
    fleet = two_robots((0, 0), (0, 5), tasks, hardware=Stacks)
    fleet.run(until=lambda: fleet.statuses["a"].activity is Activity.DRIVING)
    fleet.cuts.add(("a", PLANNER))
    fleet.restart_executor("a")
    fleet.run_for(4)
    assert fleet.hardware.pose_of("a")[0] < 0.5
    assert fleet.statuses["a"].needs_plan == "it cannot tell where it is on its track"


ONE_PLACE = [
    task("x", (10, 0), duration=5, robots="a"),
    task("y", (10, 0), earliest=20, robots="b"),
]


def with_a_in_the_place_of_b(**options):
    fleet = two_robots((0, 0), (10, 4), ONE_PLACE, hardware=Stacks, **options)
    return fleet.run(until=lambda: fleet.statuses["a"].activity is Activity.MEASURING)


@pytest.mark.parametrize("restarts", [False, True])
def test_a_robot_that_leaves_the_fleet_on_its_way_is_in_the_way_until_removed(tmp_path, restarts):
    fleet = with_a_in_the_place_of_b(folder=tmp_path)
    tasks = [ONE_PLACE[1], task("z", (10, 6), duration=8)]
    fleet.give(replace(fleet.mission, robots=fleet.mission.robots[1:], tasks=tasks))
    for _ in range(2 * restarts):
        fleet.restart_planner()
        fleet.run_for(3)
    assert closest_approach(fleet, 20) > 0.6
    assert "say `mrta robot removed a`" in " ".join(fleet.overview["problems"])
    fleet.hardware.push("a", 0, -9)
    fleet.command(Command.ROBOT_REMOVED, "a")
    fleet.command(Command.START)
    assert (bool(fleet.run().shortfall), len(fleet.overview["robots"])) == (False, 1)
    fleet.coordinator.reopen(["z"])
    fleet.command(Command.START)
    fleet.kill("a")
    fleet.coordinator.shut_down(fleet.now)
    fleet.run_for(2)
    assert not fleet.coordinator.still_moving(fleet.now)


def test_a_robot_that_leaves_the_fleet_and_joins_it_again_works_on():
    fleet = with_a_in_the_place_of_b()
    whole = fleet.mission
    fleet.give(replace(whole, robots=whole.robots[1:]))
    fleet.run_for(1)
    fleet.give(whole)
    assert not fleet.run().shortfall


def test_robot_out_takes_a_removal_back():
    fleet = with_a_in_the_place_of_b()
    fleet.command(Command.ROBOT_REMOVED, "a")
    fleet.command(Command.ROBOT_OUT, "a")
    assert closest_approach(fleet, 20) > 0.6


@pytest.mark.parametrize("is_out", [False, True])
def test_a_restarted_planner_knows_where_a_robot_was_moved_to_between_runs(tmp_path, is_out):
    robots = [Robot("a", (0, 0), radius=0.3), Robot("b", (10, 4), radius=0.3)]
    mission = Mission(robots, [task("y", (10, 0), robots="b")], travel=TRAFFIC)
    fleet = Fleet(mission, hardware=Stacks, folder=tmp_path)
    fleet.run_for(1)
    if is_out:
        fleet.command(Command.ROBOT_OUT, "a")
    fleet.hardware.push("a", 10, 0)
    fleet.run_for(2)
    fleet.kill("a")
    for _ in range(2):
        fleet.restart_planner()
        fleet.run_for(0.5)
    assert closest_approach(fleet.start(), 15) > 0.6


@pytest.mark.parametrize("restarts", [False, True])
def test_a_restarted_executor_with_no_pose_is_still_where_it_was(tmp_path, restarts):
    tasks = [
        task("x", (10, 0), duration=30, robots="a"),
        task("y", (10, -6), earliest=45, robots="b"),
    ]
    fleet = two_robots((0, 0), (10, 8), tasks, hardware=Stacks, folder=tmp_path)
    fleet.run_for(13)
    fleet.hardware.blind.add("a")
    fleet.restart_executor("a")
    fleet.run_for(5)
    if restarts:
        fleet.restart_planner()
    assert closest_approach(fleet, 50) > 0.6
    assert "y" in fleet.done


def test_a_robot_that_is_too_late_goes_home_on_its_own_when_no_plan_comes():
    robots = [Robot("a", (0, 0), radius=0.3, home_by=60)]
    fleet = Fleet(Mission(robots, [task("x", (20, 0))], travel=TRAFFIC), hardware=Stacks).start()
    fleet.run_for(12)
    fleet.command(Command.PAUSE)
    fleet.run_for(70)
    fleet.restart_executor("a")
    fleet.search_fault = "out of memory"
    fleet.command(Command.RESUME)
    fleet.run_for(30)
    assert math.hypot(*fleet.hardware.pose_of("a")[:2]) < 0.4


def test_a_robot_that_should_drive_and_stands_is_named():
    fleet = crossing()
    fleet.run_for(4)
    fleet.hardware.navigation["a"].speed = 0.0
    fleet.run_for(15)
    assert "no further" not in fleet.overview["robots"][0]["problem"]
    fleet.run_for(7)
    assert "gets no further" in fleet.overview["robots"][0]["problem"]


def test_a_robot_that_a_keepout_area_has_shut_in_goes_home_once_that_is_lifted():
    site, robots = GridMap(np.zeros((40, 150)), 0.2), [Robot("a", (1, 2)), Robot("b", (1, 6))]
    tasks = [task("x", (20, 2), robots=["a", "b"]), task("y", (5, 6), duration=60, robots="b")]
    fleet = Fleet(Mission(robots, tasks, site, TRAFFIC), hardware=Stacks).start()
    fleet.run_for(10)
    mask = np.zeros((40, 150))
    mask[:20, 30:80] = 100
    fleet.give(replace(fleet.mission, travel=replace(TRAFFIC, keepout=GridMap(mask, 0.2))))
    fleet.run_for(5)
    assert fleet.coordinator.current.plan.away == ("a",)
    fleet.give(replace(fleet.mission, travel=TRAFFIC))
    assert not fleet.run().shortfall


def test_a_robot_that_the_plan_lacks_says_that_it_waits_for_a_new_one():
    tasks = [task("x", (5, 0), duration=90, robots="a"), task("y", (5, 6), robots="b")]
    fleet = Fleet(Mission([Robot("a", (0, 0)), Robot("b", (0, 6))], tasks))
    fleet.command(Command.ROBOT_OUT, "b")
    fleet.start().run_for(8)
    fleet.search_fault = "out of memory"
    fleet.command(Command.ROBOT_IN, "b")
    fleet.run_for(1)
    assert (fleet.overview["robots"][1]["state"], fleet.statuses["b"].waits_for) == (
        "idle",
        "a new plan",
    )
