"""Which straight lines touch only free cells. Places are a row and a column, with fractions."""

import numpy as np

from libc.math cimport INFINITY, cos, fabs, floor, hypot, pi, sin
from libc.stdint cimport uint8_t

cdef double GRAZE = 1e-4  # cells; a line that passes a corner so closely touches it
cdef double BEHIND = 1e-3  # cells; a line begins here, so a wall's face shows to one side only
cdef int DIRECTIONS = 12  # in which a robot is displaced


def clear_lines(
    const uint8_t[:, ::1] free, const double[::1] target, const double[:, ::1] places,
    double spared, double error,
):
    """For each place: 0 if it does not see the target, 2 if it also does when displaced, else 1.

    The last `spared` cells before the target may lie in its equipment. An obstacle with free
    space behind it is no such thing, but a wall.
    """
    cdef uint8_t[::1] grades = np.zeros(places.shape[0], dtype=np.uint8)
    cdef Py_ssize_t index
    cdef int turn
    cdef double row, column
    with nogil:
        for index in range(places.shape[0]):
            if not is_clear(free, target[0], target[1], places[index, 0], places[index, 1], spared):
                continue
            grades[index] = 2
            for turn in range(DIRECTIONS if error else 0):
                row = places[index, 0] + error * sin(2 * pi * turn / DIRECTIONS)
                column = places[index, 1] + error * cos(2 * pi * turn / DIRECTIONS)
                if not is_clear(free, target[0], target[1], row, column, spared):
                    grades[index] = 1
                    break
    return np.asarray(grades)


cdef bint is_clear(
    const uint8_t[:, ::1] free, double row, double column, double far_row, double far_column,
    double spared,
) noexcept nogil:
    """Walks from cell to cell (Amanatides and Woo, 1987). Most lines end near the target."""
    cdef double length = hypot(far_row - row, far_column - column), ahead
    if length == 0:
        return True
    cdef double up = (far_row - row) / length, right = (far_column - column) / length
    row, column = row - BEHIND * up, column - BEHIND * right
    length, spared = length + BEHIND, spared + 2 * BEHIND
    cdef int r = <int>floor(row), c = <int>floor(column)
    cdef int row_step = 1 if up > 0 else -1, column_step = 1 if right > 0 else -1
    cdef double next_row = fabs((r + (up > 0) - row) / up) if up else INFINITY
    cdef double next_column = fabs((c + (right > 0) - column) / right) if right else INFINITY
    cdef bint is_in_the_open = False
    while True:
        ahead = min(next_row, next_column)
        if is_free(free, r, c):
            is_in_the_open = True
        elif is_in_the_open or min(ahead, length) > spared:
            return False
        if ahead > length:
            return True
        if is_in_the_open and fabs(next_row - next_column) < GRAZE and not (
            is_free(free, r + row_step, c) and is_free(free, r, c + column_step)
        ):
            return False
        if next_row < next_column:
            r, next_row = r + row_step, next_row + 1 / fabs(up)
        else:
            c, next_column = c + column_step, next_column + 1 / fabs(right)


cdef inline bint is_free(const uint8_t[:, ::1] free, int row, int column) noexcept nogil:
    return 0 <= row < free.shape[0] and 0 <= column < free.shape[1] and free[row, column]
