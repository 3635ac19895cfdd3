from libc.stdint cimport uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .._instance cimport Instance
from ._anchor_insertion cimport AnchorInserter
from ._solo_insertion cimport SoloInserter
from ._pricing cimport Pricing
from ._schedule cimport Schedule


cdef class Recreation:
    cdef Instance problem
    cdef Schedule plan
    cdef SoloInserter plain
    cdef AnchorInserter anchors
    cdef const double[::1] remoteness
    cdef Pricing* pricing
    cdef vector[pair[double, int]] queue
    cdef vector[uint8_t] is_tried
    cdef vector[int] tried
    cdef int work

    cdef bint insert_all(self, vector[int]& tasks, int wanted) noexcept nogil
    cdef void sort_by_some_rule(self, vector[int]& tasks, int wanted) noexcept nogil
    cdef void attempt(self, int task) noexcept nogil
    cdef bint insert(self, int task) noexcept nogil
    cdef void drop_successors(self, int task) noexcept nogil
    cdef void count_work(self, int insertions) noexcept nogil
