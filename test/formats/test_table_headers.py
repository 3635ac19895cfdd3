"""Headers of several rows, columns under other names, and the advice that refusals give."""

import json
import math
from pathlib import Path

import pytest
from helpers.missions import task
from helpers.workbooks import workbook
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner import InputError, Sensor, Target, load_mission, load_site

TASK = task("a", (1.5, 2), duration=120, latest=600)


def as_workbook(text, merged=""):
    def value(cell):
        return float(cell) if cell.replace(".", "").isdigit() else cell or None

    return workbook(merged, Tasks=[map(value, line.split(",")) for line in text.splitlines()])


@pytest.mark.parametrize(
    ("text", "merged"),
    [
        ("Equipment,,,Duration,Latest\nTag,X,Y,,\na,1.5,2,120,600", "A1:C1 D1:D2 E1:E2"),
        ("Tag,Position (cm),,Duration (min),\n,X,Y,,Latest\na,150,200,2,600", "A1:A2 B1:C1 D1:D2"),
        ("Position in mm,,,,\nx,y,id,duration,latest\n1500,2000,a,120,600", "A1:B1"),
        ("Tag,Position,,Duration,Latest\n,X,Y,(min),s\na,1.5,2,2,600", "A1:A2 B1:C1"),
        ("id,x,y,duration,Window (min),\n,,,,Earliest,Latest\na,1.5,2,120,0,10", "A1:A2 E1:F1"),
        (
            "Round 7\nTag,Position,,Duration,Latest\n,X,Y,,\n-,cm,mm,min,-\na,150,2000,2,600",
            "A1:E1 A2:A3 B2:C2 D2:D3 E2:E3",
        ),
        ("Tag,,,Duration (min),Latest\n,,,min,\n,X,Y,,\na,1.5,2,2,600", ""),
        ("id,x \uff08cm\uff09,y [cm],duration,latest\na,150,200,120,600", ""),
        (",CM,CM,Minuten,\nid,x,y,duration,latest\na,150,200,2,600", ""),
        (",Place in the hall / cm,,,\nid,x,y,duration,latest\na,150,200,120,600", "B1:C1"),
        (",cm,cm,min,\nid,x,y,duration,latest\na,150,200,2,600", ""),
        (",Position (cm),\nid,x (m),y,duration,latest\na,1.5,200,120,600", "B1:C1"),
        ("id,x,y,duration,latest\n-,-,[-],\N{EN DASH},-\na,1.5,2,120,600", ""),
        ("Round 7,takes 2 hours\nid,x,y,duration,latest\na,1.5,2,120,600", ""),
        ("Priority,high\n,id,x,y,duration,latest,priority\n,a,1.5,2,120,600,1", ""),
    ],
)
def test_a_header_may_have_several_rows(lists, text, merged):
    for content in (text, as_workbook(text, merged)):
        mission = lists.load(content)
        assert (mission.tasks, mission.warnings) == ((TASK,), ())


@pytest.mark.parametrize(
    ("text", "x", "warning"),
    [
        ("id,x,y,\na,5,2,30", 5, "no heading for column D, which holds '30'"),
        ("All positions in cm\nid,x,y\na,5,2", 5, "speaks of cm, but that is not applied"),
        (",Pipe (mm),,\nid,Bore,x,y\na,80,5,2", 5, "speaks of mm, but that is not applied"),
        (",Position (Zoll),\nid,x,y\na,5,2", 5, "'Position (Zoll)': cannot convert"),
        (",Place (cm),,,\nid,x,y,x2,y2\na,500,2,3,4", 5, "read 'x2' in cm, since 'Place (cm)'"),
        ("id,x,y,Floor\na,5,2,1\nb,5,2,2", 5, "floors '1', '2', but all floors are put on one map"),
        ("id,x,y,\n,-,-,-\na,5,2,30", 5, "no heading for column D"),
        (",,Position (cm)\nid,y,x\na,2,500", 5, "read y and x (cm); one has no unit"),
        ("id,x,y,duration\na,5,2,2 min\nb,5,2,3", 5, "'3' has no unit, so it is in s"),
        ("b,3,4\nid,x,y\na,5,2", 5, "left out 'b' in line 1, above the header"),
        ("id,x,y\na,0,0\nb,0,0", 0, "every x and y is 0"),
        ("x,y,Notes\n5,2,\n3,4,leaks", 5, "no column holds ids, so the tasks are numbered"),
    ],
)
def test_what_may_be_misread_gets_a_warning(lists, text, x, warning):
    for content in (text, as_workbook(text)):
        mission = lists.load(content)
        assert mission.tasks[0].stations[0].at[0] == x and warning in "\n".join(mission.warnings)


