"""Where in their routes robots charge, and at which dock: their home, or a shared charger.

The other mutations move tasks as if no robot had a battery. This then makes the charging stops
fit the routes, and `Trips` gives their lengths.
"""

cimport cython
from libc.math cimport INFINITY, exp
from libcpp.algorithm cimport sort

from .._instance cimport home_of, seconds, start_of, stay_at
from .._random cimport below, uniform
from ._schedule cimport AT_THE_HOME, FILLS, GIVES_WAY, charger_of, dock_of, first_stop, last_stop

cdef double NOISE_SPREAD = 8.0  # of the logarithm of what chance adds to a stop's detour
cdef double MOST_RESERVE = 0.2  # of a battery, kept for waits that a split knows nothing of
cdef int ADDING_ODDS = 3  # against a new stop that replaces no other
cdef int ASTRAY_ODDS = 3  # against a new stop at another dock than the nearest
cdef size_t CHOICES = 3  # docks that are tried between two stations
cdef int SPLITS = 3  # for each robot, among the repairs


@cython.final
cdef class Docking:
    def __init__(self, Schedule plan):
        self.problem, self.plan, self.trips = plan.problem, plan, Trips(plan)

    cdef bint complete(self, double chance_of_a_split, int repairs) noexcept nogil:
        """Whether the timed schedule works on its batteries. If not, its stops are as they were.

        A route whose trips are too long is split anew, and any other that has changed by chance.
        Each repair is for a wait that would run a battery flat.
        """
        cdef bint works = False, is_timed = self.plan.is_timed
        cdef int splits = SPLITS * self.problem.robots
        self.replaced.clear()
        if self.settle_changed_routes(chance_of_a_split):
            works = self.trips.time_all()
            while not works and repairs and splits and self.trips.before_the_wait >= 0:
                splits -= self.plan.nodes[self.trips.before_the_wait].docks != 0
                if not self.repair():
                    break
                works, repairs = self.trips.time_all(), repairs - 1
        while not (works or self.replaced.empty()):
            self.plan.nodes[self.replaced.back().first].docks = self.replaced.back().second
            self.replaced.pop_back()
        self.plan.is_timed = is_timed  # its times know nothing of charging
        return works

    cdef bint settle_changed_routes(self, double chance_of_a_split) noexcept nogil:
        cdef int node, robot, start
        self.is_changed.assign(self.problem.robots, False)
        for node in self.plan.changed:
            if self.plan.nodes[node].robot >= 0:
                self.is_changed[self.plan.nodes[node].robot] = True
        for robot in range(self.problem.robots):
            if self.problem.endurance[robot] == INFINITY:
                continue
            start, node = start_of(self.problem, robot), last_stop(self.plan, robot)
            if node == start:
                self.set_dock(start, self.problem.idle_docks[robot])
                continue
            # A stop before the first leg costs a parked robot nothing, and lets it wait for free.
            if self.problem.tops_up[robot] and not self.plan.nodes[start].docks:
                self.set_dock(start, AT_THE_HOME)
            if charger_of(self.plan.nodes[node].docks) < 0:
                self.set_dock(node, 0)
            if not self.trips.measure(robot) or (
                self.is_changed[robot] and uniform(self.random) < chance_of_a_split
            ):
                if not (below(self.random, 2) and self.split_at_random(robot, 0.0)):
                    if not self.split(robot, 0.0, 0.0):
                        return False
        return True

    cdef bint repair(self) noexcept nogil:
        """A stop before the wait. If the wait is a queue, the robot must come with more left."""
        cdef int node = self.trips.before_the_wait, robot = self.plan.nodes[node].robot
        if self.plan.nodes[node].docks:
            if first_stop(self.plan, robot) >= self.problem.stations:
                return False
            return self.split_at_random(robot, self.trips.longest_wait)
        self.list_choices(node)
        if not self.choices.empty():
            self.set_dock(node, self.choices[0].second)
        return not self.choices.empty()

    cdef bint split_at_random(self, int robot, double reserve) noexcept nogil:
        cdef double full = self.problem.endurance[robot]
        cdef double noise = full * exp(-NOISE_SPREAD * uniform(self.random))
        if self.plan.totals.anchors or self.problem.chargers:
            reserve += full * MOST_RESERVE * uniform(self.random)
        return self.split(robot, reserve, noise)

    cdef bint split(self, int robot, double reserve, double noise) noexcept nogil:
        """The stops with the least detour, as a shortest path over the route (Beasley, 1983)."""
        cdef double full = self.problem.endurance[robot] + self.problem.tolerance, price
        cdef double at_first = self.problem.charge[robot] + self.problem.tolerance
        cdef int start = start_of(self.problem, robot), index, earlier, node
        cdef Stop* stop
        cdef Stop* other
        self.list_stops(robot)
        self.trips.culprit = first_stop(self.plan, robot)
        for index in range(<int>self.stops.size()):
            stop = &self.stops[index]
            if self.problem.tops_up[robot]:
                stop.cost = 0.0 if stop.node == start and stop.reached <= full else INFINITY
            elif stop.reached <= at_first - reserve * (stop.node != start):
                stop.cost = 0.0
            for earlier in range(index - 1, -1, -1):
                other = &self.stops[earlier]
                if stop.reached - other.onward > full:
                    break
                if other.node != stop.node and stop.reached - other.left <= full - reserve:
                    price = other.cost + other.reached - other.left
                    if price < stop.cost:
                        stop.cost, stop.before = price, earlier
            stop.cost += noise * uniform(self.random)
            if stop.cost < INFINITY and self.plan.nodes[stop.node].next < self.problem.stations:
                self.trips.culprit = self.plan.nodes[stop.node].next
        if self.stops.back().cost == INFINITY:
            return False
        node, index = last_stop(self.plan, robot), self.stops.back().before
        while node >= 0:
            if index >= 0 and self.stops[index].node == node:
                self.set_dock(node, self.stops[index].docks)
                index = self.stops[index].before
            else:
                self.set_dock(node, 0)
            node = self.plan.nodes[node].prev
        return True

    cdef void list_stops(self, int robot) noexcept nogil:
        """Along its route. The last stands for its arrival at home."""
        cdef int node = start_of(self.problem, robot), home = home_of(self.problem, robot)
        cdef int next_node, dock
        cdef double time = 0.0, onward
        cdef pair[double, int] choice
        cdef Stop stop
        self.stops.clear()
        while node != home:
            time += stay_at(self.problem, node) if node < self.problem.stations else 0.0
            next_node, onward = self.plan.nodes[node].next, time + self.plan.nodes[node].leg
            self.list_choices(node)
            for choice in self.choices:
                dock = dock_of(self.plan, robot, choice.second)
                stop = Stop(
                    node, choice.second, -1, time + seconds(self.problem, robot, dock, node),
                    onward - seconds(self.problem, robot, dock, next_node), onward, INFINITY,
                )
                self.stops.push_back(stop)
            time, node = onward, next_node
        stop = Stop(home, 0, -1, time + self.problem.final_reserve[robot], time, time, INFINITY)
        self.stops.push_back(stop)

    cdef void list_choices(self, int node) noexcept nogil:
        """The docks that take its robot least out of its way to the next node, the best first."""
        cdef int robot = self.plan.nodes[node].robot, next_node = self.plan.nodes[node].next
        cdef int place, dock
        self.choices.clear()
        for place in range(next_node >= self.problem.stations, 1 + self.problem.chargers):
            if self.problem.may_charge[robot, place]:
                dock = dock_of(self.plan, robot, AT_THE_HOME + place)
                self.choices.push_back(pair[double, int](
                    seconds(self.problem, robot, dock, node)
                    + seconds(self.problem, robot, dock, next_node),
                    AT_THE_HOME + place,
                ))
        if self.choices.size() > 1:
            sort(self.choices.begin(), self.choices.end())
            self.choices.resize(min(self.choices.size(), CHOICES))

    cdef bint shift(self) noexcept nogil:
        """A mutation: drop a stop, add one, or move the one before or behind some place there.

        With shared chargers, a stop may also change its dock, its length, or its turn.
        """
        cdef int node = below(self.random, self.problem.stations + self.problem.robots)
        cdef int robot = self.plan.nodes[node].robot, other, docks, rank = 0
        cdef bint forward = below(self.random, 2), gives_way
        if robot < 0 or self.problem.endurance[robot] == INFINITY:
            return False
        if first_stop(self.plan, robot) >= self.problem.stations:
            return False
        other = self.plan.nodes[node].next if forward else self.plan.nodes[node].prev
        while 0 <= other < self.problem.stations and not self.plan.nodes[other].docks:
            other = self.plan.nodes[other].next if forward else self.plan.nodes[other].prev
        docks = self.plan.nodes[node].docks
        self.list_choices(node)
        if docks and self.problem.chargers and below(self.random, 2):
            gives_way = forward and charger_of(docks) >= 0
            self.set_dock(node, docks ^ (GIVES_WAY if gives_way else FILLS))
        elif docks and (self.choices.size() < 2 or below(self.random, 2)):
            self.set_dock(node, 0)
        elif self.choices.empty():
            return False
        else:
            if self.choices.size() > 1 and (docks or not below(self.random, ASTRAY_ODDS)):
                rank = below(self.random, self.choices.size())
            self.set_dock(node, self.choices[rank].second)
            if not docks and other >= 0 and below(self.random, ADDING_ODDS):
                self.set_dock(other, 0)
        return self.plan.retime()

    cdef void set_dock(self, int node, int docks) noexcept nogil:
        if self.plan.nodes[node].docks != docks:
            self.replaced.push_back(pair[int, int](node, self.plan.nodes[node].docks))
            self.plan.edit(node).docks = docks
