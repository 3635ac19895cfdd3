import math
from dataclasses import replace

import numpy as np
import pytest
from helpers.missions import checked_plan, reasons, stops, task

from mrta_planner import (
    InputError,
    Mission,
    Robot,
    Station,
    Task,
    load_plan,
    plan_mission,
    save_plan,
)

SENSOR = Robot("sensor", (0, 0), capabilities="tdlas")
MIRROR = Robot("mirror", (0, 10), capabilities="reflector")
BEAM = task("beam", (10, 0), (10, 10), duration=5)


def test_a_battery_too_small_for_the_far_tank():
    plan = checked_plan(
        Mission([replace(SENSOR, home_by=100)], [task("near", (10, 0)), task("far", (60, 0))])
    )
    assert (stops(plan, "sensor"), reasons(plan)) == (["near"], {"far": "home_by"})
    assert "120.0 s" in plan.unassigned[0].detail


def test_a_reflector_that_comes_on_shift_late():
    plan = checked_plan(
        Mission([SENSOR, replace(MIRROR, available_at=100)], [BEAM, task("valve", (-20, 0))])
    )
    assert stops(plan, "sensor") == ["valve", "beam"]
    assert {stop.start for _, stop in plan.teams()["beam"]} == {110}
    assert plan.makespan == 125


def test_two_urgent_tasks_of_which_only_one_fits():
    tasks = [
        task("smell", (5, 0), latest=12),
        task("alarm", (-10, 0), latest=12, priority=5),
        task("check", (1, 0), after="smell"),
    ]
    plan = checked_plan(Mission([SENSOR], tasks))
    assert (stops(plan, "sensor"), reasons(plan)) == (
        ["alarm"],
        {"smell": "no_room", "check": "predecessor"},
    )


def test_two_small_priorities_outweigh_one_larger():
    tasks = [
        task("big", (-10, 0), latest=10, priority=0.25),
        *(task(f"small{n}", (10, 0), latest=10, priority=n / 10) for n in (1, 2)),
    ]
    assert reasons(checked_plan(Mission([SENSOR], tasks))) == {"big": "no_room"}


def test_a_window_that_closes_before_anyone_can_come():
    plan = checked_plan(
        Mission(
            [SENSOR],
            [task("first", (5, 0), duration=20), task("then", (6, 0), after="first", latest=15)],
        )
    )
    assert reasons(plan) == {"then": "time_window"}
    assert "before 25.0 s" in plan.unassigned[0].detail


def test_a_robot_that_cannot_be_home_in_time_goes_straight_home():
    late = Robot("late", (0, 0), start=(50, 0), home_by=20)
    plan = checked_plan(Mission([late, SENSOR], [task("t", (20, 0))]))
    assert (stops(plan, "late"), plan.routes[0].finish) == ([], 50)
    assert "late cannot be home by 20 s" in plan.warnings[0]


def test_a_completed_task_is_not_planned_and_satisfies_after():
    tasks = [task("done", (50, 0)), task("next", (1, 0), after=["done", "yesterday"])]
    plan = checked_plan(Mission([SENSOR], tasks, completed=["done", "yesterday"]))
    assert (stops(plan, "sensor"), plan.unassigned) == (["next"], ())


def test_a_task_keeps_to_its_own_robots():
    robots = [SENSOR, Robot("certified", (99, 0))]
    assert stops(
        checked_plan(Mission(robots, [task("t", (1, 0), robots="certified")])), "certified"
    ) == ["t"]


def test_a_beam_with_no_reflector_in_the_fleet_is_listed_and_the_rest_is_planned():
    plan = checked_plan(Mission([SENSOR, replace(SENSOR, name="twin")], [BEAM, task("t", (1, 0))]))
    assert (reasons(plan), list(plan.teams())) == ({"beam": "no_capable_team"}, ["t"])


def test_a_cycle_and_an_unknown_id_name_their_tasks():
    tasks = [
        task("pump", (1, 0), after="valve"),
        task("valve", (2, 0), after="pump"),
        task("tank", (3, 0), after="pmup"),
    ]
    with pytest.raises(InputError) as refusal:
        plan_mission(Mission([SENSOR], tasks))
    unknown, cycle = refusal.value.problems
    assert "task 'tank' names the unknown task 'pmup'; did you mean 'pump'?" in unknown
    assert "'pump'" in cycle and "'valve'" in cycle


def test_headings_follow_the_station_then_its_target_then_the_partner_then_the_arrival():
    tasks = [
        BEAM,
        task("fixed", (3, 0, 1.0)),
        Task("aimed", [Station((4, 0), look_at=(3, -1, 2))]),
        task("free", (-2, 2), latest=3),
    ]
    teams = checked_plan(Mission([SENSOR, MIRROR], tasks)).teams()
    yaws = {name: [stop.pose[2] / math.pi for _, stop in team] for name, team in teams.items()}
    assert yaws == {"beam": [0.5, -0.5], "fixed": [1 / math.pi], "aimed": [-0.75], "free": [0.75]}


@pytest.mark.parametrize("solver", ["memetic", "subpopulation", "classical"])
@pytest.mark.parametrize(
    ("robots", "places", "makespan"),
    [
        (2, [], 0),
        (1, [(3, 4)], 12),
        (5, [(3, 4), (-3, 4)], 12),
        (2, [(3, 4)] * 4, 12),
        (2, [(0, 0)] * 2, 0),
    ],
)
def test_degenerate_missions(solver, robots, places, makespan):
    fleet = [Robot(f"r{n}", (0, 0), stop_overhead=1) for n in range(robots)]
    plan = checked_plan(
        Mission(fleet, [task(f"t{n}", at) for n, at in enumerate(places)]), solver=solver
    )
    assert (plan.makespan, plan.unassigned) == (makespan, ())


def test_a_misspelt_setting_is_named():
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        plan_mission(Mission([SENSOR]), timelimit=1)


def test_a_setting_that_the_solver_does_not_use_gets_a_warning():
    assert (
        plan_mission(Mission([SENSOR]), mutation="swap")
        .warnings[0]
        .startswith("mutation: no effect")
    )


def test_numpy_numbers_give_a_plan_that_can_be_saved(tmp_path):
    tasks = [task("t", np.array([3, 4]), duration=np.float32(2), earliest=np.int64(1))]
    save_plan(checked_plan(Mission([SENSOR], tasks)), tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json").makespan == 12
