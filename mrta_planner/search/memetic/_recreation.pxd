from libc.stdint cimport int32_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .._instance cimport Instance
from ._anchor_insertion cimport AnchorInserter
from ._docking cimport Docking
from ._pricing cimport Pricing
from ._schedule cimport Schedule
from ._solo_insertion cimport SoloInserter


cdef class Recreation:
    cdef Instance problem
    cdef Schedule plan
    cdef SoloInserter solo
    cdef AnchorInserter anchors
    cdef Docking docking
    cdef const int32_t[:, ::1] neighbours
    cdef const double[::1] remoteness
    cdef Pricing* pricing
    cdef vector[pair[double, int]] queue
    cdef vector[uint8_t] is_tried
    cdef vector[int] tried
    cdef bint is_hasty, is_wary
    cdef int work

    cdef bint insert_all(self, vector[int]& tasks, int wanted) noexcept nogil
    cdef bint admit(self, int task) noexcept nogil
    cdef void admit_group_of(self, int task) noexcept nogil
    cdef void sort_by_some_rule(self, vector[int]& tasks, int wanted) noexcept nogil
    cdef bint attempt(self, int task) noexcept nogil
    cdef bint insert(self, int task) noexcept nogil
    cdef int task_to_shed(self, int culprit) noexcept nogil
    cdef bint place(self, int task) noexcept nogil
    cdef void shed_until_charged(self) noexcept nogil
    cdef void drop_successors(self, int task) noexcept nogil
    cdef void count_work(self, int insertions) noexcept nogil
