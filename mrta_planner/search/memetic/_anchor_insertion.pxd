from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from .._instance cimport Instance
from .._teams cimport Team
from ._pricing cimport Pricing
from ._schedule cimport Schedule

cdef struct Place:
    double price  # as if the rest of the team cost nothing and were on time
    double detour
    double arrival
    double tail  # from the task's end to the end of the mission, along this robot's route
    double due  # the latest start that keeps this route's windows
    int slot
    int robot
    int prev
    int opening  # the anchors around it
    int closing


cdef class AnchorInserter:
    cdef Instance problem
    cdef Schedule plan
    cdef Team team
    cdef const uint8_t[::1] repeats_previous, is_scarce
    cdef const int32_t[:, ::1] neighbours
    cdef vector[uint8_t] is_nearby
    cdef bint skipped_a_route
    cdef Pricing* pricing
    cdef int task
    cdef double duration, release, tail, due, best_price
    cdef double leaders_bar  # the price that a place must beat to join `leaders`
    cdef vector[vector[Place]] places
    cdef vector[int] list_of, before, behind
    cdef vector[Place] leaders, members, best_members

    cdef bint insert(self, int task, Pricing* pricing) noexcept nogil
    cdef bint read_order_rules(self) noexcept nogil
    cdef bint find_team(self, bint everywhere) noexcept nogil
    cdef void mark_nearby_robots(self, int station) noexcept nogil
    cdef void list_places(self, int slot, bint everywhere) noexcept nogil
    cdef void offer(self, Place& place) noexcept nogil
    cdef void complete_team(self, Place& leader) noexcept nogil
    cdef inline bint apply_rules(self, Place& place, double rest) noexcept nogil
    cdef bint fits_members(self, Place& place) noexcept nogil
    cdef bint cannot_precede(self, int closing, int opening) noexcept nogil
