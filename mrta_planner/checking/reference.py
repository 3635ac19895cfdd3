"""Travel by the plainest means: a distance transform, and Dijkstra over every cell."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from ..model.grid import GridMap
from ..model.mission import Point, TravelSettings


def passable_for(grid: GridMap, radius: float, travel: TravelSettings) -> NDArray[np.bool_]:
    occupied = grid.cells >= travel.occupied_threshold
    passable: NDArray[np.bool_] = ~occupied & ((grid.cells >= 0) | travel.allow_unknown)
    if occupied.any() and not travel.inflated:
        passable &= ndimage.distance_transform_edt(~occupied) * grid.resolution > radius + 1e-6
    if travel.keepout is not None:
        centres = grid.to_frame(np.argwhere(passable) + 0.5)
        passable[passable] = travel.keepout.values_at(centres) < travel.keepout_threshold
    return passable


def grid_graph(passable: NDArray[np.bool_]) -> sparse.csr_matrix:
    """The steps between passable cells, which are numbered row by row."""
    number = np.full(np.add(passable.shape, 2), -1, dtype=np.int32)
    number[1:-1, 1:-1][passable] = np.arange(count := np.count_nonzero(passable))
    rows, columns = np.nonzero(number >= 0)
    sources, targets, lengths = [], [], []
    for up, right in np.argwhere(np.ones((3, 3))) - 1:
        target = number[rows + up, columns + right]
        free = (
            (target >= 0) & (number[rows + up, columns] >= 0) & (number[rows, columns + right] >= 0)
        )
        if up or right:
            sources.append(np.flatnonzero(free))
            targets.append(target[free])
            lengths.append(np.full(len(targets[-1]), math.hypot(up, right)))
    steps = np.concatenate(sources), np.concatenate(targets)
    return sparse.csr_matrix((np.concatenate(lengths), steps), shape=(count, count))


class ReferenceMap:
    """A map as one robot may use it."""

    def __init__(self, grid: GridMap, radius: float, travel: TravelSettings) -> None:
        self.grid = grid
        self._passable = passable_for(grid, radius, travel)

    def is_passable(self, point: Point) -> bool:
        cell = self.grid.cell_of(point)
        return bool(self.grid.contains(cell) and self._passable[cell])

    def distance(self, start: Point, end: Point, expected: float = math.inf) -> float:
        """Metres of the shortest path. The search looks no further than `expected` at first."""
        if not (self.is_passable(start) and self.is_passable(end)):
            return math.inf
        ends = self.grid.cells_of([start[:2], end[:2]])
        # A path of some length stays within half of that from the middle of its ends.
        limit = max(expected, 0.0) / self.grid.resolution + 2
        reach = (
            int(min(max(limit, *abs(ends[0] - ends[1])), 2 * max(self._passable.shape))) // 2 + 2
        )
        low, high = np.maximum(ends.sum(axis=0) // 2 - reach, 0), ends.sum(axis=0) // 2 + reach + 1
        window = self._passable[low[0] : high[0], low[1] : high[1]]
        flat = np.ravel_multi_index(tuple((ends - low).T), window.shape)
        source, target = np.searchsorted(np.flatnonzero(window), flat)
        cells = float(dijkstra(grid_graph(window), indices=source, limit=limit)[target])
        if cells == math.inf and expected != math.inf:
            return self.distance(start, end)
        return cells * self.grid.resolution

    def at_most(self, path: Sequence[Point]) -> float:
        """Metres that the shortest path between its ends cannot exceed, known without a search."""
        if not self.is_drivable(path):
            return math.inf
        steps = np.abs(np.diff(self.grid.cells_of([point[:2] for point in path]), axis=0))
        cells = steps.max(axis=1) + (math.sqrt(2) - 1) * steps.min(axis=1)
        return float(cells.sum()) * self.grid.resolution

    def is_drivable(self, path: Sequence[Point]) -> bool:
        """Whether the straight lines between the corners' cells stay on passable cells."""
        if not all(map(self.is_passable, path)):
            return False
        for here, there in pairwise(np.array(self.grid.cell_of(point)) for point in path):
            line = np.rint(np.linspace(here, there, abs(there - here).max() + 1)).astype(int)
            rows, columns = line.T
            for cells in ((rows, columns), (rows[1:], columns[:-1]), (rows[:-1], columns[1:])):
                if not self._passable[cells].all():
                    return False
        return True
