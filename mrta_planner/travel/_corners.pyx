"""The convex corners of a grid's obstacles, and which of them a cell sees.

Shortest grid paths bend only at such corners. They and their sight lines are the simple subgoal
graph of Uras, Koenig and Hernandez (2013). A *stop* is a corner or an impassable cell; stops
are kept as bits by row and by column, so that a scan covers 64 cells at a time.
"""

import numpy as np

cimport cython
from libc.limits cimport INT_MAX

cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll"(uint64_t)
    int leading_zeros "__builtin_clzll"(uint64_t)


@cython.final
cdef class Corners:
    """`passable` must have an impassable border. Corners are numbered row by row."""

    def __init__(self, const uint8_t[:, ::1] passable):
        cdef int rows = passable.shape[0], columns = passable.shape[1], row, column
        cdef vector[int32_t] found
        self.passable = passable
        self.stops_by_row = np.zeros((rows, columns // 64 + 1), dtype=np.uint64)
        self.stops_by_column = np.zeros((rows // 64 + 1, columns), dtype=np.uint64)
        self.first_of_row = np.zeros(rows + 1, dtype=np.int32)
        with nogil:
            for row in range(rows):
                for column in range(columns):
                    if passable[row, column]:
                        if not self.is_corner(row, column):
                            continue
                        found.push_back(row)
                        found.push_back(column)
                    self.stops_by_row[row, column >> 6] |= <uint64_t>1 << (column & 63)
                    self.stops_by_column[row >> 6, column] |= <uint64_t>1 << (row & 63)
                self.first_of_row[row + 1] = found.size() // 2
        self.cells = _as_array(found).reshape(-1, 2)
        self.places = self.cells

    def seen_from(self, const int32_t[:, ::1] cells):
        """How many corners each cell sees, and those corners. A corner also sees itself."""
        cdef vector[int32_t] found, counts
        cdef Py_ssize_t index, before
        with nogil:
            for index in range(cells.shape[0]):
                before = found.size()
                if self.is_stop(cells[index, 0], cells[index, 1]):
                    self.note(cells[index, 0], cells[index, 1], found)
                self.scan(cells[index, 0], cells[index, 1], found)
                counts.push_back(found.size() - before)
        return _as_array(counts), _as_array(found)

    def bend_between(self, int row, int column, int last_row, int last_column):
        """The one bend of a free path between two cells that see each other."""
        cdef int up = sign(last_row - row), right = sign(last_column - column)
        cdef int diagonal = min(abs(last_row - row), abs(last_column - column))
        cdef int here_row = row, here_column = column, step_up, step_right
        while here_row != last_row or here_column != last_column:
            step_up, step_right = sign(last_row - here_row), sign(last_column - here_column)
            if not self.can_step(here_row, here_column, step_up, step_right):
                return last_row - diagonal * up, last_column - diagonal * right
            here_row += step_up
            here_column += step_right
        return row + diagonal * up, column + diagonal * right

    cdef bint is_corner(self, int row, int column) noexcept nogil:
        cdef uint8_t left = self.passable[row, column - 1], right = self.passable[row, column + 1]
        cdef uint8_t below = (
            (left & ~self.passable[row - 1, column - 1])
            | (right & ~self.passable[row - 1, column + 1])
        )
        cdef uint8_t above = (
            (left & ~self.passable[row + 1, column - 1])
            | (right & ~self.passable[row + 1, column + 1])
        )
        return (below & self.passable[row - 1, column]) | (above & self.passable[row + 1, column])

    cdef bint is_stop(self, int row, int column) noexcept nogil:
        return (self.stops_by_row[row, column >> 6] >> (column & 63)) & 1

    cdef int index_of(self, int row, int column) noexcept nogil:
        cdef int low = self.first_of_row[row], high = self.first_of_row[row + 1] - 1, middle
        while low < high:
            middle = (low + high) >> 1
            if self.places[middle, 1] < column:
                low = middle + 1
            else:
                high = middle
        return low

    cdef bint can_step(self, int row, int column, int up, int right) noexcept nogil:
        return (
            self.passable[row + up, column + right]
            & self.passable[row + up, column]
            & self.passable[row, column + right]
        )

    cdef int straight_run(self, int row, int column, int up, int right, int most) noexcept nogil:
        """The cells before the next stop along a row or a column, up to `most`."""
        cdef int first = column + right if right else row + up, run = 0, at
        cdef bint forward = up + right > 0
        cdef uint64_t word
        while run < most:
            at = first + run if forward else first - run
            if right:
                word = self.stops_by_row[row, at >> 6]
            else:
                word = self.stops_by_column[at >> 6, column]
            word = word >> (at & 63) if forward else word << (63 - (at & 63))
            if word:
                return min(most, run + (lowest_bit(word) if forward else leading_zeros(word)))
            run += 64 - (at & 63) if forward else (at & 63) + 1
        return most

    cdef int diagonal_run(self, int row, int column, int up, int right) noexcept nogil:
        cdef int run = 0
        while self.can_step(row, column, up, right) and not self.is_stop(row + up, column + right):
            row += up
            column += right
            run += 1
        return run

    cdef int note(self, int row, int column, vector[int32_t]& found) except -1 nogil:
        """Add the stop at which a run ended, if it is a corner."""
        if self.passable[row, column]:
            found.push_back(self.index_of(row, column))
        return 0

    cdef int scan(self, int row, int column, vector[int32_t]& found) except -1 nogil:
        """Add the corners that an octile-straight path reaches with no other corner on the way."""
        cdef int up, right, run
        for up in range(-1, 2):
            for right in range(-1, 2):
                if up and right:
                    run = self.diagonal_run(row, column, up, right)
                    if self.can_step(row + run * up, column + run * right, up, right):
                        self.note(row + (run + 1) * up, column + (run + 1) * right, found)
                    self.scan_wedge(row, column, up, right, run, True, found)
                    self.scan_wedge(row, column, up, right, run, False, found)
                elif up or right:
                    run = self.straight_run(row, column, up, right, INT_MAX) + 1
                    self.note(row + run * up, column + run * right, found)
        return 0

    cdef int scan_wedge(
        self, int row, int column, int up, int right, int depth, bint along_row,
        vector[int32_t]& found,
    ) except -1 nogil:
        """Look sideways from each cell of a diagonal. Every stop narrows the later looks."""
        cdef int side_up = 0 if along_row else up, side_right = right if along_row else 0
        cdef int width = self.straight_run(row, column, side_up, side_right, INT_MAX), run
        while depth and width:
            depth -= 1
            row += up
            column += right
            run = self.straight_run(row, column, side_up, side_right, width)
            if run < width:
                width = run
                self.note(row + (run + 1) * side_up, column + (run + 1) * side_right, found)
        return 0


cdef _as_array(vector[int32_t]& values):
    if values.empty():
        return np.empty(0, dtype=np.int32)
    return np.array(<int32_t[:values.size()]>values.data())
