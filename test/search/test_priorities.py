"""Overbooked missions, and those whose makespan is fixed by something late."""

import math
import random
from dataclasses import replace

import pytest
from helpers.missions import checked_plan, random_mission, seeds, task
from hypothesis import given, settings

from mrta_planner import Mission, Robot

FLANGES = [task(f"flange{n}", (-20 - n % 5, n // 5), duration=10) for n in range(24)]
GROUP = [task(f"in{n}", (-100, n / 100), duration=3, after="gate") for n in range(30)]
CASES = {
    "an urgent task": (360, FLANGES, [task("leak", (160, 0), duration=10, priority=1000)]),
    "an urgent task behind another": (
        348,
        FLANGES,
        [
            task("valve", (157, 0), duration=10),
            task("leak", (158, 0), duration=10, after="valve", priority=1000),
        ],
    ),
    "a group behind one task": (
        325,
        [task(f"yard{n}", (10, n / 100), duration=16) for n in range(30)],
        [task("gate", (-100, 0), duration=20), *GROUP],
    ),
    "many small tasks": (
        200,
        [task("far", (95, 0), priority=60)],
        [task(f"small{n}", (-10 - n, 0), duration=10, priority=5) for n in range(13)],
    ),
}


def served(mission, plan):
    return sum(each.priority for each in mission.tasks if each.id in plan.teams())


@pytest.mark.parametrize("is_warm", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_room_is_made_for_what_is_worth_more(case, is_warm):
    home_by, lesser, better = CASES[case]
    robots = [Robot("r1", (0, 0), home_by=home_by)]
    before = checked_plan(Mission(robots, lesser)) if is_warm else None
    plan = checked_plan(Mission(robots, [*lesser, *better]), previous=before, generations=2)
    assert set(plan.teams()) == {each.id for each in better}


def test_an_urgent_task_whose_robot_leaves_goes_to_another():
    leak = task("leak", (160, 0), duration=10, priority=1000)
    robots = [Robot(name, (0, 0), home_by=360) for name in ("r1", "r2")]
    before = checked_plan(Mission(robots, [*FLANGES, leak]))
    others = [each for each in robots if each.name != before.teams()["leak"][0][0]]
    assert "leak" in checked_plan(Mission(others, [*FLANGES, leak]), previous=before).teams()


def planted(seed):
    """Each robot has just the time for one far errand, which beats all that lies near home."""
    rng = random.Random(seed)
    robots = [Robot(f"r{n}", (0, 0), home_by=400) for n in range(rng.randint(1, 4))]
    errands = []
    for n in range(len(robots)):
        angle, size = math.tau * n / len(robots), rng.choice([1, 2, 12])
        at = 170 * math.cos(angle), 170 * math.sin(angle)
        values = [1, 1000] if size == 2 else [1000 / size] * size
        errands += [
            task(f"e{n}-{k}", at, duration=55 / size, priority=value)
            for k, value in enumerate(values)
        ]
        if size > 1 and rng.random() < 0.7:
            errands[1 - size :] = [replace(t, after=f"e{n}-0") for t in errands[1 - size :]]
    near = [
        task(f"n{k}", (rng.uniform(-30, 30), rng.uniform(-30, 30)), duration=rng.uniform(15, 40),
             priority=10 ** rng.uniform(0, 1.4))
        for k in range(rng.randint(30, 200 - len(errands)))
    ]  # fmt: skip
    return Mission(robots, [*near, *errands]), errands


@settings(max_examples=25)
@given(seed=seeds)
def test_a_planted_better_plan_is_matched_cold_and_warm(seed):
    mission, errands = planted(seed)
    before = checked_plan(replace(mission, tasks=mission.tasks[: -len(errands)]), generations=1)
    for previous in (None, before):
        plan = checked_plan(mission, previous=previous, generations=3, seed=seed)
        assert served(mission, plan) >= sum(each.priority for each in errands) - 1e-6


FOUR = [Robot(f"r{n}", (2 * n, 0)) for n in range(4)]
ROUND = [task(f"t{n}", (20 + n % 4, 10 + n // 4), duration=60) for n in range(16)]


@pytest.mark.parametrize(
    ("robots", "tasks", "cause"),
    [
        ([Robot("late", (9, 0), (9.1, 0), available_at=3600)], [], "late, which comes on shift at"),
        ([Robot("far", (9, 0), (2009, 0), available_at=1)], [], "far, which needs 2000.0 s to get"),
        ([], [task("permit", (5, 5), earliest=3000)], "'permit', which starts at 3000.0 s"),
        ([], [task(f"p{n}", (5, n), duration=50, earliest=900) for n in range(9)], "fixed by 'p"),
        (
            [Robot("late", (9, 0), available_at=2000)],
            [task("own", (5, 5), robots="late", after="t3")],
            "'own', which starts at",
        ),
    ],
)
def test_what_fixes_the_makespan_does_not_delay_the_other_tasks(robots, tasks, cause):
    alone = checked_plan(Mission(FOUR, ROUND)).makespan
    plan = checked_plan(Mission([*FOUR, *robots], [*ROUND, *tasks]))
    ends = [team[0][1].end for name, team in plan.teams().items() if name.startswith("t")]
    assert not plan.unassigned and max(ends) <= alone
    assert [cause in each for each in plan.warnings] == [True]


@settings(max_examples=25)
@given(seed=seeds)
def test_a_late_window_leaves_any_plan_valid(seed):
    mission = random_mission(seed, tasks=8, rules=seed % 2 > 0)
    late = task("late", (3, 3), earliest=random.Random(seed).uniform(50, 300))
    checked_plan(replace(mission, tasks=[*mission.tasks, late]))
