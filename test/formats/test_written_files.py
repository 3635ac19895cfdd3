import csv
import json
import os
from dataclasses import replace
from pathlib import Path

import pytest
from helpers.missions import checked_plan, random_mission, task

from mrta_planner import (
    InputError,
    Mission,
    Robot,
    check_plan,
    load_mission,
    load_plan,
    load_site,
    save_plan,
)
from mrta_planner.formats.files import write_file
from mrta_planner.formats.measurement_file import MeasurementFile, load_measurements
from mrta_planner.formats.progress_file import load_progress, save_progress
from mrta_planner.formats.schedule_file import save_schedule
from mrta_planner.formats.sent_file import digest_of, load_sent, save_sent
from mrta_planner.model.execution import (
    Accuracy,
    Identity,
    Measurement,
    Phase,
    Receipt,
    Revision,
    SavedRun,
)

# These stand for files in users' hands, so they never change.
FORMAT_1 = Path(__file__).with_name("format1")
PROGRESS = SavedRun(
    "monday",
    "abc123",
    Phase.PAUSED,
    1.5,
    {"007": 2**50 + 1},
    {("pit", "r1"): ""},
    out_of_service=frozenset({"r2"}),
)
MEASUREMENTS = [
    Measurement(
        Receipt("007", 2**50 + 1, 1, 2),
        "r1",
        "tdlas",
        2.0,
        3.0,
        (1.0, 2.0, 0.5),
        (("ppm_m", "12"),),
        True,
    )
]
SECOND_RELEASE = Path(__file__).with_name("release-0.2.0")
FULL_PROGRESS = replace(
    PROGRESS,
    excluded={("pit", "r1"): "the sensor failed: no signal"},
    retried=frozenset({("pit", "r1")}),
    away=frozenset({"r1"}),
    revisions={"007": Revision("0123456789abcdef", 0), "pit": Revision("00112233", 41)},
    identity=Identity("1111", "2e22", ""),
)
FULL_MEASUREMENTS = [
    replace(
        MEASUREMENTS[0], receipt=Receipt("pit", 5, 0, 1, 41), accuracy=Accuracy(0.2, -0.1, 0.05)
    )
]
THIRD_RELEASE = Path(__file__).with_name("release-0.3.0")


def test_a_plan_comes_back_from_its_file_whole(tmp_path):
    plan = checked_plan(random_mission(5, tasks=15, rules=True))
    save_plan(plan, tmp_path / "plan.json")
    assert plan.unassigned and load_plan(tmp_path / "plan.json") == plan


def test_progress_and_measurements_come_back_whole(tmp_path):
    save_progress(FULL_PROGRESS, tmp_path / "new" / "progress.json")
    MeasurementFile(tmp_path / "measurements.json", "monday", FULL_MEASUREMENTS)
    assert load_progress(tmp_path / "new" / "progress.json") == FULL_PROGRESS
    assert load_measurements(tmp_path / "measurements.json")[1] == FULL_MEASUREMENTS


def test_files_of_format_1_still_open():
    plan = load_plan(FORMAT_1 / "plan.json")
    assert check_plan(load_mission(FORMAT_1 / "mission.yaml"), plan) == []
    assert (sorted(plan.teams()), plan.unassigned[0].reason) == (
        ["flange-7", "tank-row-2"],
        "no_capable_team",
    )
    assert load_progress(FORMAT_1 / "progress.json") == PROGRESS
    assert load_measurements(FORMAT_1 / "measurements.json")[1] == MEASUREMENTS


def test_files_of_the_second_release_still_open():
    assert load_progress(SECOND_RELEASE / "progress.json") == FULL_PROGRESS
    assert load_measurements(SECOND_RELEASE / "measurements.json")[1] == FULL_MEASUREMENTS
    plan = load_plan(SECOND_RELEASE / "plan.json")
    assert check_plan(load_mission(SECOND_RELEASE / "mission.yaml"), plan) == []
    assert "charge" in {stop.role for stop in plan.routes[0].waypoints}
    assert (bool(plan.routes[0].track), plan.unassigned[0].reason) == (True, "endurance")
    site = load_site(SECOND_RELEASE / "site.yaml")
    assert ([each.background for each in site.targets], site.sensor.miss) == ([True, False], 0.1)


