from libcpp.vector cimport vector

from .._instance cimport Instance
from ._schedule cimport Schedule

cdef struct Trip:
    # One robot since it last charged.
    int node  # where it has got to
    int dock  # the node after which it charged, or -1
    int before_the_wait  # the node before its longest wait away from the dock, or -1
    double time  # when it leaves `node`
    double docked, leaves  # when it came to the dock, and when it left
    double brought  # the seconds that its battery still held when it came
    double slack  # by how much it could leave later, with nobody the worse for it
    double longest_wait


cdef class Trips:
    cdef Instance problem
    cdef Schedule plan
    cdef vector[Trip] trips
    cdef vector[double] length, need, hold, ends
    cdef double detours
    cdef int culprit, before_the_wait
    cdef bint is_settled

    cdef bint measure(self, int robot) noexcept nogil
    cdef bint time_all(self) noexcept nogil
    cdef void impose(self) noexcept nogil
    cdef void weigh_on_the_prices(self) noexcept nogil
    cdef bint pass_forward(self) noexcept nogil
    cdef bint serve_anchor(self, int task) noexcept nogil
    cdef bint drive_to(self, int robot, int goal) noexcept nogil
    cdef bint serve(self, int robot, int station, double start) noexcept nogil
    cdef bint come_home(self, int robot) noexcept nogil
    cdef void charge(self, int robot) noexcept nogil
    cdef double level_of(self, int robot) noexcept nogil
