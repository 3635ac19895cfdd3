from libc.stdint cimport int32_t

from .._instance cimport Instance
from ._pricing cimport Pricing
from ._schedule cimport Schedule


cdef class SoloInserter:
    cdef Instance problem
    cdef Schedule plan
    cdef const int32_t[:, ::1] neighbours
    cdef Pricing* pricing
    cdef int station, best_place
    cdef double duration, best_price

    cdef bint insert(self, int task, Pricing* pricing) noexcept nogil
    cdef void try_nearby(self) noexcept nogil
    cdef void try_everywhere(self) noexcept nogil
    cdef void try_detour(self, int prev, double price) noexcept nogil
    cdef inline void try_after(self, int prev) noexcept nogil
