import contextlib
import json

import pytest
import yaml
from helpers.missions import EXAMPLES, task
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner import InputError, Mission, Robot, TravelSettings, load_mission

ROBOTS = "robots: [{name: r1, home: [0, 0]}]\n"
CLEAN = """\
robots:
  - {name: r1, home: [0, 0], speed: 2.5, capabilities: [tdlas]}
tasks:
  - {id: Süd-1, at: [1000, 2], duration: 4}
  - id: pair
    stations: [{at: [1, 2, 0.5], needs: tdlas}, {at: [3, 4], needs: any}]
    after: [Süd-1]
"""
MISSION = Mission(
    [Robot("r1", (0, 0), speed=2.5, capabilities="tdlas")],
    [
        task("Süd-1", (1000, 2), duration=4),
        task("pair", (1, 2, 0.5), (3, 4), needs=["tdlas", "any"], after="Süd-1"),
    ],
)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("missions")

    def save_and_load(content, name="mission.yaml"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_mission(folder / name)

    return save_and_load


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "text", [CLEAN, json.dumps(yaml.safe_load(CLEAN), indent="\t", ensure_ascii=False)]
)
def test_any_encoding_and_line_end_gives_the_same_mission(load, text, encoding, line_end):
    mission = load(text.replace("\n", line_end).encode(encoding))
    assert mission == MISSION
    assert bool(mission.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("1000", "1e3"),
        ("2.5", '"2.5"'),
        ("[tdlas]", "TDLAS"),
        ("needs: tdlas", "needs: [Tdlas]"),
        ("[Süd-1]", "Su\u0308d-1"),
        ("speed: 2.5", "<<: {speed: 2.5}, start: null"),
        ("robots:", "---\nformat: 1\nrobots:"),
    ],
)
def test_other_spellings_give_the_same_mission(load, clean, typed):
    assert load(CLEAN.replace(clean, typed)) == MISSION


@pytest.mark.parametrize(
    "name", ["007", "1e3", "no", "12:30", "1.50", "null", "2024-01-02", "0x1F"]
)
def test_an_id_stays_as_typed(load, name):
    mission = load(
        f"{ROBOTS}tasks:\n- id: {name}\n  at: [1, 1]\n- {{id: next, at: [1, 1], after: [{name}]}}\n"
    )
    assert (mission.tasks[0].id, mission.tasks[1].after) == (name, (name,))


def test_travel_settings_and_their_files_are_read(load):
    travel = "{snap: 1, allow_unknown: yes, occupied_threshold: 99, inflated: true, "
    travel += f"keepout: {EXAMPLES}/rows.map.yaml}}"
    mission = load(f"{ROBOTS}map: {EXAMPLES}/rows.map.yaml\ntravel: {travel}\n")
    assert mission.travel == TravelSettings(1.0, True, 99, True, mission.map)


