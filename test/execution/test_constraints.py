"""Windows, `home_by` and batteries, with robots that are slower or weaker than stated."""

import math
import random
from dataclasses import replace

import pytest
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.missions import drawn, task

from mrta_planner import Mission, Robot, TravelSettings
from mrta_planner.model.execution import Activity, Command, Phase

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
    heedless.coordinator.replanner.policy = replace(
        heedless.coordinator.replanner.policy, learn=False
    )
    assert fleet.run().now < 0.9 * heedless.run().now
    assert (heedless.plans, fleet.shortfall.undone) == (1, ())
    learnt = fleet.coordinator.mission_state(fleet.now).learnt
    assert (learnt["a"]["speed"], learnt["b"]["speed"]) == pytest.approx((0.4, 1.0), rel=0.1)


def test_an_undisturbed_run_is_left_alone_and_its_finish_is_foreseen():
    fleet = started(Mission([Robot("a", (-1, 0)), Robot("b", (1, 0))], scattered(30)))
    fleet.run_for(30)
    expected = fleet.coordinator.expected_finish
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


@pytest.mark.parametrize("planner_too", [False, True])
def test_a_restarted_executor_does_not_take_its_battery_for_full(tmp_path, planner_too):
    """The far task fits a full battery from where the robot then is, but not what is left."""
    robots, near = (
        [Robot("a", (0, 0), endurance=100, charge_time=20)],
        task("near", (5, 0), duration=60),
    )
    fleet = Fleet(Mission(robots, [near]), folder=tmp_path).start()
    fleet.hardware.tells_its_charge = False
    fleet.run(until=lambda: fleet.done).restart_executor("a")
    if planner_too:
        fleet.restart_planner()
    fleet.give(Mission(robots, [task("far", (30, 0))]), "the next run")
    fleet.run_for(0.5)
    fleet.command(Command.START)
    assert (bool(fleet.run(limit=900).shortfall), ran_flat(fleet)) == (False, False)


@pytest.mark.parametrize("traffic", [False, True])
@pytest.mark.parametrize("learns", [False, True])
def test_a_slow_robot_and_the_planner_soon_agree_and_it_is_home_in_time(learns, traffic):
    robot = Robot("a", (0, 0), radius=0.3, home_by=80)
    fleet = started(Mission([robot], LINE, travel=TravelSettings(traffic=traffic)), {"a": 0.6})
    replanner, fleet.search_time = fleet.coordinator.replanner, 1.0
    replanner.policy = replace(replanner.policy, learn=learns)
    fleet.run_for(80)
    assert is_home(fleet, robot)
    assert fleet.run().plans <= 5
    assert len(fleet.done) >= 2


@pytest.mark.parametrize("traffic", [False, True])
def test_a_long_measurement_with_twenty_seconds_to_spare_is_made(traffic):
    robots, tasks = (
        [Robot("a", (0, 0), radius=0.3, home_by=410)],
        [task("far", (10, 0), duration=370)],
    )
    fleet = Fleet(Mission(robots, tasks, travel=TravelSettings(traffic=traffic)), hardware=Stacks)
    fleet.search_time = 1.0
    assert (fleet.start().run().done, fleet.warnings) == ({"far"}, [])
    assert fleet.plans <= 2


@pytest.mark.parametrize("traffic", [False, True])
@pytest.mark.parametrize("has_a_planner", [True, False])
@pytest.mark.parametrize("broken", ["sensor", "disk"])
def test_a_robot_that_cannot_measure_still_drives_home(tmp_path, broken, has_a_planner, traffic):
    robots = [Robot("a", (0, 0), radius=0.3, endurance=120, charge_time=30)]
    mission = Mission(
        robots, [task("x", (20, 0), duration=5)], travel=TravelSettings(traffic=traffic)
    )
    fleet = Fleet(mission, folder=tmp_path, hardware=Stacks).start()
    fleet.run_for(12)
    if broken == "sensor":
        fleet.hardware.instruments["a"].outage = "gone"
    else:
        (tmp_path / "a").rmdir()
        (tmp_path / "a").touch()
    if not has_a_planner:
        fleet.kill(PLANNER)
    fleet.run(until=lambda: fleet.statuses["a"].at_home, limit=108)
    assert (fleet.hardware.cells["a"].level > 0, fleet.statuses["a"].activity) == (
        True,
        Activity.FAILED,
    )


def test_a_paused_robot_stays_where_it_is_and_says_that_its_battery_will_not_last():
    fleet = started(Mission([Robot("a", (0, 0), endurance=100)], [task("x", (20, 0))]))
    fleet.run_for(15)
    fleet.command(Command.PAUSE)
    fleet.run_for(40)
    assert "must soon leave for home before its battery runs flat" in fleet.overview["problems"][-1]
    fleet.run_for(40)
    assert fleet.hardware.pose_of("a")[0] > 14
