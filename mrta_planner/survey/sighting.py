"""From which places one target can be measured."""

import math

import numpy as np
from numpy.typing import NDArray

from ..model.errors import listed
from ..model.mission import REFLECTOR, TDLAS, Station, Task
from ..model.site import Sensor, Target
from ..planning.deployment import show
from ..search.problem import Floats, Mask
from .reach import reach_for
from .terrain import HIDDEN, NARROW, POSITION_ERROR, SAFE, Terrain

_WANTED_PLACES = 12
_LATTICES = 8.0, 3.0, 1.0  # cells apart, ever finer until a safe place is found
_FIRST_REACH = 6.0  # metres beyond the least range
_BEAM_STEP, _MOST_BEAMS = 0.25, 400  # metres between places for a reflector, and tries for one
_SIDES = 0.0, 0.9, -0.9
_ROUNDING = 1e-3  # metres


class Sighting:
    """The sight lines to one target. `sensors` and `reflectors` say which robots may serve it.

    `survey` finds `quality`, the best that any line to it has, and some `places` with such a line.
    """

    def __init__(self, target: Target, sensor: Sensor, terrain: Terrain) -> None:
        self.target, self.quality, self.places = target, HIDDEN, np.zeros((0, 2))
        self._sensor, self._terrain, self._at = (
            sensor,
            terrain,
            np.array(target.at[:2], dtype=float),
        )
        self._role = (target.needs or TDLAS).strip().lower()
        self.sensors, self.reflectors = self._able(self._role), self._able(REFLECTOR)
        self._limits = reach_for(target, sensor)
        self._nearest, self.reach = self._limits.nearest, self._limits.farthest
        self._far_ends: dict[tuple[float, ...], tuple[Floats, int]] = {}
        if not target.background and self.reflectors.sum() == 1:
            self.sensors &= ~self.reflectors

    def survey(self) -> None:
        if self._limits.obstacle or not self._has_a_team():
            return
        # Right below a target, a small error of position turns the aim a long way.
        for nearest in dict.fromkeys([max(self._nearest, self._sensor.range[0]), self._nearest]):
            if not self.quality:
                self._nearest = nearest
                self._find_places()

    def _find_places(self) -> None:
        near = min(self._nearest + _FIRST_REACH, self.reach)
        cell = self._terrain.grid.resolution
        for reach, cells in ((r, c) for r in sorted({near, self.reach}) for c in _LATTICES):
            places = self._terrain.lattice(cells * cell, self.target.at, reach)
            places = places[np.argsort(np.hypot(*(places - self._at).T), kind="stable")]
            grades = self._grades(places, self._terrain.robots_that_stand(places))
            if grades.max(initial=HIDDEN) > self.quality:
                self.quality = int(grades.max())
                best = places[grades == self.quality]
                self.places = best[:: math.ceil(len(best) / _WANTED_PLACES)]
            if self.quality == SAFE:
                return

    def is_seen_from(self, places: Floats, stands: Mask) -> Mask:
        return self._grades(places, stands) >= self.quality

    def task_from(self, place: Floats) -> Task:
        target, at = self.target, tuple(place.tolist())
        if target.background:
            return target.task_with([Station(at, target.needs, target.at)])
        far_end = tuple(self._far_end(place)[0].tolist())
        roles = (self._role, REFLECTOR) if target.needs else (None, None)
        return target.task_with([Station(at, roles[0]), Station(far_end, roles[1])])

    def why_unseen(self) -> str:
        target, grid, sensor = self.target, self._terrain.grid, self._sensor
        if not self._has_a_team():
            kit = self._role if target.background else f"{self._role}, and another with a reflector"
            among = f"among {listed(target.robots)}" if target.robots else "that can move"
            return f"It needs a robot with {kit}, but there is none {among}. Add or allow one."
        if not grid.contains(grid.cell_of(target.at)):
            return f"{show(target.at)} is outside the map, which covers {grid.describe_extent()}."
        if self._limits.obstacle:
            return self._limits.obstacle
        if not target.background:
            return (
                f"No clear beam of up to {sensor.beam_range:g} m passes it between two places that "
                "robots can reach. Check that it lies in the open, or give it a background."
            )
        span = f"{round(self._nearest, 2):g} to {round(self.reach, 2):g} m"
        if self.reach < sensor.range[1]:
            span += " along the floor"
        return (
            f"No place that a robot can reach sees it from {span}, with its last "
            f"{sensor.depth:g} m aside. Check that it lies at the equipment's surface and not "
            "behind a wall, and check the map and any keep-out mask."
        )

    def _able(self, role: str) -> Mask:
        robots, chosen = [each.robot for each in self._terrain.fleet], self.target.robots
        return np.array([r.can(role) and (not chosen or r.name in chosen) for r in robots], bool)

    def _has_a_team(self) -> bool:
        return bool(self.sensors.any() and (self.target.background or self.reflectors.any()))

    def _grades(self, places: Floats, stands: Mask) -> NDArray[np.uint8]:
        distances = np.hypot(*(places - self._at).T)
        room = np.minimum(distances - self._nearest, self.reach - distances)
        tried = np.flatnonzero((room > _ROUNDING) & stands[:, self.sensors].any(axis=1))
        grades = np.zeros(len(places), dtype=np.uint8)
        spared = self._sensor.depth if self.target.background else self._sensor.miss
        grades[tried] = self._terrain.grade(self.target.at, places[tried], spared)
        grades[room < POSITION_ERROR] = np.minimum(grades[room < POSITION_ERROR], NARROW)
        if not self.target.background:
            seeing = np.flatnonzero(grades)
            seeing = seeing[np.argsort(distances[seeing], kind="stable")]
            for rank, index in enumerate(seeing):
                is_tried = rank < _MOST_BEAMS or tuple(places[index]) in self._far_ends
                grades[index] = min(
                    grades[index], self._far_end(places[index])[1] if is_tried else 0
                )
        return grades

    def _far_end(self, place: Floats) -> tuple[Floats, int]:
        """The nearest place for a reflector beyond the target, and how good the beam to it is."""
        if (key := tuple(place)) not in self._far_ends:
            found = (self._far_end_through(place, side) for side in _SIDES)
            self._far_ends[key] = next((each for each in found if each[1]), (place, HIDDEN))
        return self._far_ends[key]

    def _far_end_through(self, place: Floats, side: float) -> tuple[Floats, int]:
        """`side` is the share of `miss` by which the beam passes to the target's left."""
        terrain, sensor = self._terrain, self._sensor
        east, north = (self._at - place) / math.dist(self._at, place)
        through = self._at + side * self._limits.aside * np.array([-north, east])
        before, radii = math.dist(through, place), [each.robot.radius for each in terrain.fleet]
        first = max(sensor.range[0] + POSITION_ERROR, 2 * max(radii) + POSITION_ERROR - before)
        last = min(sensor.beam_range - before - _ROUNDING, first + sensor.range[1])
        ends = np.round(
            through + np.outer(np.arange(first, last, _BEAM_STEP), through - place) / before, 4
        )
        ends = ends[terrain.robots_that_stand(ends)[:, self.reflectors].any(axis=1)][
            :_WANTED_PLACES
        ]
        grades = terrain.grade(place.tolist(), ends)
        return (ends[grades.argmax()], int(grades.max())) if len(ends) else (place, HIDDEN)
