import math
import random
from dataclasses import replace

import pytest
from helpers.exhaustive_charging import optimum
from helpers.missions import checked_plan, random_mission, reasons, seeds, stops, task
from hypothesis import given, settings

from mrta_planner import InputError, Mission, Robot, TravelSettings, check_plan, plan_mission
from mrta_planner.formats.schedule_file import schedule_rows
from mrta_planner.views.summary import summary

EAST_AND_WEST = [task("east", (40, 0), duration=10), task("west", (-40, 0), duration=10)]


def robot(name="r", **fields):
    return Robot(name, (0, 0), **{"endurance": 100, "charge_time": 50, **fields})


def with_batteries(mission, seed):
    rng = random.Random(seed)
    robots = [
        replace(
            each,
            endurance=rng.choice([30, 50, 80]),
            charge_time=rng.choice([0, 10, 120]),
            charge=rng.choice([1, 1, 0.5, 0]),
        )
        if rng.random() < 0.8
        else each
        for each in mission.robots
    ]
    return replace(mission, robots=robots)


def tiny_mission(seed):
    rng = random.Random(seed)

    def place():
        return rng.randint(-12, 12), rng.randint(-12, 12)

    robots = [
        Robot(f"r{n}", (n, 0), endurance=45, charge_time=rng.choice([0, 20, 90]), charge=charge)
        for n, charge in enumerate(rng.choices([1, 0.4], k=rng.choice([1, 2, 2])))
    ]
    tasks = [
        task(
            f"t{n}",
            *(place() for _ in range(len(robots) if n == 0 else 1)),
            duration=rng.choice([2, 8]),
            earliest=rng.choice([0, 0, 0, 60]),
        )
        for n in range(6 - len(robots))
    ]
    return Mission(robots, tasks)


def test_a_robot_charges_only_as_much_as_its_next_trip_needs():
    plan = checked_plan(Mission([robot()], EAST_AND_WEST))
    _, stop, _ = plan.routes[0].waypoints
    assert (stop.task, stop.role, stop.pose[:2]) == ("", "charge", (0, 0))
    assert (stop.arrive, stop.end, plan.makespan) == pytest.approx((90, 130, 220), abs=1e-4)
    assert "home (charge for 40 s)" in summary(plan)
    assert [row.get("role") for row in schedule_rows(plan)] == ["tdlas", "charge", "tdlas", None]


@pytest.mark.parametrize(
    ("fields", "makespan", "charges"),
    [
        ({"charge_time": 0}, 180, 1),
        ({"charge_time": 0, "charge": 0.1}, 180, 2),
        ({"charge": 0.1}, 265, 2),
        ({"endurance": 180}, 180, 0),
        ({"start": (30, 0), "charge": 0.6}, 195, 1),
    ],
)
def test_swaps_and_partly_charged_starts(fields, makespan, charges):
    plan = checked_plan(Mission([robot(**fields)], EAST_AND_WEST))
    assert (plan.makespan, stops(plan, "r").count("")) == (pytest.approx(makespan), charges)


def test_a_long_wait_is_spent_at_the_dock():
    plan = checked_plan(Mission([robot()], [task("late", (40, 0), earliest=500)]))
    assert plan.routes[0].waypoints[0].end == pytest.approx(460)


def test_a_task_beyond_every_battery_is_named_with_those_behind_it():
    tasks = [task("far", (60, 0)), task("next", (1, 0), after="far"), task("near", (2, 0))]
    plan = checked_plan(Mission([robot()], tasks))
    assert reasons(plan) == {"far": "endurance", "next": "predecessor"}
    assert "120.0 s" in plan.unassigned[0].detail
    assert stops(checked_plan(Mission([robot(), Robot("mains", (0, 0))], tasks)), "mains")


def test_a_robot_that_cannot_get_home_gets_a_warning_and_no_tasks():
    plan = checked_plan(Mission([robot(start=(30, 0), charge=0.1)], [task("a", (29, 0))]))
    assert reasons(plan) == {"a": "endurance"}
    assert plan.warnings == ("r has too little charge to get home, so it gets no tasks",)


def test_with_no_time_to_charge_the_more_valuable_task_stays():
    tasks = [EAST_AND_WEST[0], replace(EAST_AND_WEST[1], priority=2)]
    assert reasons(checked_plan(Mission([robot(home_by=200)], tasks))) == {"east": "no_room"}


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_mission_gets_its_optimum(seed):
    mission = tiny_mission(seed)
    plan = checked_plan(mission, generations=10)
    assert not plan.unassigned
    assert (
        plan.lower_bound
        <= plan.makespan
        == pytest.approx(optimum(mission, plan.makespan + 0.1), abs=1e-3)
    )


@settings(max_examples=60)
@given(seeds)
def test_any_mission_with_batteries_gets_a_valid_plan_and_a_valid_replan(seed):
    mission = with_batteries(random_mission(seed, tasks=9, rules=bool(seed % 2)), seed)
    plan = checked_plan(mission, generations=1)
    checked_plan(replace(mission, completed=["t0"]), generations=1, previous=plan)
    assert seed % 2 or "no_room" not in reasons(plan).values()


@pytest.mark.parametrize("seed", range(6))
def test_batteries_last_through_the_waits_of_traffic(seed):
    rng = random.Random(seed)
    robots = [
        Robot(f"r{n}", (2 * n, 0), radius=0.5, endurance=50, charge_time=20) for n in range(3)
    ]
    places = [(rng.uniform(-8, 12), rng.uniform(3, 14)) for _ in range(16)]
    tasks = [task(f"t{n}", at, duration=6) for n, at in enumerate(places)]
    tasks.append(task("beam", (-6, 2), (10, 2), duration=10))
    plan = checked_plan(Mission(robots, tasks, travel=TravelSettings(traffic=True)))
    assert not plan.unassigned
    assert any("" in stops(plan, each.name) for each in robots)


def test_the_checker_finds_a_flat_battery():
    plan = checked_plan(Mission([robot()], EAST_AND_WEST))
    for weaker in (robot(charge=0.8), robot(charge_time=51), robot(endurance=89)):
        assert "runs flat" in check_plan(Mission([weaker], EAST_AND_WEST), plan)[0]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"charge": 80}, r"charge: is a share from 0 to 1, not 80"),
        ({"endurance": 0}, "endurance: must be above zero"),
        ({"charge_time": math.nan}, "charge_time: must be a finite number"),
        ({"endurance": None}, "endurance: is missing"),
    ],
)
def test_a_bad_battery_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        plan_mission(Mission([robot(**fields)]))


def test_the_papers_solvers_refuse_batteries():
    with pytest.raises(InputError, match="endurance: the classical solver cannot honour it"):
        plan_mission(Mission([robot()], EAST_AND_WEST), solver="classical")
