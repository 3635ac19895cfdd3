"""How a robot gets from place to place: in a straight line, or in one region of a roadmap."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ..model.mission import Point, TravelSettings
from ..model.plan import Corner
from .roadmap import Roadmap
from .snapping import snap_choices

Path = tuple[Corner, ...]


@dataclass(frozen=True)
class StraightProfile:
    """No map: travel is a straight line."""

    def places_for(self, points: Sequence[Point]) -> list[Corner | None]:
        return [(point[0], point[1]) for point in points]

    def distances(self, places: Sequence[Corner], threads: int) -> NDArray[np.float64]:
        xy, metres = np.reshape(places, (-1, 2)), np.empty((len(places), len(places)))

        def fill(points: NDArray[np.float64], rows: NDArray[np.float64]) -> None:
            cdist(points, xy, out=rows)

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, np.array_split(xy, threads), np.array_split(metres, threads)))
        return metres

    def paths(self, places: Sequence[Corner]) -> list[Path]:
        return list(pairwise(places))


@dataclass(frozen=True)
class RoadmapProfile:
    """The cells that a robot of one radius can reach from where it is."""

    roadmap: Roadmap
    region: int
    travel: TravelSettings

    def places_for(self, points: Sequence[Point]) -> list[Corner | None]:
        """Where a robot stands for each point, or None where it cannot."""
        xy = [(point[0], point[1]) for point in points]
        regions = self.roadmap.regions_at(self.roadmap.grid.cells_of(np.reshape(xy, (-1, 2))))
        return [
            point if region == self.region else None if region else self._snapped(point)
            for point, region in zip(xy, regions, strict=True)
        ]

    def distances(self, places: Sequence[Corner], threads: int) -> NDArray[np.float64]:
        return self.roadmap.distances(self._cells(places), threads)

    def paths(self, places: Sequence[Corner]) -> list[Path]:
        """The corners of each leg. Its ends are the places themselves, not their cells' centres."""
        paths = []
        for ends, cells in zip(
            pairwise(places), self.roadmap.paths(self._cells(places)), strict=True
        ):
            bends = self.roadmap.grid.centres_of(cells)[1:-1].tolist()
            paths.append((ends[0], *map(tuple, bends), ends[1]))
        return paths

    def _snapped(self, point: Point) -> Corner | None:
        return snap_choices(self.roadmap, point, self.travel).get(self.region)

    def _cells(self, places: Sequence[Corner]) -> list[tuple[int, int]]:
        return [(row, column) for row, column in self.roadmap.grid.cells_of(places).tolist()]


RoutingProfile = StraightProfile | RoadmapProfile
