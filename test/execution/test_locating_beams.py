"""The life of locating beams in a run, against what the robots and their sensors truly did."""

import csv
import math
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from helpers.browser import needs_a_browser, opened
from helpers.fleet import PLANNER, Fleet
from helpers.hardware import Stacks
from helpers.locating_truth import BEAM
from helpers.stack import QUIRKS

from mrta_planner import GridMap, Mission, Readings, Robot, Station, Task, TravelSettings
from mrta_planner.cli.main import main
from mrta_planner.execution.fleet import locating_beams
from mrta_planner.model.execution import Command, Phase
from mrta_planner.results.changes import changes_of
from mrta_planner.results.history import History
from mrta_planner.views.status import status_text

TASKS = [Task(f"t{x}", [Station((x, 3), look_at=(x, 5))], 1) for x in (4, 6, 8)]
ROUND = Mission(
    [Robot("eye", (1, 1), speed=3, radius=0.3)],
    TASKS,
    GridMap(np.zeros((40, 60)), 0.2),
    readings=Readings(limit=100),
)
ALL = [f"{BEAM}{number}" for number in range(1, 7)]


def leaking(mission=ROUND, folder=None, wind=(2.0, 0.0), **levels):
    fleet = Fleet(mission, generations=1, folder=folder, hardware=Stacks)
    fleet.wind, fleet.hardware.instruments["eye"].leaks = wind, {"t6": 900, **levels}
    return fleet.start()


def taken(fleet):
    answers = fleet.hardware.instruments["eye"].answers
    return [each.task for each in answers if each.task.startswith(BEAM)]


def own_verdicts(fleet):
    judgements = fleet.coordinator.watch.inspection.judgements
    return [judgements[each.id].line for each in TASKS]


