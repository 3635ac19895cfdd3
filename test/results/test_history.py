"""Saved runs, and what has changed from one to the next."""

import csv
import json
import os
import shutil
import sqlite3
import time

import pytest
from helpers.browser import MARKUP, needs_a_browser, opened
from helpers.missions import ROOT
from helpers.records import DAY, save_run

from mrta_planner.cli.main import main
from mrta_planner.results.archive import load_whole
from mrta_planner.results.changes import TREND, changes_of
from mrta_planner.results.history import History
from mrta_planner.results.inspection import Inspection

MONDAY = time.time() - 5 * DAY
WEEK = [
    {"new": 5, "old": 300, "mended": 400, "skipped": 200, "dropped": 900, "=back": 500, MARKUP: 1},
    {"new": 6, "old": None, "mended": 400, "skipped": None, "=back": 3, MARKUP: ">9999"},
    {"new": 700, "old": 350, "mended": 4, "skipped": "", "=back": 600, MARKUP: None},
]


@pytest.fixture
def week(tmp_path):
    """The latest run's file is the oldest, as after copying."""
    for day, values in enumerate(WEEK):
        file = save_run(tmp_path, f"day{day}", MONDAY + day * DAY, values)
        os.utime(file, (0, 1000 - day))
    return tmp_path


def printed(capsys, *arguments, status=0):
    capsys.readouterr()
    assert main(list(map(str, arguments))) == status
    return capsys.readouterr().out


def runs_of(folder, capsys):
    return json.loads(printed(capsys, "runs", "--json", "--folder", folder))


def changes(folder, run_id):
    with History(folder) as history:
        return changes_of(Inspection(load_whole(folder, run_id, [])), history)


def states(folder, run_id):
    return {task: it["state"] for task, it in changes(folder, run_id)["alarms"].items()}


def test_runs_are_listed_by_their_starts(week, capsys):
    runs = runs_of(week, capsys)
    assert [(it["run_id"], it["outcome"], it["verdicts"]["alarm"]) for it in runs] == [
        ("day2", "incomplete", 3),
        ("day1", "incomplete", 2),
        ("day0", "complete", 5),
    ]
    assert runs[2]["started"][:10] == time.strftime("%Y-%m-%d", time.localtime(MONDAY))
    assert "complete    5 ALARM, 2 clear" in printed(capsys, "runs", "--folder", week)


def test_history_has_a_row_for_each_task_and_run(week, capsys):
    printed(capsys, "history", "--folder", week, "-o", week / "all.csv")
    rows = list(csv.DictReader((week / "all.csv").read_text("utf-8-sig").splitlines()))
    assert list(rows[0])[:4] == ["task", "started", "verdict", "peak"]
    assert len(rows) == sum(map(len, WEEK))
    assert [row["peak"] for row in rows if row["task"] == "'=back"] == ["500.0", "3.0", "600.0"]
    lines = printed(capsys, "history", "old", "--folder", week).splitlines()
    assert [line.split()[3:] for line in lines] == [
        ["ALARM", "300"],
        ["not", "inspected"],
        ["ALARM", "350"],
    ]
    assert main(["history", "mendet", "--folder", str(week)]) == 2
    assert "did you mean 'mended'" in capsys.readouterr().err


def test_only_a_clear_reading_ends_an_alarm(week, capsys):
    assert states(week, "day2") == {
        "new": "new", "=back": "new", "old": "persisting", "mended": "gone", "skipped": "unread",
        "dropped": "unread", MARKUP: "unread",
    }  # fmt: skip
    old, runs = changes(week, "day2")["alarms"]["old"], runs_of(week, capsys)
    assert (old["first_seen"], old["runs"]) == (runs[2]["started"], 2)
    assert set(states(week, "day0").values()) == {"new"}, "later runs do not count"
    assert "skipped is NOT JUDGED" in printed(capsys, "results", week, status=4)


def test_an_alarm_is_remembered_beyond_the_trend(tmp_path):
    for day in range(TREND + 3):
        save_run(tmp_path, f"day{day}", day * DAY + 1e9, {"t": None if day else 500})
    save_run(tmp_path, "today", 2e9, {"t": 500})
    assert states(tmp_path, "today") == {"t": "persisting"}
    assert len(changes(tmp_path, "today")["trends"]["t"]) == TREND


@pytest.mark.parametrize(
    "other", [{"offset": 5.0}, {"north": 40.0}], ids=["simulated", "elsewhere"]
)
def test_a_clear_reading_of_another_thing_ends_no_alarm(tmp_path, other):
    save_run(tmp_path, "first", MONDAY, {"t": 500})
    save_run(tmp_path, "other", MONDAY + DAY, {"t": 1}, **other)
    save_run(tmp_path, "today", MONDAY + 2 * DAY, {"t": 500})
    assert states(tmp_path, "today") == {"t": "persisting"}
    assert "gone" not in states(tmp_path, "other").values()