def test_files_of_the_third_release_still_open():
    mission = load_mission(THIRD_RELEASE / "mission.yaml")
    assert (mission.readings.background, mission.tasks[0].limit) == (2, 50)
    assert (mission.not_inspected[0].id, mission.tasks[0].info["line"]) == ("vent-9", "007")
    progress = load_progress(THIRD_RELEASE / "progress.json")
    assert progress.out_of_service == {"mirror"} and progress.reach["mirror"]
    assert load_progress(THIRD_RELEASE / "stopped.json").autostart_off[0] == "north"
    first, *_, last = load_measurements(THIRD_RELEASE / "measurements.json")[1]
    assert [text for key, text in first.values if key == "ppm_m"] == ["5", "3900", "8"]
    assert (first.target, last.duration, last.has_failed) == ((3, -2), pytest.approx(1), True)
    assert "'nan'" in last.void
    mission, plan = (
        load_mission(THIRD_RELEASE / "chargers.yaml"),
        load_plan(THIRD_RELEASE / "chargers.plan.json"),
    )
    assert (mission.chargers[0].dock_id, mission.robots[0].charges_at_home) == ("E", False)
    assert (plan.routes[1].waypoints[0].charger, check_plan(mission, plan)) == ("east", [])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("readings: {limit: -1}", ":3: readings.limit: must not be negative"),
        ("readings: {limt: 1}", "did you mean 'limit'"),
        ("readings: {follow_up: 99}", "readings.follow_up: must be a count from 0 to 10"),
        ("readings: {locating_beams: -1}", "readings.locating_beams: must be a count from 0 to"),
        ("readings: 100", "readings: expected keys and values"),
        ("not_inspected: [{at: [1, 2]}]", r"not_inspected\[0\].id: is missing"),
        ("tasks: [{id: a, at: [1, 2], info: {area: [1]}}]", "info.area: must be text"),
        ("tasks: [{id: a, at: [1, 2], limit: high}]", "limit: must be a finite number"),
    ],
)
def test_bad_rules_for_readings_are_refused_with_their_place(tmp_path, keys, message):
    (tmp_path / "m.yaml").write_text(f"robots:\n  - {{name: r, home: [0, 0]}}\n{keys}\n")
    with pytest.raises(InputError, match=message):
        load_mission(tmp_path / "m.yaml")


@pytest.mark.parametrize("load", [load_plan, load_progress, load_measurements])
@pytest.mark.parametrize(
    ("text", "cause"),
    [(json.dumps({"format": 9}), "newer"), ("[1,", "not valid JSON"), ("[]", "expected keys")],
)
def test_a_newer_or_broken_file_is_refused(tmp_path, load, text, cause):
    (tmp_path / "file.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "file.json")


def test_in_the_schedule_a_formula_stays_text_and_a_negative_number_a_number(tmp_path):
    tasks = [task("=A1", (-3, 4)), task("@lost", (0, 0), (1, 1))]
    save_schedule(checked_plan(Mission([Robot("r", (0, 0))], tasks)), tmp_path / "schedule.csv")
    rows = list(csv.DictReader((tmp_path / "schedule.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["task"], row["x"], row["arrive"]) for row in rows] == [
        ("'=A1", "-3.0", "5.0"),
        ("", "0.0", "10.0"),
        ("'@lost", "", ""),
    ]


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    write_file(tmp_path / "plan.json", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=r"plan\.json: cannot be written: No space"):
        write_file(tmp_path / "plan.json", "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.json", "old")]


def test_what_was_sent_to_the_third_release_opens_whole(tmp_path):
    sent = load_sent(THIRD_RELEASE / "work.sent.json")
    assert sent.over["file"] == digest_of(load_mission(THIRD_RELEASE / "mission.yaml"))
    hot, smell = sent.work.tasks[-2:]
    assert (hot.between, smell.urgent, smell.info) == (("22:00", "06:00"), True, {"by": "shift 2"})
    save_sent(sent, tmp_path / "again.json")
    assert load_sent(tmp_path / "again.json") == sent
