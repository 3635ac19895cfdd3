"""No measurement is lost on its way from a robot to its run's record, and files grow evenly."""

import json
from dataclasses import replace

import pytest
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.missions import task
from hypothesis import given
from hypothesis import strategies as st

from mrta_planner import Mission, Robot
from mrta_planner.formats.measurement_file import MeasurementFile, load_measurements
from mrta_planner.model.execution import Measurement, Receipt
from mrta_planner.results.archive import runs_in

ROBOTS = [Robot("a", (0, 0), speed=3)]


def measurement(number, text="7"):
    receipt = Receipt(f"t{number}", number + 1, 0, 1)
    return Measurement(receipt, "a", "tdlas", 0.0, 1.0, (0.0, 0.0, 0.0), (("ppm_m", text),))


@pytest.mark.parametrize("restarts", [False, True])
def test_a_reading_that_comes_after_the_next_run_has_begun_reaches_its_own_record(
    tmp_path, restarts
):
    mission = Mission(ROBOTS, [task("x", (5, 0), duration=2), task("y", (30, 0), after="x")])
    fleet = Fleet(mission, folder=tmp_path, hardware=Stacks).start()
    first = fleet.coordinator.run.id
    fleet.run_for(1)
    fleet.cuts.add(("a", PLANNER))
    fleet.run(until=lambda: fleet.measurements).give(mission, "next round")
    fleet.start().run_for(3)
    if restarts:
        fleet.restart_executor("a")
    fleet.cuts.clear()
    fleet.run_for(8)
    record = fleet.coordinator.recorder.saved_record(first)
    assert [each.receipt.task for each in record.measurements.values()] == ["x"]
    assert runs_in(tmp_path / "records")[1] == first
    assert not list((tmp_path / "a").glob(f"{first}*.unsent"))


@given(st.lists(st.tuples(st.text(max_size=12), st.booleans()), min_size=1, max_size=6))
def test_a_robots_file_is_whole_json_after_every_step(tmp_path_factory, steps):
    path, expected = tmp_path_factory.mktemp("journal") / "run-a.json", []
    file = MeasurementFile(path, 'a "mission"\n]}', [])
    for number, (text, is_confirmed) in enumerate(steps):
        file.append(each := measurement(number, text))
        if is_confirmed:
            file.confirm(each.receipt.key)
        expected.append(replace(each, confirmed=is_confirmed))
        assert len(json.loads(path.read_text())["measurements"]) == len(expected)
    assert load_measurements(path) == ('a "mission"\n]}', expected)


def test_a_power_cut_at_any_byte_of_a_new_measurement_costs_no_earlier_one(tmp_path):
    path, earlier = tmp_path / "run-a.json", [measurement(0), measurement(1)]
    file = MeasurementFile(path, "", earlier)
    before = path.read_bytes()
    file.append(measurement(2))
    after = path.read_bytes()
    for length in range(len(before) - 3, len(after)):
        path.write_bytes(after[:length] + before[length:])
        assert load_measurements(path)[1][:2] == earlier


def test_under_a_rolling_task_list_messages_stay_small_and_files_grow_evenly(tmp_path):
    fleet, sizes = Fleet(Mission(ROBOTS), 0, folder=tmp_path, hardware=Stacks), []
    for batch in range(12):
        tasks = [task(f"job-{batch:02}-{number}", (1 + number / 2, 0)) for number in range(5)]
        fleet.give(Mission(ROBOTS, tasks))
        fleet.start().run()
        state, assignment = (
            fleet.executors["a"].mission_state,
            fleet.coordinator.current.assignments["a"],
        )
        assert (
            max(len(state.completed), len(assignment.revisions), len(fleet.statuses["a"].receipts))
            <= 5
        )
        files = tmp_path / "progress.json", *(tmp_path / "records").iterdir()
        sizes.append([file.stat().st_size for file in files])
    progress, record = zip(*sizes, strict=True)
    assert progress[-1] < 1.1 * progress[1]
    assert record[-1] - record[-4] < 1.1 * (record[4] - record[1])
    saved = fleet.coordinator.recorder.saved_record(fleet.coordinator.run.id)
    assert (len(saved.done), saved.mission.tasks) == (60, tuple(tasks))


def test_a_measured_task_that_leaves_the_list_and_comes_back_is_still_done():
    mission = Mission(ROBOTS, [task("x", (1, 0)), task("y", (2, 0))])
    fleet = Fleet(mission, hardware=Stacks).start().run()
    fleet.give(Mission(ROBOTS))
    fleet.give(Mission(ROBOTS, [task("x", (1, 0)), task("y", (2, 5))]))
    assert fleet.done == {"x"}
