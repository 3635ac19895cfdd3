"""What an operator does from day to day, against the simulated truth."""

import math
from dataclasses import replace
from datetime import datetime

import pytest
from helpers.fleet import Fleet
from helpers.hardware import Stacks
from helpers.lanes import CASES, TRAFFIC
from helpers.missions import task

from mrta_planner import InputError, Mission, NotInspected, Readings, Robot, TravelSettings
from mrta_planner.execution.fleet.additions import merged
from mrta_planner.model.execution import Command, Phase
from mrta_planner.results.archive import runs_in
from mrta_planner.results.inspection import Inspection

ROBOTS = [Robot("a", (0, 0), radius=0.3), Robot("b", (0, 3), radius=0.3)]
FAR = Mission(
    ROBOTS, [task("x", (20, 3), robots="a"), task("y", (20, 0), robots="b")], travel=TRAFFIC
)


def are_home(fleet):
    robots = fleet.mission.robots
    return all(math.dist(fleet.hardware.pose_of(it.name)[:2], it.home[:2]) < 0.35 for it in robots)


def clock_time(fleet, seconds):
    reading = fleet.coordinator.snapshot(fleet.now).dates[0] + seconds
    return f"{datetime.fromtimestamp(reading):%H:%M:%S}"


@pytest.mark.parametrize("more", [[], [task("photo", (1, 1), needs=["camera"])]])
def test_a_start_that_starts_nothing_is_refused(more):
    robots = [replace(ROBOTS[0], capabilities="tdlas")]
    fleet = Fleet(Mission(robots, [task("t", (3, 0)), *more])).start()
    fleet.command(Command.START)  # only repeated
    fleet.run()
    with pytest.raises(InputError, match=r"run \w+ of \w+day 19\d\d-.*`mrta run`"):
        fleet.command(Command.START)
    assert fleet.phase is Phase.FINISHED


def test_a_start_long_into_a_run_is_refused():
    fleet = Fleet(Mission(ROBOTS[:1], [task("t", (3, 0), earliest=5_000)])).start()
    fleet.kill("a")
    fleet.run_for(601)
    with pytest.raises(InputError, match="is still under way"):
        fleet.command(Command.START)


def test_a_run_has_the_date_of_its_start_and_not_of_a_given_epoch(tmp_path):
    fleet = Fleet(Mission(ROBOTS[:1], [task("t", (1, 0))]), folder=tmp_path)
    fleet.clock_errors["planner"] = 200_000.0
    fleet.run_for(1)
    fleet.coordinator.set_mission(fleet.mission, "", 500.0)
    fleet.start().run()
    assert datetime.fromisoformat(fleet.overview["started"]).timestamp() == 201_001


@pytest.mark.parametrize("before", ["running", "paused", "cancelled", "again", "restarted"])
def test_home_ends_the_run_and_brings_the_robots_back_in_turn(tmp_path, before):
    fleet = Fleet(CASES["head on"], folder=tmp_path).start()
    fleet.run(until=lambda: 5 < fleet.hardware.pose_of("west")[0] < 8)
    first, done = fleet.coordinator.run.id, fleet.done
    if before != "running":
        fleet.command(Command.PAUSE if before == "paused" else Command.CANCEL)
        fleet.run_for(3)
    if before == "again":
        fleet.coordinator.begin_a_new_run()
    elif before == "restarted":
        fleet.restart_planner()
    fleet.run_for(before != "running")
    fleet.command(Command.HOME)
    with pytest.raises(InputError, match="on their way home"):
        fleet.command(Command.START)
    while fleet.phase is Phase.RUNNING:
        fleet.step()
        assert fleet.now < 200
        assert math.dist(*(fleet.hardware.pose_of(it)[:2] for it in ("west", "east"))) > 0.5
    assert are_home(fleet) and len(fleet.measurements) == len(done)
    is_new = before in ("again", "restarted")
    assert fleet.phase is (Phase.READY if is_new else Phase.CANCELLED)
    assert runs_in(tmp_path / "records") == [first], "a trip home is no round"
    assert not fleet.start().run().shortfall