@pytest.mark.parametrize(
    ("title", "merged"),
    [
        ("Plant,North,Unit,H", ""),
        ("Made by,CM", ""),
        (",,,Time (min each)", ""),
        ("Made by,Jo,for,Smith (H)", ""),
        ("Plant,North,,Repeat every few hours", ""),
        ("Logo,Round (pipes in mm)", "B1:C1"),
        (",Round of Mo Li (MM)\n", ""),
    ],
)
def test_a_unit_in_a_title_block_is_not_applied(lists, title, merged):
    text = f"{title}\nid,x,y,duration\na,1,2,3"
    for content in (text, as_workbook(text, merged)):
        mission = lists.load(content)
        assert mission.tasks == (task("a", (1, 2), duration=3),)
        assert "but that is not applied" in mission.warnings[0]


@pytest.mark.parametrize("title", ["Plant,Area (D)", "Plant,North,,Shift (8 h)"])
def test_other_brackets_in_a_title_block_are_no_units(lists, title):
    mission = lists.load(f"{title}\nid,x,y,duration\na,1,2,3")
    assert (mission.tasks, mission.warnings) == ((task("a", (1, 2), duration=3),), ())


def test_one_floor_is_only_an_extra_column(lists):
    (warning,) = lists.load("id,x,y,Floor\na,5,2,1\nb,5,3,1").warnings
    assert warning.endswith("ignored the extra columns 'Floor', except as info")


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [
        ("hh:mm:ss", "00:00:45", 45),
        ("mm:ss", "1:30", 90),
        ("h:mm", "1:30", 5400),
        ("s", "1,5 min", 90),
    ],
)
def test_a_heading_may_give_a_clocks_format(lists, heading, cell, seconds):
    assert lists.load(f"id;x;y;duration ({heading})\na;1;2;{cell}").tasks[0].duration == seconds


def test_lengths_may_be_in_feet_and_inches(lists):
    assert lists.load("id,x [ft],y (in)\na,10,100").tasks == (task("a", (3.048, 2.54)),)


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        (
            "Tag No.,Position X,Position Y,Dwell (min),Deadline\na,1.5,2,2,600",
            "{id: Tag No., x: Position X, y: Position Y, duration: Dwell (min), latest: Deadline}",
        ),
        (
            "Round 7\nAsset;X Coordinate (cm);Y Coordinate (cm);duration;latest\na;150;200;120;600",
            "{id: Asset, x: X Coordinate (cm), y: Y Coordinate (cm)}",
        ),
        (
            "name,pose.x,pose.y,duration,latest,Criticality\na,1.5,2,120,600,high",
            "{x: pose.x, y: pose.y}",
        ),
        (
            "Tag No.,Position (mm),,duration,latest\n,East,North,,\na,1500,2000,120,600",
            "{id: Tag No., x: East, y: North}",
        ),
        (",x,y,duration,latest\na,1.5,2,120,600", "{id: column A}"),
        ("#,u_mm,v_mm,duration,latest\na,1500,2000,120,600", "{id: '#', x: u_mm, y: v_mm}"),
    ],
)
def test_a_refusal_prints_a_mapping_that_reads_the_table(lists, text, mapping):
    pasted = lists.refusal(text).partition("into the mission file: ")[2]
    assert pasted == f"tasks_columns: {mapping}"
    assert lists.load(text, pasted).tasks == (TASK,)


