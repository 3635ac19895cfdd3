"""Saved progress belongs to the mission that it was made for."""

import json
import os
from dataclasses import replace

import pytest
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.missions import drawn, task

from mrta_planner import InputError, Mission, Robot, Station
from mrta_planner.execution.fleet import persistence
from mrta_planner.execution.fleet.fingerprints import fingerprint_of, identity_of
from mrta_planner.execution.fleet.persistence import ProgressStore
from mrta_planner.execution.fleet.reporting import mission_health
from mrta_planner.formats.progress_file import load_progress
from mrta_planner.model.execution import Activity, Command, Phase, SavedRun

RUNNING = SavedRun("monday", phase=Phase.RUNNING, epoch=5.0, completed={"t": 7})
NORTH = Mission([Robot("r", (0, 0))], [task(f"t{n}", (0, 2 * n), duration=1) for n in range(1, 7)])
EAST = replace(NORTH, tasks=[task(f"t{n}", (2 * n, 0), duration=1) for n in range(1, 7)])


def half_way(folder, mission_id=""):
    fleet = Fleet(NORTH, folder=folder, hardware=Stacks)
    fleet.give(NORTH, mission_id)
    fleet.start().run(until=lambda: len(fleet.done) == 3)
    fleet.kill(PLANNER)
    return fleet


def relaunch(fleet, mission):
    fleet.give(mission)
    fleet.restart_planner()
    fleet.run_for(2)
    pose = fleet.hardware.pose_of("r")
    fleet.run_for(10)
    return fleet.hardware.pose_of("r") != pose


def restart_without_inputs(fleet, autostart=False):
    fleet.give = lambda _: None
    fleet.restart_planner()
    del fleet.give
    replanner = fleet.coordinator.replanner
    replanner.policy = replace(replanner.policy, autostart=autostart)


def test_the_same_mission_carries_on_after_a_kill(tmp_path):
    fleet = half_way(tmp_path)
    assert relaunch(fleet, NORTH)
    assert len(fleet.run().done) == len(fleet.measurements) == 6


@pytest.mark.parametrize(
    "other",
    [EAST, replace(NORTH, tasks=[replace(each, earliest=1) for each in NORTH.tasks])],
    ids=["other places", "other windows"],
)
def test_another_mission_with_the_same_ids_starts_afresh_and_the_old_run_is_kept(tmp_path, other):
    fleet = half_way(tmp_path)
    assert not relaunch(fleet, other)
    assert (fleet.phase, fleet.done) == (Phase.READY, set())
    fleet.measurements.clear()
    assert len(fleet.start().run().measurements) == 6
    assert len(load_progress(tmp_path / "progress.json.interrupted").completed) == 3


def test_the_same_tasks_on_another_floor_start_afresh(tmp_path):
    fleet = half_way(tmp_path)
    fleet.site = drawn("..#")
    assert not relaunch(fleet, NORTH)
    assert fleet.done == set()


def test_a_named_mission_that_has_changed_keeps_what_still_fits_and_waits(tmp_path):
    fleet = half_way(tmp_path, "monday")
    done = {each.receipt.task for each in fleet.measurements}
    moved = min(done)
    tasks = [task(moved, (5, 5)) if each.id == moved else each for each in NORTH.tasks]
    assert not relaunch(fleet, replace(NORTH, tasks=tasks))
    assert (fleet.phase, fleet.done) == (Phase.PAUSED, done - {moved})


def test_the_saved_run_outlasts_a_mission_file_that_is_read_before_its_tasks_arrive(tmp_path):
    fleet = half_way(tmp_path, "monday")
    fleet.give(EAST, "")
    fleet.restart_planner()
    fleet.run_for(1)
    fleet.give(NORTH, "monday")
    assert (fleet.phase, len(fleet.done)) == (Phase.RUNNING, 3)


