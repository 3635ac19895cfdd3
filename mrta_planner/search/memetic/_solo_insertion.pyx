"""The cheapest place for a task that concerns one route alone.

That is a plain task, or in a separable problem any task. It only delays the arrival at the next
anchor, so no deadlock can arise, and that anchor's `due` covers every later deadline.
"""

cimport cython
from libc.math cimport INFINITY

from .._instance cimport home_of, seconds, start_of
from .._random cimport below
from ._pricing cimport jitter, lateness, overlooks
from ._schedule cimport Node, detour_by_the_dock, leaves_at, overload, slack_for_rounding

cdef enum:
    NEAREST = 10  # planned stations that are tried
    NEAREST_FOR_A_WINDOW = 32  # more, since most are visited at the wrong time
    ROUTE_ENDS = 4  # robots whose first and last leg are tried
    FULL_SCANS = 4  # in as many insertions as there are stations
    LAST_RESORT_ODDS = 8  # against a full scan for a plain task that fits nowhere nearby


@cython.final
cdef class SoloInserter:
    def __init__(self, Schedule plan, const int32_t[:, ::1] neighbours):
        self.problem, self.plan, self.neighbours = plan.problem, plan, neighbours

    cdef bint insert(self, int task, Pricing* pricing) noexcept nogil:
        """Insert the task without retiming, or return False if no place keeps the windows."""
        cdef bint has_neighbours = False
        self.task, self.station = task, self.problem.first_station[task]
        self.duration, self.has_window = self.problem.duration[task], self.problem.is_anchor[task]
        self.pricing, self.best_place, self.best_price = pricing, -1, INFINITY
        if below(&pricing.random, self.problem.stations) >= FULL_SCANS:
            has_neighbours = self.try_nearby()
        if self.best_place < 0 and (
            self.has_window or not has_neighbours or not below(&pricing.random, LAST_RESORT_ODDS)
        ):
            self.try_everywhere()
        if self.best_place < 0:
            return False
        self.plan.link(self.station, self.best_place)
        return True

    cdef bint try_nearby(self) noexcept nogil:
        """Beside the nearest planned stations, if any, and at the ends of a few routes."""
        cdef int wanted = NEAREST_FOR_A_WINDOW if self.has_window else NEAREST
        cdef int index, _, node, robot, found = 0
        for index in range(self.neighbours.shape[1]):
            node = self.neighbours[self.station, index]
            robot = self.plan.nodes[node].robot
            if robot >= 0 and self.may_take_it(robot):
                self.try_after(node)
                self.try_after(self.plan.nodes[node].prev)
                found += 1
                if found == wanted:
                    break
        if not found:
            return False
        robot = below(&self.pricing.random, self.problem.robots)
        for _ in range(min(self.problem.robots, ROUTE_ENDS)):
            robot = robot + 1 if robot + 1 < self.problem.robots else 0
            if self.may_take_it(robot):
                self.try_after(start_of(self.problem, robot))
                self.try_after(self.plan.nodes[home_of(self.problem, robot)].prev)
        return True

    cdef void try_everywhere(self) noexcept nogil:
        cdef int node, robot
        for node in range(self.problem.stations + self.problem.robots):
            robot = self.plan.nodes[node].robot
            if robot >= 0 and self.may_take_it(robot):
                self.try_after(node)

    cdef inline bint may_take_it(self, int robot) noexcept nogil:
        return self.problem.leads[self.station, robot] and self.plan.is_open[robot]

    cdef inline void try_after(self, int prev) noexcept nogil:
        """The detour is the least that the place can cost, so most places end here."""
        cdef Node* left = &self.plan.nodes[prev]
        cdef double inward = seconds(self.problem, left.robot, self.station, prev)
        cdef double detour = (
            inward + seconds(self.problem, left.robot, self.station, left.next) - left.leg
        )
        cdef double price = detour
        if left.docks:
            price = detour_by_the_dock(self.plan, self.station, prev)
        if price < self.best_price:
            self.try_detour(prev, inward, detour, price)

    cdef void try_detour(self, int prev, double inward, double detour, double price) noexcept nogil:
        cdef Node* left = &self.plan.nodes[prev]
        cdef int closing = self.plan.nodes[left.anchor].next_anchor
        cdef double arrival = self.plan.times[left.anchor].end + self.plan.nodes[left.anchor].span
        cdef double delay = detour + self.duration, way = arrival + self.plan.times[closing].tail
        cdef double slack = slack_for_rounding(self.plan), reached
        if self.has_window:
            reached = leaves_at(self.plan, prev) + inward
            if reached > self.problem.latest[self.task] + slack:
                return
            delay += max(0.0, self.problem.earliest[self.task] - reached)
        if arrival + delay > self.plan.times[closing].due + slack:
            return
        if self.problem.has_batteries:
            delay += price - detour
            price += overload(self.plan, self.station, prev, price)
        price += lateness(self.pricing, way + delay) + jitter(self.pricing)
        # An unused robot's late start delays nothing until it is used.
        if prev < self.problem.stations or left.next < self.problem.stations:
            price -= self.pricing.credit * lateness(self.pricing, way)
        if price < self.best_price and (self.best_place < 0 or not overlooks(self.pricing)):
            self.best_place, self.best_price = prev, price