def test_a_column_that_never_varies_is_not_offered_as_the_id(lists):
    problem = lists.refusal("frame_id,pose.x,pose.y\nmap,1,2\nmap,3,4")
    assert problem.endswith("tasks_columns: {id: numbered, x: pose.x, y: pose.y}")


def test_a_site_maps_its_targets_columns(lists):
    content = as_workbook("Tag No.,Position X,Position Y,Height (ft)\na,1.5,2,10")
    pasted = lists.refusal(content, kind="targets").partition("into the site file: ")[2]
    assert pasted.startswith("targets_columns: {")
    assert lists.load(content, pasted, "targets").targets == [Target("a", (1.5, 2, 3.048))]


@settings(max_examples=30)
@given(st.text("aZ:#,{}[]'\"*&!%?- .ü", min_size=1, max_size=8).filter(lambda text: text.strip()))
def test_any_heading_can_be_pasted(lists, heading):
    text = '"{}"\tx\ty\na\t1\t2'.format(f"{heading} no".replace('"', '""'))
    pasted = lists.refusal(text).partition("into the mission file: ")[2]
    assert lists.load(text, pasted).tasks == (task("a", (1, 2)),)


@pytest.mark.parametrize(
    ("text", "mapping", "expected"),
    [
        ("id,x,y\na,1,2", "{x: y, y: x}", task("a", (2, 1))),
        ("id,Tag,x,y\n7,a,1,2", "{id: tag}", task("a", (1, 2))),
        ("id,East [ft],y\na,10,2", "{x: East}", task("a", (3.048, 2))),
        ("id,East (UTM),y\na,100,2", "{x (cm): East (UTM)}", task("a", (1, 2))),
        ("id,x,y,Area H\na,1,2,3", "{duration: Area H}", task("a", (1, 2), duration=3)),
        ("id,x,y,Facing °\na,1,2,180", "{yaw: Facing °}", task("a", (1, 2, math.pi))),
        ("id,posXmm,y\na,1000,2", "{x: posXmm}", task("a", (1, 2))),
        ("id,East US ft,y\na,3937000,2", "{x: East US ft}", task("a", (1_200_000, 2))),
        (
            "id,x,y,Zeit in Minuten\na,1,2,3",
            "{duration: Zeit in Minuten}",
            task("a", (1, 2), duration=180),
        ),
        ("Remark,x,y\nleaks,1,2", "{id: numbered}", task("task-1", (1, 2))),
        ("List\nA,B,C\na,1,2", "{id: column A, x: column B, y: column C}", task("a", (1, 2))),
        (
            "id,Sensor,,Mirror,\n,X,Y,X,Y\na,1,2,3,4",
            "{x2: Mirror X, y2: Mirror Y}",
            task("a", (1, 2), (3, 4)),
        ),
    ],
)
def test_a_mapping_comes_before_the_headings_own_meaning(lists, text, mapping, expected):
    (read,) = lists.load(text, f"tasks_columns: {mapping}").tasks
    assert (read.id, read.duration) == (expected.id, expected.duration)
    assert [each.at for each in read.stations] == [pytest.approx(s.at) for s in expected.stations]


