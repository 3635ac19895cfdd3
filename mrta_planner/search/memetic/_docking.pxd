from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from .._instance cimport Instance
from ._schedule cimport Schedule
from ._trips cimport Trips


cdef class Docking:
    cdef Instance problem
    cdef Schedule plan
    cdef Trips trips
    cdef uint64_t* random
    cdef vector[int] route, best_dock, toggled
    cdef vector[double] along, way_home, cost
    cdef vector[uint8_t] is_changed, is_chosen

    cdef bint complete(self, double chance_of_a_split, int repairs) noexcept nogil
    cdef bint settle_changed_routes(self, double chance_of_a_split) noexcept nogil
    cdef bint split(self, int robot, bint at_random) noexcept nogil
    cdef void measure(self, int robot) noexcept nogil
    cdef bint shift(self) noexcept nogil
    cdef void set_dock(self, int node, bint docks) noexcept nogil
