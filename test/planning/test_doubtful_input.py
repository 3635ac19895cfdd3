"""Input that is valid but suspect, and keep-out masks as the cause of what goes wrong."""

import numpy as np
import pytest
from helpers.missions import task

from mrta_planner import GridMap, Mission, Robot, TravelSettings, check_plan, plan_mission

ROBOT = Robot("r1", (1.05, 1.05))


def planned(tasks, robots=(ROBOT,), band=None, threshold=65):
    """`band` is the value of the mask from x = 4 to x = 6."""
    cells, mask = np.zeros((30, 100)), np.zeros((30, 100))
    mask[:, 40:60] = band or 0
    travel = TravelSettings(keepout=GridMap(mask, 0.1), occupied_threshold=threshold)
    mission = Mission(robots, tasks, *((GridMap(cells, 0.1), travel) if band else ()))
    plan = plan_mission(mission, generations=1)
    assert check_plan(mission, plan) == []
    return plan


@pytest.mark.parametrize(
    ("places", "warning"),
    [
        ([(3, 4, 90), (5, 4, 0)], "a yaw is in radians, but 't0' has 90"),
        ([(8.4012, 49.0101), (8.4032, 49.0121)], "longitude and latitude"),
        ([(-122.41, 37.77), (-122.42, 37.78)], "longitude and latitude"),
        ([(3, 4, 6.2832), (3.5, 4, -3.15)], None),
        ([(8.4, 49.01)], None),
    ],
)
def test_degrees_get_a_warning(places, warning):
    plan = planned([task(f"t{n}", at) for n, at in enumerate(places)])
    assert [warning in each for each in plan.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("band", "threshold", "blocks"),
    [(70, 65, False), (99, 65, False), (100, 65, True), (1, 1, True)],
)
def test_a_mask_blocks_where_it_would_in_nav2(band, threshold, blocks):
    plan = planned([task("a", (9, 2))], band=band, threshold=threshold)
    assert ["because of the keep-out mask" in each.detail for each in plan.unassigned] == (
        [True] * blocks
    )
    assert any("grey cells" in each for each in plan.warnings) != blocks


def test_a_station_in_the_mask_names_it():
    plan = planned([task("deep", (5, 2)), task("edge", (4.2, 2))], band=100)
    assert "(5.00, 2.00) lies in the keep-out mask" in plan.unassigned[0].detail
    assert "(4.20, 2.00) lies in the keep-out mask; moved" in plan.warnings[0]


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ((5, 1), "its start (5.00, 1.00) lies in the keep-out mask"),
        ((9, 1), "no path joins its start and its home, because of the keep-out mask"),
    ],
)
def test_a_task_is_not_blamed_for_its_robots_start(start, cause):
    plan = planned([task("a", (2, 2))], [Robot("r1", (1, 1), start)], band=100)
    assert f"r1 gets no tasks: {cause}" in plan.warnings[0]
    assert f"r1: {cause}" in plan.unassigned[0].detail
    assert "Move that robot" in plan.unassigned[0].detail


def test_a_task_far_from_every_robot_gets_a_warning():
    tasks = [task("utm", (456_001, 1)), task("pipeline", (30_000, 0))]
    (warning,) = planned(tasks).warnings
    assert warning.startswith("'utm' is 456 km from the nearest robot")
    assert not planned(tasks, [ROBOT, Robot("r2", (456_000, 0))]).warnings
