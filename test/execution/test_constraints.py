"""Windows, `home_by` and batteries, with robots that are slower or weaker than stated."""

import math
import random
from dataclasses import replace

import pytest
from helpers.fleet import PLANNER, Fleet
from helpers.missions import drawn, task

from mrta_planner import Mission, Robot, TravelSettings
from mrta_planner.model.execution import Activity, Phase

LINE = [task(f"t{n}", (5 * n, 0), duration=1) for n in range(1, 7)]


def scattered(count, seed=0, **fields):
    rng = random.Random(seed)
    places = [(rng.uniform(-14, 14), rng.uniform(3, 14)) for _ in range(count)]
    return [task(f"t{n}", at, duration=2, **fields) for n, at in enumerate(places)]


def started(mission, slow=None, strength=1.0):
    fleet = Fleet(mission).start()
    for name, body in fleet.world.bodies.items():
        body.top_speed *= (slow or {}).get(name, 1.0)
        if body.battery:
            body.battery.strength = strength
    return fleet


def since_the_start(fleet, time):
    return time - fleet.world.epoch


def is_home(fleet, robot):
    return math.dist(fleet.world.bodies[robot.name].pose[:2], robot.home) < 0.2


def ran_flat(fleet):
    return any(body.battery.has_run_flat for body in fleet.world.bodies.values())


@pytest.mark.parametrize("has_a_planner", [True, False])
def test_no_measurement_begins_after_its_latest(has_a_planner):
    tasks = [replace(each, latest=8 * (n + 1) + 12) for n, each in enumerate(LINE)]
    fleet = started(Mission([Robot("a", (0, 0))], tasks), {"a": 0.4})
    fleet.run_for(1)
    if not has_a_planner:
        fleet.kill(PLANNER)
    fleet.run(until=lambda: fleet.statuses["a"].activity is Activity.HOME)
    latest = {each.id: each.latest for each in tasks}
    starts = {
        m.receipt.task: since_the_start(fleet, fleet.steady_time_of(m.start))
        for m in fleet.measurements
    }
    assert 0 < len(starts) < len(tasks)
    assert all(start <= latest[name] for name, start in starts.items())
    if has_a_planner:
        assert {left.task for left in fleet.run().shortfall.undone} == latest.keys() - starts.keys()


@pytest.mark.parametrize("traffic", [False, True])
@pytest.mark.parametrize("has_a_planner", [True, False])
def test_a_slow_robot_is_home_by_its_time(has_a_planner, traffic):
    robot = Robot("a", (0, 0), radius=0.3, home_by=80)
    fleet = started(Mission([robot], LINE, travel=TravelSettings(traffic=traffic)), {"a": 0.6})
    fleet.run_for(1)
    if not has_a_planner:
        fleet.kill(PLANNER)
    fleet.run_for(79)
    assert is_home(fleet, robot)
    assert 0 < len(fleet.measurements) < len(LINE)


def test_the_way_back_without_a_planner_goes_round_the_walls():
    grid = drawn("............ .##########. .##########. .#..........")
    robot = Robot("a", (0.5, 0.5), radius=0.3, home_by=70)
    tasks = [task("near", (6.5, 3.5)), task("mid", (11.5, 1.5)), task("far", (2.5, 0.5))]
    fleet = started(Mission([robot], tasks, grid), {"a": 0.6})
    fleet.run_for(1)
    fleet.kill(PLANNER)
    fleet.run_for(69)
    assert (is_home(fleet, robot), fleet.world.contacts) == (True, 0)
    assert "far" not in {each.receipt.task for each in fleet.measurements}


def test_the_pace_is_learnt_and_a_slow_robots_work_is_shared_out():
    mission = Mission([Robot("a", (-1, 0)), Robot("b", (1, 0))], scattered(24))
    fleet, heedless = started(mission, {"a": 0.4}), started(mission, {"a": 0.4})
    heedless.dispatcher.policy = replace(heedless.dispatcher.policy, learn=False)
    assert fleet.run().now < 0.9 * heedless.run().now
    assert (heedless.plans, fleet.shortfall.undone) == (1, ())
    learnt = fleet.dispatcher.briefing(fleet.now).learnt
    assert (learnt["a"]["speed"], learnt["b"]["speed"]) == pytest.approx((0.4, 1.0), rel=0.1)


def test_an_undisturbed_run_is_left_alone_and_its_finish_is_foreseen():
    fleet = started(Mission([Robot("a", (-1, 0)), Robot("b", (1, 0))], scattered(30)))
    fleet.run_for(30)
    expected = fleet.dispatcher.expected_finish
    assert since_the_start(fleet, fleet.run().now) == pytest.approx(expected, rel=0.05)
    assert fleet.plans <= 2


@pytest.mark.parametrize(
    ("strength", "tells_its_charge", "charge_time", "traffic"),
    [
        (1, False, 30, False),
        (0.75, True, 30, False),
        (0.75, True, 0, False),
        (0.75, True, 30, True),
    ],
)
def test_a_round_beyond_one_battery_is_done_and_nobody_runs_flat(
    strength, tells_its_charge, charge_time, traffic
):
    robots = [
        Robot(name, (x, 0), radius=0.3, endurance=75, charge_time=charge_time)
        for name, x in (("a", -1), ("b", 1))
    ]
    tasks = [*scattered(20), task("beam", (-4, 5), (4, 5), duration=3)]
    fleet = started(Mission(robots, tasks, travel=TravelSettings(traffic=traffic)), None, strength)
    fleet.hardware.tells_its_charge = tells_its_charge
    fleet.run(until=lambda: fleet.statuses["a"].activity is Activity.CHARGING)
    assert (bool(fleet.run(limit=900).shortfall), ran_flat(fleet)) == (False, False)
    if strength < 1:
        assert fleet.statuses["a"].endurance == pytest.approx(75 * strength, rel=0.05)


def test_a_weak_battery_gets_home_without_a_planner():
    robot = Robot("a", (0, 0), endurance=85, charge_time=30)
    fleet = started(Mission([robot], LINE), strength=0.6)
    fleet.run_for(1)
    fleet.kill(PLANNER)
    fleet.run_for(70)
    assert (is_home(fleet, robot), ran_flat(fleet)) == (True, False)
    assert any("before its battery runs flat" in each for each in fleet.warnings)


def test_what_a_weak_battery_cannot_reach_is_named():
    fleet = started(Mission([Robot("a", (0, 0), endurance=70, charge_time=10)], LINE), None, 0.75)
    undone = {left.task: left.reason for left in fleet.run().shortfall.undone}
    assert (undone, ran_flat(fleet)) == ({"t5": "endurance", "t6": "endurance"}, False)


def test_a_charger_that_does_not_work_is_reported_and_waited_for():
    fleet = started(Mission([Robot("a", (0, 0), endurance=90, charge_time=10, charge=0.1)], LINE))
    fleet.world.epoch, epoch = math.inf, fleet.world.epoch
    fleet.run_for(130)
    assert (fleet.phase, fleet.measurements) == (Phase.RUNNING, [])
    assert "its battery does not charge" in fleet.shortfall.waiting_for["a"]
    fleet.world.epoch = epoch
    assert not fleet.run().shortfall


def test_a_restarted_executor_does_not_take_its_battery_for_full():
    fleet = started(Mission([Robot("a", (0, 0), endurance=60, charge_time=20)], scattered(12)))
    fleet.hardware.tells_its_charge = False
    fleet.run_for(35)
    fleet.restart_executor("a")
    assert (bool(fleet.run(limit=900).shortfall), ran_flat(fleet)) == (False, False)
