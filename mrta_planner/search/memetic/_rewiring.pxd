from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from .._instance cimport Instance
from ._helpers cimport Helpers
from ._pricing cimport Pricing
from ._schedule cimport Schedule


cdef class Rewiring:
    cdef Instance problem
    cdef Schedule plan
    cdef const int32_t[:, ::1] neighbours
    cdef Helpers helpers
    cdef uint64_t* random
    cdef vector[int] one, other, string, reversed_anchors
    cdef int junction

    cdef bint invert(self, double allowance) noexcept nogil
    cdef bint exchange_tails(self, double allowance) noexcept nogil
    cdef bint displace(self, double allowance) noexcept nogil
    cdef bint move_string(self, int first, int last, int before) noexcept nogil
    cdef bint relay(self, Pricing* pricing, double allowance) noexcept nogil
    cdef double takeover(self, Pricing* pricing, int here, int there) noexcept nogil
    cdef bint exchange_loops(self) noexcept nogil
    cdef bint draw_pair(self, int* near, int* far) noexcept nogil
    cdef inline int beside(self, int node, bint forward) noexcept nogil
    cdef void collect(self, vector[int]& stations, int node, int stop, bint forward) noexcept nogil
    cdef void open_loop(self, vector[int]& stations, int robot) noexcept nogil
    cdef bint assign(self, int robot, int other_robot) noexcept nogil
    cdef bint retime(self, int robot) noexcept nogil
    cdef bint has_valid_teams(self) noexcept nogil
    cdef bint has_valid_team(self, int task) noexcept nogil
