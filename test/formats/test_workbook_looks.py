"""A workbook is read as it looks on the screen, or else the cell and the cause are named."""

import datetime
import math
import re
from datetime import time

import pytest
from helpers.missions import task
from helpers.workbooks import SHEET, Shown, with_part, workbook
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Font
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat

HEAD = ["id", "x", "y"]
PLAIN = workbook(Tasks=[HEAD, ["a", 1, 2], ["b", 3, 4]])
BOTH = (task("a", (1, 2)), task("b", (3, 4)))


def one_row(heading, value):
    return workbook(Tasks=[[*HEAD, heading], ["a", 1, 2, value]])


def test_a_value_that_is_merged_down_holds_for_all_its_rows(lists):
    rows = [[*HEAD, "duration", "robots", "latest"], ["a", 1, 2, 30, "r2", 600], ["b", 3, 4, 99]]
    mission = lists.load(workbook("D2:D3 E2:E3 F2:F900", Tasks=[*rows, ["c", 5, 6]]))
    assert [(each.duration, each.robots, each.latest) for each in mission.tasks] == [
        (30, ("r2",), 600), (30, ("r2",), 600), (0, (), 600),
    ]  # fmt: skip
    assert not mission.warnings


def test_no_background_is_merged_down_too(lists):
    content = workbook("D2:D3", Tasks=[[*HEAD, "background"], ["a", 1, 2, "no"], ["b", 3, 4]])
    assert [each.background for each in lists.load(content, kind="targets").targets] == [False] * 2


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(1, 4), st.integers(0, 9)), min_size=1, max_size=5))
def test_merging_equal_neighbours_changes_nothing(lists, runs):
    rows, ranges = [[*HEAD, "duration"]], ""
    for length, duration in runs:
        ranges += f" D{len(rows) + 1}:D{len(rows) + length}"
        rows += [[f"t{len(rows) + n}", 1, 2, None if n else duration] for n in range(length)]
    durations = [each.duration for each in lists.load(workbook(ranges, Tasks=rows)).tasks]
    assert durations == [duration for length, duration in runs for _ in range(length)]


def test_tall_rows_wide_columns_and_captions_are_only_layout(lists):
    rows = [["id", None, "x", "y", "Notes"], ["a", None, 1, 2, "one"], [None] * 4 + ["two"]]
    rows += [["North area"], ["b", None, 3, 4]]
    mission = lists.load(workbook("A1:B1 A2:B3 C2:C3 D2:D3 A4:E4 A5:B5", Tasks=rows))
    assert mission.tasks == BOTH
    assert "took 'North area' in line 4 for a caption" in mission.warnings[1]


def test_a_value_that_is_merged_across_columns_is_refused(lists):
    content = workbook("D2:E2", Tasks=[[*HEAD, "earliest", "latest"], ["a", 1, 2, 60]])
    assert lists.refusal(content).endswith(
        "list.xlsx:2: latest: is merged with 'earliest', so '60' may be for either "
        "(sheet 'Tasks', cell E2)"
    )


def test_merges_cost_no_more_than_the_cells_that_there_are(lists):
    rows = [HEAD, ["a", 1, 2], ["b", 3, 4]]
    assert lists.load(workbook("D1:XFD1048576", Tasks=rows)).tasks == BOTH
    assert "has 'id', but no x, y" in lists.refusal(workbook("A1:XFD1048576", Tasks=rows))


def with_results(results, is_calculated=False, y=2):
    count = len(results) // (1 if y == 2 else 2)
    content = workbook(Tasks=[HEAD, *([f"t{n}", "=1-1", y] for n in range(count))])
    saved = iter(results)
    content = with_part(
        content,
        SHEET,
        lambda xml: re.sub(rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(saved), xml),
    )
    flag = b'fullCalcOnLoad="1"' if is_calculated else b"?"
    return with_part(content, "xl/workbook.xml", lambda xml: xml.replace(flag, b""))


