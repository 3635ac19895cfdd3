"""`between`: spans of the day, by the clock."""

import json
import time
from dataclasses import replace
from datetime import datetime

import pytest
from helpers.missions import task
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner import (
    InputError,
    Mission,
    Robot,
    TravelSettings,
    check_plan,
    load_mission,
    load_plan,
    plan_mission,
)
from mrta_planner.cli.main import main
from mrta_planner.model.permits import next_span

BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"
SPRING, AUTUMN, HOUR = "2027-03-28", "2027-10-31", 3_600
ROBOT = Robot("r", (0, 0), radius=0.3)


@pytest.fixture(autouse=True, scope="module")
def in_berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", BERLIN)
        time.tzset()
        yield
    time.tzset()


def planned(mission, start):
    start = datetime.fromisoformat(start)
    plan = plan_mission(mission, generations=1, start_time=start)
    assert check_plan(mission, plan, start) == []
    return plan


@pytest.mark.parametrize(
    ("between", "now", "hours"),
    [
        (("10:00", "10:30"), "2027-01-04T08:00", (2, 2.5)),
        (("10:00", "10:30"), "2027-01-04T10:15", (-0.25, 0.25)),
        (("10:00", "10:30"), "2027-01-04T10:30", (23.5, 24)),
        (("22:00", "6:00"), "2027-01-04T21:00", (1, 9)),
        (("22:00", "6:00"), "2027-01-04T05:00", (-7, 1)),
        (("9:30 pm", "24:00"), "2027-01-04T12:00", (9.5, 12)),
        (("22:00", "06:00"), "2027-03-27T21:00", (1, 8)),
        (("22:00", "06:00"), "2027-10-30T21:00", (1, 10)),
        (("04:00", "05:00"), f"{SPRING}T01:00", (2, 3)),
        (("02:30", "04:00"), f"{SPRING}T01:00", (1, 2)),
        (("01:30", "02:30"), f"{SPRING}T01:00", (0.5, 1)),
        (("02:15", "02:45"), f"{SPRING}T01:00", (24.25, 24.75)),
        (("02:30", "04:00"), f"{AUTUMN}T01:00", (2.5, 4)),
        (("01:30", "02:30"), f"{AUTUMN}T01:00", (0.5, 1.5)),
        (("02:15", "02:45"), f"{AUTUMN}T01:00", (1.25, 1.75)),
    ],
)
def test_the_first_span_that_has_not_ended(between, now, hours):
    now = datetime.fromisoformat(now).timestamp()
    assert tuple((each - now) / HOUR for each in next_span(between, now)) == hours


@settings(max_examples=25)
@given(
    st.sampled_from([SPRING, AUTUMN, "2027-10-30"]),
    st.lists(st.integers(0, 95), min_size=3, max_size=3, unique=True),
    st.booleans(),
)
def test_the_checker_reads_the_clock_and_agrees(day, quarters, traffic):
    start, *between = (f"{each // 4:02}:{15 * (each % 4):02}" for each in quarters)
    tasks = [task("hot", (9, 0), duration=60, between=between), task("free", (4, 4))]
    plan = planned(
        Mission([ROBOT], tasks, travel=TravelSettings(traffic=traffic)), f"{day}T{start}"
    )
    assert not plan.unassigned


def test_the_whole_measurement_lies_in_the_span():
    mission = Mission([ROBOT], [task("hot", (10, 0), duration=60, between=("10:00", "10:30"))])
    assert planned(mission, "2027-01-04T10:28:49").teams()["hot"][0][1].latest == 11
    assert "waits for the next span of 'hot'" in planned(mission, "2027-01-04T11:00").warnings[0]
    for start in "10:28:51", "10:29:30":
        (left,) = planned(mission, f"2027-01-04T{start}").unassigned
        assert left.reason == "time_window" and "10:30" in left.detail


def test_the_checker_rejects_a_plan_for_another_time():
    mission = Mission([ROBOT], [task("hot", (10, 0), duration=60, between=("10:00", "10:30"))])
    plan = planned(mission, "2027-01-04T09:00")
    for start in "08:59", "09:29:30":
        assert (
            "is not between"
            in check_plan(mission, plan, datetime.fromisoformat(f"2027-01-04T{start}"))[0]
        )
    late = Mission([ROBOT], [task("hot", (10, 0), duration=60, earliest=25 * HOUR)])
    tomorrow = planned(late, "2027-01-04T09:00")
    assert "first span" in check_plan(mission, tomorrow, datetime(2027, 1, 4, 9, 0))[0]


