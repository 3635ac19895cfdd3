import csv
import json
import shutil
from dataclasses import replace
from datetime import datetime

import pytest
from helpers.browser import MARKUP
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.missions import ROOT, task

from mrta_planner import Mission, Robot
from mrta_planner.cli.main import main
from mrta_planner.model.execution import Command

SAMPLES = ROOT / "test" / "formats"
ROBOTS = [
    Robot("eye", (0, 0), capabilities="tdlas"),
    Robot("mirror", (0, 2), capabilities="reflector"),
]
TASKS = [
    task("=spot", (2, 0), duration=1),
    task(MARKUP, (4, 0), (4, 2), duration=1, after="=spot"),
    task("photo", (1, 1), needs=["camera"]),
]


@pytest.fixture
def fleet(tmp_path):
    return Fleet(Mission(ROBOTS, TASKS), folder=tmp_path, hardware=Stacks).start()


def results(where, folder, *options, status=3):
    assert (
        main(["results", str(where), "-o", str(folder / "out.csv"), *map(str, options)]) == status
    )
    with (folder / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_has_a_row_for_each_station_measured_or_not(fleet, tmp_path):
    fleet.run().run_for(1)
    spot, *beam, photo = results(tmp_path / "records", tmp_path)
    assert (spot["task"], spot["robot"], spot["role"], spot["measured"]) == (
        "'=spot",
        "eye",
        "tdlas",
        "yes",
    )
    assert (
        spot["time"] == f"{datetime.fromtimestamp(fleet.measurements[0].start):%Y-%m-%d %H:%M:%S}"
    )
    assert float(spot["x"]) + float(spot["position_error"]) == pytest.approx(2, abs=0.01)
    assert float(spot["ended"]) - float(spot["began"]) == pytest.approx(1)
    assert [(row["task"], row["station"]) for row in beam] == [(MARKUP, "0"), (MARKUP, "1")]
    assert (photo["measured"], photo["robot"]) == ("no", "")
    assert photo["reason"].startswith("no_capable_team: It needs a robot with camera")


def test_readings_that_a_dead_planner_missed_reach_its_record_later(fleet, tmp_path):
    fleet.run_for(1)
    fleet.kill(PLANNER)
    fleet.run_for(20)
    assert [row["measured"] for row in results(tmp_path / "records", tmp_path)] == ["no"] * 4
    for robot in ROBOTS:
        fleet.restart_executor(robot.name)
    fleet.restart_planner()
    fleet.run().run_for(15)
    assert [row["measured"] for row in results(tmp_path / "records", tmp_path)] == ["yes"] * 3 + [
        "no"
    ]


def test_the_robots_files_fill_in_for_a_planner_that_never_came_back(fleet, tmp_path):
    fleet.run_for(1)
    fleet.kill(PLANNER)
    fleet.run_for(20)
    for file in tmp_path.glob("[em]*/*.json"):
        shutil.copy(file, tmp_path / "records")
    assert [row["measured"] for row in results(tmp_path / "records", tmp_path)] == ["yes"] * 3 + [
        "no"
    ]


def test_a_task_that_is_asked_for_again_counts_only_once_it_is_measured_again(fleet, tmp_path):
    first = results(fleet.run().folder / "records", tmp_path)[0]
    fleet.coordinator.reopen(["=spot"])
    fleet.command(Command.START)
    row = results(tmp_path / "records", tmp_path)[0]
    assert (row["measured"], row["earlier_readings"]) == ("no", "1")
    row = results(fleet.run().folder / "records", tmp_path)[0]
    assert (row["measured"], row["earlier_readings"]) == ("yes", "1")
    assert float(row["began"]) > float(first["ended"])


def test_each_run_keeps_its_own_results(fleet, tmp_path):
    first = fleet.run().coordinator.run.id
    fleet.coordinator.begin_a_new_run()
    fleet.start().run_for(1)
    assert {row["measured"] for row in results(tmp_path / "records", tmp_path)} == {"no"}
    assert results(first[:6], tmp_path, "--folder", tmp_path / "records")[0]["measured"] == "yes"


def test_a_task_that_has_left_the_mission_keeps_its_reading(fleet, tmp_path):
    fleet.run(until=lambda: len(fleet.done) == 2).give(replace(fleet.mission, tasks=[]))
    fleet.run()
    rows = results(tmp_path / "records", tmp_path, status=0)
    assert [(row["ppm_m"], row["verdict"]) for row in (rows[0], rows[-1])] == [
        ("12", "not_inspected"), ("", "not_inspected"),
    ]  # fmt: skip
    assert "removed from the mission during the run" in rows[-1]["reason"]


def test_a_torn_line_costs_no_other_entry(fleet, tmp_path, capsys):
    fleet.run(until=lambda: fleet.done)
    (file,) = (tmp_path / "records").iterdir()
    file.write_text(file.read_text() + '\n{"kind":"measur')
    assert [row["measured"] for row in results(fleet.run() and file, tmp_path)] == ["yes"] * 3 + [
        "no"
    ]
    assert "this entry is damaged" in capsys.readouterr().err


def test_a_measurement_file_of_the_first_release_opens(tmp_path, capsys):
    other, own = results(SAMPLES / "format1" / "measurements.json", tmp_path)
    assert (own["task"], own["station"], own["ppm_m"], own["x"]) == ("007", "1", "12", "1.0")
    assert "only in its robot's own file" in other["reason"]
    assert "a task that nobody measured is not listed" in capsys.readouterr().err
    mission = SAMPLES / "format1" / "mission.yaml"
    rows = results(SAMPLES / "format1" / "measurements.json", tmp_path, "--mission", mission)
    assert {"flange-7", "007"} < {row["task"] for row in rows}


def test_a_record_of_the_second_release_opens(tmp_path):
    rows = results(SAMPLES / "release-0.2.0" / "record.run.jsonl", tmp_path)
    assert [(row["measured"], row["earlier_readings"]) for row in rows] == [
        ("yes", "1"), ("yes", "0"), ("yes", "0"), ("no", "0"),
    ]  # fmt: skip


def test_a_sensors_words_stay_text_and_its_numbers_numbers(tmp_path):
    saved = json.loads((SAMPLES / "format1" / "measurements.json").read_text())
    saved["measurements"][0]["values"] = {"time": "noon", "=key": "=1+1", "offset": "-3.5"}
    (tmp_path / "run-r1.json").write_text(json.dumps(saved))
    row = results(tmp_path, tmp_path)[1]
    assert (row["value time"], row["'=key"], row["offset"]) == ("noon", "'=1+1", "-3.5")


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "no run is saved here"), ("[", "not valid JSON"), ('{"format": 9}', "newer")],
)
def test_what_holds_no_results_is_refused(tmp_path, capsys, content, message):
    if content:
        (tmp_path / "run-r1.json").write_text(content)
    assert main(["results", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