def test_a_formulas_zero_counts_only_if_it_was_calculated(lists):
    assert re.search(
        "x: is a formula that was saved as 0.*cell B2", lists.refusal(with_results([0]))
    )
    mission = lists.load(with_results([0], is_calculated=True))
    assert (mission.tasks, mission.warnings) == ((task("t0", (0, 2)),), ())
    (warning,) = lists.load(with_results([5, 0])).warnings
    assert "may never have been calculated is still planned: 't1' in line 3" in warning
    (warning,) = lists.load(with_results([0, 5], y="=2+3")).warnings
    assert "may never have been calculated is still planned: 't0' in line 2" in warning


def saved_by_libreoffice(content):
    mark = b'<fileVersion appName="Calc"/><workbookPr'
    return with_part(content, "xl/workbook.xml", lambda xml: xml.replace(b"<workbookPr", mark, 1))


def test_zeros_that_libreoffice_has_saved_again_are_still_doubted(lists):
    both = saved_by_libreoffice(with_results([0] * 4, is_calculated=True, y="=2-1"))
    assert re.search("every x and y is a formula that was saved as 0.*B2", lists.refusal(both))
    (warning,) = lists.load(saved_by_libreoffice(with_results([0, 0], is_calculated=True))).warnings
    assert "may never have been calculated" in warning
    assert not lists.load(saved_by_libreoffice(with_results([5, 0], is_calculated=True))).warnings


def test_formulas_that_all_come_to_zero_are_read(lists):
    rows = [[*HEAD, "earliest", "duration"], ["a", 1, 2, "=0", "=0"], ["b", 3, 4, "=0", "=0"]]
    content = with_part(
        workbook(Tasks=rows), SHEET, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", xml)
    )
    content = with_part(
        content, "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b"")
    )
    assert lists.load(content).tasks == lists.load(saved_by_libreoffice(content)).tasks == BOTH


@pytest.mark.parametrize(
    ("heading", "value", "seconds"),
    [
        ("duration", Shown(2, '0 "min"'), 120),
        ("duration (s)", Shown(1.25, r"0.0\ \h"), 4500),
        ("duration (min)", Shown(2, 'General" min"'), 120),
        ("duration", "2 min", 120),
        ("duration", Shown(30, '0 "Sek."'), 30),
        ("duration", Shown(2, '0 "Minuten"'), 120),
        ("duration", Shown(2, '0 "min each"'), 120),
        ("duration", Shown(datetime.timedelta(seconds=90), "d hh:mm:ss"), 90),
        ("duration", datetime.timedelta(minutes=90), 5400),
        ("duration (m:s)", "1:30", 90),
        ("duration (min)", Shown(time(1, 30), "h:mm"), 90),
        ("duration (min)", Shown(time(1, 30), "[h]:mm"), 90),
        ("duration (mm:ss)", Shown(time(0, 45), "hh:mm"), 45),
        ("duration (h)", Shown(time(1, 30), "h:mm"), 5400),
        ("duration", Shown(time(1, 30), "[h]:mm"), 5400),
        ("duration", Shown(time(0, 1, 30), "mm:ss"), 90),
        ("duration (min)", Shown(time(0, 1, 30), "h:mm"), 90),
        ("duration (hh:mm:ss)", time(0, 0, 45), 45),
        ("duration", Shown(time(0, 5), r"[$-F400]h:mm:ss\ AM/PM"), 300),
        ("duration (min)", Shown(130, r"0\:00"), 90),
    ],
)
def test_a_duration_is_what_its_cell_shows(lists, heading, value, seconds):
    assert lists.load(one_row(heading, value)).tasks[0].duration == seconds


@pytest.mark.parametrize("value", [datetime.timedelta(minutes=90), Shown(1.5 / 24, "[h]:mm:ss")])
def test_an_elapsed_time_is_no_time_of_day(lists, value):
    assert lists.load(one_row("latest", value)).tasks[0].latest == 5400


