from libcpp.vector cimport vector

from .._instance cimport Instance
from ._schedule cimport Schedule

cdef enum Halt:
    UNDER_WAY  # or waiting for a team, or home for good
    AT_A_DOCK
    GIVING_WAY  # at a charger, until another robot has had its turn
    AT_HOME

cdef struct Trip:
    # One robot since it last charged.
    int node  # where it has got to
    int dock  # the node after which it charged; its home, if it did before all; or -1
    int before_the_wait  # the node before its longest wait away from the dock, or -1
    int charger  # the shared one that it last charged at, until another robot comes there; or -1
    Halt halt
    bint has_given_way
    double time  # when it leaves `node`, or has come to where it halts
    double docked, leaves  # when it began to charge, and when it left
    double may_leave  # when it had charged enough
    double brought  # the seconds that its battery still held when it began to charge
    double slack  # by how much it could leave later, with nobody the worse for it
    double longest_wait

cdef struct Queue:
    # At one shared charger.
    int holder  # the robot whose stay may still be lengthened or cut, or -1
    int turns
    double free_at


cdef class Trips:
    cdef Instance problem
    cdef Schedule plan
    cdef vector[Trip] trips
    cdef vector[Queue] queues
    cdef vector[double] length, need, hold, ready
    cdef vector[int] awaited, moving, turn
    cdef double detours, longest_wait, overshoot
    cdef int culprit, before_the_wait
    cdef bint is_settled

    cdef bint measure(self, int robot) noexcept nogil
    cdef bint time_all(self) noexcept nogil
    cdef void impose(self) noexcept nogil
    cdef void weigh_on_the_prices(self) noexcept nogil
    cdef bint pass_forward(self) noexcept nogil
    cdef void set_out(self) noexcept nogil
    cdef int next_to_arrive(self) noexcept nogil
    cdef bint drive(self, int robot) noexcept nogil
    cdef bint reach(self, int task, double time) noexcept nogil
    cdef bint serve(self, int robot, int station, double start) noexcept nogil
    cdef inline void wait(self, Trip* trip, double until) noexcept nogil
    cdef bint arrive(self, int robot) noexcept nogil
    cdef void queue_at(self, int robot, int charger) noexcept nogil
    cdef bint end_the_trip(self, int robot, double kept) noexcept nogil
    cdef void charge(self, int robot, int dock) noexcept nogil
    cdef double level_of(self, int robot) noexcept nogil