@pytest.mark.parametrize(
    ("text", "mapping", "problem"),
    [
        (
            "id,x,y,Dwell\na,1,2,3",
            "{duration: Dwel}",
            "no column 'Dwel', which tasks_columns names",
        ),
        ("id,East,y\na,1,2", "{x: Est}", "No column is headed 'Est'"),
        (
            "id,x,y\na,1,2",
            "{Tag No.: id}",
            "owner.yaml:3: tasks_columns.Tag No.: 'Tag No.' is none",
        ),
        ("id,x,y\na,1,2", "{x: x, X (m): y}", "x is mapped twice"),
        ("id,x,y\na,1,2", "{x: }", "must name a heading"),
        ("id,x,y\na,1,2", "[id]", "expected keys and values"),
        ("id,x,y,T\na,1,2,3", "{earliest: T, latest: T}", "'T' is mapped to both"),
        ("id,x,y,T,T\na,1,2,3,4", "{latest: T}", "several columns are headed 'T'"),
        ("id,x,y,dwell_days\na,1,2,3", "{duration: dwell_days}", "cannot convert 'dwell_days'"),
        ("id,x,y,T min each\na,1,2,3", "{duration: T min each}", "may be in min. To keep the"),
        ("id,E inches local,y\na,1,2", "{x: E inches local}", "may be in inches"),
        ("a,1,2\nb,3,4", "{id: column A, x: column B, y: column C}", "put a header above it"),
        ("id,Lat,Lon\na,49.1,8.4", "{}", "Longitude and latitude will not do"),
        (",Position (px),\nid,x,y\na,1,2", "{}", "'Position (px)': cannot convert '(px)'"),
        ("id,A,,Aim\n,X,Y,X\na,1,2,3", "{}", "tasks_columns: {look_x: 'Aim X'}"),
        ("Week 7, north, by day, all, now\nid,x,y\na,1,5,2,5", "{}", "more cells than the header"),
        ("x,y,Notes\n1,2,\n1,2,Total", "{}", "looks like a row of totals"),
        ("id,x,y\na,-,2", "{}", "list.csv:2: x: must be a finite number, not '-'"),
    ],
)
def test_a_bad_header_or_mapping_is_refused_with_its_cause(lists, text, mapping, problem):
    assert problem in lists.refusal(text, f"tasks_columns: {mapping}")


@pytest.mark.parametrize(
    ("row", "column"), [("oops,2,3", "x"), ("1,2,high", "z"), ("1,2e12,", "y")]
)
def test_a_bad_coordinate_of_a_target_is_named_by_its_own_column(lists, row, column):
    problem = lists.refusal(f"id,x,y,z\na,{row}", kind="targets")
    assert f"list.csv:2: {column}: must be a" in problem


@pytest.mark.parametrize(
    ("text", "mapping", "warning"),
    [
        (
            "id,x,y\na,1,2",
            "{duration: column Z}",
            "column Z, which is mapped to duration, is empty",
        ),
        ("id,x,y,T (min)\na,1,2,3", "{duration (s): T}", "in s, as mapped, although it says min"),
        ("No,x,y\nV-1,,\nV-2,1,2", "{id: numbered}", "left out 'V-1' in line 2, which has no x"),
        ("No,x,y\nV-1,1,2\nV-2,,", "{id: numbered}", "left out 'V-2' in line 3, which has no x"),
    ],
)
def test_a_mapping_that_loses_something_gets_a_warning(lists, text, mapping, warning):
    assert warning in "\n".join(lists.load(text, f"tasks_columns: {mapping}").warnings)


def test_a_mapping_without_a_table_gets_a_warning(lists):
    mission = lists.load("- {id: a, at: [1, 2]}", "tasks_columns: {id: Tag}", name="list.yaml")
    assert mission.warnings == ("owner.yaml: tasks_columns has no effect without a table",)


@pytest.mark.parametrize("name", ["graph.geojson", "graph.json"])
def test_nav2s_route_graph_is_named_for_what_it_is(lists, name):
    node = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}}
    graph = json.dumps({"type": "FeatureCollection", "name": "graph", "features": [node]})
    assert "GeoJSON, such as the route graph of Nav2" in lists.refusal(graph, name=name)
    with pytest.raises(InputError, match="route graph"):
        load_mission(lists.folder / name)


def test_the_third_releases_keys_still_open():
    samples = Path(__file__).with_name("release-0.3.0")
    mission, site = load_mission(samples / "tables.yaml"), load_site(samples / "site.yaml")
    assert mission.tasks == (
        task("FL-007", (1.5, 2), duration=120),
        task("FL-008", (3, 4), duration=120),
        task("P-1", (3.048, 6.096), duration=90),
    )
    assert [(each.id, each.at) for each in site.targets] == [("P-1", (3.048, 6.096))]
    assert site.sensor == Sensor(height=0.8, max_tilt=1.0)


def test_a_heading_with_a_line_break_is_still_right_above_its_columns(lists):
    mission = lists.load(',"Position\n(cm)",\nid,x,y\na,100,200')
    assert (mission.tasks, mission.warnings) == ((task("a", (1, 2)),), ())
