"""A map as a robot with a body meets it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from ..model.grid import FREE, OCCUPIED, UNKNOWN, GridMap
from ..model.mission import Mission
from ..travel.passability import passable_cells

Points = NDArray[np.float64]
_NEAREST = 4


def floor_plan(mission: Mission) -> GridMap | None:
    """The map with the travel settings applied: walls, free cells, and others to stay off."""
    if (grid := mission.map) is None:
        return None
    cells = np.where(
        passable_cells(grid, 0, mission.travel)[1:-1, 1:-1], np.int8(FREE), np.int8(UNKNOWN)
    )
    cells[grid.cells >= mission.travel.wall_threshold] = OCCUPIED
    return GridMap(cells, grid.resolution, grid.origin)


class Walls:
    """Distances to the occupied cells of a floor plan."""

    def __init__(self, grid: GridMap | None) -> None:
        self.grid = grid
        self._tree = None
        if grid is not None and (occupied := grid.cells == OCCUPIED).any():
            self._tree = cKDTree(np.argwhere(occupied & ~ndimage.binary_erosion(occupied)) + 0.5)

    def away(self, points: ArrayLike) -> Points:
        """For each point, the vector to it from the nearest spot on an occupied cell's edge."""
        xy = np.asarray(points, dtype=np.float64)
        if self.grid is None or self._tree is None:
            return np.full(xy.shape, 1e6)
        places = self.grid.to_grid(xy)
        _, nearest = self._tree.query(places, k=list(range(1, min(_NEAREST, self._tree.n) + 1)))
        centres = self._tree.data[nearest]
        spots = np.clip(places[:, None], centres - 0.5, centres + 0.5)
        closest = ((spots - places[:, None]) ** 2).sum(axis=2).argmin(axis=1)
        return xy - self.grid.to_frame(spots[np.arange(len(xy)), closest])

    def clearance(self, points: ArrayLike) -> Points:
        return np.asarray(np.hypot(*self.away(points).T))
