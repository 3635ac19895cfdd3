"""Crowded missions that are built around a plan, so that all their tasks are known to fit.

The site is made of squares of 1 m, on which robots move one at a time. They wander off, measure
where they happen to stand, and then take every move back.
"""

import random
from collections import deque
from dataclasses import replace

import numpy as np

from helpers.missions import task
from mrta_planner import GridMap, Mission, Plan, Robot, Route, TravelSettings, Waypoint
from mrta_planner.traffic.tracks import corners_of, distances_to_beam

CELLS, RADIUS, FIRST_CHARGE = 5, 0.35, 20.0  # cells along a square, metres, and seconds


def planted(seed):
    """Returns the mission and the plan."""
    rng = random.Random(seed)
    squares, homes = _site(rng)
    walk = _Walk(squares, homes)
    workers = rng.sample([*homes], rng.randint(1, len(homes)))
    for _ in range(rng.randint(4, 16)):
        walk.wander(name := rng.choice([*homes]), rng)
        if name in workers:
            walk.measure(
                rng.sample(workers, 2) if rng.random() < 0.3 < len(workers) - 1 else [name]
            )
    walk.go_back()
    routes = [walk.route_of(name) for name in homes]
    robots = [_robot(route, rng) for route in routes]
    routes = [
        _charged(route) if it.charge < 1 else route
        for it, route in zip(robots, routes, strict=True)
    ]
    plan = Plan(max(route.finish for route in routes), 0.0, tuple(routes))
    tasks = [_task(name, team, rng) for name, team in plan.teams().items() if name]
    return Mission(robots, tasks, _grid(squares), TravelSettings(traffic=True)), plan


def _site(rng):
    """Two halls, and lanes that join them or end blind. Homes are a block, or fill a dead end."""
    squares = {(x, y) for x in (*range(1, 6), *range(11, 14)) for y in range(1, 8)}
    through, blind, third = rng.sample([2, 4, 6], 3)
    lanes = {through: 11, blind: 10, third: rng.choice([10, 11])}
    squares |= {(x, y) for y, end in lanes.items() for x in range(6, end)}
    if rng.random() < 0.6:
        places = [(x, y) for x in range(2, rng.randint(4, 5)) for y in range(3, rng.randint(4, 6))]
    else:
        places = [(9 - n, blind) for n in range(rng.randint(2, 4))]
    places += [(8, through)] * (rng.random() < 0.3)
    return squares, {f"r{n}": place for n, place in enumerate(places)}


def _grid(squares):
    blocks = np.full((9, 15), 100)
    for x, y in squares:
        blocks[y, x] = 0
    return GridMap(np.kron(blocks, np.ones((CELLS, CELLS), dtype=int)), 1 / CELLS)


def _centre(square):
    return square[0] + 0.5, square[1] + 0.5


class _Walk:
    def __init__(self, squares, homes):
        self.squares, self.at, self.now, self.moves = squares, dict(homes), FIRST_CHARGE, []
        self.tracks = {name: [(0.0, *_centre(home))] for name, home in homes.items()}
        self.stops, self.legs_from = {name: [] for name in homes}, dict.fromkeys(homes, 0)

    def wander(self, name, rng):
        ways, queue = {self.at[name]: [self.at[name]]}, deque([self.at[name]])
        while queue:
            x, y = here = queue.popleft()
            for there in (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1):
                if there in self.squares and there not in ways and there not in self.at.values():
                    ways[there] = [*ways[here], there]
                    queue.append(there)
        self.moves.append((name, rng.choice([*ways.values()])))
        self._drive(*self.moves[-1])

    def measure(self, team):
        places = [_centre(self.at[name]) for name in team]
        others = np.array([_centre(at) for name, at in self.at.items() if name not in team])
        if len(others) and distances_to_beam(others, places[0], places[-1]).min() < RADIUS + 0.05:
            return
        number = sum(map(len, self.stops.values()))
        for slot, (name, place) in enumerate(zip(team, places, strict=True)):
            role, partners = ("tdlas", "reflector")[slot], tuple({*team} - {name})
            times = self.now, self.now, self.now + 3
            self.tracks[name].append((self.now + 3, *place))
            stop = Waypoint(f"t{number}", slot, role, (*place, 0.0), *times, partners)
            self.stops[name].append(replace(stop, path=self._leg(name)))
        self.now += 3

    def go_back(self):
        for name, way in reversed(self.moves):
            self._drive(name, way[::-1])

    def route_of(self, name):
        track = tuple(self.tracks[name])
        home, stops = (*track[0][1:], 0.0), tuple(self.stops[name])
        return Route(name, home, home, track[-1][0], stops, self._leg(name), track)

    def _drive(self, name, way):
        if len(way) > 1:
            self.tracks[name] += [(self.now + n, *_centre(at)) for n, at in enumerate(way)]
            self.at[name], self.now = way[-1], self.now + len(way) - 1

    def _leg(self, name):
        first, self.legs_from[name] = self.legs_from[name], len(self.tracks[name]) - 1
        return corners_of(self.tracks[name][first:])


def _robot(route, rng):
    robot, limit = Robot(route.robot, route.home[:2], radius=RADIUS), route.finish + 1
    battery = {"endurance": limit, "charge_time": FIRST_CHARGE}
    empty = battery | {"charge": 0.0} if route.waypoints else {}
    return replace(robot, **rng.choice([{}, {}, {"home_by": limit}, battery, empty]))


def _charged(route):
    stop = Waypoint("", 0, "charge", route.home, 0.0, 0.0, FIRST_CHARGE, path=(route.home[:2],) * 2)
    return replace(route, waypoints=(stop, *route.waypoints))


def _task(name, team, rng):
    team = sorted(team, key=lambda member: member[1].station)
    start, places = team[0][1].start, [stop.pose[:2] for _, stop in team]
    window = rng.choice(
        [{}, {}, {"latest": start + 1}, {"earliest": start / 2, "latest": start + 9}]
    )
    return task(name, *places, duration=3, robots=[robot for robot, _ in team], **window)
