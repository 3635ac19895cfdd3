from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

cdef extern from "<cstdlib>" nogil:
    int abs "std::abs"(int)


cdef inline int64_t octile(int rows, int columns) noexcept nogil:
    """Steps in units of 2^-32 cells. Whole numbers make equal paths tie exactly."""
    cdef int64_t longer = max(abs(rows), abs(columns)), shorter = min(abs(rows), abs(columns))
    return (longer << 32) + shorter * 1779033704  # (sqrt(2) - 1) * 2^32


cdef inline int sign(int value) noexcept nogil:
    return (value > 0) - (value < 0)


cdef class Corners:
    cdef const uint8_t[:, ::1] passable
    cdef uint64_t[:, ::1] stops_by_row, stops_by_column
    cdef int32_t[::1] first_of_row
    cdef const int32_t[:, ::1] places
    cdef readonly object cells

    cdef bint is_corner(self, int row, int column) noexcept nogil
    cdef bint is_stop(self, int row, int column) noexcept nogil
    cdef int index_of(self, int row, int column) noexcept nogil
    cdef int straight_run(self, int row, int column, int up, int right, int most) noexcept nogil
    cdef int diagonal_run(self, int row, int column, int up, int right) noexcept nogil
    cdef bint can_step(self, int row, int column, int up, int right) noexcept nogil
    cdef int note(self, int row, int column, vector[int32_t]& found) except -1 nogil
    cdef int scan(self, int row, int column, vector[int32_t]& found) except -1 nogil
    cdef int scan_wedge(
        self, int row, int column, int up, int right, int depth, bint along_row,
        vector[int32_t]& found,
    ) except -1 nogil
