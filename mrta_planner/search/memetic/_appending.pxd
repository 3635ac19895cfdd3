from .._instance cimport Instance
from .._teams cimport Team
from ._schedule cimport Schedule


cdef class Appender:
    cdef Instance problem
    cdef Schedule plan
    cdef Team team

    cdef bint append(self, int task) noexcept nogil
    cdef bint append_as_before(self, int task) noexcept nogil
    cdef bint append_team(self, int task) noexcept nogil
    cdef double arrival(self, int robot, int station) noexcept nogil