def test_robots_on_their_way_home_can_be_paused_and_outlast_a_restart(tmp_path):
    fleet = Fleet(FAR, folder=tmp_path).start()
    fleet.run_for(15)
    fleet.command(Command.HOME)
    fleet.run_for(3)
    fleet.command(Command.PAUSE)
    fleet.restart_planner()
    fleet.run_for(30)
    assert fleet.hardware.pose_of("a")[0] > 5 and fleet.overview["homing"]
    fleet.command(Command.RESUME)
    fleet.run(until=lambda: fleet.phase is Phase.CANCELLED)
    assert are_home(fleet) and not fleet.measurements
    assert {left.reason for left in fleet.shortfall.undone} == {"cancelled"}


def test_robots_that_are_sent_home_do_not_go_on_with_the_round_when_the_search_fails():
    fleet = Fleet(FAR).start()
    fleet.run_for(10)
    fleet.search_fault = "out of memory"
    fleet.command(Command.HOME)
    fleet.run_for(25)
    assert not fleet.measurements


def test_home_with_everybody_there_changes_nothing():
    fleet = Fleet(FAR)
    fleet.run_for(1)
    fleet.command(Command.HOME)
    assert fleet.phase is Phase.READY


@pytest.mark.parametrize("traffic", [False, True])
def test_an_urgent_task_is_begun_by_the_first_robot_after_its_running_measurement(traffic):
    tasks = [task(f"t{n}", (5 + 3 * n, 0), duration=8, robots="a") for n in range(4)]
    tasks.append(task("other", (0, 30), duration=40, robots="b"))
    fleet = Fleet(Mission(ROBOTS, tasks, travel=TravelSettings(traffic=traffic))).start()
    fleet.run(until=lambda: fleet.statuses["a"].attempt)
    running, smell = fleet.statuses["a"].task, task("smell", (10, -9), duration=2, urgent=True)
    fleet.give(merged(fleet.mission, Mission((), [smell])))
    fleet.run()
    own = [each.receipt.task for each in fleet.measurements if each.robot == "a"]
    assert own[:2] == [running, "smell"] and len(own) == 5


@pytest.mark.parametrize("traffic", [False, True])
@pytest.mark.parametrize("wait", [75, 150], ids=["at the stop before", "at home"])
def test_no_robot_stands_at_a_station_long_before_its_permit(traffic, wait):
    tasks = [task("first", (30, 0)), task("hot", (30, 6), duration=5, after="first")]
    fleet = Fleet(
        Mission(ROBOTS[:1], tasks, travel=TravelSettings(traffic=traffic)), hardware=Stacks
    )
    span = clock_time(fleet, wait), clock_time(fleet, wait + 30)
    fleet.give(replace(fleet.mission, tasks=[tasks[0], replace(tasks[1], between=span)]))
    fleet.start().run_for(50)
    fleet.run_for(20 * (wait == 150))
    robot = fleet.overview["robots"][0]
    assert (robot["state"], robot["waits_for"][:10]) == ("waiting", "its permit")
    fleet.run(until=lambda: math.dist(fleet.hardware.pose_of("a")[:2], (30, 6)) < 1)
    assert wait - 25 < fleet.now < wait
    began = float(dict(fleet.run().measurements[-1].values)["began"])
    assert wait <= began < wait + 2 and not fleet.shortfall


