from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from .._instance cimport Instance
from ._schedule cimport Schedule


cdef class Ruin:
    cdef Instance problem
    cdef Schedule plan
    cdef const int32_t[:, ::1] neighbours
    cdef uint64_t* random
    cdef int longest, centre
    cdef bint spares_anchors
    cdef vector[int] removed, string, ruined_routes, centres

    cdef void strings(self, int seed, int stations) noexcept nogil
    cdef void string_through(self, int station, int length) noexcept nogil
    cdef void moment(self, int seed, int stations) noexcept nogil
    cdef double time_of(self, int station) noexcept nogil
    cdef int node_at(self, int robot, double when) noexcept nogil
    cdef void scatter(self, int seed, int tasks) noexcept nogil
    cdef int critical_station(self) noexcept nogil
    cdef int some_station(self) noexcept nogil
    cdef int any_station(self) noexcept nogil
    cdef inline void take_unless_spared(self, int task) noexcept nogil
    cdef void take(self, int task) noexcept nogil
