"""Which cells a robot's centre may occupy."""

import math

import numpy as np
from numpy.typing import NDArray

from ..model.grid import GridMap
from ..model.mission import TravelSettings
from ._inflation import block_near_occupied

_STRIP_CELLS = 250_000


def clearance_of(grid: GridMap, radius: float, travel: TravelSettings) -> int:
    """The largest squared distance, in cells, at which an occupied cell blocks a robot.

    Radii with the same clearance share their passable cells.
    """
    if travel.inflated:
        return 0
    cells = min((radius + 1e-6) / grid.resolution, math.hypot(*grid.cells.shape))
    return math.floor(cells * cells)


def passable_cells(grid: GridMap, clearance: int, travel: TravelSettings) -> NDArray[np.uint8]:
    """1 where passable. A border of impassable cells surrounds the grid, to end every scan."""
    rows, columns = grid.cells.shape
    framed = np.zeros((rows + 2, columns + 2), dtype=np.uint8)
    passable = framed[1:-1, 1:-1]
    passable[:] = True if travel.allow_unknown else grid.cells >= 0
    offsets = range(min(math.isqrt(clearance), rows) + 1)
    reach = np.array([*(math.isqrt(clearance - k * k) for k in offsets), -1], dtype=np.int32)
    block_near_occupied(grid.cells, travel.occupied_threshold, reach, passable)
    if travel.keepout is not None:
        _block_keepout(grid, travel.keepout, travel.keepout_threshold, passable)
    return framed


def _block_keepout(
    grid: GridMap, mask: GridMap, threshold: int, passable: NDArray[np.uint8]
) -> None:
    """As Nav2's keep-out filter: a cell takes the mask's value at its centre, uninflated."""
    rows, columns = passable.shape
    if mask.is_aligned_with(grid):
        passable &= mask.cells < threshold
        return
    step = max(1, _STRIP_CELLS // columns)
    for top in range(0, rows, step):
        cells = np.argwhere(passable[top : top + step]) + np.array([top, 0])
        forbidden = mask.values_at(grid.to_frame(cells + 0.5)) >= threshold
        passable[tuple(cells[forbidden].T)] = 0
