"""An occupancy grid, and the conversion between its cells and the map's frame."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, quoted
from .limits import MAX_CELLS, MAX_MAGNITUDE, MIN_RESOLUTION

FREE, OCCUPIED, UNKNOWN = 0, 100, -1

Cell = tuple[int, int]
"""Row and column. Row 0 lies at the origin, as in ``nav_msgs/OccupancyGrid``."""


def check_grid_size(width: int, height: int) -> None:
    """Refuse a size before any cell is read."""
    if width * height == 0:
        raise InputError(f"the grid is empty ({width} x {height} cells)")
    if width * height > MAX_CELLS:
        raise InputError(f"the grid has {width} x {height} cells; the limit is {MAX_CELLS:,}")


@dataclass(frozen=True, eq=False, init=False)
class GridMap:
    """Rows of cells from 0 (free) to 100 (occupied), or -1 (unknown). The cells are copied."""

    cells: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float]
    warnings: tuple[str, ...]

    def __init__(
        self,
        cells: ArrayLike,
        resolution: float,
        origin: Sequence[float] = (0.0, 0.0, 0.0),
        warnings: Sequence[str] = (),
    ) -> None:
        given = np.asarray(cells)
        if given.ndim != 2 or given.dtype.kind not in "biuf":
            raise InputError("the grid's cells must be rows of numbers")
        check_grid_size(given.shape[1], given.shape[0])
        if given.dtype != np.int8 and not UNKNOWN <= given.min() <= given.max() <= 127:
            raise InputError("the grid's cells must be -1 (unknown) or from 0 to 100")
        if not MIN_RESOLUTION <= resolution <= MAX_MAGNITUDE:
            raise InputError(f"the resolution must be at least {MIN_RESOLUTION}, not {resolution}")
        if len(origin) not in (2, 3) or not all(abs(value) <= MAX_MAGNITUDE for value in origin):
            raise InputError(f"the origin must be a finite [x, y, yaw], not {quoted(origin)}")
        own = np.array(given, dtype=np.int8, order="C")
        own.flags.writeable = False
        object.__setattr__(self, "cells", own)
        # Seven digits, so that a file's number and a message's float32 agree.
        object.__setattr__(self, "resolution", float(f"{resolution:.7g}"))
        object.__setattr__(self, "origin", (*map(float, origin), 0.0)[:3])
        object.__setattr__(self, "warnings", tuple(warnings))

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for grids with equal cells, resolution and origin."""
        origin = [round(value, 9) + 0.0 for value in self.origin]
        digest = hashlib.sha256(repr((self.cells.shape, self.resolution, origin)).encode())
        digest.update(self.cells.data)
        return digest.digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GridMap) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def with_discs(self, discs: Iterable[tuple[float, float, float]]) -> "GridMap":
        """A copy in which the cells within each x, y and radius are occupied."""
        cells = self.cells.copy()
        for x, y, radius in discs:
            reach = math.ceil(radius / self.resolution)
            near = np.argwhere(np.ones((2 * reach + 1,) * 2)) - reach + self.cell_of((x, y))
            is_inside = np.hypot(*(self.centres_of(near) - (x, y)).T) <= radius
            cells[tuple(near[is_inside & self.contains(near)].T)] = OCCUPIED
        return GridMap(cells, self.resolution, self.origin, self.warnings)

    def is_aligned_with(self, other: "GridMap") -> bool:
        """Whether each cell of one lies exactly on a cell of the other."""
        has_its_shape = self.cells.shape == other.cells.shape
        return has_its_shape and (self.resolution, self.origin) == (other.resolution, other.origin)

    def overlaid_with(self, other: "GridMap") -> "GridMap":
        """A grid that covers both, with the higher value wherever they overlap."""
        if self.is_aligned_with(other):
            return GridMap(np.maximum(self.cells, other.cells), self.resolution, self.origin)
        corners, step = (
            np.vstack([self.corners, other.corners]),
            min(self.resolution, other.resolution),
        )
        columns, rows = np.ceil(np.ptp(corners, axis=0) / step - 1e-6).astype(int).tolist()
        check_grid_size(columns, rows)
        origin, cells = corners.min(axis=0), np.empty((rows, columns), dtype=np.int8)
        centres = origin + step * np.column_stack([np.arange(columns) + 0.5, np.full(columns, 0.5)])
        for row in range(rows):
            line = centres + np.array([0.0, row * step])
            cells[row] = np.maximum(self.values_at(line), other.values_at(line))
        return GridMap(cells, step, origin.tolist())

    def known_corners(self) -> list[tuple[float, float]]:
        """Of the rectangle that is left without the map's unknown margins."""
        known = self.cells != UNKNOWN
        rows, columns = (np.flatnonzero(known.any(axis) | ~known.any()) for axis in (1, 0))
        cells = [(r, c) for r in (rows[0], rows[-1] + 1) for c in (columns[0], columns[-1] + 1)]
        return [(x, y) for x, y in self.to_frame(cells).tolist()]

    def to_grid(self, points: ArrayLike) -> NDArray[np.float64]:
        """Points ``(..., [x, y])`` as fractional ``(..., [row, column])``."""
        xy = np.asarray(points, dtype=np.float64)
        x, y = xy[..., 0] - self.origin[0], xy[..., 1] - self.origin[1]
        cos, sin = math.cos(self.origin[2]), math.sin(self.origin[2])
        return np.stack([y * cos - x * sin, x * cos + y * sin], axis=-1) / self.resolution

    def to_frame(self, places: ArrayLike) -> NDArray[np.float64]:
        """The inverse of `to_grid`."""
        metres = np.asarray(places, dtype=np.float64) * self.resolution
        y, x = metres[..., 0], metres[..., 1]
        cos, sin = math.cos(self.origin[2]), math.sin(self.origin[2])
        return np.stack([x * cos - y * sin, x * sin + y * cos], axis=-1) + self.origin[:2]

    def cells_of(self, points: ArrayLike) -> NDArray[np.int64]:
        """The cells that hold the points. They may lie outside the grid."""
        return np.floor(self.to_grid(points) + 1e-9).astype(np.int64)

    def cell_of(self, point: Sequence[float]) -> Cell:
        row, column = self.cells_of(point[:2]).tolist()
        return row, column

    def centres_of(self, cells: ArrayLike) -> NDArray[np.float64]:
        return np.round(self.to_frame(np.asarray(cells) + 0.5), 6)

    def contains(self, cells: ArrayLike) -> NDArray[np.bool_]:
        places = np.asarray(cells)
        return np.asarray(((places >= 0) & (places < self.cells.shape)).all(axis=-1))

    def values_at(self, points: ArrayLike) -> NDArray[np.int8]:
        return self.values_in(self.cells_of(points))

    def values_in(self, cells: NDArray[np.int64]) -> NDArray[np.int8]:
        """The occupancy of each cell; unknown outside the grid."""
        inside = self.contains(cells)
        values = np.full(inside.shape, UNKNOWN, dtype=np.int8)
        values[inside] = self.cells[tuple(cells[inside].T)]
        return values

    @property
    def corners(self) -> NDArray[np.float64]:
        """The grid's four corners in the map's frame, anticlockwise from the origin."""
        rows, columns = self.cells.shape
        return self.to_frame([(0, 0), (0, columns), (rows, columns), (rows, 0)])

    def describe_extent(self) -> str:
        (left, bottom), (right, top) = self.corners.min(axis=0), self.corners.max(axis=0)
        turned = f", turned by {self.origin[2]:.3g} rad" if self.origin[2] else ""
        return f"x {left:.2f} to {right:.2f}, y {bottom:.2f} to {top:.2f}{turned}"
