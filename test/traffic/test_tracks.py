from dataclasses import replace

import numpy as np
import pytest
from helpers.aisles import aisle_mission
from helpers.lanes import CASES, TRAFFIC
from helpers.missions import checked_plan, random_mission, reasons, seeds, task
from hypothesis import given, settings

from mrta_planner import Mission, Robot, TravelSettings, check_plan, load_plan, save_plan
from mrta_planner.views.scene import all_halts_of, spans_of


def least_gap(plan):
    times, tracks = np.arange(0, plan.makespan, 0.02), [np.array(r.track).T for r in plan.routes]
    a, b = (np.interp(times, t, x) + 1j * np.interp(times, t, y) for t, x, y in tracks)
    return abs(a - b).min()


@pytest.mark.parametrize("case", CASES)
def test_robots_that_are_in_each_others_way_serve_every_task(case):
    plan = checked_plan(CASES[case])
    assert (plan.unassigned, plan.warnings) == ((), ())


@pytest.mark.parametrize("case", [case for case in CASES if case != "one dock"])
def test_without_traffic_they_get_one_warning_that_names_it(case):
    (warning,) = checked_plan(replace(CASES[case], travel=TravelSettings())).warnings
    assert "set traffic" in warning


@pytest.mark.parametrize("seed", range(6))
def test_a_mission_in_aisles_and_rooms_is_served_whole(seed):
    assert not checked_plan(aisle_mission(seed, tasks=12), generations=6).unassigned


@settings(max_examples=30)
@given(seeds)
def test_any_mission_with_rules_gets_valid_tracks_and_a_valid_replan(seed):
    mission = random_mission(seed, tasks=7, rules=True, extent=12)
    robots = [replace(each, radius=0.2 + 0.1 * n) for n, each in enumerate(mission.robots)]
    mission = replace(mission, robots=robots, travel=TRAFFIC)
    checked_plan(replace(mission, completed=["t0"]), previous=checked_plan(mission))


def test_partners_that_cannot_stand_together_make_a_task_unreachable():
    robots = [Robot("a", (0, 0), radius=0.3), Robot("b", (0, 2), radius=0.3)]
    plan = checked_plan(Mission(robots, [task("beam", (5, 1), (5.4, 1))], travel=TRAFFIC))
    assert reasons(plan) == {"beam": "unreachable"}
    assert "0.40 m apart" in plan.unassigned[0].detail


def test_a_plan_goes_round_an_obstacle():
    mission = Mission([Robot("a", (0, 0), radius=0.3)], [task("t", (8, 0))], travel=TRAFFIC)
    track = checked_plan(mission, obstacles=[(4, 0, 0.5)]).routes[0].track
    assert max(abs(y) for _, _, y in track) >= 0.8


@pytest.mark.parametrize("its_goal", [(0.6, 6), (9, 0), (-8, 0)])
def test_robots_that_start_too_close_come_no_closer(its_goal):
    robots = [Robot("a", (0, 0), radius=0.32), Robot("b", (0.6, 0), radius=0.32, available_at=3)]
    tasks = [task("past", (8, 0), robots=["a"]), task("own", its_goal, robots=["b"])]
    plan = checked_plan(Mission(robots, tasks, travel=TRAFFIC))
    assert not plan.unassigned and least_gap(plan) > 0.57


@pytest.mark.parametrize("has_work", [False, True])
def test_a_robot_that_stands_at_anothers_home_leaves_before_that_one_comes(has_work):
    robots = [
        Robot("a", (0, 0), start=(0, 4), radius=0.3),
        Robot("b", (9, 0), start=(0.3, 0), radius=0.3, available_at=10),
    ]
    tasks = [task("own", (1, 3), robots=["a"]), task("its", (7, 2), robots=["b"])]
    plan = checked_plan(Mission(robots, tasks[: 1 + has_work], travel=TRAFFIC))
    assert not plan.unassigned and least_gap(plan) > 0.59
    assert [route.track[-1][1:] for route in plan.routes] == [(0, 0), (9, 0)]


def test_tracks_come_back_from_their_file_and_their_halts_are_shown(tmp_path):
    plan = checked_plan(CASES["head on"])
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan
    waits = [
        span for route in plan.routes for span in spans_of(route, 0) if span.activity == "waiting"
    ]
    halts = [halt for route in plan.routes for halt in all_halts_of(route, 0)]
    assert halts and {halt[:2] for halt in halts} <= {span[1:3] for span in waits}


@pytest.mark.parametrize(
    ("case", "fault"),
    [("head on", "west and east meet"), ("a station in a beam", "c cuts the beam")],
)
def test_the_checker_finds_an_encounter(case, fault):
    mission = CASES[case]
    pointlike = replace(mission, robots=[replace(each, radius=0.0) for each in mission.robots])
    assert any(fault in each for each in check_plan(mission, checked_plan(pointlike)))


def test_the_checker_finds_a_track_that_is_missing_or_too_fast():
    mission = Mission([Robot("a", (0, 0))], [task("t", (8, 0))], travel=TRAFFIC)
    plan = checked_plan(mission)
    for track, fault in (
        ((), "no track"),
        (((0, 0, 0), (1, 8, 0), (8, 8, 0), (16, 0, 0)), "too fast"),
    ):
        spoilt = replace(plan, routes=(replace(plan.routes[0], track=track),))
        assert fault in check_plan(mission, spoilt)[0]