@pytest.mark.parametrize(
    ("heading", "value", "seconds", "doubt"),
    [
        ("duration", Shown(time(0, 5), "h:mm"), 300, "as hours and minutes, as Excel does"),
        ("duration", Shown(time(1, 30), "h:mm:ss AM/PM"), 5400, "as hours and minutes"),
        ("duration (min)", Shown(time(0, 5), "h:mm"), 5, "although Excel holds hours"),
        ("duration", Shown(30, '0" (est.)"'), 30, "'est.' in the format of duration is no unit"),
        ("duration (min)", Shown(2, '0"*"'), 120, "so its numbers are in min"),
        ("duration", Shown(1500, '0.0,"k"'), 1500, "'k' in the format of duration"),
        ("duration", Shown(1500, "0.0,"), 1.5, "shows a number in thousands"),
    ],
)
def test_a_cell_with_a_likeliest_meaning_opens_with_a_warning(
    lists, heading, value, seconds, doubt
):
    mission = lists.load(one_row(heading, value))
    (warning,) = mission.warnings
    assert mission.tasks[0].duration == seconds
    assert doubt in warning and "'a' in line 2" in warning


@pytest.mark.parametrize(("unit", "seconds"), [("mm:ss", 300), ("hh:mm", 18_000)])
def test_a_heading_that_names_both_parts_leaves_no_doubt(lists, unit, seconds):
    mission = lists.load(one_row(f"duration ({unit})", Shown(time(5), "h:mm")))
    assert (mission.tasks[0].duration, mission.warnings) == (seconds, ())


def test_a_unit_that_only_a_conditional_format_shows_gets_a_warning(lists):
    def change(sheet):
        for cells, code in (("D3:D1048576", '0 "min"'), ("D2", "0.0")):
            style = DifferentialStyle(numFmt=NumberFormat(170 + len(code), code))
            sheet.conditional_formatting.add(cells, Rule("expression", formula=["1"], dxf=style))

    rows = [[*HEAD, "duration"], ["a", 1, 2, 3], ["b", 1, 2, 3]]
    (warning,) = lists.load(workbook(change=change, Tasks=rows)).warnings
    assert "may show 'min' by a conditional format" in warning and ": 'b' in line 3" in warning


def test_a_date_as_an_id_opens_with_a_warning(lists):
    mission = lists.load(workbook(Tasks=[HEAD, [datetime.date(2024, 3, 1), 1, 2]]))
    assert mission.tasks == (task("2024-03-01", (1, 2)),)
    assert "id holds a date" in mission.warnings[0]


def test_a_task_may_be_named_by_the_number_behind_its_id(lists):
    rows = [[*HEAD, "after"], [Shown(1001, "#,##0"), 1, 2], [Shown(7, '"FL-"000'), 1, 2, 1001]]
    mission = lists.load(workbook(Tasks=rows), "completed: [7]")
    assert mission.tasks[1].after == ("1,001",) and len(mission.open_tasks) == 2
    assert "completed names '7', but the id shows as 'FL-007'" in mission.warnings[0]
    twice = workbook(Tasks=[*rows, [Shown(1001, '"P"0'), 1, 2]])
    assert "unknown task '1001'" in lists.refusal(twice)


@pytest.mark.parametrize(
    ("headings", "value", "seconds"),
    [(["Notes", "duration"], "on hold", 0), (["duration", "after"], 30, 30)],
)
def test_a_value_may_be_merged_over_a_column_that_it_cannot_be_for(lists, headings, value, seconds):
    mission = lists.load(workbook("D2:E2", Tasks=[[*HEAD, *headings], ["a", 1, 2, value]]))
    assert mission.tasks == (task("a", (1, 2), duration=seconds),)
    assert f"{headings[1]} is left empty where it is merged with" in mission.warnings[-1]


def test_a_number_that_is_text_shows_no_unit_and_gets_a_warning(lists):
    mission = lists.load(one_row("duration", Shown("2", '0 "min"')))
    assert mission.tasks[0].duration == 2
    assert "a number as text, and so without its format's 'min'" in mission.warnings[0]