@pytest.mark.parametrize(("command", "measured"), [(Command.RESUME, 4), (Command.START, 6)])
def test_progress_of_format_1_waits_for_the_operators_word(tmp_path, command, measured):
    completed = [{"task": name, "round": 7} for name in ("t1", "t2")]
    old = {"format": 1, "run_id": "abc", "phase": "running", "epoch": 990, "completed": completed}
    (tmp_path / "progress.json").write_text(json.dumps(old))
    fleet = Fleet(NORTH, folder=tmp_path, hardware=Stacks)
    assert not relaunch(fleet, NORTH)
    assert (fleet.phase, fleet.done) == (Phase.PAUSED, {"t1", "t2"})
    assert (
        "does not say which" in mission_health(fleet.coordinator, fleet.shortfall, fleet.now).text
    )
    fleet.command(command)
    assert len(fleet.run().measurements) == measured


def test_fingerprints_stay_as_they_were_saved():
    beam = task("t", (1, 2, 0.5), (3, 4), duration=2)
    assert fingerprint_of(beam) == "2e9e5f29d0645f1d"
    assert identity_of(Mission(NORTH.robots, [beam]), drawn(".#")) == (
        "c47d1ae537579609",
        "8ba806550aeb7611",
        "d070dc5b8da9aea7",
    )


def test_a_file_and_a_message_give_one_fingerprint():
    from_file, from_message = (
        replace(task("t"), stations=[Station((1, 2, yaw), look_at=target)])
        for yaw, target in ((3.14159265, (5, 6)), (-3.14159265, (5, 6, 0)))
    )
    assert fingerprint_of(from_file) == fingerprint_of(from_message)


def restored(path, age=0):
    os.utime(path, (0, path.stat().st_mtime - age))
    return ProgressStore(str(path), print).restore()


def test_a_run_resumes_at_once_but_after_a_long_break_only_paused(tmp_path):
    ProgressStore(str(tmp_path / "progress.json"), print).save(RUNNING)
    assert restored(tmp_path / "progress.json") == RUNNING
    assert restored(tmp_path / "progress.json", age=3_600) == replace(RUNNING, phase=Phase.PAUSED)


def test_an_orderly_shutdown_stops_the_robots_and_the_run_waits_for_an_operator(tmp_path):
    fleet = Fleet(NORTH, folder=tmp_path, hardware=Stacks).start()
    fleet.run_for(1)
    fleet.kill(PLANNER, is_orderly=True)
    fleet.run_for(30)
    assert fleet.hardware.pose_of("r")[1] < 1.5
    assert not relaunch(fleet, NORTH)
    assert fleet.phase is Phase.PAUSED


def test_a_finished_run_is_not_resumed(tmp_path):
    fleet = Fleet(NORTH, folder=tmp_path, hardware=Stacks).start().run()
    fleet.restart_planner()
    assert (fleet.phase, fleet.done) == (Phase.READY, set())


def test_a_cancel_that_could_not_be_saved_is_not_undone_by_a_restart(tmp_path, monkeypatch):
    def full_disk(progress, path):
        raise InputError(f"{path}: cannot be written: No space left on device")

    store = ProgressStore(str(tmp_path / "progress.json"), print)
    store.save(RUNNING)
    monkeypatch.setattr(persistence, "save_progress", full_disk)
    store.save(replace(RUNNING, phase=Phase.CANCELLED))
    assert "No space left" in store.fault
    assert restored(tmp_path / "progress.json").phase is Phase.PAUSED


@pytest.mark.parametrize("when", ["before the start", "cancelled", "finished"])
def test_a_robot_stays_out_of_service_over_a_restart_between_runs(tmp_path, when):
    mission = replace(NORTH, robots=[Robot("spare", (3, 0)), *NORTH.robots])
    fleet = Fleet(mission, folder=tmp_path, hardware=Stacks)
    fleet.command(Command.ROBOT_OUT, "spare")
    if when == "cancelled":
        fleet.start().command(Command.CANCEL)
    elif when == "finished":
        fleet.start().run()
    for _ in range(2):
        fleet.restart_planner()
    assert len(fleet.start().run().done) == 6
    assert fleet.hardware.pose_of("spare") == (3, 0, 0)


def test_autostart_does_not_undo_a_cancel(tmp_path):
    fleet = Fleet(NORTH, folder=tmp_path, hardware=Stacks).start()
    fleet.run_for(3)
    fleet.command(Command.CANCEL)
    for _ in range(2):
        fleet.restart_planner()
        replanner = fleet.coordinator.replanner
        replanner.policy = replace(replanner.policy, autostart=True)
        fleet.run_for(5)
        assert fleet.phase is Phase.READY
    assert "the last run was cancelled" in fleet.overview["problems"][0]
    assert len(fleet.start().run().done) == 6


