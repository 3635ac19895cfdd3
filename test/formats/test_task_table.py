import codecs
import contextlib
import math

import pytest
from helpers.missions import task
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner import InputError, Station, Task, load_mission

CLEAN = """\
id,x,y,yaw,look_x,look_y,x2,y2,duration,latest,after,priority,robots
007,1.5,2,,3,4,,,4,,,,
Süd 2,5,6.25,0.5,,,7,8,,90,007,2,r1 r2
"""
TASKS = (
    Task("007", [Station((1.5, 2), look_at=(3, 4))], duration=4),
    task("Süd 2", (5, 6.25, 0.5), (7, 8), latest=90, after="007", priority=2, robots=["r1", "r2"]),
)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    (folder / "mission.yaml").write_text(
        "robots: [{name: r1, home: [0, 0]}, {name: r2, home: [0, 0]}]\ntasks: list.csv\n"
    )

    def save_and_load(content):
        (folder / "list.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_mission(folder / "mission.yaml")

    return save_and_load


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"')
    .replace("6.25", '"6,25"')
    .replace("0.5", '"0,5"'),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "headers": CLEAN.replace("id,x,y,yaw,look_x,look_y,x2", " ID , X (m),Y,Yaw,Look X,LOOK-Y,X 2"),
    "title": "Round 7, north; by day\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "empty column": "," + CLEAN.replace("\n", ",\n,"),
    "short rows": CLEAN.replace(",,,,\n", "\n"),
    "spaces": CLEAN.replace(",", " , "),
    "lists": CLEAN.replace("r1 r2", '"r1, r2"'),
    "repeated header": CLEAN + CLEAN.splitlines()[0],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_resaved_table_gives_the_same_tasks(load, form):
    assert load(FORMS[form]).tasks == TASKS


def test_a_table_without_rows_gets_a_warning(load):
    assert load("id,x,y\n").warnings == ("list.csv:1: there are no tasks below the header",)


def test_extra_columns_get_a_warning(load):
    assert load("id,x,y,Notes\na,1,2,leaks\n").warnings == (
        "list.csv:1: ignored the extra columns 'Notes', except as info",
    )


@pytest.mark.parametrize(
    "text",
    [
        "id,x_mm,y_mm,yaw_deg,duration_min,latest_h\na,1500,2000,90,5,0.5",
        "Tag,X [mm],Y (cm),Yaw (°),Duration in minutes,Latest/min\na,1500,200,90,5,30",
        "name,x,y,yaw,duration,latest\n,mm,[m],deg,(min),s\na,1500,2,90,5,1800",
        "id,x,y,yaw degrees,duration,latest\na,1.5,2,90,0:05:00,1800",
        "id,x,y,yaw (deg),duration (min),latest\na,1.5,2,90,5:00,1800",
        "id,x,y,yaw (deg),duration (h),latest\na,1.5,2,90,0:05:00,1800",
        "id;x;y;yaw (deg);duration (min);latest;duration\na;1.500;2.0;90;1;1800;300",
    ],
)
def test_units_are_converted(load, text):
    (read,) = load(text).tasks
    assert (read.id, read.duration, read.latest) == ("a", 300, 1800)
    assert read.stations[0].at == pytest.approx((1.5, 2, math.pi / 2))


@pytest.mark.parametrize(
    ("heading", "ours"),
    [
        ("deadline", "latest"),
        ("latest_start", "latest"),
        ("Earliest start", "earliest"),
        ("heading (deg)", "yaw"),
        ("dwell_s", "duration"),
        ("duration_days", "duration"),
        ("prio", "priority"),
        ("target_x", "look_x"),
    ],
)
def test_a_column_of_ours_under_another_name_gets_a_warning_that_names_ours(load, heading, ours):
    assert load(f"id,x,y,{heading}\na,1,2,3\n").warnings == (
        f"list.csv:1: ignored the column '{heading}'; did you mean '{ours}'?",
    )


def test_a_name_beside_an_id_is_only_an_extra_column(load):
    assert load("name,id,x,y\npump,a,1,2\n").tasks[0].id == "a"


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
def test_stray_bytes_leave_the_other_accents_alone(load, mark):
    mission = load(mark + "id,x,y\nSüd,1,2\n".encode() + b"20\xb0 \xe9,3,4\n")
    assert [each.id for each in mission.tasks] == ["Süd", "20° é"]
    assert mission.warnings[0].startswith("list.csv:3: a stray byte")


def test_western_text_that_happens_to_spell_utf8_stays_western(load):
    assert load("id,x,y\n„Fuß“,1,2\n".encode("cp1252")).tasks[0].id == "„Fuß“"


def test_after_lists_ids_that_may_hold_spaces(load):
    assert load("id,x,y,after\ntank 1,0,0\nb,0,0\nc,0,0,tank 1; b\n").tasks[2].after == (
        "tank 1",
        "b",
    )


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("id;x;y\na;1,234;2\n", (1.234, 2)),
        ("id;x;y\na;1.234,5;2,5\n", (1234.5, 2.5)),
        ('id,x,y\na,"1,234.5",1.234\n', (1234.5, 1.234)),
    ],
)
def test_numbers_with_separators(load, text, place):
    assert load(text).tasks[0].stations[0].at == place


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("name,east,north\na,1,2\n", "list.csv: found no header row"),
        ("id,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "list.csv:4: id: looks like a row of totals"),
        ("id,x,y,X\na,1,2,3\n", "list.csv:1: duplicate column 'X'"),
        (
            "id,x,y,duraton\na,1,2,3\n",
            "list.csv:1: unknown column 'duraton'; did you mean 'duration'",
        ),
        ("id,x,y,duration (m)\na,1,2,3\n", "cannot convert '(m)'; use s, min or h"),
        ("id,x [px],y\na,1,2\n", "'x [px]': cannot convert '[px]'; use m, cm, mm or ft"),
        ("id,x,y\n,m,px\na,1,2\n", "list.csv:1: 'y': cannot convert 'px'"),
        ("id,x (m),y\n,mm,mm\na,1,2\n", "the row below gives another unit, 'mm'"),
        ("id,x,y,duration_min,duration_max\na,1,2,3,4\n", "may be minutes or a minimum"),
        ("id,x,y,duration\na,1,2,5:00\n", "list.csv:2: duration: '5:00' is ambiguous"),
        ("id,x,y,latest\na,1,2,08:30\n", "times count from the mission's start"),
        ("id,x,y,earliest (h)\na,1,2,8:30:00\n", "times count from the mission's start"),
        ("id;x;y;duration\na;3;4;1.200\nb;5;4;600\n", "or thousands; write 1200 or 1.2000"),
        ("id\tx\ty\na\t1.200\t4\n", "'1.200' may be a decimal or thousands"),
        ("Round 7\nno,x,y\n1,1,2\n", "line 2 has 'no', 'x', 'y', but no id"),
        ("id,x,y\na,1,2\n\nb,1,\n", "list.csv:4: y: is empty"),
        ("id,x,y,x2,y2\na,1,2,3\n", "list.csv:2: y2: is empty"),
        ("id,x,y\n,1,2\n", "list.csv:2: id: is missing"),
        ("id,x,y\na,1,2\na,3,4\n", "list.csv:3: id: duplicate id 'a'"),
        ("id,x,y\na,1,5,2,5\n", "list.csv:2: row: has more cells than the header"),
        (
            "id,x,y,duration\na,1,2,#VALUE!\n",
            "list.csv:2: duration: must be a finite number, not '#VALUE!'",
        ),
        ("id;x;y\na;1.234;2,5\n", "list.csv:2: x: '1.234' may be a decimal or thousands"),
        ('id,x,y\na,"1,234",2\n', "list.csv:2: x: '1,234' may be a decimal or thousands"),
        ('id,x,y,note\na,1,2,"open\nb,3,4,\nc,5,6,\n', "list.csv:2: a quote opens here"),
        pytest.param("id,x,y\n" + "a,1,2\n" * 10_001, "limit of 10,000", id="too long"),
    ],
)
def test_an_ambiguous_table_names_the_line_and_the_cause(load, text, problem):
    with pytest.raises(InputError) as refusal:
        load(text)
    assert [problem in each for each in refusal.value.problems] == [True]


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(CLEAN)),
            st.integers(0, 9),
            st.text(',;\t"\n\r .-e019xy:(m)h', max_size=5),
        ),
        max_size=5,
    )
)
def test_any_table_gives_tasks_or_our_own_error(load, edits):
    text = CLEAN
    for start, length, new in edits:
        text = text[:start] + new + text[start + length :]
    with contextlib.suppress(InputError):
        assert all(each.id and each.stations for each in load(text).tasks)


@pytest.mark.parametrize("heading", ["limit", "Limit (ppm·m)", "LIMIT [ppm m]"])
def test_a_limit_is_a_column_and_all_others_are_info(load, heading):
    first, second = load(f"id,x,y,{heading},Area\na,1,2,50,North\nb,1,3,,\n").tasks
    assert (first.limit, first.info, second.limit, second.info) == (50, {"Area": "North"}, None, {})


@pytest.mark.parametrize(
    ("heading", "text"), [("Limit (bar)", "16"), ("Limit", "Zone B"), ("Limits", "5")]
)
def test_an_older_list_whose_limit_is_something_else_still_opens(load, heading, text):
    mission = load(f"id,x,y,{heading}\na,1,2,{text}\n")
    assert (mission.tasks[0].limit, mission.tasks[0].info) == (None, {heading: text})
    assert repr(heading) in mission.warnings[0]
