"""Which beams a fleet could take, and which of them tell suspects apart."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mrta_planner import Beam, GridMap, Mission, Robot, Station, Task, TravelCache, TravelSettings
from mrta_planner.locating.follow_up import as_tasks
from mrta_planner.locating.next_beams import BeamDesign
from mrta_planner.locating.sight_lines import SightLines
from mrta_planner.model.record import LocatingBeam
from mrta_planner.simulation.gas import Gas, Leak, Wind

EYE = Robot("eye", (1, 1), radius=0.3, capabilities="tdlas")
MIRROR = Robot("mirror", (3, 1), radius=0.3, capabilities="reflector")
VALVE = Task("valve", [Station((10, 8), look_at=(10, 10))])
FAR = Task("far", [Station((15, 2), look_at=(15, 7))])


def grid_with(*boxes):
    cells = np.zeros((200, 200))
    for left, right, bottom, top in np.multiply(boxes, 10).astype(int):
        cells[bottom:top, left:right] = 100
    return GridMap(cells, 0.1)


OPEN = grid_with((0, 0, 0, 0))


def lines_at_the_valve(robots, tasks=(VALVE, FAR), grid=OPEN, keepout=None, fit=None):
    mission = Mission(robots, tasks, grid, TravelSettings(keepout=keepout))
    sight = SightLines(mission, "tdlas", fit or [each.name for each in robots], TravelCache())
    return sight.at(tasks[0], (10, 10))


def test_beams_are_clear_in_range_and_from_where_a_robot_can_get():
    wall, fence = (11, 11.2, 5, 16), (0, 20, 12, 12.5)  # light passes a keep-out area
    lines = lines_at_the_valve([EYE, MIRROR], grid=grid_with(wall), keepout=grid_with(fence))
    assert {len(each.stations) for each in lines} == {1, 2}
    for line in lines:
        start, end = line.ends[:2], line.ends[3:5]
        assert 1.99 < math.dist(start, end) < 5.01
        assert not grid_with(wall).values_at(np.linspace(start, end, 200)).any()
        assert all(each.at[1] < 11.75 for each in line.stations)


def test_no_beam_is_steeper_than_one_of_the_round():
    high = Task("valve", [Station((10, 6), look_at=(10, 10, 2.3))])
    lines = lines_at_the_valve([EYE], [high, Task("near", [Station((3, 8), look_at=(3, 9))])])
    assert lines and min(math.dist(it.ends[:2], (10, 10)) for it in lines) > 3.99


@pytest.mark.parametrize(
    ("robots", "fit", "has_a_pair"),
    [
        ([EYE, MIRROR], None, True),
        ([EYE, MIRROR], ["eye"], False),
        ([EYE, replace(MIRROR, capabilities=())], None, False),
        ([replace(EYE, capabilities=("tdlas", "reflector"))], None, False),
    ],
)
def test_a_pair_needs_two_fit_robots_and_a_reflector(robots, fit, has_a_pair):
    lines = lines_at_the_valve(robots, fit=fit)
    assert lines and any(len(each.stations) == 2 for each in lines) == has_a_pair


def test_a_beam_keeps_the_rules_of_its_alarm_and_of_its_suspect():
    beam = LocatingBeam(replace(VALVE, id="beam"), alarm="far", suspect="valve")
    permit = {"between": ("10:00", "10:30"), "robots": ("eye",)}
    (task,) = as_tasks([beam], Mission([EYE], [VALVE, replace(FAR, **permit)]))
    assert (task.between, task.robots) == tuple(permit.values())
    assert not as_tasks([beam], Mission([EYE], [replace(VALVE, **permit), FAR]))


def test_the_chosen_beam_tells_simulated_leaks_apart():
    """Both suspects are on the one beam that was read, which lies across the wind."""
    places, wind = {"south": (0, -1), "north": (0, 1)}, Wind(2.0, 270)
    read = [Beam(0, -4, 0.8, 0, 4, 0.8, 700, *wind), Beam(-5, -4, 0.8, -5, 4, 0.8, 15, *wind)]
    ends = [(0, -4, 0, 4), (3, -5, 3, 5), (-3, -5, -3, 5), (-2, 1, 2, 1), (-2, 0, 2, 0)]
    beams = [(x, y, 0.8, x2, y2, 0.8) for x, y, x2, y2 in ends]
    (best,) = BeamDesign(read * 2, 0.8, places).most_telling(beams, 1)
    gases = [
        Gas([Leak(*at, 0.8, 1)], wind, None, np.random.default_rng(0)) for at in places.values()
    ]
    low, high = sorted(gas.along(beams[best][:3], beams[best][3:]) for gas in gases)
    assert high > 5 * low + 100
