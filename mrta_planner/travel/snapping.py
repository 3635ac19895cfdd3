"""Moving a point off an impassable cell, and straight lines over occupied ones."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..model.grid import GridMap
from ..model.mission import Point, TravelSettings
from ..model.plan import Corner
from .roadmap import Roadmap

_SAMPLES_PER_CELL = 2


def snap_choices(roadmap: Roadmap, point: Point, travel: TravelSettings) -> dict[int, Corner]:
    """For each region that can serve the point, where a robot of that region stands for it."""
    grid = roadmap.grid
    if region := int(roadmap.regions_at(grid.cells_of([point[:2]]))[0]):
        return {region: (point[0], point[1])}
    choices: dict[int, Corner] = {}
    for region, centre in _cells_near(roadmap, point, travel.snap):
        if region not in choices and not _enters_wall(grid, point, centre, travel):
            choices[region] = centre
    return choices


def _cells_near(roadmap: Roadmap, point: Point, snap: float) -> Iterator[tuple[int, Corner]]:
    """The regions and centres of the passable cells within `snap`, nearest first."""
    grid = roadmap.grid
    reach = math.ceil(snap / grid.resolution) + 1
    cell = grid.cells_of(point[:2])
    low, high = np.maximum(cell - reach, 0), np.maximum(cell + reach + 1, 0)
    cells = np.argwhere(roadmap.regions[low[0] : high[0], low[1] : high[1]]) + low
    centres = grid.centres_of(cells)
    distances = np.round(np.hypot(*(centres - point[:2]).T), 9)
    for index in np.argsort(distances, kind="stable")[: np.count_nonzero(distances <= snap)]:
        yield int(roadmap.regions[tuple(cells[index])]), tuple(centres[index].tolist())


def _enters_wall(grid: GridMap, point: Point, centre: Corner, travel: TravelSettings) -> bool:
    """A point inside an obstacle may leave it, but no move goes from free space into one."""
    occupied = occupied_along(grid, point, centre, travel.occupied_threshold)
    return bool((occupied[1:] & ~occupied[:-1]).any())


def occupied_along(grid: GridMap, start: Point, end: Point, threshold: int) -> NDArray[np.bool_]:
    """Whether the line is on an occupied cell, sample by sample.

    A step between two diagonal cells counts as occupied where both side cells are.
    """
    count = math.ceil(_SAMPLES_PER_CELL * math.dist(start[:2], end[:2]) / grid.resolution) + 1
    cells = grid.cells_of(np.linspace(start[:2], end[:2], count))
    before = np.vstack([cells[:1], cells[:-1]])

    def is_occupied(rows: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[np.bool_]:
        return grid.values_in(np.stack([rows, columns], axis=-1)) >= threshold

    squeezed = is_occupied(before[:, 0], cells[:, 1]) & is_occupied(cells[:, 0], before[:, 1])
    return is_occupied(cells[:, 0], cells[:, 1]) | squeezed
