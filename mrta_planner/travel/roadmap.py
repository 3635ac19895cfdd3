"""Shortest paths between the cells of one map, for robots of one radius."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..model.grid import Cell, GridMap
from ..model.mission import TravelSettings
from ._astar import Search, Sight
from ._corners import Corners
from .passability import passable_cells

_BORDER = 1
_SPARE_ROWS = 1_000


class Roadmap:
    """The corner graph of a map, and the distances that were last asked of it.

    `regions` numbers the connected areas of passable cells from 1, and is 0 elsewhere.
    """

    def __init__(self, grid: GridMap, clearance: int, travel: TravelSettings, threads: int) -> None:
        passable = passable_cells(grid, clearance, travel)
        self.grid = grid
        self.rows_searched = 0
        self._corners = Corners(passable)
        with ThreadPoolExecutor(threads) as pool:
            # A diagonal step needs both side cells, so it joins nothing that straight ones do not.
            labelling = pool.submit(ndimage.label, passable.view(bool))
            parts = np.array_split(self._corners.cells, 8 * threads)
            counts, seen = zip(*pool.map(self._corners.seen_from, parts), strict=True)
        self.regions: NDArray[np.int32] = labelling.result()[0][_BORDER:-_BORDER, _BORDER:-_BORDER]
        edges = np.concatenate(seen)
        self._graph = Sight(self._corners, self._corners.cells, np.concatenate(counts), edges)
        self._fixed_bytes = 6 * passable.size + 3 * edges.nbytes + 2 * self._corners.cells.nbytes
        self._known: dict[Cell, int] = {}
        self._metres: NDArray[np.float64] = np.zeros((0, 0))
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return self._fixed_bytes + self._metres.nbytes

    def regions_at(self, cells: NDArray[np.int64]) -> NDArray[np.int32]:
        inside = self.grid.contains(cells)
        regions = np.zeros(len(cells), dtype=np.int32)
        regions[inside] = self.regions[tuple(cells[inside].T)]
        return regions

    def distances(self, cells: Sequence[Cell], threads: int) -> NDArray[np.float64]:
        """Metres between passable cells. Only those not asked for lately cost a search."""
        with self._lock:
            if new := set(cells) - self._known.keys():
                self._learn(new, self._worth_keeping(set(cells)), threads)
            indices = np.array([self._known[cell] for cell in cells], dtype=np.intp)
            return self._metres[np.ix_(indices, indices)]

    def paths(self, cells: Sequence[Cell]) -> list[list[Cell]]:
        """For each cell and the next, the bends of a shortest path, both ends included."""
        points = np.array(cells, dtype=np.int32) + _BORDER
        search = Search(self._corners, self._graph, self._sight(points))
        paths = []
        for leg in range(len(cells) - 1):
            corners = self._corners.cells[search.corners_between(leg, leg + 1)]
            hops = np.vstack([points[leg], corners, points[leg + 1]]).tolist()
            bends = [tuple(hops[0])]
            for here, there in pairwise(hops):
                bends += [self._corners.bend_between(*here, *there), tuple(there)]
            paths.append([(row - _BORDER, column - _BORDER) for row, column in _only_bends(bends)])
        return paths

    def _worth_keeping(self, wanted: set[Cell]) -> list[Cell]:
        """The known cells that are wanted now, and the newest of the others."""
        spare = [cell for cell in self._known if cell not in wanted][:_SPARE_ROWS]
        return [cell for cell in self._known if cell in wanted] + spare

    def _learn(self, new: set[Cell], kept: list[Cell], threads: int) -> None:
        # Each search needs only the cells after its own, and a sweep keeps their box small.
        axis = int(np.argmax(np.ptp(np.array(list(new)), axis=0)))
        cells = sorted(new, key=lambda cell: (cell[axis], cell)) + kept
        points = np.array(cells, dtype=np.int32)
        regions = self.regions[tuple(points.T)]
        sight = self._sight(points + _BORDER)
        metres = np.empty((len(cells), len(cells)))
        old = np.array([self._known[cell] for cell in kept], dtype=np.intp)
        metres[len(new) :, len(new) :] = self._metres[np.ix_(old, old)]

        def fill_rows(first: int) -> None:
            search = Search(self._corners, self._graph, sight)
            for source in range(first, len(new), threads):
                metres[source, source:] = np.inf
                targets = np.flatnonzero(regions[source:] == regions[source]) + source
                search.fill(source, targets[1:], metres[source])
                metres[source, source] = 0.0
                metres[source, source:] *= self.grid.resolution
                metres[source:, source] = metres[source, source:]

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill_rows, range(min(threads, len(new)))))
        self._known, self._metres = {cell: index for index, cell in enumerate(cells)}, metres
        self.rows_searched += len(new)

    def _sight(self, points: NDArray[np.int32]) -> Sight:
        return Sight(self._corners, points, *self._corners.seen_from(points))


def _only_bends(cells: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Drop repeats, and cells in the middle of a straight run."""
    bends, heading = cells[:1], None
    for here, there in pairwise(cells):
        step = tuple((b > a) - (b < a) for a, b in zip(here, there, strict=True))
        if step == heading:
            bends[-1] = there
        elif here != there:
            bends.append(there)
            heading = step
    return bends
