"""Exact Euclidean inflation in time linear in the cells, whatever the radius."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, uint8_t


def block_near_occupied(
    const int8_t[:, ::1] cells, int threshold, const int32_t[::1] reach, uint8_t[:, :] passable
):
    """Clear `passable` within a disc around each cell at or above `threshold`.

    ``reach[k]`` is the disc's half width `k` rows from its centre, and its last entry is -1.
    """
    cdef Py_ssize_t rows = cells.shape[0], columns = cells.shape[1], step, row, column
    cdef int32_t far = reach.shape[0] - 1, left
    cdef int32_t[::1] gaps = np.empty(columns, dtype=np.int32)
    cdef bint upward
    for upward in (True, False):
        gaps[:] = far
        with nogil:
            for step in range(rows):
                row = step if upward else rows - 1 - step
                for column in range(columns):
                    left = min(gaps[column] + 1, far)
                    gaps[column] = 0 if cells[row, column] >= threshold else left
                left = -1
                for column in range(columns):
                    left = max(left - 1, reach[gaps[column]])
                    passable[row, column] &= left < 0
                left = -1
                for column in range(columns - 1, -1, -1):
                    left = max(left - 1, reach[gaps[column]])
                    passable[row, column] &= left < 0