def test_adding_removes_and_changes_nothing():
    own = Mission(ROBOTS, [task("a", (1, 1), limit=5)], readings=Readings(limit=100))
    own = replace(own, not_inspected=[NotInspected("vent"), NotInspected("b")])
    more = [task("a", (1, 1), urgent=True), task("b", (2, 2), after="a")]
    both = merged(own, Mission((), more, readings=Readings(limit=20)))
    assert [(it.id, it.limit, it.urgent) for it in both.tasks] == [("a", 5, True), ("b", 20, False)]
    assert (both.readings, both.not_inspected) == (own.readings, own.not_inspected[:1])
    for other in task("a", (1, 2)), task("a", (1, 1), limit=900):
        with pytest.raises(InputError, match="another task called 'a'"):
            merged(own, Mission((), [other]))
    with pytest.raises(InputError, match="unknown robot 'c'"):
        merged(own, Mission((), [task("n", (1, 1), robots="c")]))
    with pytest.raises(InputError, match="judges 'ppm_m'"):
        merged(own, Mission((), more[1:], readings=Readings("lel", 10)))


@pytest.mark.parametrize("readings", [None, Readings(limit=100)])
def test_a_lower_limit_for_a_task_that_the_mission_has_is_not_passed_over(readings):
    own = Mission(ROBOTS, [task("a", (1, 1))], readings=readings)
    with pytest.raises(InputError, match="judges 'a' by no limit as low as 20"):
        merged(own, replace(own, readings=Readings(limit=20)))
    more = Mission((), [task("b", (2, 2))], readings=Readings(limit=20))
    assert merged(merged(own, more), more) == merged(own, more)


@pytest.mark.parametrize("is_taken_up", [False, True])
def test_a_task_that_is_added_after_the_end_leaves_the_saved_run_as_it_was(tmp_path, is_taken_up):
    fleet = Fleet(Mission(ROBOTS[:1], [task("t", (2, 0))]), folder=tmp_path).start().run()
    run_id = fleet.coordinator.run.id
    fleet.give(merged(fleet.mission, Mission((), [task("more", (3, 0))])))
    assert fleet.overview["outcome"] == "incomplete"
    if is_taken_up:
        fleet.start().run()
    saved = Inspection(fleet.coordinator.recorder.saved_record(run_id))
    assert (saved.outcome, len(saved.judgements)) == ("complete", 1 + is_taken_up)


def test_again_after_the_end_leaves_the_saved_run_as_it_was(tmp_path):
    fleet = Fleet(Mission(ROBOTS[:1], [task("t", (2, 0))]), folder=tmp_path).start().run()
    fleet.coordinator.reopen(["t"])
    fleet.run_for(1)
    assert (
        Inspection(fleet.coordinator.recorder.saved_record(fleet.coordinator.run.id)).outcome
        == "complete"
    )


def test_a_broken_robot_in_the_field_does_not_let_an_empty_start_through():
    fleet = Fleet(replace(FAR, tasks=[task("x", (20, 3)), task("y", (20, 0))])).start()
    fleet.run(until=lambda: len(fleet.done) == 2)
    fleet.command(Command.ROBOT_OUT, max("ab", key=lambda it: fleet.hardware.pose_of(it)[0]))
    assert fleet.run().shortfall.away
    with pytest.raises(InputError, match="nothing is left to do"):
        fleet.command(Command.START)


def test_a_pause_before_the_start_holds_autostart_off():
    fleet = Fleet(FAR)
    replanner = fleet.coordinator.replanner
    replanner.policy = replace(replanner.policy, autostart=True)
    fleet.command(Command.PAUSE)
    fleet.run_for(5)
    assert fleet.phase is Phase.READY and not fleet.start().run().shortfall


def test_a_robot_of_a_late_shift_is_named_as_away_and_comes_home_between_runs():
    robot = replace(ROBOTS[0], available_at=20)
    fleet = Fleet(Mission([robot], [task("x", (20, 0))], travel=TRAFFIC)).start()
    fleet.run_for(28)
    fleet.command(Command.CANCEL)
    fleet.coordinator.begin_a_new_run()
    fleet.run_for(2)
    assert "not at home: a" in fleet.overview["problems"][0]
    fleet.command(Command.HOME)
    fleet.run(until=lambda: fleet.phase is Phase.READY, limit=19)
    assert are_home(fleet) and not fleet.overview["problems"]
