"""Putting tasks back into a schedule, one after another."""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport sort

from .._instance cimport team_size
from .._random cimport below, uniform
from ._schedule cimport is_planned


@cython.final
cdef class Recreation:
    """`work` counts its effort in plain insertions, so that no clock affects the search."""

    def __init__(self, Schedule plan, layout):
        self.problem, self.plan, self.remoteness = plan.problem, plan, layout.remoteness
        self.plain = SoloInserter(plan, layout.neighbours)
        self.anchors = AnchorInserter(plan, layout)
        self.is_tried.resize(self.problem.tasks)

    cdef bint insert_all(self, vector[int]& tasks, int wanted) noexcept nogil:
        """Insert all that fit. `wanted`, unless it is -1, is a task that should get its chance."""
        cdef size_t index
        cdef int task
        if not self.plan.retime():
            return False
        self.sort_by_some_rule(tasks, wanted)
        for index in range(self.queue.size()):
            self.attempt(self.queue[index].second)
        for task in self.tried:
            self.is_tried[task] = False
            if not is_planned(self.plan, task):
                self.drop_successors(task)
        self.tried.clear()
        return self.plan.is_timed or self.plan.retime()

    cdef void sort_by_some_rule(self, vector[int]& tasks, int wanted) noexcept nogil:
        cdef int rule = below(&self.pricing.random, 11), task
        cdef double key
        self.queue.clear()
        for task in tasks:
            key = uniform(&self.pricing.random)
            if rule < 3:
                key -= team_size(self.problem, task) + self.problem.is_anchor[task]
            elif rule < 5:
                key = -self.remoteness[task]
            elif rule < 6:
                key = self.remoteness[task]
            elif rule < 8:
                key = -self.problem.priority[task] * (1 + key)
            self.queue.push_back(pair[double, int](key, task))
        if wanted >= 0:
            key = -INFINITY if below(&self.pricing.random, 2) else INFINITY
            self.queue.push_back(pair[double, int](key, wanted))
        sort(self.queue.begin(), self.queue.end())

    cdef void attempt(self, int task) noexcept nogil:
        """Try a task once, after its missing predecessors."""
        cdef int link
        if self.is_tried[task] or is_planned(self.plan, task):
            return
        self.is_tried[task] = True
        self.tried.push_back(task)
        for link in range(self.problem.first_before[task], self.problem.first_before[task + 1]):
            self.attempt(self.problem.before[link])
        self.insert(task)

    cdef bint insert(self, int task) noexcept nogil:
        if not self.plan.is_timed:
            return False
        if self.problem.is_anchor[task]:
            self.work += 2 + team_size(self.problem, task)
            return self.anchors.insert(task, self.pricing)
        self.work += 1
        return self.plain.insert(task, self.pricing)

    cdef void drop_successors(self, int task) noexcept nogil:
        cdef int link
        for link in range(self.problem.first_behind[task], self.problem.first_behind[task + 1]):
            if is_planned(self.plan, self.problem.behind[link]):
                self.plan.remove(self.problem.behind[link])
                self.drop_successors(self.problem.behind[link])

    cdef void count_work(self, int insertions) noexcept nogil:
        self.work += insertions
