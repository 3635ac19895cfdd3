"""Where in their routes robots go home to charge.

The other mutations move tasks as if no robot had a battery. This then makes the charging stops
fit the routes, and `Trips` gives their lengths.
"""

cimport cython
from libc.math cimport INFINITY, exp

from .._instance cimport home_of, seconds, start_of, stay_at
from .._random cimport below, uniform
from ._schedule cimport first_stop, last_stop

cdef double NOISE_SPREAD = 8.0  # of the logarithm of what chance adds to a stop's detour
cdef double MOST_RESERVE = 0.2  # of a battery, kept for waits that a split knows nothing of
cdef int ADDING_ODDS = 3  # against a new stop that replaces no other


@cython.final
cdef class Docking:
    def __init__(self, Schedule plan):
        self.problem, self.plan, self.trips = plan.problem, plan, Trips(plan)

    cdef bint complete(self, double chance_of_a_split, int repairs) noexcept nogil:
        """Whether the timed schedule works on its batteries. If not, its stops are as they were.

        A route whose trips are too long is split anew, and any other that has changed by chance.
        Each repair adds a stop before a wait that would run a battery flat.
        """
        cdef int node
        cdef bint works = False, is_timed = self.plan.is_timed
        self.toggled.clear()
        if self.settle_changed_routes(chance_of_a_split):
            works = self.trips.time_all()
            while not works and repairs and self.trips.before_the_wait >= 0:
                self.set_dock(self.trips.before_the_wait, True)
                works, repairs = self.trips.time_all(), repairs - 1
        if not works:
            for node in self.toggled:
                self.plan.nodes[node].docks = not self.plan.nodes[node].docks
        self.plan.is_timed = is_timed  # its times know nothing of charging
        return works

    cdef bint settle_changed_routes(self, double chance_of_a_split) noexcept nogil:
        cdef int node, robot
        self.is_changed.assign(self.problem.robots, False)
        for node in self.plan.changed:
            if self.plan.nodes[node].robot >= 0:
                self.is_changed[self.plan.nodes[node].robot] = True
        for robot in range(self.problem.robots):
            if self.problem.endurance[robot] == INFINITY:
                continue
            # A stop before the first leg costs a parked robot nothing, and lets it wait for free.
            if self.problem.parked[robot]:
                self.set_dock(start_of(self.problem, robot), True)
            self.set_dock(last_stop(self.plan, robot), False)
            if not self.trips.measure(robot) or (
                self.is_changed[robot] and uniform(self.random) < chance_of_a_split
            ):
                if not (self.split(robot, below(self.random, 2)) or self.split(robot, False)):
                    return False
        return True

    cdef bint split(self, int robot, bint at_random) noexcept nogil:
        """The stops with the least detour, as a shortest path over the route (Beasley, 1983).

        `cost[k]` is the least detour with which the robot gets home from the route's kth node.
        """
        cdef double full = self.problem.endurance[robot], noise = 0.0, trip, price
        cdef int last, dock, count
        self.measure(robot)
        count = self.route.size()
        if at_random:
            noise = full * exp(-NOISE_SPREAD * uniform(self.random))
            full *= 1 - MOST_RESERVE * uniform(self.random) * (self.plan.totals.anchors > 0)
        self.cost.assign(count, INFINITY)
        self.best_dock.assign(count, -1)
        for last in range(count):
            trip = self.along[last] + self.way_home[last]
            if trip <= self.problem.charge[robot] + self.problem.tolerance or not last:
                if not (last and self.problem.parked[robot]):
                    self.cost[last] = 0.0
            for dock in range(last - 1, -1, -1):
                price = self.way_home[dock + 1] - self.along[dock + 1]
                price += stay_at(self.problem, self.route[dock + 1])
                if trip + price > full + self.problem.tolerance:
                    break
                price += self.along[dock] + self.way_home[dock] + self.cost[dock]
                if price < self.cost[last]:
                    self.cost[last], self.best_dock[last] = price, dock
            if self.cost[last] == INFINITY:
                self.trips.culprit = self.route[last]
                return False
            self.cost[last] += noise * uniform(self.random)
        self.is_chosen.assign(count, False)
        dock = self.best_dock[count - 1]
        while dock >= 0:
            self.is_chosen[dock], dock = True, self.best_dock[dock]
        for dock in range(count):
            self.set_dock(self.route[dock], self.is_chosen[dock])
        return True

    cdef void measure(self, int robot) noexcept nogil:
        """List the start and the stations, and when each is left with no charging or waiting."""
        cdef int node = start_of(self.problem, robot), home = home_of(self.problem, robot)
        cdef double time = 0.0
        self.route.clear()
        self.along.clear()
        self.way_home.clear()
        while node != home:
            time += stay_at(self.problem, node) if node < self.problem.stations else 0.0
            self.route.push_back(node)
            self.along.push_back(time)
            self.way_home.push_back(seconds(self.problem, robot, home, node))
            time, node = time + self.plan.nodes[node].leg, self.plan.nodes[node].next

    cdef bint shift(self) noexcept nogil:
        """A mutation: drop a stop, add one, or move the one before or behind some place there."""
        cdef int node = below(self.random, self.problem.stations + self.problem.robots)
        cdef int robot = self.plan.nodes[node].robot, other
        cdef bint forward = below(self.random, 2)
        if robot < 0 or self.problem.endurance[robot] == INFINITY:
            return False
        if first_stop(self.plan, robot) >= self.problem.stations:
            return False
        self.set_dock(node, not self.plan.nodes[node].docks)
        if self.plan.nodes[node].docks and below(self.random, ADDING_ODDS):
            other = self.plan.nodes[node].next if forward else self.plan.nodes[node].prev
            while 0 <= other < self.problem.stations and not self.plan.nodes[other].docks:
                other = self.plan.nodes[other].next if forward else self.plan.nodes[other].prev
            if other >= 0:
                self.set_dock(other, False)
        return self.plan.retime()

    cdef void set_dock(self, int node, bint docks) noexcept nogil:
        if self.plan.nodes[node].docks != docks:
            self.plan.edit(node).docks = docks
            self.toggled.push_back(node)
