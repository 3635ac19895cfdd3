import math

import numpy as np
import pytest
from helpers.missions import checked_plan, drawn, reasons, stops, task

from mrta_planner import GridMap, Mission, Robot, TravelSettings

TWO_DOORS = drawn("""
    .....#.....
    ...........
    ...........
    ...........
    .....#.....
    .....#.....
    .....#.....
    ...........
    .....#.....
""")
TWO_ROOMS = drawn("....#.... ....#.... ....#....")


def walled(*columns, value=100):
    """A room of 4 by 1 metres, with walls right across it."""
    cells = np.zeros((10, 40))
    cells[:, columns] = value
    return GridMap(cells, 0.1)


def one_trip(grid, goal, radius=0.0, home=(0.55, 0.55), **travel):
    return checked_plan(
        Mission(
            [Robot("r", home, radius=radius)], [task("t", goal)], grid, TravelSettings(**travel)
        )
    )


def test_a_robot_too_wide_for_the_door_goes_round():
    slim, wide = (one_trip(TWO_DOORS, (9.5, 1.5), radius, (1.5, 1.5)) for radius in (0.5, 1.0))
    assert slim.makespan == 16
    assert max(y for _, y in wide.routes[0].waypoints[0].path) == 6.5


def test_a_robot_too_wide_for_every_door_leaves_the_task_to_another():
    robots = [Robot("wide", (1.5, 1.5), radius=2.0, speed=10), Robot("slim", (0.5, 0.5), speed=0.1)]
    assert stops(checked_plan(Mission(robots, [task("t", (9.5, 1.5))], TWO_DOORS)), "slim") == ["t"]


def test_robots_in_separate_rooms_each_serve_their_own():
    robots = [Robot("west", (0.5, 0.5)), Robot("east", (8.5, 0.5))]
    tasks = [
        task("w", (3.5, 2.5)),
        task("e", (5.5, 2.5)),
        task("across", (2.5, 0.5), (6.5, 0.5)),
        task("pair", (0.5, 1.5), (1.5, 1.5)),
    ]
    plan = checked_plan(Mission(robots, tasks, TWO_ROOMS))
    assert (set(stops(plan, "west")), set(stops(plan, "east"))) == (
        {"w", "across"},
        {"e", "across"},
    )
    assert reasons(plan) == {"pair": "unreachable"}
    assert ["'across'" in warning and "occupied cell" in warning for warning in plan.warnings] == [
        True
    ]


def test_a_station_beside_a_wall_moves_to_the_nearest_passable_cell_with_a_warning():
    plan = one_trip(walled(20), (1.95, 0.55), radius=0.2)
    assert plan.routes[0].waypoints[0].pose[:2] == pytest.approx((1.75, 0.55))
    assert "moved 0.20 m" in plan.warnings[0]


def test_a_station_never_moves_from_free_space_across_a_wall():
    assert reasons(one_trip(walled(20), (2.15, 0.55), radius=0.1)) == {"t": "unreachable"}


def test_a_station_on_a_wall_moves_to_the_robots_side_of_it():
    plan = one_trip(walled(20, 21, 22), (2.25, 0.55))
    assert plan.routes[0].waypoints[0].pose[:2] == pytest.approx((1.95, 0.55))
    assert reasons(one_trip(walled(20, 21, 22), (2.25, 0.55), snap=0.2)) == {"t": "unreachable"}


def test_a_point_outside_the_map_names_the_extent():
    assert "x 0.00 to 4.00, y 0.00 to 1.00" in one_trip(walled(), (30, 0.5)).unassigned[0].detail
    assert (
        "x 0.00 to 4.00, y 0.00 to 1.00" in one_trip(walled(), (1, 0.5), home=(-9, 0)).warnings[0]
    )


def test_a_robot_that_cannot_get_home_stays_where_it_is():
    robots = [Robot("lost", (0.5, 0.5), start=(8.5, 0.5)), Robot("fine", (1.5, 0.5))]
    plan = checked_plan(Mission(robots, [task("t", (3.5, 0.5))], TWO_ROOMS))
    lost = plan.routes[0]
    assert (lost.waypoints, lost.home, lost.finish) == ((), (8.5, 0.5, 0.0), 0)
    assert plan.warnings == ("lost gets no tasks: no path joins its start and its home",)


@pytest.mark.parametrize(
    ("value", "travel"), [(-1, {"allow_unknown": True}), (70, {"occupied_threshold": 71})]
)
def test_a_travel_setting_opens_a_barrier(value, travel):
    assert one_trip(walled(20, value=value), (3.55, 0.55)).unassigned
    assert one_trip(walled(20, value=value), (3.55, 0.55), **travel).makespan == pytest.approx(6)


def test_a_costmap_is_not_inflated_again():
    assert one_trip(TWO_DOORS, (9.5, 1.5), 1.0, (1.5, 1.5), inflated=True).makespan == 16


def test_a_keepout_mask_has_its_own_origin_and_resolution():
    over_the_near_door = GridMap(np.full((4, 4), 100), 0.25, (6.0, 1.0, math.pi / 2))
    plan = one_trip(TWO_DOORS, (9.5, 1.5), 0.0, (1.5, 1.5), keepout=over_the_near_door)
    assert max(y for _, y in plan.routes[0].waypoints[0].path) == 5.5


def test_a_grid_of_zeros_and_ones_gets_a_warning_that_names_the_cure():
    assert "set occupied_threshold to 1" in one_trip(walled(20, value=1), (3.55, 0.55)).warnings[0]
    assert one_trip(walled(20, value=1), (3.55, 0.55), occupied_threshold=1).unassigned
