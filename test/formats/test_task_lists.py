"""Task lists in workbooks, YAML and JSON, and in a stated encoding."""

import contextlib
import datetime
import json
import math
import re
import resource
import subprocess
import sys

import pytest
from helpers.missions import task
from helpers.workbooks import ROBOTS, SHEET, Shown, with_part, workbook
from hypothesis import given
from hypothesis import strategies as st

from mrta_planner import InputError

WAYPOINTS = """\
waypoints:
  waypoint0: {pose: [4, 2, 0.3], orientation: [1, 0, 0, 0]}
  waypoint1: {pose: [5, 3, 0], orientation: [0.7071068, 0, 0, 0.7071068]}
"""


@pytest.fixture(scope="module")
def load(lists):
    return lambda name, content, more="": lists.load(content, more, name=name)


PLAIN = workbook(Tasks=[["id", "x", "y"], ["a", 1, 2], ["b", 3, 4]])


def test_a_workbook_has_its_own_numbers_and_times(load):
    rows = [
        ["Weekly round"],
        [],
        ["Tag", "x", "y (mm)", "duration (min)", "latest (min)"],
        [Shown(7, "000"), 1.234, 2000, datetime.time(0, 5), datetime.timedelta(hours=25)],
        [8.0, "2,5", 1e3, 2, 10],
    ]
    content = workbook(Tasks=rows, Notes=[["nothing here"]])
    assert load("list.xlsx", content).tasks == (
        task("007", (1.234, 2), duration=300, latest=90_000),
        task("8", (2.5, 1), duration=120, latest=600),
    )


def test_rows_beyond_a_sheets_stated_size_are_read(load):
    content = with_part(PLAIN, SHEET, lambda xml: xml.replace(b"A1:C3", b"A1:C2"))
    assert [each.id for each in load("list.xlsx", content).tasks] == ["a", "b"]


def test_a_formulas_saved_result_is_read(load):
    content = workbook(Tasks=[["id", "x", "y"], ["a", "=1+2", 2]])
    content = with_part(content, SHEET, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>3</v>", xml))
    assert load("list.xlsx", content).tasks == (task("a", (3, 2)),)


def test_one_of_several_lists_must_be_named(load):
    content = workbook(North=[["id", "x", "y"], ["n", 1, 2]], South=[["id", "x", "y"], ["s", 1, 2]])
    with pytest.raises(InputError, match="'North', 'South' all hold a list; name one"):
        load("list.xlsx", content)
    assert load("list.xlsx", content, "tasks_sheet: South").tasks[0].id == "s"


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (["a", 1, 2, datetime.time(8, 30)], "list.xlsx:2: latest: '08:30:00' looks like a time of"),
        (["a", 1, 2, datetime.datetime(2030, 1, 2)], "times count from the mission's start"),
        (["a", 1, 2, "=60*5"], "list.xlsx:2: latest: is a formula with no saved result"),
        (["a", 1, "#REF!"], "must be a finite number, not '#REF!'"),
        (["a", "1.200", 2], "may be a decimal or thousands"),
        (["Total", 1, 2], "looks like a row of totals"),
    ],
)
def test_a_bad_cell_is_named(load, row, problem):
    with pytest.raises(InputError) as refusal:
        load("list.xlsx", workbook(Tasks=[["id", "x", "y", "latest"], row]))
    assert [problem in each for each in refusal.value.problems] == [True]


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("list.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "an Excel 97-2003 workbook"),
        ("list.xlsx", b"\xd0\xcf\x11\xe0" + bytes(600), "password-protected"),
        ("list.ods", PLAIN, "an OpenDocument spreadsheet"),
        ("list.xlsx", PLAIN[:900], "not a readable .xlsx workbook"),
        ("list.xlsx", workbook(Tasks=[["no", "x", "y"]]), "has 'no', 'x', 'y', but no id"),
        ("list.yaml", "robots: []", "expected a list of tasks"),
        ("list.yaml", "- {id: a, at: [1, 2]}\n- {id: b}", "list.yaml:2: tasks.1..at: is missing"),
        ("list.yaml", "tasks:\n\t- {id: a}", "line 2 is indented with a tab"),
        ("list.yaml", "- {id: 配管、北側, at: [1, 2]}".encode("cp932"), "an Asian code page"),
        ("list.yaml", WAYPOINTS.replace("1, 0, 0, 0", "1, 0"), "list.yaml:2.*must be a quaternion"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(load, name, content, problem):
    with pytest.raises(InputError, match=problem):
        load(name, content)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("list.yaml", "- {id: 007, at: [3, 4], duration: '0:01:00'}"),
        ("list.yml", "tasks:\n  - id: 007\n    at: [3, 4]\n    duration: 0:01:00"),
        ("list.json", json.dumps([{"id": "007", "at": [3, 4], "duration": 60}])),
        ("list.xls", "id\tx\ty\tduration\n007\t3\t4\t60"),
    ],
)
def test_other_forms_of_a_list(load, name, content):
    assert load(name, content).tasks == (task("007", (3, 4), duration=60),)


