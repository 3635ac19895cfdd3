import math

import numpy as np
import pytest
from helpers.fleet import Fleet
from helpers.missions import task

from mrta_planner import GridMap, Mission, Robot
from mrta_planner.model.execution import Activity
from mrta_planner.simulation.chassis import Chassis
from mrta_planner.simulation.physics import World


def robot(name, home, **fields):
    return Robot(name, home, radius=0.3, **fields)


def corridor():
    """Two rooms, joined by four metres in which no two robots can pass."""
    cells = np.zeros((41, 100))
    cells[:16, 30:70] = cells[25:, 30:70] = 100
    return GridMap(cells, 0.1)


def assert_done_without_contact(robots, tasks, grid=None):
    fleet = Fleet(Mission(robots, tasks, grid), generations=1).start().run(limit=150)
    assert (fleet.done, fleet.world.contacts, fleet.warnings) == (
        {each.id for each in tasks},
        0,
        [],
    )
    return fleet


@pytest.mark.parametrize("grid", [None, corridor()])
def test_two_robots_meet_head_on_and_pass(grid):
    robots = [robot("a", (1.05, 2.05)), robot("b", (8.95, 2.05), speed=1.5)]
    assert_done_without_contact(
        robots,
        [task("east", (9.05, 1.05), robots="a"), task("west", (1.05, 3.05), robots="b")],
        grid,
    )


def test_a_robot_lets_another_through_a_door_rather_than_go_round_by_the_next():
    cells = np.zeros((60, 100))
    cells[:, 48:52] = 100
    cells[6:15, 48:52] = cells[36:45, 48:52] = 0
    robots = [robot("a", (8.95, 1.05)), robot("b", (1.55, 1.05))]
    tasks = [task("west", (2.05, 0.55), robots="a"), task("east", (7.55, 1.55), robots="b")]
    fleet = Fleet(Mission(robots, tasks, GridMap(cells, 0.1)), generations=1).start()
    bodies = fleet.world.bodies.values()
    fleet.run(until=lambda: len(fleet.done) == 2 or any(body.pose[1] > 3 for body in bodies))
    assert (fleet.done, fleet.world.contacts) == ({"west", "east"}, 0)


def test_five_robots_cross_at_one_point():
    places = [(4 * math.cos(n * math.tau / 5), 4 * math.sin(n * math.tau / 5)) for n in range(5)]
    tasks = [task(f"t{n}", (-x, -y), robots=f"r{n}") for n, (x, y) in enumerate(places)]
    assert_done_without_contact([robot(f"r{n}", at) for n, at in enumerate(places)], tasks)


def test_a_waiting_robot_makes_way_for_its_own_partner():
    robots = [
        robot("a", (2.05, 2.05), capabilities="sensor"),
        robot("b", (0.55, 2.05), capabilities="mirror", speed=0.5),
    ]
    assert_done_without_contact(
        robots, [task("beam", (5.05, 2.05), (9.05, 2.05), needs=["sensor", "mirror"])], corridor()
    )


def test_robots_that_share_a_home_and_a_station_take_turns():
    tasks = [task(f"t{n}", (3, 0), duration=2, robots=f"r{n}") for n in range(3)]
    assert_done_without_contact([robot(f"r{n}", (0, 0)) for n in range(3)], tasks)


@pytest.mark.parametrize("short_of_the_crossing", [0.7, 0.9, 1.1])
def test_a_lost_robot_is_given_room_for_rolling_on(short_of_the_crossing):
    robots = [robot("a", (-10, 0)), robot("b", (0, -4), speed=1.2)]
    tasks = [task("east", (4, 0), robots="a"), task("north", (0, 4), robots="b")]
    fleet = Fleet(Mission(robots, tasks), generations=1).start()
    fleet.run(until=lambda: fleet.world.bodies["b"].pose[1] > -short_of_the_crossing)
    fleet.kill("b")
    fleet.run(until=lambda: fleet.statuses["a"].activity is Activity.HOME, limit=150)
    assert (fleet.done, fleet.world.contacts) == ({"east"}, 0)


def test_a_robot_that_is_lost_while_speeding_up_is_given_room_too():
    robots = [robot("a", (-10, 0)), robot("b", (0, -1.2, math.pi / 2), speed=1.5)]
    tasks = [task("east", (4, 0), robots="a"), task("north", (0, 4), robots="b")]
    fleet = Fleet(Mission(robots, tasks), generations=1).start()
    fleet.run(until=lambda: fleet.world.bodies["b"].speed > 0.5)
    fleet.hardware.blind.add("b")
    fleet.run(until=lambda: fleet.statuses["a"].activity is Activity.HOME, limit=150)
    assert (fleet.done, fleet.world.contacts) == ({"east"}, 0)


def test_a_robot_turns_to_the_waypoints_heading():
    fleet = assert_done_without_contact([robot("a", (0, 0))], [task("t", (2, 0, -2.0))])
    assert fleet.measurements[0].pose == pytest.approx((2, 0, -2), abs=0.07)


def test_stale_odometry_stops_the_robot():
    fleet = Fleet(Mission([robot("a", (0, 0))], [task("t", (20, 0))])).start()
    fleet.run_for(2)
    assert fleet.hardware.drivers["a"].velocity[0] == 1
    status = fleet.executors["a"].tick(fleet.world.time + 0.6)
    assert (status.activity, fleet.hardware.drivers["a"].velocity) == (Activity.FAILED, (0, 0))


def drive_blindly(mission, seconds, **speeds):
    world = World.of(mission, Chassis())
    for _ in range(round(10 * seconds)):
        for name, speed in speeds.items():
            world.command(name, speed, 0.0)
        world.step(0.1)
    return world


def test_the_simulator_limits_acceleration_and_speed():
    assert drive_blindly(Mission([robot("a", (0, 0))]), 0.2, a=9).bodies[
        "a"
    ].speed == pytest.approx(0.4)
    assert drive_blindly(Mission([robot("a", (0, 0))]), 2, a=9).bodies["a"].speed == 1


def test_a_wall_stops_the_body_and_counts_as_a_contact():
    world = drive_blindly(Mission([robot("a", (1.05, 0.55))], map=corridor()), 5, a=1)
    assert world.contacts >= 1
    assert world.bodies["a"].pose[0] == pytest.approx(3.0 - 0.2, abs=0.03)


def test_two_bodies_stop_each_other_and_count_as_a_contact():
    world = drive_blindly(Mission([robot("a", (0, 0)), robot("b", (2, 0))]), 5, a=1)
    assert world.contacts >= 1
    assert world.bodies["a"].pose[0] == pytest.approx(2 - 0.4, abs=0.03)
