"""Random missions in one-lane aisles, dead ends and rooms with narrow doors."""

import random

import numpy as np

from helpers.missions import task
from mrta_planner import GridMap, Mission, Robot, TravelSettings

CELL, HALL = 0.1, 55  # the robots live in a hall of so many cells, at the west end


def aisle_mission(seed, robots=None, tasks=None):
    rng = random.Random(seed)
    count = robots or rng.randint(3, 12)
    cells, lanes = (_aisles if seed % 2 else _rooms)(rng, max(3, count // 2 + 1))
    fleet = [
        Robot(
            f"r{n}",
            (1.05 + 1.5 * (n % 2), 1.25 + 1.5 * (n // 2)),
            speed=rng.choice([0.7, 1.0, 1.5]),
            radius=rng.choice([0.25, 0.3, 0.35]),
            capabilities=["reflector" if n % 3 == 2 else "tdlas"],
        )
        for n in range(count)
    ]
    work = []
    for n in range(tasks or rng.randint(10, 30)):
        left, right, y = rng.choice(lanes)
        xs = rng.sample(range(left, right, 12), 2 if rng.random() < 0.25 else 1)
        places = [((x + 0.5) * CELL, (y + 0.5) * CELL) for x in xs]
        work.append(task(f"t{n}", *places, duration=rng.choice([1, 3, 6])))
    return Mission(fleet, work, GridMap(cells, CELL), TravelSettings(traffic=True))


def _halls(height):
    cells = np.full((height, 240), 100)
    cells[1:-1, 1:HALL] = 0
    return cells


def _aisles(rng, count):
    cells, lanes = _halls(30 * count), []
    cells[1:-1, 200:-1] = 0
    for n in range(count):
        is_dead_end = n and rng.random() < 0.4
        cells[30 * n + 10 : 30 * n + 21, HALL : 190 if is_dead_end else 200] = 0
        lanes.append((HALL + 10, 182, 30 * n + 15))
    return cells, lanes


def _rooms(rng, count):
    cells, lanes = _halls(45 * count), []
    for n in range(count):
        for left in (HALL + 3, HALL + 93):
            door = 45 * n + rng.randint(5, 28)
            cells[45 * n + 2 : 45 * n + 43, left : left + 87] = 0
            cells[door : door + 10, left - 7 : left] = 0
            lanes += [(left + 8, left + 80, 45 * n + y) for y in (10, 22, 34)]
    return cells, lanes
