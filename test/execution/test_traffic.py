"""The passing order against the simulated truth. MRTA_TRAFFIC_RUNS=200 makes it a long test.

MRTA_TRAFFIC_MISSION names a mission file to carry out instead of the random aisles.
"""

import os
from dataclasses import replace

import pytest
from helpers.aisles import aisle_mission
from helpers.fleet import Fleet
from helpers.lanes import CASES, TRAFFIC
from helpers.missions import task
from helpers.rush_hour import rush_hour

from mrta_planner import Mission, Robot, load_mission
from mrta_planner.execution.fleet.reporting import overview_of
from mrta_planner.execution.robot.track_follower import TrackFollower
from mrta_planner.model.execution import Activity

RUNS = int(os.environ.get("MRTA_TRAFFIC_RUNS", "0"))


@pytest.mark.parametrize("case", CASES)
def test_robots_that_are_in_each_others_way_get_through(case):
    fleet, cuts = rush_hour(CASES[case], seed=0, has_mishaps=False)
    assert (fleet.world.contacts, cuts, bool(fleet.shortfall)) == (0, 0, False)


@pytest.mark.parametrize("seed", range(RUNS or 3))
def test_no_delay_or_failure_causes_a_contact_a_cut_beam_or_a_deadlock(seed):
    mission = aisle_mission(seed) if RUNS else aisle_mission(seed, robots=4, tasks=6)
    file = os.environ.get("MRTA_TRAFFIC_MISSION")
    fleet, cuts = rush_hour(load_mission(file) if file else mission, seed)
    assert (fleet.world.contacts, cuts) == (0, 0)
    assert {left.reason for left in fleet.shortfall.undone} <= {"no_capable_team"}


def test_by_the_clock_alone_robots_would_touch(monkeypatch):
    monkeypatch.setattr(TrackFollower, "is_clear_until", lambda *_: True)
    fleet = Fleet(CASES["head on"]).start()
    assert fleet.run(until=lambda: fleet.world.contacts, limit=30)


def test_a_measurement_whose_beam_is_crossed_is_repeated():
    fleet = Fleet(CASES["a station in a beam"]).start()
    fleet.run(until=lambda: fleet.statuses["eye"].activity is Activity.MEASURING)
    body, crossed_at = fleet.world.bodies["c"], fleet.now
    place, body.pose = body.pose, (5.0, 5.0, 0.0)
    fleet.run_for(0.5)
    body.pose = place
    fleet.run().run_for(1)
    beam = [each for each in fleet.measurements if each.receipt.task == "beam"]
    assert len(beam) == 2 and all(fleet.steady_time_of(m.start) > crossed_at + 0.4 for m in beam)


def test_a_replan_keeps_clear_of_where_a_lost_robot_has_rolled():
    robots = [Robot("lost", (0, 0), speed=1.5, radius=0.3), Robot("b", (0, 5), radius=0.3)]
    tasks = [task("far", (30, 0), robots=["lost"]), task("slow", (1, 5), duration=9, robots=["b"])]
    fleet = Fleet(Mission(robots, tasks, travel=TRAFFIC)).start()
    fleet.run_for(4)
    fleet.hardware.blind.add("lost")
    fleet.run_for(3)
    x = fleet.world.bodies["lost"].pose[0]
    across = [task(f"y{y}", (x, y), robots=["b"]) for y in (3, -3)]
    fleet.give(replace(fleet.mission, tasks=across))
    fleet.run(until=lambda: {"y3", "y-3"} <= fleet.done)
    assert fleet.world.contacts == 0


def test_robots_that_stand_for_a_replan_say_so():
    fleet = Fleet(CASES["head on"]).start()
    fleet.run_for(1)
    fleet.search_time = 10.0
    fleet.coordinator.replanner.triggers.add("a test")
    fleet.run_for(4)
    robots = overview_of(fleet.coordinator, [], fleet.now)["robots"]
    assert {(each["state"], each["waits_for"]) for each in robots} == {("waiting", "a new plan")}