@pytest.mark.parametrize("commands", [["CANCEL"], ["PAUSE"], ["HOME"], ["HOME", "CANCEL"]])
def test_autostart_does_not_undo_a_stop_before_the_start(tmp_path, commands):
    mission = Mission([Robot("a", (0, 0), start=(20, 0))], [task("x", (30, 0))])
    fleet = Fleet(mission, folder=tmp_path, hardware=Stacks)
    fleet.run_for(1)

    def with_autostart():
        replanner = fleet.coordinator.replanner
        replanner.policy = replace(replanner.policy, autostart=True)

    with_autostart()
    for command in commands:
        fleet.command(Command[command])
        fleet.run_for(1)
    for _ in range(2):
        fleet.restart_planner()
        with_autostart()
        fleet.run_for(5)
        assert fleet.phase is Phase.READY
    assert fleet.start().run().done == {"x"}
    assert load_progress(tmp_path / "progress.json").autostart_off is None


def test_a_shutdown_awaits_a_robot_that_stands_but_has_not_heard_of_the_pause():
    fleet = Fleet(Mission([Robot("a", (0, 0))], [task("x", (2, 0), duration=9)])).start()
    fleet.run(until=lambda: fleet.statuses["a"].activity is Activity.MEASURING).run_for(0.5)
    fleet.cuts.add((PLANNER, "a"))
    for awaited in (["a"], []):
        fleet.coordinator.shut_down(fleet.now)
        fleet.run_for(1)
        assert fleet.coordinator.still_moving(fleet.now) == awaited
        fleet.cuts.clear()


@pytest.mark.parametrize("shuts_down", [False, True])
def test_a_restarted_planner_that_still_lacks_its_inputs_can_pause_the_robots(tmp_path, shuts_down):
    mission = Mission([Robot("a", (0, 0))], [task("x", (30, 0))])
    fleet = Fleet(mission, folder=tmp_path).start()
    fleet.run_for(2)
    restart_without_inputs(fleet)
    if shuts_down:
        fleet.kill(PLANNER, is_orderly=True)
    else:
        fleet.command(Command.PAUSE)
    fleet.run_for(5)
    assert fleet.hardware.pose_of("a")[0] < 4
    fleet.restart_planner()
    assert fleet.phase is Phase.PAUSED
    fleet.command(Command.RESUME)
    assert not fleet.run().shortfall


@pytest.mark.parametrize("autostart", [False, True])
@pytest.mark.parametrize("speed", [1.0, 1.1], ids=["the same", "changed"])
def test_a_restarted_planner_that_still_lacks_its_inputs_can_cancel(tmp_path, autostart, speed):
    fleet = half_way(tmp_path)
    restart_without_inputs(fleet, autostart)
    fleet.command(Command.CANCEL)
    fleet.command(Command.PAUSE)
    fleet.run_for(3)
    assert fleet.executors["r"].mission_state.phase is Phase.CANCELLED
    assert load_progress(tmp_path / "progress.json").phase is Phase.CANCELLED
    fleet.give(replace(NORTH, robots=[Robot("r", (speed - 1, 0), speed=speed)]))
    fleet.run_for(5)
    assert (fleet.phase, fleet.overview["outcome"]) == (Phase.CANCELLED, "incomplete")
    assert fleet.coordinator.recorder.saved_record(fleet.overview["run_id"]).phase == "cancelled"
    assert len(fleet.start().run().done) == 6


@pytest.mark.parametrize("command", [Command.PAUSE, Command.CANCEL])
@pytest.mark.parametrize("has_its_inputs", [False, True])
def test_a_stop_keeps_another_mission_from_starting_by_itself(tmp_path, command, has_its_inputs):
    fleet = half_way(tmp_path)
    restart_without_inputs(fleet, autostart=True)
    if has_its_inputs:
        fleet.give(EAST)
    fleet.command(command)
    for _ in range(2):
        fleet.give(EAST)
        fleet.run_for(5)
    assert fleet.phase is Phase.READY
    assert len(fleet.start().run().done) == 6
