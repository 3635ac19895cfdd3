"""A* over the corner graph, from one cell to many."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from ._corners cimport Corners, abs, octile, sign

cdef int64_t FAR = <int64_t>1 << 62
cdef double CELLS_PER_UNIT = 2.0 ** -32
cdef int NONE = -1

cdef enum:
    BUCKET_SHIFT = 32  # a bucket spans one cell of estimated length
    BUCKETS_PER_CHECK = 16

cdef struct Label:
    int64_t length
    int32_t corner
    int32_t parent


@cython.final
cdef class Sight:
    """For each of some cells, the corners that it sees and how far they are."""

    cdef const int32_t[:, ::1] cells
    cdef const int64_t[::1] first
    cdef const int32_t[::1] corners
    cdef int64_t[::1] lengths

    def __init__(self, Corners grid, cells, counts, corners):
        cdef Py_ssize_t cell, link
        self.cells, self.corners = cells, corners
        self.first = np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
        self.lengths = np.empty(len(corners), dtype=np.int64)
        for cell in range(self.cells.shape[0]):
            for link in range(self.first[cell], self.first[cell + 1]):
                self.lengths[link] = octile(
                    self.cells[cell, 0] - grid.places[self.corners[link], 0],
                    self.cells[cell, 1] - grid.places[self.corners[link], 1],
                )


@cython.final
cdef class Search:
    """One thread's working memory for searches between the cells of `points`.

    The estimate is the distance to the box around the targets. The open list is a ring of
    buckets; within one the order is arbitrary, and a corner is expanded again if it improves.
    """

    cdef Corners grid
    cdef Sight graph, points
    cdef int64_t[::1] best
    cdef int32_t[::1] parents
    cdef vector[int32_t] reached
    cdef vector[vector[Label]] buckets
    cdef int64_t waiting
    cdef int low_row, high_row, low_column, high_column
    cdef int diagonals[4]

    def __init__(self, Corners grid, Sight graph, Sight points):
        self.grid, self.graph, self.points = grid, graph, points
        self.best = np.full(grid.places.shape[0], FAR, dtype=np.int64)
        self.parents = np.empty(grid.places.shape[0], dtype=np.int32)
        # One edge raises the estimated length by at most twice the grid's diagonal.
        span = 3 * max(grid.passable.shape[0], grid.passable.shape[1])
        self.buckets.resize(1 << span.bit_length())

    def fill(self, int source, const int64_t[::1] targets, double[::1] row):
        """Write the distance in cells to each target into `row`. All must be reachable."""
        cdef Py_ssize_t index
        cdef int via
        with nogil:
            self.run(source, targets)
            for index in range(targets.shape[0]):
                row[targets[index]] = self.length_to(source, targets[index], &via) * CELLS_PER_UNIT

    def corners_between(self, int source, int target):
        """The corners on a shortest path, in order."""
        cdef int via
        self.run(source, np.array([target], dtype=np.int64))
        self.length_to(source, target, &via)
        corners = []
        while via != NONE:
            corners.append(via)
            via = self.parents[via]
        return corners[::-1]

    cdef int run(self, int source, const int64_t[::1] targets) except -1 nogil:
        cdef int row = self.points.cells[source, 0], column = self.points.cells[source, 1], via
        cdef Py_ssize_t link, settled = 0
        cdef int64_t bucket, _
        self.reset(row, column, targets)
        bucket = self.estimate(row, column) >> BUCKET_SHIFT
        for link in range(self.points.first[source], self.points.first[source + 1]):
            self.relax(self.points.corners[link], self.points.lengths[link], NONE)
        while self.waiting and settled < targets.shape[0]:
            for _ in range(BUCKETS_PER_CHECK):
                self.expand(self.buckets[bucket & (self.buckets.size() - 1)])
                bucket += 1
            while settled < targets.shape[0]:
                if self.length_to(source, targets[settled], &via) > bucket << BUCKET_SHIFT:
                    break
                settled += 1
        while self.waiting:
            self.waiting -= self.buckets[bucket & (self.buckets.size() - 1)].size()
            self.buckets[bucket & (self.buckets.size() - 1)].clear()
            bucket += 1
        return 0

    cdef void reset(self, int row, int column, const int64_t[::1] targets) noexcept nogil:
        cdef Py_ssize_t index
        for index in range(<Py_ssize_t>self.reached.size()):
            self.best[self.reached[index]] = FAR
        self.reached.clear()
        for index in range(4):
            self.diagonals[index] = self.grid.diagonal_run(
                row, column, 1 if index & 2 else -1, 1 if index & 1 else -1
            )
        self.low_row, self.high_row = self.grid.passable.shape[0], 0
        self.low_column, self.high_column = self.grid.passable.shape[1], 0
        for index in range(targets.shape[0]):
            row, column = self.points.cells[targets[index], 0], self.points.cells[targets[index], 1]
            self.low_row, self.high_row = min(self.low_row, row), max(self.high_row, row)
            self.low_column = min(self.low_column, column)
            self.high_column = max(self.high_column, column)

    cdef inline int64_t estimate(self, int row, int column) noexcept nogil:
        return octile(
            max(0, self.low_row - row, row - self.high_row),
            max(0, self.low_column - column, column - self.high_column),
        )

    cdef inline int relax(self, int corner, int64_t length, int parent) except -1 nogil:
        if self.best[corner] == FAR:
            self.reached.push_back(corner)
        self.best[corner] = length
        cdef int64_t total = length + self.estimate(
            self.grid.places[corner, 0], self.grid.places[corner, 1]
        )
        self.buckets[(total >> BUCKET_SHIFT) & (self.buckets.size() - 1)].push_back(
            Label(length, corner, parent)
        )
        self.waiting += 1
        return 0

    cdef inline int expand(self, vector[Label]& bucket) except -1 nogil:
        cdef size_t index = 0
        cdef Py_ssize_t link
        cdef int64_t length
        cdef Label label
        while index < bucket.size():
            label = bucket[index]
            index += 1
            if label.length != self.best[label.corner]:
                continue
            self.parents[label.corner] = label.parent
            for link in range(self.graph.first[label.corner], self.graph.first[label.corner + 1]):
                length = label.length + self.graph.lengths[link]
                if length < self.best[self.graph.corners[link]]:
                    self.relax(self.graph.corners[link], length, label.corner)
        self.waiting -= index
        bucket.clear()
        return 0

    cdef int64_t length_to(self, int source, int target, int* via) noexcept nogil:
        """The shortest length found so far, and the last corner on that path."""
        cdef int row = self.points.cells[source, 0], column = self.points.cells[source, 1]
        cdef int rows = self.points.cells[target, 0] - row
        cdef int columns = self.points.cells[target, 1] - column
        cdef int64_t shortest = FAR, length
        cdef Py_ssize_t link
        via[0] = NONE
        if self.sees(row, column, rows, columns):
            return octile(rows, columns)
        for link in range(self.points.first[target], self.points.first[target + 1]):
            length = self.best[self.points.corners[link]] + self.points.lengths[link]
            if length < shortest:
                shortest, via[0] = length, self.points.corners[link]
        return shortest

    cdef bint sees(self, int row, int column, int rows, int columns) noexcept nogil:
        """Whether a diagonal and then a straight run lead from the source without a stop."""
        cdef int diagonal = min(abs(rows), abs(columns)), up = sign(rows), right = sign(columns)
        cdef int straight = max(abs(rows), abs(columns)) - diagonal
        cdef bint along_row = abs(columns) > abs(rows)
        if diagonal > self.diagonals[2 * (up > 0) + (right > 0)]:
            return False
        return straight == self.grid.straight_run(
            row + diagonal * up, column + diagonal * right,
            0 if along_row else up, right if along_row else 0, straight,
        )
