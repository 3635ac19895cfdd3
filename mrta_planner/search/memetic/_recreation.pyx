"""Putting tasks back into a schedule, one after another.

A ruin may take a task and leave its successors. That is mended here: whatever is not back at
the end takes its successors out with it.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport sort

from .._instance cimport first_of, team_size
from .._random cimport below, uniform
from ._schedule cimport is_planned

cdef enum:
    # The orders of insertion. Each is drawn for the numbers from the last one's up to its own.
    TEAMS_FIRST = 3
    REMOTE_FIRST = 5
    NEAR_FIRST = 6
    URGENT_FIRST = 8
    AT_RANDOM = 11

cdef enum:
    GROUP_PATIENCE = 3  # tasks in a row that do not fit
    CHECKED = 16  # stations whose check against the batteries costs one insertion


@cython.final
cdef class Recreation:
    """`work` counts its effort in solo insertions, so that no clock affects the search.

    While it `is_hasty`, plain tasks are priced by the times that were last computed. That is
    safe only without rules, where times decide nothing but prices. While it `is_wary`, each
    insertion is checked against the batteries, or else only the whole mutation is.
    """

    def __init__(self, Schedule plan, layout):
        self.problem, self.plan = plan.problem, plan
        self.neighbours, self.remoteness = layout.neighbours, layout.remoteness
        self.solo = SoloInserter(plan, layout.neighbours)
        self.anchors = AnchorInserter(plan, layout)
        self.docking = Docking(plan)
        self.is_tried.resize(self.problem.tasks)

    cdef bint insert_all(self, vector[int]& tasks, int wanted) noexcept nogil:
        """Insert all that fit. `wanted`, unless it is -1, is a task that should get its chance.

        False means that there is nothing to judge: the schedule is invalid, or as it was.
        """
        cdef size_t index
        cdef int task
        if not (self.is_hasty or self.plan.is_timed or self.plan.retime()):
            return False
        self.sort_by_some_rule(tasks, wanted)
        for index in range(self.queue.size()):
            self.attempt(self.queue[index].second)
        for task in self.tried:
            self.is_tried[task] = False
            if not is_planned(self.plan, task):
                self.drop_successors(task)
        self.tried.clear()
        if self.is_hasty and self.plan.is_as_kept():
            return False
        return self.plan.is_timed or self.plan.retime()

    cdef bint admit(self, int task) noexcept nogil:
        """Insert one task with its missing predecessors, ahead of a call to `insert_all`."""
        cdef bint fits = self.plan.retime() and self.attempt(task)
        for task in self.tried:
            self.is_tried[task] = False
        self.tried.clear()
        return fits

    cdef void admit_group_of(self, int task) noexcept nogil:
        """Insert the successors and neighbours that were absent too, and theirs, while they fit."""
        cdef size_t index = 0
        cdef int link, node, failures = 0
        self.queue.assign(1, pair[double, int](0.0, task))
        while index < self.queue.size():
            task, index = self.queue[index].second, index + 1
            for link in range(self.problem.first_behind[task], self.problem.first_behind[task + 1]):
                if self.attempt(self.problem.behind[link]):
                    self.queue.push_back(pair[double, int](0.0, self.problem.behind[link]))
            for link in range(self.neighbours.shape[1]):
                if failures == GROUP_PATIENCE:
                    break
                node = self.neighbours[first_of(self.problem, task), link]
                if self.plan.kept_nodes[node].robot >= 0 or self.plan.nodes[node].robot >= 0:
                    continue
                if self.attempt(self.problem.task_of[node]):
                    self.queue.push_back(pair[double, int](0.0, self.problem.task_of[node]))
                    failures = 0
                else:
                    failures += 1

    cdef void sort_by_some_rule(self, vector[int]& tasks, int wanted) noexcept nogil:
        cdef int rule = below(&self.pricing.random, AT_RANDOM), task
        cdef double key
        self.queue.clear()
        for task in tasks:
            key = uniform(&self.pricing.random)
            if rule < TEAMS_FIRST:
                key -= team_size(self.problem, task) + self.problem.is_anchor[task]
            elif rule < REMOTE_FIRST:
                key = -self.remoteness[task]
            elif rule < NEAR_FIRST:
                key = self.remoteness[task]
            elif rule < URGENT_FIRST:
                key = -self.problem.priority[task] * (1 + key)
            self.queue.push_back(pair[double, int](key, task))
        if wanted >= 0:
            key = -INFINITY if below(&self.pricing.random, 2) else INFINITY
            self.queue.push_back(pair[double, int](key, wanted))
        sort(self.queue.begin(), self.queue.end())

    cdef bint attempt(self, int task) noexcept nogil:
        """Try a task once, after its missing predecessors. True if this call has planned it."""
        cdef int link
        if self.is_tried[task] or is_planned(self.plan, task):
            return False
        self.is_tried[task] = True
        self.tried.push_back(task)
        for link in range(self.problem.first_before[task], self.problem.first_before[task + 1]):
            self.attempt(self.problem.before[link])
        return self.insert(task)

    cdef bint insert(self, int task) noexcept nogil:
        if not self.place(task):
            return False
        if not self.is_wary:
            return True
        self.work += 1 + self.problem.stations // CHECKED
        if self.docking.complete(0.0, 1) or self.docking.complete(1.0, 1):
            return True
        self.plan.remove(task)
        self.plan.retime()
        return False

    cdef void shed_until_charged(self) noexcept nogil:
        """Take tasks out until the batteries allow the rest."""
        cdef int task
        while self.plan.retime() and not self.docking.complete(0.0, self.problem.stations):
            task = self.task_to_shed(self.docking.trips.culprit)
            if task < 0:
                return
            self.plan.remove(task)
            self.drop_successors(task)

    cdef int task_to_shed(self, int culprit) noexcept nogil:
        """For a start, its first task. A robot with none is kept from a charger by some other."""
        cdef int task
        if culprit >= self.problem.stations:
            culprit = self.plan.nodes[culprit].next
        if culprit < self.problem.stations:
            return self.problem.task_of[culprit]
        for task in range(self.problem.tasks - 1, -1, -1):
            if is_planned(self.plan, task):
                return task
        return -1

    cdef bint place(self, int task) noexcept nogil:
        cdef int station = first_of(self.problem, task)
        if self.problem.is_anchor[task] and not self.problem.is_separable:
            self.work += 2 + team_size(self.problem, task)
            if not (self.plan.is_timed or self.plan.retime()):
                return False
            return self.anchors.insert(task, self.pricing)
        self.work += 1
        if not (self.plan.is_timed or self.is_hasty) or not self.solo.insert(task, self.pricing):
            return False
        if not self.is_hasty:
            self.plan.retime_segment(self.plan.nodes[self.plan.nodes[station].prev].anchor)
        return True

    cdef void drop_successors(self, int task) noexcept nogil:
        cdef int link
        for link in range(self.problem.first_behind[task], self.problem.first_behind[task + 1]):
            if is_planned(self.plan, self.problem.behind[link]):
                self.plan.remove(self.problem.behind[link])
                self.drop_successors(self.problem.behind[link])

    cdef void count_work(self, int insertions) noexcept nogil:
        self.work += insertions
