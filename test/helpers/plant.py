"""A small random plant for the model test: two halls, and one-lane aisles between them."""

import math
from dataclasses import replace

import numpy as np

from helpers.missions import task
from mrta_planner import Charger, GridMap, Mission, Readings, Robot, TravelSettings

CELL, RADIUS = 0.2, 0.45
BODY = RADIUS - 0.2  # the docs ask for that much room to stray
WIDTH, AISLES_FROM, AISLES_TO = 19.0, 7.0, 13.0
_AISLE_SPACING, _AISLE_WIDTH = 3.4, 1.4


class Plant:
    """Each feature is on more often than not, so that most missions have nearly all of them."""

    def __init__(self, rng):
        self.rng, count = rng, rng.choice([2, 2, 3, 3, 3, 4, 4, 5, 6, 8])
        self._lanes = [1.7 + _AISLE_SPACING * n for n in range(2 + (count > 3) + (count > 5))]
        self.height, self.grid = _AISLE_SPACING * len(self._lanes), None
        self._dead_ends = [y for y in self._lanes[2:] if rng.random() < 0.5]
        has_traffic, self._has_windows = rng.random() < 0.85, rng.random() < 0.6
        if rng.random() < 0.9:
            self.grid = self._draw()
        self._has_batteries, self._has_shifts = rng.random() < 0.7, rng.random() < 0.5
        readings = Readings(
            limit=100, background=rng.choice([0, 2]), follow_up=rng.choice([None, None, 0, 2])
        )
        self._readings = readings if rng.random() < 0.8 else None
        self.robots = [self._robot(number) for number in range(count)]
        tasks = [self.random_task(f"t{number}") for number in range(rng.randint(2, count + 3))]
        tasks[-1] = replace(tasks[-1], after=rng.choice([(), ("t0",)]))
        travel = TravelSettings(traffic=has_traffic)
        self.mission = Mission(self.robots, tasks, self.grid, travel, readings=self._readings)

    def add_chargers(self, rng):
        """One or two, in the halls. Some robots have no other, and not all may use both."""
        if not any(robot.endurance for robot in self.robots) or rng.random() < 0.2:
            return
        names, rows = [robot.name for robot in self.robots], np.arange(1.9, self.height - 1, 1.6)
        places = [(x, rng.choice(rows.tolist())) for x in rng.sample([5.1, 14.9, 16.5], 2)]
        chargers = [
            Charger("dock0", places[0]),
            Charger("dock1", places[1], names[rng.randrange(2) :]),
        ]
        self.robots = [replace(it, charges_at_home=rng.random() < 0.4) for it in self.robots]
        self.robots = [
            replace(it, charge=rng.uniform(0.25, 0.5))
            if it.endurance and rng.random() < 0.6
            else it
            for it in self.robots
        ]
        self.mission = replace(
            self.mission, robots=self.robots, chargers=chargers[: rng.choice([1, 2])]
        )

    def random_task(self, name):
        rng = self.rng
        size = rng.choice([1, 1, 1, 2, 2, min(3, len(self.robots))])
        places = rng.choice([self._in_an_aisle, self._in_a_hall])(size)
        places = [(*at, rng.uniform(-3, 3))[: rng.choice([2, 3])] for at in places]
        window = {}
        if self._has_windows and rng.random() < 0.3:
            earliest = rng.choice([0, rng.uniform(0, 40)])
            window = {
                "earliest": earliest,
                "latest": rng.choice([None, earliest + rng.uniform(15, 60)]),
            }
        limit = 500 if self._readings and name == "t1" else None
        return task(name, *places, duration=rng.choice([0, 1, 3, 3, 12]), limit=limit, **window)

    def random_keepout(self):
        """A box in a hall, or across an aisle, but never on the homes."""
        rng, cells = self.rng, np.zeros(self.grid.cells.shape)
        x, y = rng.uniform(4.5, WIDTH - 3), rng.uniform(0, self.height - 2)
        box = np.rint(np.array([x, x + rng.uniform(1.5, 3), y, y + rng.uniform(1.5, 3)]) / CELL)
        left, right, bottom, top = box.astype(int)
        cells[bottom:top, left:right] = 100
        return GridMap(cells, CELL)

    def has_room_at(self, place):
        if self.grid is None:
            return True
        ring = [(place[0] + 0.6 * math.cos(a), place[1] + 0.6 * math.sin(a)) for a in range(7)]
        return not self.grid.values_at([place, *ring]).any()

    def _draw(self):
        cells = np.full((round(self.height / CELL), round(WIDTH / CELL)), 100)
        left, right = round(AISLES_FROM / CELL), round(AISLES_TO / CELL)
        cells[1:-1, 1:left] = cells[1:-1, right:-1] = 0
        for y in self._lanes:
            rows = slice(round((y - _AISLE_WIDTH / 2) / CELL), round((y + _AISLE_WIDTH / 2) / CELL))
            cells[rows, left : right - 2 * (y in self._dead_ends)] = 0
        return GridMap(cells, CELL)

    def _robot(self, number):
        rng, speed = self.rng, self.rng.choice([0.8, 1.2, 1.5, 2.0])
        limits = {}
        if self._has_batteries and rng.random() < 0.8:
            limits = {"endurance": 50 + rng.uniform(80, 120) / speed, "charge": rng.uniform(0.3, 1)}
            limits["charge_time"] = rng.choice([0, 10, 25])
        if self._has_shifts and rng.random() < 0.5:
            limits["home_by"] = rng.uniform(30, 100)
        kit = [("tdlas",), ("reflector",)][number] if number < 2 else ()
        home = 1.1 + 1.6 * (number % 2), 1.3 + 1.5 * number
        return Robot(f"r{number}", home, None, speed, RADIUS, capabilities=kit, **limits)

    def _in_an_aisle(self, count):
        y = self.rng.choice(self._lanes)
        return [(x, y) for x in self.rng.sample([7.5, 8.9, 10.3, 11.7], count)]

    def _in_a_hall(self, count):
        rng, left = self.rng, self.rng.choice([4.3, 14.1, 14.1])
        columns = [left, left + 1.6] + [left + 3.2] * (left > AISLES_TO)
        spots = [(x, y) for x in columns for y in np.arange(1.1, self.height - 1, 1.6).tolist()]
        return [
            (x + rng.uniform(-0.1, 0.1), y + rng.uniform(-0.1, 0.1))
            for x, y in rng.sample(spots, count)
        ]