def test_lengths_and_angles_take_their_formats_unit_and_keep_their_hidden_digits(lists):
    row = ["a", Shown(1234, '0.0," m"'), Shown(10.04, '0" ft"'), Shown(90, "0°")]
    (read,) = lists.load(workbook(Tasks=[[*HEAD, "yaw"], row])).tasks
    assert read.stations[0].at == pytest.approx((1.234, 3.060192, math.pi / 2))


def test_names_are_what_their_cells_show(lists):
    ids = [Shown(7, '"FL-"000'), Shown(1.1, "0.00"), 1.1, Shown(time(8, 30), "h:mm")]
    rows = [[*HEAD, "after"], *([each, 1, 2] for each in ids), [Shown("9", '"V-"@'), 1, 2, ids[0]]]
    tasks = lists.load(workbook(Tasks=rows)).tasks
    assert [each.id for each in tasks] == ["FL-007", "1.10", "1.1", "8:30", "V-9"]
    assert tasks[-1].after == ("FL-007",)


@pytest.mark.parametrize(
    ("heading", "value", "cause"),
    [
        ("duration", Shown(time(1, 30), "mm:ss"), "shows '30:00', but holds 1:30:00"),
        ("duration", "1:30", "'1:30' is ambiguous; head its column 'duration (mm:ss)' or"),
        ("yaw", Shown(2, '0\\"'), "cannot convert '\"'"),
        ("duration", Shown(0.5, "0%"), "cannot convert '%'"),
        ("duration (mm:ss)", datetime.timedelta(hours=25), "its heading says minutes"),
        ("duration (hh:mm:ss)", 45, "lacks the colons"),
        ("duration", Shown(2, '0" Std"'), "shows '2 Std': cannot convert 'Std'"),
        ("duration", Shown(2, '0" m"'), "cannot convert 'm'; use s, min or h"),
        ("priority", Shown(time(0, 1), "mm:ss"), "must be a finite number, not '01:00'"),
        ("yaw", datetime.date(2024, 2, 1), "Excel has made a date of it"),
        ("needs", datetime.date(2024, 2, 1), "Excel has made the date 2024-02-01 of it"),
        ("needs", "#REF!", "'#REF!' is a spreadsheet's error"),
    ],
)
def test_a_cell_in_doubt_is_named_with_its_cause(lists, heading, value, cause):
    problem = lists.refusal(one_row(heading, value))
    assert cause in problem and problem.endswith("(sheet 'Tasks', cell D2)")


@pytest.mark.parametrize(
    "content", [workbook(Tasks=[HEAD, ["#N/A", 1, 2]]), "id,x,y\n#NV,1,2"], ids=type
)
def test_an_error_is_no_id(lists, content):
    assert re.search(r":2: id: '#N.*' is a spreadsheet's error", lists.refusal(content))
    assert lists.load("id,x,y\n#12,1,2").tasks[0].id == "#12"


