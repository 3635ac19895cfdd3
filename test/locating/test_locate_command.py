import json
import math
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers.browser import MARKUP, needs_a_browser, opened
from helpers.missions import ROOT
from helpers.releases import LEAK, readings, save_round

from mrta_planner import Estimate, locate_leak
from mrta_planner.cli.main import main
from mrta_planner.console.board import Board
from mrta_planner.formats.tables.beam_table import load_beams
from mrta_planner.locating import runs
from mrta_planner.results.archive import load_run

HEADER = "x,y,z,x2,y2,z2,ppm_m,wind_speed,wind_from"
ROW = "0,1,1.5,30,1,1.5,62.5,2,270"


def located(capsys, *arguments):
    assert main(["locate", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_table_gives_the_same_on_the_command_line_and_in_python(tmp_path, capsys):
    table, plot = tmp_path / "beams.csv", tmp_path / "leak.svg"
    table.write_text("\n".join([HEADER, *(",".join(map(str, it[:9])) for it in readings(LEAK))]))
    answer = located(capsys, table, "--height", 0.8, "--plot", plot)
    assert math.dist((answer["x"], answer["y"]), LEAK[:2]) < answer["radius"] < 6
    assert answer["rate_kg_h"] == locate_leak(table, height=0.8).rate_kg_h
    assert "suspects" not in answer and "The leak is likely within" in plot.read_text()
    assert located(capsys, table, "--wind", "0@90")["found"] is None


def test_a_days_log_is_not_held_to_the_limit_on_stations(tmp_path):
    (tmp_path / "t.csv").write_text("\n".join([HEADER, *[ROW] * 20_500]))
    assert len(load_beams(tmp_path / "t.csv", [])) == 20_500


@pytest.mark.parametrize(
    "text",
    [
        f"Site A\n\n{HEADER.upper()}\n{ROW}\n\n".replace(",", ";").replace(".", ","),
        "X (cm),Y (cm),Z,X2,Y2,Z2,ppm·m,Wind speed (km/h),Wind from (°),note\n"
        "0,100,1.5,30,1,1.5,62.5,7.2,270,fine",
    ],
)
def test_tables_are_read_as_spreadsheets_save_them(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, "utf-16")
    (beam,) = load_beams(tmp_path / "t.csv", [])
    assert beam[:9] == pytest.approx((0, 1, 1.5, 30, 1, 1.5, 62.5, 2, 270))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,z\n1,2,3", "t.csv:1: there is no column x2, y2, z2, ppm_m"),
        (HEADER, "t.csv: there is no reading"),
        (f"{HEADER}\n{ROW}\n{ROW.replace('62.5', 'much')}", "t.csv:3: ppm_m: "),
        (f"{HEADER}\n{ROW.replace('270', '999')}", "t.csv:2: wind_from: must be from"),
        (f"{HEADER}\n{ROW.replace('.', ',')}", "t.csv:2: this row has more cells"),
        (f"{HEADER}\n{ROW.replace('1.5', '612')}", "t.csv:2: z: must be from"),
        (f"{HEADER},stability\n{ROW},AB", "t.csv:2: stability: must be one of A to F"),
    ],
)
def test_a_bad_table_gets_one_message(tmp_path, capsys, text, message):
    (tmp_path / "t.csv").write_text(text)
    assert main(["locate", str(tmp_path / "t.csv")]) == 2
    assert message in capsys.readouterr().err


def test_a_row_without_a_reading_is_named(tmp_path):
    (tmp_path / "t.csv").write_text(f"{HEADER}\n{ROW}\n{ROW.replace('62.5', '')}")
    assert "left out, on line 3" in locate_leak(tmp_path / "t.csv").notes[0]


@pytest.mark.parametrize("wind", ["topic", "sensor", "flag"])
def test_a_run_ranks_the_leaking_task_first(tmp_path, capsys, wind):
    file = save_round(tmp_path, wind=wind)
    answer = located(capsys, file, *(["--wind", "2@250"] if wind == "flag" else []))
    assert answer["suspects"][0] == "leaking"
    assert math.dist((answer["x"], answer["y"]), LEAK[:2]) < answer["radius"]
    assert locate_leak(tmp_path).found is (None if wind == "flag" else True)


def test_a_reading_that_a_run_cannot_use_is_counted(tmp_path):
    answer = locate_leak(save_round(tmp_path, more=[("no_return", "true")]))
    assert answer.readings == 11 and "good number: 1 of 12" in answer.notes[0]


@pytest.mark.parametrize("said", [("ppm_m", "inf"), ("ppm_m", "OL"), ("ppm_m", ">5000")])
def test_a_reading_over_range_is_used_and_named(tmp_path, said):
    answer = locate_leak(save_round(tmp_path, more=[said]))
    assert answer.readings == 12 and answer.notes[0].startswith("over range at 't0'")


def test_the_manuals_table_gives_the_manuals_answer(tmp_path, capsys):
    blocks = (ROOT / "docs" / "locating.md").read_text("utf-8").split("```")
    (table,) = (it.removeprefix("text\n") for it in blocks if it.startswith("text\nx,y,z"))
    (tmp_path / "beams.csv").write_text(table)
    assert main(["locate", str(tmp_path / "beams.csv")]) == 0
    assert f"\n{capsys.readouterr().out}" in blocks


def test_the_wind_of_release_0_3_0_is_still_read():
    sample = Path(__file__).parent.parent / "formats" / "release-0.3.0" / "wind"
    assert locate_leak(sample).suspects[0].task == "leaking"


def test_the_locating_beams_of_release_0_3_0_are_still_read(capsys):
    sample = Path(__file__).parent.parent / "formats" / "release-0.3.0" / "locating"
    assert main(["results", "--folder", str(sample)]) == 4
    printed = capsys.readouterr().out
    assert "3 of 3 tasks measured" in printed and printed.count("for the alarm at t6") == 2
    assert {each.task for each in locate_leak(sample).suspects} <= {"t4", "t6", "t8"}


@pytest.mark.parametrize("broken", [lambda *_: 1 / 0, lambda *_: Estimate(True, "", math.nan)])
def test_a_failing_estimate_keeps_no_alarm_from_the_report(tmp_path, monkeypatch, broken):
    monkeypatch.setattr(runs, "estimate", broken)
    assert main(["results", str(save_round(tmp_path)), "--report", str(tmp_path / "r.html")]) == 4
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "leaking: ALARM" in page and "the estimate failed" in page


@needs_a_browser
def test_the_report_shows_the_circle_the_rate_and_the_suspects(tmp_path):
    main(["results", str(save_round(tmp_path, MARKUP)), "--report", str(tmp_path / "r.html")])
    with opened((tmp_path / "r.html").as_uri()) as page:
        text, circle = page.locator("#leak").inner_text(), page.locator("#site circle.leak")
        assert f"Suspects: {MARKUP}" in text and "kg/h, and likely between" in text
        x, y, radius = (float(circle.get_attribute(key)) for key in ("cx", "cy", "r"))
        assert math.dist((x, y), LEAK[:2]) < radius


def test_the_console_drops_the_estimate_with_its_run(tmp_path):
    save_round(tmp_path)
    overview = {"run_id": "abc", "plan_id": ""}
    record = load_run(tmp_path, "abc", [])
    board = Board(SimpleNamespace(record=record, revision=1, look=lambda _: overview))
    board.refresh()
    deadline = time.monotonic() + 60
    while not (leak := board.news("", "", -1)["leak"]) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert leak["suspects"][0] == "leaking"
    overview["run_id"] = "next"
    assert board.news("", "", -1)["leak"] is None
