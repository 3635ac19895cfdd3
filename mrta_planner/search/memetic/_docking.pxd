from libc.stdint cimport uint64_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .._instance cimport Instance
from ._schedule cimport Schedule
from ._trips cimport Trips

cdef struct Stop:
    # A charging stop that a split may choose. Its times run along the route with no stop or wait.
    int node  # that it comes after
    int docks
    int before  # the index of the stop before it on the cheapest way there, or -1
    double reached  # when the robot would be at the dock
    double left  # when it would have left it, to be at the next node on time
    double onward  # when it is at the next node
    double cost


cdef class Docking:
    cdef Instance problem
    cdef Schedule plan
    cdef Trips trips
    cdef uint64_t* random
    cdef vector[Stop] stops
    cdef vector[pair[double, int]] choices
    cdef vector[pair[int, int]] replaced
    cdef vector[uint8_t] is_changed

    cdef bint complete(self, double chance_of_a_split, int repairs) noexcept nogil
    cdef bint settle_changed_routes(self, double chance_of_a_split) noexcept nogil
    cdef bint repair(self) noexcept nogil
    cdef bint split_at_random(self, int robot, double reserve) noexcept nogil
    cdef bint split(self, int robot, double reserve, double noise) noexcept nogil
    cdef void list_stops(self, int robot) noexcept nogil
    cdef void list_choices(self, int node) noexcept nogil
    cdef bint shift(self) noexcept nogil
    cdef void set_dock(self, int node, int docks) noexcept nogil
