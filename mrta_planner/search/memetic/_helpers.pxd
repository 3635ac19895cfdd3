from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .._instance cimport Instance
from ._schedule cimport Schedule


cdef class Helpers:
    cdef Instance problem
    cdef Schedule plan
    cdef vector[int] robots, route
    cdef vector[double] needed_at
    cdef vector[pair[double, int]] stops

    cdef bint follow(self) noexcept nogil
    cdef void note_when_needed(self, int robot) noexcept nogil
    cdef bint reorder(self, int helper) noexcept nogil
