from dataclasses import replace

import pytest
from helpers.missions import EXAMPLES, checked_plan, stops, task

from mrta_planner import load_mission, plan_mission


@pytest.fixture(scope="module")
def shift():
    mission = load_mission(EXAMPLES / "shift_rules.yaml")
    return mission, plan_mission(mission, generations=15)


@pytest.mark.parametrize("generations", [0, 1, 4])
def test_unchanged_input_is_never_worse(shift, generations):
    mission, before = shift
    after = plan_mission(mission, previous=before, generations=generations, seed=9)
    assert (len(after.unassigned), after.makespan) <= (
        len(before.unassigned),
        before.makespan + 1e-9,
    )


def test_a_small_change_does_not_reshuffle_the_fleet(shift):
    mission, before = shift
    extra = task("extra", before.routes[0].waypoints[3].pose[:2])
    after = plan_mission(
        replace(mission, tasks=[*mission.tasks, extra]), previous=before, generations=4, seed=9
    )
    kept = sum(len(set(stops(before, r.name)) & set(stops(after, r.name))) for r in mission.robots)
    assert kept >= 0.9 * sum(len(route.waypoints) for route in before.routes)
    assert "extra" in after.teams()


def test_robots_and_tasks_may_come_go_and_move(shift):
    mission, before = shift
    first, _, *others = mission.robots
    robots = [
        replace(first, start=(30.05, 2.05), available_at=40),
        replace(first, name="fresh"),
        *others,
    ]
    tasks = [replace(each, stations=each.stations[::-1]) for each in mission.tasks]
    changed = replace(mission, robots=robots, tasks=tasks, completed=stops(before, first.name)[:4])
    assert stops(checked_plan(changed, previous=before), "fresh")