def with_rules(name, **rules):
    return replace(ROUND, tasks=[replace(it, **rules) if it.id == name else it for it in TASKS])


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The second beam reads high."""
    return leaking(folder=tmp_path_factory.mktemp("run"), **{ALL[1]: 4200}).run()


def test_each_is_taken_once_and_a_high_one_is_an_alarm_that_breeds_no_more(finished):
    overview = finished.overview
    assert sorted(taken(finished)) == ALL
    assert [each["task"] for each in overview["alarms"]] == ["t6", ALL[1]]
    assert (overview["outcome"], overview["done"], overview["total"]) == ("complete", 3, 3)
    assert (overview["verdicts"]["alarm"], overview["verdicts"]["clear"]) == (2, 2)
    assert own_verdicts(finished) == own_verdicts(leaking(wind=None).run())


def test_they_are_named_in_the_status_the_table_and_the_history(finished, tmp_path, capsys):
    folder, table = str(finished.folder / "records"), tmp_path / "round.csv"
    assert status_text(finished.overview).count(", for the alarm at t6)") == 6
    assert main(["results", "--folder", folder, "-o", str(table)]) == 4
    printed = capsys.readouterr().out
    assert "3 of 3 tasks measured" in printed and printed.count("for the alarm at t6") == 6
    rows = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert [row["task"] for row in rows if "for the alarm at t6" in row["locating beam"]] == ALL
    assert main(["history", "--folder", folder]) == 0
    assert capsys.readouterr().out.count(BEAM) == 6


@needs_a_browser
def test_the_report_lists_them_and_marks_only_the_alarm(finished, tmp_path):
    main(
        ["results", "--folder", str(finished.folder / "records"), "--report", f"{tmp_path}/r.html"]
    )
    with opened((tmp_path / "r.html").as_uri()) as page:
        assert page.locator("#locating").inner_text().count("for the alarm at t6") == 6
        assert page.locator("#site .locating line").count() == 6
        assert page.locator("#site .locating .mark").count() == 1


def test_a_restart_keeps_them_and_the_next_round_has_none(tmp_path):
    fleet = leaking(folder=tmp_path, **{ALL[1]: 4200})
    fleet.run(until=lambda: len(taken(fleet)) == 4)
    chosen = dict(fleet.coordinator.recorder.record.locating_beams)
    fleet.kill(PLANNER)
    fleet.run_for(1)
    fleet.restart_planner()
    fleet.run()
    assert sorted(taken(fleet)) == ALL
    assert chosen.items() <= fleet.coordinator.recorder.record.locating_beams.items()

    fleet.hardware.instruments["eye"].leaks.clear()
    fleet.coordinator.begin_a_new_run()
    fleet.start().run()
    assert len(taken(fleet)) == 6 and not fleet.overview["locating_beams"]
    with History(tmp_path / "records") as history:
        alarms = changes_of(fleet.coordinator.watch.inspection, history)["alarms"]
    assert {task: each["state"] for task, each in alarms.items()} == {"t6": "gone"}


@pytest.mark.parametrize(
    ("change", "count"),
    [
        ({"readings": Readings(limit=100, locating_beams=0)}, 0),
        ({"readings": Readings(limit=100, locating_beams=4)}, 4),
        ({"readings": Readings(limit=100, follow_up=0)}, 0),
        ({"map": None}, 0),
    ],
)
def test_the_mission_says_how_many(change, count):
    assert len(taken(leaking(replace(ROUND, **change)).run())) == count


@pytest.mark.parametrize("mishap", ["cancel", "no return", "blocked"])
def test_beams_that_are_not_read_leave_the_run_complete(tmp_path, mishap):
    fleet = leaking(folder=tmp_path)
    beams = fleet.coordinator.recorder.record.locating_beams
    fleet.run(until=lambda: beams)
    if mishap == "cancel":
        fleet.command(Command.HOME)
    elif mishap == "blocked":
        fleet.hardware.navigation["eye"].blocked += [
            it.task.stations[0].at for it in beams.values()
        ]
    else:
        fleet.hardware.instruments["eye"].quirk = mishap
    fleet.run(until=lambda: not fleet.phase.is_under_way, limit=2000)
    overview, inspection = fleet.overview, fleet.coordinator.watch.inspection
    assert overview["locating_beams"][0]["verdict"] in ("not_inspected", "no_reading")
    assert overview["outcome"] == inspection.outcome == "complete"
    assert not overview["undone"] and sum(overview["verdicts"].values()) == 3


def test_none_is_taken_after_the_permit_of_its_alarm():
    def last_beam(fleet):
        answers = fleet.run().hardware.instruments["eye"].answers
        return max(each.time for each in answers if each.task.startswith(BEAM))

    span = [f"{datetime.fromtimestamp(1000 + it):%H:%M:%S}" for it in (0, 35)]
    assert last_beam(leaking(with_rules("t6", between=span))) <= 35 < last_beam(leaking())


def test_a_new_keepout_area_holds_for_beams_that_were_chosen_before():
    fleet = leaking()
    beams = fleet.coordinator.recorder.record.locating_beams
    fleet.run(until=lambda: beams)
    places = [each.task.stations[0].at for each in beams.values()]
    place = max(places, key=lambda at: math.dist(at, fleet.hardware.pose_of("eye")[:2]))
    mask = ROUND.map.with_discs([(*place, 0.8)])
    fleet.give(replace(ROUND, travel=TravelSettings(keepout=mask)))
    while fleet.phase is not Phase.FINISHED:
        fleet.step()
        assert math.dist(fleet.hardware.pose_of("eye")[:2], place) > 0.7 and fleet.now < 600
    assert taken(fleet) and fleet.overview["outcome"] == "complete"


def test_they_go_with_the_alarmed_task():
    fleet = leaking()
    fleet.run(until=lambda: fleet.coordinator.recorder.record.locating_beams)
    fleet.give(replace(ROUND, tasks=TASKS[::2]))
    assert not taken(fleet.run()) and fleet.overview["outcome"] == "complete"


def test_the_wind_may_come_from_the_sensor(monkeypatch):
    wind = ("wind_speed", "2"), ("wind_from", "270")
    monkeypatch.setitem(QUIRKS, "", lambda ppm: (True, (("ppm_m", str(ppm)), *wind), ppm, True))
    assert sorted(taken(leaking(wind=None).run())) == ALL


def test_a_damaged_beam_in_the_record_does_not_stop_the_round(tmp_path):
    fleet = leaking(folder=tmp_path)
    fleet.run(until=lambda: taken(fleet)).kill(PLANNER)
    (file,) = tmp_path.glob("records/*.jsonl")
    file.write_text(file.read_text().replace('"duration":3.0,"info"', '"duration":-3,"info"'))
    fleet.restart_planner()
    assert fleet.run(limit=100).overview["outcome"] == "complete"


def test_a_run_waits_for_a_slow_choice():
    fleet = leaking()
    fleet.choice_time = 30.0
    assert len(taken(fleet.run())) == 6


def test_the_status_says_why_there_are_none(monkeypatch):
    calm = leaking(wind=(0.1, 0.0)).run()
    assert "'t6' gets no locating beams: the air was calm" in status_text(calm.overview)
    monkeypatch.setattr(locating_beams, "next_locating_beams", lambda *_: 1 / 0)
    assert "choice failed with ZeroDivisionError" in status_text(leaking().run().overview)
