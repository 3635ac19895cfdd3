"""Helpers' routes, put into the order in which the other robots need them.

Reversing part of a sensor's route deadlocks as soon as that part holds two tasks with the same
reflector. Without this repair, a few such tasks would freeze the shape of all routes.
"""

cimport cython
from libcpp.algorithm cimport sort

from .._instance cimport start_of, stay_at
from ._schedule cimport first_stop


@cython.final
cdef class Helpers:
    def __init__(self, Schedule plan):
        self.problem, self.plan = plan.problem, plan
        self.robots = [
            robot for robot in range(self.problem.robots) if self.problem.is_helper[robot]
        ]

    cdef bint follow(self) noexcept nogil:
        """Returns whether any route changed. The schedule need not be timed."""
        cdef int robot
        cdef bint has_changed = False
        if self.robots.empty():
            return False
        self.needed_at.assign(self.problem.tasks, 0.0)
        for robot in range(self.problem.robots):
            if not self.problem.is_helper[robot]:
                self.note_when_needed(robot)
        for robot in self.robots:
            if self.plan.is_open[robot]:
                has_changed |= self.reorder(robot)
        return has_changed

    cdef void note_when_needed(self, int robot) noexcept nogil:
        """The times at which the robot would begin its anchors, if it never waited for a team."""
        cdef int node = start_of(self.problem, robot), task
        cdef double time = self.problem.available_at[robot]
        while self.plan.nodes[node].next_anchor < self.problem.stations:
            time += self.plan.nodes[node].span
            node = self.plan.nodes[node].next_anchor
            task = self.problem.task_of[node]
            time = max(time, self.problem.earliest[task])
            self.needed_at[task] = max(self.needed_at[task], time)
            time += stay_at(self.problem, node)

    cdef bint reorder(self, int helper) noexcept nogil:
        cdef int node = first_stop(self.plan, helper)
        cdef size_t index
        cdef double time
        cdef bint is_in_order = True
        self.stops.clear()
        while node < self.problem.stations:
            time = self.needed_at[self.problem.task_of[node]]
            is_in_order &= self.stops.empty() or self.stops.back().first <= time
            self.stops.push_back(pair[double, int](time, node))
            node = self.plan.nodes[node].next
        if is_in_order:
            return False
        sort(self.stops.begin(), self.stops.end())
        self.route.clear()
        for index in range(self.stops.size()):
            self.route.push_back(self.stops[index].second)
        self.plan.set_route(helper, self.route)
        return True
