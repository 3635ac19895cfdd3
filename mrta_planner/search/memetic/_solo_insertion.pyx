"""The cheapest place for a task that is no anchor."""

cimport cython
from libc.math cimport INFINITY

from .._instance cimport home_of, seconds, start_of
from .._random cimport below
from ._pricing cimport jitter, lateness, overlooks
from ._schedule cimport Node

cdef enum:
    NEAREST = 10
    ROUTE_ENDS = 4
    FULL_SCANS = 4  # in as many insertions as there are stations


@cython.final
cdef class SoloInserter:
    def __init__(self, Schedule plan, const int32_t[:, ::1] neighbours):
        self.problem, self.plan, self.neighbours = plan.problem, plan, neighbours

    cdef bint insert(self, int task, Pricing* pricing) noexcept nogil:
        """Insert the task and retime, or return False if no place keeps the windows."""
        self.station, self.duration = self.problem.first_station[task], self.problem.duration[task]
        self.pricing, self.best_place, self.best_price = pricing, -1, INFINITY
        if below(&pricing.random, self.problem.stations) >= FULL_SCANS:
            self.try_nearby()
        if self.best_place < 0:
            self.try_everywhere()
        if self.best_place < 0:
            return False
        self.plan.link(self.station, self.best_place)
        self.plan.retime_segment(self.plan.nodes[self.best_place].anchor)
        return True

    cdef void try_nearby(self) noexcept nogil:
        """Beside the nearest planned stations, and at both ends of a few routes."""
        cdef int index, _, node, robot, left = NEAREST
        for index in range(self.neighbours.shape[1]):
            node = self.neighbours[self.station, index]
            robot = self.plan.nodes[node].robot
            if robot >= 0 and self.problem.leads[self.station, robot]:
                self.try_after(node)
                self.try_after(self.plan.nodes[node].prev)
                left -= 1
                if not left:
                    break
        if self.best_place < 0:
            return
        robot = below(&self.pricing.random, self.problem.robots)
        for _ in range(min(self.problem.robots, ROUTE_ENDS)):
            robot = robot + 1 if robot + 1 < self.problem.robots else 0
            if self.problem.leads[self.station, robot]:
                self.try_after(start_of(self.problem, robot))
                self.try_after(self.plan.nodes[home_of(self.problem, robot)].prev)

    cdef void try_everywhere(self) noexcept nogil:
        cdef int node, robot
        for node in range(self.problem.stations + self.problem.robots):
            robot = self.plan.nodes[node].robot
            if robot >= 0 and self.problem.leads[self.station, robot]:
                self.try_after(node)

    cdef inline void try_after(self, int prev) noexcept nogil:
        cdef Node* left = &self.plan.nodes[prev]
        cdef double price = (
            seconds(self.problem, left.robot, self.station, prev)
            + seconds(self.problem, left.robot, self.station, left.next)
            - left.leg
        )
        if price < self.best_price:
            self.try_detour(prev, price)

    cdef void try_detour(self, int prev, double price) noexcept nogil:
        cdef Node* left = &self.plan.nodes[prev]
        cdef int closing = self.plan.nodes[left.anchor].next_anchor
        cdef double arrival = self.plan.times[left.anchor].end + self.plan.nodes[left.anchor].span
        cdef double delay = price + self.duration, way = arrival + self.plan.times[closing].tail
        if arrival + delay > self.plan.times[closing].due + 0.5 * self.problem.tolerance:
            return
        price += lateness(self.pricing, way + delay) + jitter(self.pricing)
        # An unused robot's late start delays nothing until it is used.
        if prev < self.problem.stations or left.next < self.problem.stations:
            price -= self.pricing.credit * lateness(self.pricing, way)
        if price < self.best_price and (self.best_place < 0 or not overlooks(self.pricing)):
            self.best_place, self.best_price = prev, price
