from libc.stdint cimport int32_t, int64_t

from ._moving_obstacles cimport Spot


cdef class Lattice:
    cdef const int32_t[:, :] regions
    cdef bint has_walls
    cdef double left, bottom, cosine, sine, cell
    cdef int stride
    cdef readonly double spacing

    cdef void block_of(self, Spot spot, int* row, int* column) noexcept nogil
    cdef bint spot_in(self, int row, int column, Spot* spot) noexcept nogil
    cdef bint is_free_run(
        self, int row, int column, int last_row, int last_column, double nudge
    ) noexcept nogil
    cdef bint is_passable(self, Spot a, Spot b) noexcept nogil
    cdef inline void cell_of(self, Spot spot, int* row, int* column) noexcept nogil
    cdef inline bint is_free(self, int row, int column) noexcept nogil


cdef inline int64_t key_of(int row, int column) noexcept nogil:
    return (<int64_t>row << 32) + column