def test_hidden_and_struck_rows_are_planned_with_a_warning(lists):
    def change(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["D"].hidden = True
        sheet["A4"].font, sheet["A2"].font = Font(strike=True), Font(strike=False)

    rows = [[*HEAD, "duration"], *([name, 1, 2, 30] for name in "abc"), [9, 1, 2, 30]]
    partly = b'<c r="A5" t="inlineStr"><is><r><rPr><strike/></rPr><t>d</t></r><r><t>e</t></r>'
    partly += b"<rPh><t>reading</t></rPh></is></c>"
    content = with_part(
        workbook(change=change, Tasks=rows),
        SHEET,
        lambda xml: re.sub(b'<c r="A5".*?</c>', partly, xml),
    )
    mission = lists.load(content)
    assert [(each.id, each.duration) for each in mission.tasks] == [(n, 30) for n in [*"abc", "de"]]
    assert [each.partition(": ")[2].partition(" (")[0] for each in mission.warnings] == [
        "read the hidden column 'duration'",
        "a row that is hidden is still planned: 'b' in line 3",
        "a row that is struck through is still planned: 'c' in line 4, 'de' in line 5",
    ]


def strict(xml):
    return re.sub(
        rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
        rb"purl.oclc.org/ooxml/\1",
        xml,
    )


EXPORTS = {
    "strict": ("*", strict),
    "empty fill": ("xl/styles.xml", lambda xml: re.sub(b"<fill>.*?</fill>", b"<fill/>", xml)),
    "no styles": ("xl/styles.xml", lambda xml: b"<styleSheet/>"),
    "bad properties": ("docProps/core.xml", lambda xml: b"<broken"),
    "no references": (SHEET, lambda xml: re.sub(rb' r="\w+"', b"", xml)),
    "prefixes": (
        SHEET,
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    ),
    "backslashes": (
        "xl/_rels/workbook.xml.rels",
        lambda xml: xml.replace(b"worksheets/", b"Worksheets\\"),
    ),
}


@pytest.mark.parametrize("form", EXPORTS)
def test_what_other_programs_export_is_read(lists, form):
    part, change = EXPORTS[form]
    assert with_part(PLAIN, part, change) != with_part(PLAIN, part, bytes)
    assert lists.load(with_part(PLAIN, part, change)).tasks == BOTH


def test_a_strict_workbook_spells_out_its_times(lists):
    def change(sheet):
        sheet.parent.iso_dates = True

    content = workbook(change=change, Tasks=[[*HEAD, "duration"], ["a", 1, 2, time(0, 1, 30)]])
    assert lists.load(with_part(content, "*", strict)).tasks[0].duration == 90


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml[: xml.index(b'<row r="3"')], "not a readable .xlsx workbook"),
        (lambda xml: xml.replace(b'<row r="3"', b'<row r="2"'), "row 2 is there twice"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "defines XML entities"),
    ],
)
def test_a_damaged_sheet_loses_no_task_unnoticed(lists, change, cause):
    assert cause in lists.refusal(with_part(PLAIN, SHEET, change))


UNITS = workbook(North=[HEAD, ["a", 1, 2]], South=[["Tag No", "y", "x"], ["b", 4, 3]], Empty=[])


def test_a_sheet_that_is_left_out_gets_a_warning_until_sheets_are_named(lists):
    (warning,) = lists.load(UNITS).warnings
    assert "left out the rows of 'South'. " in warning
    assert warning.endswith("tasks_sheet: [North, South]")
    assert not lists.load(UNITS, "tasks_sheet: north").warnings
    mission = lists.load(UNITS, "tasks_sheet: [North, South]\ntasks_columns: {id: Tag No}")
    assert (mission.tasks, mission.warnings) == (BOTH, ())


def test_a_site_is_advised_of_its_own_keys(lists):
    two = workbook(North=[HEAD, ["a", 1, 2]], South=[HEAD, ["b", 3, 4]])
    assert lists.refusal(two, kind="targets").endswith("targets_sheet: [North, South]")
    assert "targets_sheet" in lists.load(UNITS, kind="targets").mission.warnings[0]
    western = "id,x,y\nSüd,1,2".encode("cp1252")
    site = lists.load(western, kind="targets", name="list.csv")
    assert site.mission.warnings[0].endswith("set targets_encoding")


def test_among_several_sheets_a_fault_names_its_own(lists):
    content = workbook(North=[HEAD, ["a", 1, 2]], South=[["Pumps"], HEAD, ["a", 3, 4]])
    assert lists.refusal(content, "tasks_sheet: [North, South]").endswith(
        ":3: id: duplicate id 'a', first used by line 2 of 'North' (sheet 'South', cell A3)"
    )
    assert "has no sheet 'West', but 'North'" in lists.refusal(
        content, "tasks_sheet: [North, West]"
    )


def test_a_column_that_only_some_sheets_have_gets_a_warning(lists):
    content = workbook(North=[[*HEAD, "Dwell"], ["a", 1, 2, 5]], South=[HEAD, ["b", 3, 4]])
    mission = lists.load(content, "tasks_sheet: [North, South]\ntasks_columns: {duration: Dwell}")
    assert [each.duration for each in mission.tasks] == [5, 0]
    assert "the sheet 'South' has no column 'Dwell'" in mission.warnings[0]
