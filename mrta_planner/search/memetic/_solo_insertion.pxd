from libc.stdint cimport int32_t

from .._instance cimport Instance
from ._pricing cimport Pricing
from ._schedule cimport Schedule


cdef class SoloInserter:
    cdef Instance problem
    cdef Schedule plan
    cdef const int32_t[:, ::1] neighbours
    cdef Pricing* pricing
    cdef int task, station, best_place
    cdef bint has_window
    cdef double duration, best_price

    cdef bint insert(self, int task, Pricing* pricing) noexcept nogil
    cdef bint try_nearby(self) noexcept nogil
    cdef void try_everywhere(self) noexcept nogil
    cdef inline bint may_take_it(self, int robot) noexcept nogil
    cdef inline void try_after(self, int prev) noexcept nogil
    cdef void try_detour(self, int prev, double inward, double detour, double price) noexcept nogil
