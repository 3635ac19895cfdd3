"""Barriers and new plans while robots are under way."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.lanes import TRAFFIC
from helpers.missions import task

from mrta_planner import GridMap, Mission, Robot, TravelSettings
from mrta_planner.model.execution import Activity, Command, Phase

with_and_without_traffic = pytest.mark.parametrize("traffic", [False, True])


def rows(traffic=True, count=4):
    robots = [Robot(f"r{n}", (0, 4 * n), radius=0.3) for n in range(count)]
    tasks = [
        task(f"t{n}_{k}", (6 * k, 4 * n), duration=1, robots=f"r{n}")
        for n in range(count)
        for k in range(1, 4)
    ]
    return Mission(robots, tasks, travel=TravelSettings(traffic=traffic))


def add(fleet, *tasks):
    fleet.give(replace(fleet.mission, tasks=[*fleet.mission.tasks, *tasks]))


def problems_of(fleet):
    return " | ".join(fleet.overview["problems"])


@pytest.mark.parametrize("planner_dies", [False, True])
@with_and_without_traffic
def test_a_start_during_the_search_measures_the_moved_station_at_its_new_place(
    tmp_path, traffic, planner_dies
):
    robots, travel = [Robot("a", (0, 0), radius=0.3)], TravelSettings(traffic=traffic)
    fleet = Fleet(Mission(robots, [task("valve", (1.5, 0))], travel=travel), folder=tmp_path)
    fleet.run_for(1)
    fleet.search_time = 5.0
    fleet.give(Mission(robots, [task("valve", (0, 20))], travel=travel))
    fleet.start().run_for(1)
    if planner_dies:
        fleet.kill(PLANNER)
        fleet.run_for(30)
        fleet.restart_planner()
    (measurement,) = fleet.run().measurements
    assert measurement.pose[:2] == pytest.approx((0, 20), abs=0.1)


@pytest.mark.parametrize("noise", [0.02, 0.05])
def test_noisy_poses_neither_keep_a_barrier_up_nor_void_a_long_measurement(noise):
    mission = rows()
    fleet = Fleet(
        replace(mission, tasks=[*mission.tasks, task("long", (3, 2), duration=60)]), hardware=Stacks
    )
    fleet.hardware.noise = noise
    fleet.start().run_for(8)
    fleet.command(Command.PAUSE)
    fleet.run_for(2)
    fleet.command(Command.RESUME)
    assert not fleet.run(limit=130).shortfall
    assert fleet.warnings == []


@with_and_without_traffic
def test_a_robot_that_does_not_hear_the_planner_is_named_and_holds_nobody_up(traffic):
    fleet = Fleet(rows(traffic), hardware=Stacks).start()
    fleet.run_for(3)
    fleet.cuts.add((PLANNER, "r0"))
    add(fleet, task("new", (3, 14)))
    fleet.run(until=lambda: "new" in fleet.done, limit=60)
    assert "r0: is heard, but does not answer the planner" in problems_of(fleet)
    fleet.cuts.clear()
    assert not fleet.run().shortfall


@pytest.mark.parametrize("search_time", [0.0, 4.0])
def test_a_change_costs_the_others_only_the_search_and_two_seconds(search_time):
    def return_of_b(is_disturbed):
        robots = [Robot("a", (0, 0), radius=0.3), Robot("b", (0, 5), radius=0.3)]
        tasks = [task("soak", (3, 0), duration=300, robots="a"), task("far", (20, 5), robots="b")]
        fleet = Fleet(Mission(robots, tasks, travel=TRAFFIC)).start()
        fleet.run_for(10)
        fleet.search_time = search_time
        if is_disturbed:
            add(fleet, task("new", (3, -3), robots="a"))
        fleet.run(until=lambda: fleet.statuses["b"].activity is Activity.HOME)
        assert (fleet.statuses["a"].activity, fleet.warnings) == (Activity.MEASURING, [])
        return fleet.now

    assert return_of_b(True) - return_of_b(False) <= search_time + 2


def test_a_new_plan_keeps_out_of_a_beam_that_is_lit():
    kits = {"eye": "tdlas", "mirror": "reflector", "c": "camera"}
    homes = {"eye": (0, 0), "mirror": (0, 10), "c": (0, 5)}
    robots = [Robot(name, homes[name], radius=0.3, capabilities=kits[name]) for name in kits]
    fleet = Fleet(Mission(robots, [task("beam", (3, 0), (3, 10), duration=30)], travel=TRAFFIC))
    fleet.start().run(until=lambda: fleet.statuses["eye"].activity is Activity.MEASURING)
    fleet.world.bodies["c"].top_speed = 3.0
    add(fleet, task("beyond", (6, 5), needs=["camera"]))
    assert (bool(fleet.run().shortfall), fleet.warnings, fleet.world.contacts) == (False, [], 0)


def test_a_held_robot_goes_home_before_its_battery_is_flat():
    robots = [Robot("a", (0, 0), radius=0.3, endurance=80, charge_time=60)]
    fleet = Fleet(Mission(robots, [task("far", (25, 0))], travel=TRAFFIC)).start()
    fleet.run_for(20)
    fleet.search_time = 500.0
    add(fleet, task("new", (3, -3)))
    fleet.run_for(30)
    assert "the robots wait for a search that has taken 29 s" in problems_of(fleet)
    fleet.run_for(60)
    assert not fleet.world.bodies["a"].battery.has_run_flat
    assert math.dist(fleet.hardware.pose_of("a")[:2], (0, 0)) < 0.1


@with_and_without_traffic
def test_a_failed_search_is_named_and_retried_while_the_old_plan_goes_on(traffic):
    fleet = Fleet(rows(traffic, 2)).start()
    fleet.run_for(3)
    fleet.search_fault = "out of memory"
    add(fleet, task("new", (3, 2)))
    fleet.run(until=lambda: len(fleet.done) == 6, limit=60).run_for(40)
    assert fleet.phase is Phase.RUNNING
    assert "cannot plan: out of memory" in problems_of(fleet)
    fleet.search_fault = ""
    assert (bool(fleet.run().shortfall), "new" in fleet.done, problems_of(fleet)) == (
        False,
        True,
        "",
    )


@pytest.mark.parametrize("one_still_hears_it", [False, True])
def test_tracks_go_on_after_a_barrier_only_if_everybody_has_lost_the_planner(one_still_hears_it):
    fleet = Fleet(rows(count=2)).start()
    fleet.run_for(3)
    fleet.search_time = 1_000.0
    add(fleet, task("new", (3, 2)))
    fleet.run_for(3)
    fleet.cuts |= {(PLANNER, "r0"), (PLANNER, "nobody" if one_still_hears_it else "r1")}
    fleet.run_for(70)
    assert len(fleet.measurements) == (0 if one_still_hears_it else 6)
    if one_still_hears_it:
        assert fleet.overview["robots"][0]["waits_for"] == "the planner, which it does not hear"


def test_a_slow_network_still_gets_its_plans():
    fleet = Fleet(rows(), hardware=Stacks, loss=0.5, delay=2.0).start()
    fleet.run_for(10)
    add(fleet, task("new", (3, 14)))
    assert not fleet.run(limit=300).shortfall
    assert fleet.plans < 12


def test_a_robot_that_turns_back_knows_of_a_new_keepout_area():
    tasks = [
        task("a", (25, 2), duration=1),
        task("b", (25, 25), duration=1, after="a"),
        task("c", (2, 25), duration=25, after="b"),
    ]
    robots, mask = [Robot("r", (2, 2), radius=0.3, home_by=140)], np.zeros((120, 120))
    fleet = Fleet(Mission(robots, tasks, GridMap(mask, 0.25)), hardware=Stacks).start()
    fleet.run_for(2)
    mask[32:84, 32:84] = 100
    fleet.give(replace(fleet.mission, travel=TravelSettings(keepout=GridMap(mask, 0.25))))
    fleet.run_for(2)
    fleet.kill(PLANNER)
    fleet.hardware.navigation["r"].speed = 0.7
    for _ in range(1400):
        fleet.step()
        assert not all(8 < value < 21 for value in fleet.hardware.pose_of("r")[:2])
    assert any("must turn back" in each for each in fleet.warnings)


def test_without_traffic_too_robots_stand_while_a_search_goes_round_a_new_keepout_area():
    mask = np.zeros((40, 80))
    mission = Mission([Robot("r", (1, 5))], [task("far", (19, 5))], GridMap(mask, 0.25))
    fleet = Fleet(mission, hardware=Stacks).start()
    fleet.run_for(2)
    mask[10:30, 24:40], fleet.search_time = 100, 10.0
    fleet.give(replace(mission, travel=TravelSettings(keepout=GridMap(mask, 0.25))))
    fleet.run_for(9)
    assert fleet.hardware.pose_of("r")[0] < 4
    assert not fleet.run().shortfall