@pytest.mark.parametrize("harm", ["deleted", "garbled", "another release", "a folder"])
def test_the_index_rebuilds_itself(week, capsys, monkeypatch, harm):
    monkeypatch.setenv("XDG_CACHE_HOME", str(week / "cache"))
    before, index = runs_of(week, capsys), week / "index.sqlite"
    if harm == "another release":
        with sqlite3.connect(index) as connection:
            connection.executescript("PRAGMA user_version = 7; UPDATE runs SET summary = '{}'")
    elif harm == "garbled":
        index.write_bytes(index.read_bytes()[:5000] + b"x" * 9000)
    else:
        index.unlink()
    if harm == "a folder":
        index.mkdir()
    assert runs_of(week, capsys) == before


def test_the_files_stay_the_truth(week, capsys):
    runs_of(week, capsys)
    (week / "day0.run.jsonl").unlink()
    save_run(week, "day1", MONDAY + DAY, {"new": 800})
    (week / "later.run.jsonl").write_text('{"kind":"run","format":99}')
    runs = runs_of(week, capsys)
    assert [(it["run_id"], it["verdicts"]["alarm"]) for it in runs] == [
        ("day2", 3),
        ("day1", 1),
        ("later", 0),
    ]
    assert "upgrade" in runs[2]["warnings"][0] and runs[2]["outcome"] == ""
    assert states(week, "day2")["new"] == "persisting"


def test_runs_of_earlier_releases_are_listed(tmp_path, capsys):
    samples = ROOT / "test" / "formats"
    shutil.copy(samples / "release-0.2.0" / "record.run.jsonl", tmp_path / "second.run.jsonl")
    shutil.copy(samples / "format1" / "measurements.json", tmp_path / "first-eye.json")
    runs = runs_of(tmp_path, capsys)
    assert {it["run_id"] for it in runs} == {"first", "second"}
    assert [len(it["warnings"]) for it in runs if it["run_id"] == "first"] == [1], (
        "it has no limits"
    )
    assert all(it["started"] and sum(it["verdicts"].values()) for it in runs)
    rows = printed(capsys, "history", "--folder", tmp_path).splitlines()
    assert len(rows) == sum(sum(it["verdicts"].values()) for it in runs)


def test_a_run_that_was_carried_on_shows_its_age_and_that_of_its_oldest_reading(tmp_path, capsys):
    save_run(tmp_path, "slow", time.time() - 27 * 3600, {"a": 1, "b": 2}, spacing=26 * 3600)
    headline = printed(capsys, "results", tmp_path, "--report", tmp_path / "r.html").splitlines()[0]
    assert "27 h ago): 2 of 2" in headline and "its oldest reading is 27 h old" in headline
    assert "at its end, its oldest reading is 26 h old" in (tmp_path / "r.html").read_text("utf-8")


@needs_a_browser
def test_the_report_shows_trends_and_what_has_become_of_alarms(week, capsys):
    printed(capsys, "results", week, "--report", week / "report.html", status=4)
    with opened((week / "report.html").as_uri(), viewport={"width": 768, "height": 900}) as page:
        cards = page.locator("#alarms li").all_inner_texts()
        assert [("It is new" in it, "It is persisting" in it) for it in cards] == [
            (True, False)
        ] * 2 + [(False, True)]
        assert "mended is gone" in page.locator("#former .gone").inner_text()
        assert MARKUP in " ".join(page.locator("#former .unread").all_inner_texts())
        trend = page.locator("#trends tr", has_text="mended").locator("svg")
        assert trend.get_attribute("aria-label").count("ALARM 400") == 2
        assert "Area: North" in page.locator("#readings").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") <= 768


def test_an_alarm_is_not_forgotten_when_its_task_moves(tmp_path):
    save_run(tmp_path, "first", MONDAY, {"t": 500})
    save_run(tmp_path, "today", MONDAY + DAY, {"t": 1}, north=2.5)
    assert states(tmp_path, "today") == {"t (where it was before)": "unread"}


def test_a_run_with_a_wrong_clock_is_not_the_latest(week, capsys):
    save_run(week, "wrong", MONDAY + 400 * DAY, {"new": 1})
    assert printed(capsys, "results", week, status=4).startswith("Run day2")
    assert runs_of(week, capsys)[0]["run_id"] == "day2"
    assert "IN THE FUTURE" in printed(capsys, "results", "wrong", "--folder", week)


def test_damage_that_only_a_query_meets_rebuilds_the_index_too(week, capsys):
    before, index = printed(capsys, "history", "--folder", week), week / "index.sqlite"
    with sqlite3.connect(index) as connection:
        (page,) = connection.execute(
            "SELECT rootpage FROM sqlite_master WHERE name = 'verdicts'"
        ).fetchone()
        (size,) = connection.execute("PRAGMA page_size").fetchone()
    with index.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))
    assert printed(capsys, "history", "--folder", week) == before