@pytest.mark.parametrize(
    ("clean", "typed", "problem"),
    [
        ("duration", "duraton", ":4: tasks[0].duraton: unknown key; did you mean 'duration'?"),
        ("home", "hom", ":2: robots[0].hom: unknown key; did you mean 'home'?"),
        ("name", "naem", ":2: robots[0].naem: unknown key; did you mean 'name'?"),
        ("robots", "Robots", ":1: Robots: unknown key; did you mean 'robots'?"),
        ("duration: 4", "duration: 4, duration: 5", ":4: tasks[0].duration: duplicate key"),
        ("duration: 4", "duration: .nan", ":4: tasks[0].duration: must be a finite number"),
        ("duration: 4", "duration: 1e999", ":4: tasks[0].duration: must be a finite number"),
        ("duration: 4", "duration: -4", ":4: tasks[0].duration: must not be negative"),
        ("duration: 4", "earliest: 9, latest: 4", ":4: tasks[0].latest: 4 is before earliest"),
        ("2.5", "0", ":2: robots[0].speed: must be above zero"),
        (
            "2.5",
            "'2,5'",
            ":2: robots[0].speed: must be a finite number, not '2,5'; write a decimal point",
        ),
        ("r1", "1st robot", ":2: robots[0].name: '1st robot' is not a valid ROS name"),
        ("[1000, 2]", "[1000]", ":4: tasks[0].at: must be a point"),
        ("[1000, 2]", "[1e12, 2]", ":4: tasks[0].at: must hold finite numbers"),
        (
            "tasks:",
            "  - {name: r1, home: [1, 1]}\ntasks:",
            ":3: robots[1].name: duplicate name 'r1'",
        ),
        ("tasks:", "tasks:\n  - {id: pair, at: [0, 0]}", ":6: tasks[2].id: duplicate id 'pair'"),
        (", needs: any", "", ":6: tasks[1].stations: name 'needs' on all"),
        ("robots:", "format: 2\nwheels: 4\nrobots:", ":1: format: 2 is newer"),
        ("robots:", "map: gone.yaml\nrobots:", "gone.yaml: cannot be read"),
        ("    after", "\tafter", "indent with spaces"),
        ("robots:", "format:\xa01\nrobots:", "line 1 holds a no-break space"),
        (CLEAN, "", "expected keys and values"),
    ],
)
def test_a_fault_gets_one_message_with_its_place_and_cause(load, clean, typed, problem):
    with pytest.raises(InputError) as refusal:
        load(CLEAN.replace(clean, typed))
    assert [problem in each and "mission.yaml" in each for each in refusal.value.problems] == [True]


def test_all_faults_are_reported_at_once_in_the_files_order(load):
    with pytest.raises(InputError) as refusal:
        load(CLEAN.replace("2.5", "0").replace("4}", "four}").replace("[Süd-1]", "[Sud-1]"))
    assert [problem.split(":")[1] for problem in refusal.value.problems] == ["2", "4", "7"]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        pytest.param("robots: " + "[" * 5_000, "nest", id="nesting"),
        pytest.param('{"robots": ' + "[" * 100_000, "levels deep", id="json nesting"),
        pytest.param(
            "a0: &a0 [x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(30)),
            "aliases",
            id="aliases",
        ),
        pytest.param("tasks: [" + "a," * 10_001 + "@", "too many tasks", id="unread tasks"),
        pytest.param(json.dumps({"tasks": [0] * 10_001}), "too many tasks", id="json tasks"),
        pytest.param("robots: &loop [*loop]", "no anchor before it", id="loop"),
        pytest.param("robots: [" + "{}," * 201 + "]", "the limit is 200", id="robots"),
        pytest.param(
            ROBOTS + "tasks: [" + "{stations: [a, b]}," * 5_001 + "]",
            "the limit is 10,000",
            id="stations",
        ),
    ],
)
def test_limits_are_refused_in_one_line(load, text, limit):
    with pytest.raises(InputError) as refusal:
        load(text)
    assert [limit in problem for problem in refusal.value.problems] == [True]


def test_a_file_above_50_mb_is_refused(tmp_path):
    with (tmp_path / "huge.yaml").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="50 MB"):
        load_mission(tmp_path / "huge.yaml")


KEYS = "robots tasks id at name home stations needs after travel keepout map format snap latest"
values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=4)
    ),
)
splices = st.lists(
    st.tuples(
        st.integers(0, len(CLEAN)),
        st.integers(0, 9),
        st.text("[]{}:,&*!?-'\"\n\t #0e.\\\0é", max_size=4),
    ),
    max_size=4,
)


@settings(max_examples=200)
@given(splices, values, st.binary(max_size=40), st.sampled_from(KEYS.split()))
def test_any_input_gives_a_mission_or_our_own_error(load, edits, value, noise, key):
    text = CLEAN
    for start, length, new in edits:
        text = text[:start] + new + text[start + length :]
    clean = yaml.safe_load(CLEAN)
    nested = clean | {"tasks": [each | {key: value} for each in clean["tasks"]]}
    for content in (text, noise, *map(json.dumps, (value, clean | {key: value}, nested))):
        with contextlib.suppress(InputError):
            assert load(content).robots
