"""An urgent task is begun by whoever can be there first."""

import math
import random
from dataclasses import replace

import pytest
from helpers.missions import checked_plan, task
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner import Mission, Robot, TravelSettings, plan_mission


def start_of(plan, name):
    return plan.teams()[name][0][1].start


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 2), st.booleans())
def test_it_starts_as_soon_as_any_team_can_be_there(seed, size, has_a_previous_plan):
    rng = random.Random(seed)

    def place():
        return rng.uniform(0, 50), rng.uniform(0, 50)

    robots = [
        Robot(f"r{n}", place(), place(), rng.uniform(0.5, 2), available_at=rng.uniform(0, 9))
        for n in range(3)
    ]
    tasks = [task(f"t{n}", place(), duration=3, priority=1000) for n in range(9)]
    mission = Mission(robots, [*tasks, task("smell", *(place() for _ in range(size)), duration=30)])
    previous = checked_plan(mission, generations=1) if has_a_previous_plan else None
    smell = replace(mission.tasks[-1], urgent=True)
    plan = checked_plan(replace(mission, tasks=[*tasks, smell]), generations=1, previous=previous)
    arrivals = [
        [it.available_at + math.dist(it.start, station.at) / it.speed for it in robots]
        for station in smell.stations
    ]
    pairs = [(a, b) for a in range(3) for b in range(3) if (a != b) == (size == 2)]
    soonest = min(max(arrivals[0][a], arrivals[-1][b]) for a, b in pairs)
    assert not plan.unassigned and start_of(plan, "smell") == pytest.approx(soonest, abs=0.01)
    assert plan.teams()["smell"][0][1].latest is None, "or a late robot would skip it"


@pytest.mark.parametrize("traffic", [False, True])
def test_several_come_nearest_first_with_what_they_follow(traffic):
    tasks = [task(f"t{n}", (-3 * n, 2), duration=5) for n in range(1, 5)]
    tasks += [task("far", (30, 0), urgent=True, after="valve"), task("valve", (20, 0), duration=2)]
    tasks.append(task("late", (31, 0), earliest=70))  # so the shortest round ends on this side
    tasks.append(task("near", (10, 0), duration=1, urgent=True))
    mission = Mission(
        [Robot("r", (0, 0), radius=0.3)], tasks, travel=TravelSettings(traffic=traffic)
    )
    plan = checked_plan(mission, generations=1)
    assert [start_of(plan, it) for it in ("near", "valve", "far")] == pytest.approx([10, 21, 33])


def test_a_low_battery_takes_only_the_charge_that_the_errand_needs():
    robot = Robot("r", (0, 0), endurance=100, charge_time=100, charge=0.1)
    tasks = [task("smell", (20, 0), duration=10, urgent=True), task("t", (21, 0), duration=30)]
    plan = checked_plan(Mission([robot], tasks), generations=2)
    assert not plan.unassigned and start_of(plan, "smell") == pytest.approx(40 + 20, abs=0.01)


def test_it_outweighs_other_tasks_but_a_follow_up_does_not():
    tasks = [task("due", (-10, 0), latest=12, priority=50), task("smell", (10, 0), latest=99)]
    mission = Mission([Robot("r", (0, 0))], tasks)
    assert not plan_mission(mission, generations=2, follow_ups=["smell"]).unassigned
    urgent = replace(mission, tasks=[tasks[0], replace(tasks[1], urgent=True)])
    assert [left.task for left in checked_plan(urgent, generations=2).unassigned] == ["due"]


def test_one_that_cannot_be_done_holds_nothing_up():
    tasks = [task("smell", (500, 0), urgent=True), task("t", (1, 0))]
    plan = checked_plan(Mission([Robot("r", (0, 0), home_by=60)], tasks), generations=1)
    assert (list(plan.teams()), plan.unassigned[0].reason) == (["t"], "home_by")
