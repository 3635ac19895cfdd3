from libc.stdint cimport int32_t, uint64_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .._instance cimport Instance
from ._recreation cimport Recreation
from ._ruin cimport Ruin
from ._schedule cimport Schedule


cdef class Admission:
    cdef Instance problem
    cdef Schedule plan
    cdef Ruin ruin
    cdef Recreation recreation
    cdef const int32_t[:, ::1] neighbours
    cdef const double[::1] worth
    cdef uint64_t* random
    cdef vector[int] absent, next_absent, chain, hosts
    cdef vector[pair[double, int]] victims

    cdef void read(self) noexcept nogil
    cdef void list_absent(self) noexcept nogil
    cdef int some_task(self) noexcept nogil
    cdef int valuable_task(self) noexcept nogil
    cdef void add_nearby(self, int station, int count, vector[int]& tasks) noexcept nogil
    cdef bint make_room(self, int wanted) noexcept nogil
    cdef void take_chain(self, int task) noexcept nogil
    cdef void choose_hosts(self) noexcept nogil
    cdef int evict(self, int robot, int station, int count, bint by_value) noexcept nogil