def test_nav2s_waypoints(load):
    first, second = load("list.yaml", WAYPOINTS).tasks
    assert first == task("waypoint0", (4, 2, 0))
    assert second.stations[0].at == pytest.approx((5, 3, math.pi / 2))


@pytest.mark.parametrize("encoding", ["shift_jis", "gbk", "big5"])
def test_a_mission_states_its_tables_encoding(load, encoding):
    content = "id,x,y\n北配管,1,2\n".encode(encoding)
    assert "Asian code page" in load("list.csv", content).warnings[0]
    mission = load("list.csv", content, f"tasks_encoding: {encoding}")
    assert (mission.tasks[0].id, mission.warnings) == ("北配管", ())


@pytest.mark.parametrize("encoding", ["klingon", "base64"])
def test_an_unknown_encoding_is_refused(load, encoding):
    with pytest.raises(InputError, match="is no known encoding"):
        load("list.csv", "id,x,y\na,1,2", f"tasks_encoding: {encoding}")


@pytest.mark.parametrize(
    ("part", "end", "filler", "count"),
    [
        (SHEET, b"</sheetData>", b"<row><c><v>1</v></c></row>", 8_000_000),
        (SHEET, b"</row>", b"<c/>", 10_000_000),
        (SHEET, b"</sheetData>", b'<row><c r="XFD9"><v>1</v></c></row>', 100_000),
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", 5_000_000),
    ],
    ids=["rows", "cells", "wide", "styles"],
)
def test_an_oversized_workbook_is_refused_within_a_memory_cap(tmp_path, part, end, filler, count):
    content = with_part(PLAIN, part, lambda xml: xml.replace(end, filler * count + end, 1))
    (tmp_path / "list.xlsx").write_bytes(content)
    (tmp_path / "mission.yaml").write_text(f"{ROBOTS}tasks: list.xlsx")
    done = subprocess.run(
        [sys.executable, "-m", "mrta_planner", "plan", tmp_path / "mission.yaml"],
        capture_output=True, text=True, timeout=120, cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9)),
    )  # fmt: skip
    assert (done.returncode, "than the limit" in done.stderr) == (2, True), done.stderr


EDITS = st.lists(
    st.tuples(
        st.integers(0, 900), st.integers(0, 9), st.text('<>/"=:[]{}-, \n19acrtv', max_size=5)
    ),
    max_size=4,
)


def edited(content, edits):
    for start, length, new in edits:
        start %= len(content) + 1
        content = content[:start] + new.encode() + content[start + length :]
    return content


@given(EDITS, st.sampled_from([SHEET, "xl/workbook.xml", "xl/sharedStrings.xml", None]))
def test_any_workbook_gives_tasks_or_our_own_error(load, edits, part):
    content = with_part(PLAIN, part, lambda xml: edited(xml, edits))
    with contextlib.suppress(InputError):
        mission = load("list.xlsx", content if part else edited(PLAIN, edits))
        assert all(each.id and each.stations for each in mission.tasks)


@given(EDITS, st.sampled_from([WAYPOINTS, "- {id: a, at: [1, 2], duration: 0:01:00}\n" * 2]))
def test_any_yaml_list_gives_tasks_or_our_own_error(load, edits, text):
    with contextlib.suppress(InputError):
        mission = load("list.yaml", edited(text.encode(), edits))
        assert all(each.id and each.stations for each in mission.tasks)


@given(st.text([each for each in map(chr, range(0xC0, 0x180)) if each.islower()], min_size=1))
def test_any_accents_survive_a_stray_byte(load, name):
    assert load("list.csv", f"id,x,y\n{name},1,2\n".encode() + b"\xb0,1,2").tasks[0].id == name