@pytest.mark.parametrize("traffic", [False, True])
@pytest.mark.parametrize("battery", [{}, {"endurance": 300, "charge_time": 100}])
def test_a_long_wait_is_spent_at_home(traffic, battery):
    tasks = [
        task("first", (20, 5), duration=5, between=("09:00", "09:10")),
        task("hot", (20, 0), (20, 3), duration=60, between=("10:00", "10:30")),
    ]
    robots = [replace(ROBOT, **battery), Robot("m", (0, 2), radius=0.3)]
    plan = planned(
        Mission(robots, tasks, travel=TravelSettings(traffic=traffic)), "2027-01-04T09:00"
    )
    for _, stop in plan.teams()["hot"]:
        assert stop.start == pytest.approx(HOUR, abs=0.01) and stop.start - stop.arrive < 20


def test_with_traffic_a_short_wait_is_spent_at_the_stop_before():
    tasks = [task("a", (100, 0)), task("hot", (105, 0), between=("09:03", "09:10"), after="a")]
    plan = planned(Mission([ROBOT], tasks, travel=TravelSettings(traffic=True)), "2027-01-04T09:00")
    first, hot = plan.routes[0].waypoints
    assert (first.end, hot.start) == (100, 180) and hot.arrive > 160


def test_plan_and_check_take_the_start_time(tmp_path, capsys):
    file, saved = tmp_path / "mission.json", tmp_path / "plan.json"
    hot = {"id": "hot", "at": [4, 2], "duration": 60, "between": ["23:50", "0:10"], "urgent": True}
    file.write_text(json.dumps({"robots": [{"name": "r", "home": [0, 0]}], "tasks": [hot]}))
    options = ["--generations", "1", "-o", str(saved)]
    assert main(["plan", str(file), "--start-time", "23:00", *options]) == 0
    (stop,) = load_plan(saved).routes[0].visits
    assert (stop.start, stop.between) == (3_000, ("23:50", "0:10"))
    assert main(["check", str(file), str(saved), "--start-time", "23:00"]) == 0
    assert main(["check", str(file), str(saved), "--start-time", "22:00"]) == 1
    with pytest.raises(SystemExit):
        main(["check", str(file), str(saved), "--start-time", "25:00"])
    assert "'25:00' is no time" in capsys.readouterr().err


def mission_with(folder, table):
    (folder / "tasks.csv").write_text(table)
    (folder / "mission.yaml").write_text("robots: [{name: r, home: [0, 0]}]\ntasks: tasks.csv")
    return load_mission(folder / "mission.yaml")


def test_a_table_has_from_until_and_urgent(tmp_path):
    mission = mission_with(
        tmp_path, "id,x,y,From (hh:mm),Until,Urgent\na,1,1,22:00,6:00 AM,x\nb,2,2,,,no"
    )
    assert [(it.between, it.urgent) for it in mission.tasks] == [
        (("22:00", "6:00 AM"), True),
        ((), False),
    ]
    assert not mission.warnings


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("From,Until", "T-101,P-7"),
        ("From,Until", "2026-01-01,2026-03-01"),
        ("From", "10:00"),
        ("Urgent", "rather"),
    ],
)
def test_an_older_table_may_mean_something_else_by_those_headings(tmp_path, columns, cells):
    mission = mission_with(tmp_path, f"id,x,y,{columns}\na,1,1,{cells}")
    (only,) = mission.tasks
    assert (only.between, only.urgent, ",".join(only.info.values())) == ((), False, cells)
    assert "is only info" in mission.warnings[0]


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("from,until\na,1,1,10:00,", "tasks.csv:2: until: is empty"),
        ("from,until\na,1,1,10:00,25:00", "tasks.csv:2: until: '25:00' is no time of day"),
        ("from,until\na,1,1,10:00,10:00", "tasks.csv:2: from: begins and ends at the same time"),
        ("earliest\na,1,1,10:00", "use 'between' .in a table, 'from' and 'until'"),
    ],
)
def test_a_bad_span_is_named(tmp_path, table, complaint):
    with pytest.raises(InputError, match=complaint) as error:
        mission_with(tmp_path, f"id,x,y,{table}")
    assert len(error.value.problems) == 1
