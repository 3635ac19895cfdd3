from libc.stdint cimport uint8_t
from libcpp.vector cimport vector


cdef class Team:
    cdef const uint8_t[:, ::1] follows
    cdef int first, size
    cdef vector[int] robot_at
    cdef vector[uint8_t] is_taken, is_tried
    cdef vector[int] pencilled

    cdef void begin(self, int first, int size) noexcept nogil
    cdef void add(self, int slot, int robot) noexcept nogil
    cdef bint admits(self, int slot, int robot) noexcept nogil
    cdef bint find_room(self, int slot) noexcept nogil
