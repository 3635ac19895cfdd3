"""The beams that a fleet could take at some suspects, on its map."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.mission import REFLECTOR, TDLAS, Mission, Point, Station, Task
from ..model.site import Sensor, Site
from ..survey.terrain import POSITION_ERROR, SAFE, Terrain
from ..travel.cache import TravelCache
from .runs import SENSOR_HEIGHT
from .samples import Floats

_BEARINGS = np.arange(24) * math.tau / 24
_WAYS = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)])
_LENGTHS, _PAIR_LENGTHS = (1.5, 3.0, 6.0), (2.0, 4.0, 8.0)  # metres; a long one passes many
_ASIDE = 0.0, 0.6, -0.6  # metres by which a pair's beam passes its suspect


class SightLine(NamedTuple):
    suspect: str
    stations: tuple[Station, ...]
    ends: tuple[float, ...]  # x, y and z of the sensor, and of the far end


class SightLines:
    """A mission does not give its sensor's range, so its own beams do: none here is longer,
    shorter or steeper than those. One robot looks only at what a task does, since light returns.

    `role` is what the gas sensor's station needs, and `robots` are those that may be sent.
    """

    def __init__(
        self, mission: Mission, role: str, robots: Sequence[str], cache: TravelCache
    ) -> None:
        at_home = [replace(each, start=None) for each in mission.robots]
        floor = replace(mission, robots=at_home, travel=replace(mission.travel, traffic=False))
        self._terrain, self._role = Terrain(Site(floor, ()), cache, threads=1), role
        fleet = [each.robot for each in self._terrain.fleet]
        stations = [each for task in mission.tasks for each in task.stations]
        aimed = [it.stations[0] for it in mission.tasks if self._target_of(it)]
        rises = np.array([abs(_height_of(it.look_at or ()) - SENSOR_HEIGHT) for it in aimed])
        spans = np.array([math.dist(it.at[:2], (it.look_at or ())[:2]) for it in aimed])
        self._ranges, self._steepest = np.hypot(spans, rises), np.arctan2(rises, spans)
        self._pair_ranges = [_span_of(task) for task in mission.tasks if self._is_a_pair(task)]
        # A robot with no capabilities is only known to carry a reflector if the round uses one.
        mirrors = [
            it.can(REFLECTOR) if self._pair_ranges else REFLECTOR in it.capabilities for it in fleet
        ]
        is_sent = np.array([each.name in robots for each in fleet], dtype=bool)
        self._sensors = is_sent & np.array([each.can(role) for each in fleet], dtype=bool)
        self._mirrors = is_sent & np.array(mirrors, dtype=bool)
        self._room = max(each.radius for each in mission.robots) + POSITION_ERROR
        self._travel = mission.travel
        self._homes = np.array([each.home[:2] for each in mission.robots])
        self._targets = np.reshape([it.look_at[:2] for it in stations if it.look_at], (-1, 2))

    def at(self, suspect: Task, place: Point) -> list[SightLine]:
        lines = (*self._for_one(suspect), *self._for_a_pair(suspect.id, np.array(place[:2])))
        return [each for each in lines if self._misses_the_homes(each)]

    def _for_one(self, suspect: Task) -> Iterator[SightLine]:
        if (target := self._target_of(suspect)) is None:
            return
        height = _height_of(target)
        rise = abs(height - SENSOR_HEIGHT)
        least = max(self._ranges.min(), rise and rise / math.sin(self._steepest.max()))
        for length in np.unique(np.clip(_LENGTHS, least, self._ranges.max())):
            span = math.sqrt(max(length**2 - rise**2, 0.0))
            places = np.round(np.array(target[:2]) + span * _WAYS, 3)
            places = places[self._standing(places)[:, self._sensors].any(axis=1)]
            for x, y in places[self._terrain.grade(target, places, Sensor.depth) == SAFE].tolist():
                station = Station((x, y), suspect.stations[0].needs, target)
                yield SightLine(suspect.id, (station,), (x, y, SENSOR_HEIGHT, *target[:2], height))

    def _for_a_pair(self, suspect: str, place: Floats) -> Iterator[SightLine]:
        known = self._pair_ranges or self._ranges.tolist()
        if not known or not self._mirrors.any():
            return
        lengths = np.unique(np.clip(_PAIR_LENGTHS, min(known), max(known)))
        ways, others = _WAYS[::2], ~np.eye(len(self._sensors), dtype=bool)
        for length, aside in ((a, b) for a in lengths[lengths > 2 * self._room] for b in _ASIDE):
            middles = place + aside * ways[:, ::-1] * (-1, 1)
            near, far = (np.round(middles + side * length / 2 * ways, 3) for side in (-1, 1))
            sensors, mirrors = self._standing(near) & self._sensors, self._standing(far)
            has_a_team = ((sensors @ others) & mirrors & self._mirrors).any(axis=1)
            for a, b in zip(near[has_a_team].tolist(), far[has_a_team].tolist(), strict=True):
                if self._terrain.grade(a, np.array([b]))[0] == SAFE:
                    stations = Station(a, self._role), Station(b, REFLECTOR)
                    yield SightLine(suspect, stations, (*a, SENSOR_HEIGHT, *b, SENSOR_HEIGHT))

    def _standing(self, places: Floats) -> Floats:
        """[place, robot]. Equipment may be missing from the map, so none stands at a target."""
        gaps = np.linalg.norm(places[:, None] - self._targets, axis=2).min(axis=1, initial=math.inf)
        has_room, travel = gaps > self._room, self._travel
        if travel.keepout is not None:  # a path may touch an area, but a robot must not stand so
            rims = travel.keepout.values_at(places[:, None] + self._room * _WAYS)
            has_room &= (rims < travel.keepout_threshold).all(axis=1)
        return np.asarray(self._terrain.robots_that_stand(places) & has_room[:, None])

    def _misses_the_homes(self, line: SightLine) -> bool:
        """A robot that is parked there would be in the beam."""
        start, way = np.array(line.ends[:2]), np.subtract(line.ends[3:5], line.ends[:2])
        shares = ((self._homes - start) @ way / max(way @ way, 1e-9)).clip(0, 1)
        gaps = np.linalg.norm(start + shares[:, None] * way - self._homes, axis=1)
        return bool(gaps.min() > self._room)

    def _target_of(self, task: Task) -> Point | None:
        station, *partners = task.stations
        return station.look_at if not partners and (station.needs or TDLAS) == self._role else None

    def _is_a_pair(self, task: Task) -> bool:
        needs = [each.needs for each in task.stations]
        roles = [TDLAS, REFLECTOR] if needs == [None, None] else needs
        return roles in ([self._role, REFLECTOR], [REFLECTOR, self._role])


def _height_of(target: Point) -> float:
    return (*target, 0.0)[2] or SENSOR_HEIGHT


def _span_of(pair: Task) -> float:
    return math.dist(*(each.at[:2] for each in pair.stations))
