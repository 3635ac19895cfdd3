"""A standpoint for each target: first on a coarse lattice, then ever finer around the stops."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import compress

import numpy as np
from scipy.spatial import cKDTree

from ..model.mission import TDLAS, Robot, Task
from ..model.settings import SearchSettings
from ..search.problem import Floats, Mask
from .cover import Choice, Cover, anneal, metres_between
from .sighting import Sighting
from .terrain import Terrain

_MOST_PLACES = 2_000  # for each routing profile; a large map takes seconds for their distances
# For each stage, the share of the cooling that it begins at, and its share of the time.
_STAGES = (0.0, 0.46), (0.5, 0.24), (0.65, 0.18), (0.75, 0.12)
_FINER = 2.2  # the spacing of one stage over that of the next


class Standpoints:
    """The site's own tasks take part, each with its first station, so that routes share a way."""

    def __init__(
        self, sightings: Sequence[Sighting], own: Sequence[Task], terrain: Terrain, threads: int
    ) -> None:
        self._sightings, self._terrain, self._threads = sightings, terrain, threads
        self._working = np.any([each.sensors for each in sightings], axis=0)
        self._fleet = list(compress(terrain.fleet, self._working))
        self._profiles = list(dict.fromkeys(each.profile for each in self._fleet))
        stations = np.reshape([task.stations[0].at[:2] for task in own], (-1, 2))
        able = [[_may_lead(each.robot, task) for each in self._fleet] for task in own]
        may = np.reshape(able, (-1, len(self._fleet))).astype(bool) & self._stands(stations)
        self._fixed = stations[may.any(axis=1)]
        self._may = np.vstack(
            [[it.sensors[self._working] for it in sightings], may[may.any(axis=1)]]
        )
        durations = [each.target.duration for each in sightings]
        durations += [task.duration for task in compress(own, may.any(axis=1))]
        self._durations = np.array(durations, dtype=np.float64)

    def choose(self, settings: SearchSettings, on_progress: Callable[[float], None]) -> Floats:
        """The time limit covers the travel times too, which shortens each stage's annealing."""
        rng, began, used = np.random.default_rng(settings.seed), time.monotonic(), 0.0
        places, spacing = self._first_places()
        choice = Choice([[] for _ in self._fleet], [-1] * len(self._durations))
        for stage, (first, share) in enumerate(_STAGES):
            seconds = None
            if stage:
                places, choice, spacing = self._around_the_stops(places, choice, spacing, rng)
            cover, places = self._cover_of(places)
            if settings.time_limit is not None:
                seconds = (used + share) * settings.time_limit - (time.monotonic() - began)
                seconds = max(seconds, share * settings.time_limit / 4)
            generations = math.ceil(share * (settings.generations or 0))

            def report(done: float, used: float = used, share: float = share) -> None:
                on_progress(used + share * done)

            choice, used = (
                anneal(cover, choice, first, seconds, generations, rng, report),
                used + share,
            )
            if settings.time_limit is not None and time.monotonic() - began > settings.time_limit:
                break
        return places[choice.place_of[: len(self._sightings)]]

    def _stands(self, places: Floats) -> Mask:
        return np.ascontiguousarray(self._terrain.robots_that_stand(places)[:, self._working])

    def _first_places(self) -> tuple[Floats, float]:
        terrain, most = self._terrain, _MOST_PLACES / len(self._profiles)
        own = np.vstack([each.places for each in self._sightings])
        spacing = math.sqrt(terrain.grid.cells.size / (20 * most)) * terrain.grid.resolution
        reach = max(each.reach for each in self._sightings)
        for _ in range(2):
            places = terrain.lattice(spacing)
            is_near = cKDTree(own).query(places, distance_upper_bound=reach)[0] < np.inf
            places = places[is_near & self._stands(places).any(axis=1)]
            used, spacing = spacing, spacing * math.sqrt(max(len(places), 1) / most)
        return np.vstack([self._fixed, places]), used

    def _around_the_stops(
        self, places: Floats, choice: Choice, spacing: float, rng: np.random.Generator
    ) -> tuple[Floats, Choice, float]:
        stops = [place for route in choice.routes for place in route]
        kept = list(dict.fromkeys([*range(len(self._fixed)), *stops]))
        number = {place: index for index, place in enumerate(kept)}
        finer = self._terrain.lattice
        near = np.vstack(
            [finer(spacing / _FINER, at, 1.2 * spacing) for at in places[stops].tolist()]
        )
        near = np.unique(near[self._stands(near).any(axis=1)], axis=0)
        near = rng.permutation(near)[: round(_MOST_PLACES / len(self._profiles))]
        renumbered = Choice(
            [[number[place] for place in route] for route in choice.routes],
            [number[place] for place in choice.place_of],
        )
        return np.vstack([places[kept], near]), renumbered, spacing / _FINER

    def _cover_of(self, places: Floats) -> tuple[Cover, Floats]:
        """A target that none of the places sees brings some of its own."""
        sees, extra = self._sight_from(places), np.zeros((0, 2))
        for sighting in (
            each for each, row in zip(self._sightings, sees, strict=True) if not row.any()
        ):
            if not sighting.is_seen_from(extra, self._terrain.robots_that_stand(extra)).any():
                extra = np.vstack([extra, sighting.places[:: max(len(sighting.places) // 2, 1)]])
        places, sees = np.vstack([places, extra]), np.hstack([sees, self._sight_from(extra)])
        stands, robots = self._stands(places), [each.robot for each in self._fleet]
        cover = Cover(
            metres=metres_between(places, stands, self._fleet, self._threads),
            profile=np.array(
                [self._profiles.index(it.profile) for it in self._fleet], dtype=np.int32
            ),
            pace=np.array([1 / robot.speed for robot in robots]),
            overhead=np.array([robot.stop_overhead for robot in robots]),
            available_at=np.array([robot.available_at for robot in robots]),
            stands=stands,
            duration=self._durations,
            sees=np.vstack([sees, np.eye(len(self._fixed), len(places), dtype=bool)]),
            may=np.ascontiguousarray(self._may),
        )
        return cover, places

    def _sight_from(self, places: Floats) -> Mask:
        stands = self._terrain.robots_that_stand(places)
        with ThreadPoolExecutor(self._threads) as pool:
            rows = pool.map(lambda each: each.is_seen_from(places, stands), self._sightings)
            return np.array(list(rows), dtype=bool)


def _may_lead(robot: Robot, task: Task) -> bool:
    is_allowed = not task.robots or robot.name in task.robots
    return is_allowed and robot.can(task.stations[0].needs or TDLAS)
