"""A coarse set of places to drive between: one passable cell in each block of cells."""

cimport cython
from libc.math cimport INFINITY, ceil, cos, floor, rint, sin
from libc.stdlib cimport abs

from ._moving_obstacles cimport distance

cdef int SAMPLES_A_CELL = 3


@cython.final
cdef class Lattice:
    """With no `roadmap`, the ground is open."""

    def __init__(self, roadmap, double spacing):
        cdef double yaw = 0.0
        self.has_walls, self.cell = roadmap is not None, spacing
        if self.has_walls:
            self.regions, self.cell = roadmap.regions, roadmap.grid.resolution
            self.left, self.bottom, yaw = roadmap.grid.origin
        self.cosine, self.sine = cos(yaw), sin(yaw)
        self.stride = max(1, round(spacing / self.cell))
        self.spacing = self.stride * self.cell

    cdef inline void cell_of(self, Spot spot, int* row, int* column) noexcept nogil:
        """As `GridMap.cells_of`."""
        cdef double x = spot.x - self.left, y = spot.y - self.bottom
        row[0] = <int>floor((y * self.cosine - x * self.sine) / self.cell + 1e-9)
        column[0] = <int>floor((x * self.cosine + y * self.sine) / self.cell + 1e-9)

    cdef inline bint is_free(self, int row, int column) noexcept nogil:
        return not self.has_walls or (
            0 <= row < self.regions.shape[0] and 0 <= column < self.regions.shape[1]
            and self.regions[row, column] != 0
        )

    cdef void block_of(self, Spot spot, int* row, int* column) noexcept nogil:
        self.cell_of(spot, row, column)
        row[0] = <int>floor(row[0] / <double>self.stride)
        column[0] = <int>floor(column[0] / <double>self.stride)

    cdef bint spot_in(self, int row, int column, Spot* spot) noexcept nogil:
        """The centre of the block's most central passable cell, if it has one."""
        cdef double middle = (self.stride - 1) / 2.0, least = INFINITY, off, x = 0, y = 0
        cdef int up, right
        row, column = row * self.stride, column * self.stride
        for up in range(self.stride):
            for right in range(self.stride):
                off = (up - middle) * (up - middle) + (right - middle) * (right - middle)
                if off < least and self.is_free(row + up, column + right):
                    least = off
                    x, y = (column + right + 0.5) * self.cell, (row + up + 0.5) * self.cell
        spot.x = self.left + x * self.cosine - y * self.sine
        spot.y = self.bottom + x * self.sine + y * self.cosine
        return least < INFINITY

    cdef bint is_free_run(
        self, int row, int column, int last_row, int last_column, double nudge
    ) noexcept nogil:
        """A diagonal step needs both side cells."""
        cdef int steps = max(abs(last_row - row), abs(last_column - column), 1), step
        cdef int up, right, before_up = row, before_right = column
        for step in range(steps + 1):
            up = <int>rint(row + step * <double>(last_row - row) / steps + nudge)
            right = <int>rint(column + step * <double>(last_column - column) / steps + nudge)
            if not (
                self.is_free(up, right)
                and self.is_free(up, before_right)
                and self.is_free(before_up, right)
            ):
                return False
            before_up, before_right = up, right
        return True

    cdef bint is_passable(self, Spot a, Spot b) noexcept nogil:
        """Both the line itself, and the run of cells that a raster would draw for it."""
        cdef int row, column, last_row, last_column, step, steps
        cdef double share
        if not self.has_walls:
            return True
        self.cell_of(a, &row, &column)
        self.cell_of(b, &last_row, &last_column)
        # Both ways of rounding a half.
        if not (
            self.is_free_run(row, column, last_row, last_column, 1e-6)
            and self.is_free_run(row, column, last_row, last_column, -1e-6)
        ):
            return False
        steps = <int>ceil(SAMPLES_A_CELL * distance(a, b) / self.cell)
        for step in range(1, steps):
            share = step / <double>steps
            self.cell_of(Spot(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)), &row, &column)
            if not self.is_free(row, column):
                return False
        return True
