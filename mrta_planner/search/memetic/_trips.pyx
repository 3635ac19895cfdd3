"""A schedule's true times, once its robots charge between their trips.

A robot charges just enough for its next trip, and leaves later where it would otherwise wait.
A wait that cannot be moved to the dock drains the battery, so the times take a few passes. What
works here does work, but `search.charging` may find slightly better times for it.

A pass is a discrete-event simulation, so that a shared charger serves robots as they come. One
that has enough stays on only until the next is there.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from .._instance cimport first_of, home_of, seconds, start_of, stay_at, team_size
from ._schedule cimport FILLS, GIVES_WAY, charger_of, dock_of, first_stop, is_planned

cdef enum:
    PASSES = 6

cdef double OVERSHOOT = 0.5


def turns_of(Instance problem, successors):
    """For each node with a shared charger after it, how many stops there come first."""
    cdef Schedule plan = Schedule(problem, np.full(problem.stations, -1, dtype=np.int32))
    cdef Trips trips = Trips(plan)
    plan.read(successors)
    trips.time_all()
    return trips.turn


@cython.final
cdef class Trips:
    """After a failure, `culprit` is a node to blame, and `before_the_wait` a place to dock.

    For the trip after each docking node, `length` is its time with no waits, `need` the time that
    the robot charges for, and `hold` the soonest that it may leave. A first trip's are its home's.
    """

    def __init__(self, Schedule plan):
        self.problem, self.plan = plan.problem, plan
        self.trips.resize(self.problem.robots)
        self.length.resize(self.problem.nodes)
        self.turn.resize(self.problem.nodes)
        self.ready.resize(self.problem.tasks)
        self.awaited.resize(self.problem.tasks)

    cdef bint measure(self, int robot) noexcept nogil:
        """Note the lengths of its trips. False if one is too long, or ends at another's charger."""
        cdef int node = start_of(self.problem, robot), home = home_of(self.problem, robot)
        cdef int before = home, next_node, docks, dock
        cdef double time = 0.0, most = self.problem.charge[robot]
        if first_stop(self.plan, robot) == home and not self.plan.nodes[node].docks:
            return True
        if self.problem.tops_up[robot]:
            most = self.problem.endurance[robot]
        while node != home:
            next_node, docks = self.plan.nodes[node].next, self.plan.nodes[node].docks
            time += stay_at(self.problem, node) if node < self.problem.stations else 0.0
            if docks:
                dock = dock_of(self.plan, robot, docks)
                self.length[before] = time + seconds(self.problem, robot, dock, node)
                if self.length[before] > most + self.problem.tolerance:
                    return False
                if not self.problem.may_charge[robot, 1 + charger_of(docks)]:
                    return False
                before, most = node, self.problem.endurance[robot]
                time = seconds(self.problem, robot, dock, next_node)
            else:
                time += self.plan.nodes[node].leg
            node = next_node
        self.length[before] = time + self.problem.final_reserve[robot]
        return self.length[before] <= most + self.problem.tolerance

    cdef bint time_all(self) noexcept nogil:
        """Whether all deadlines are kept, and no battery runs flat."""
        cdef int robot, number, before_the_wait = -1
        for robot in range(self.problem.robots):
            if self.problem.endurance[robot] < INFINITY and not self.measure(robot):
                self.culprit, self.before_the_wait = start_of(self.problem, robot), -1
                return False
        self.need = self.length
        self.hold.assign(self.problem.nodes, 0.0)
        for number in range(PASSES):
            # A longer charge lengthens the queue, and that the wait, so later passes overshoot.
            self.overshoot = OVERSHOOT * number * number if self.problem.chargers else 0.0
            if not self.pass_forward():
                # A deadline that only a later pass misses is the price of that wait.
                if before_the_wait >= 0 and self.before_the_wait in (-1, self.culprit):
                    self.before_the_wait = before_the_wait
                return False
            if self.is_settled:
                return True
            before_the_wait = self.before_the_wait
        return False

    cdef void impose(self) noexcept nogil:
        """Put the true finishes into the schedule, whose other times then no longer agree."""
        cdef int robot
        self.plan.makespan, self.plan.detours, self.plan.is_timed = 0.0, self.detours, False
        for robot in range(self.problem.robots):
            self.plan.times[home_of(self.problem, robot)].end = self.trips[robot].time
            self.plan.makespan = max(self.plan.makespan, self.trips[robot].time)
            self.plan.is_stale[robot] = True

    cdef void weigh_on_the_prices(self) noexcept nogil:
        """What charging adds to a route becomes its home's tail, which insertions then heed."""
        cdef int robot, home
        self.plan.retime()
        for robot in range(self.problem.robots):
            home = home_of(self.problem, robot)
            self.plan.times[home].tail = self.trips[robot].time - self.plan.times[home].end
        self.impose()

    cdef bint pass_forward(self) noexcept nogil:
        """Each robot drives as far as it can, and then the first that halts at a dock charges."""
        cdef int robot
        self.set_out()
        while True:
            while not self.moving.empty():
                robot = self.moving.back()
                self.moving.pop_back()
                if not self.drive(robot):
                    return False
            robot = self.next_to_arrive() if self.problem.chargers else -1
            if robot < 0:
                return True
            if not self.arrive(robot):
                return False

    cdef void set_out(self) noexcept nogil:
        cdef int robot, task, start
        cdef double time
        cdef Queue empty = Queue(-1, 0, 0.0)
        self.is_settled, self.before_the_wait, self.detours = True, -1, 0.0
        self.queues.assign(self.problem.chargers, empty)
        self.moving.clear()
        for robot in range(self.problem.robots):
            start, time = start_of(self.problem, robot), self.problem.available_at[robot]
            self.trips[robot] = Trip(
                start, -1, -1, -1, UNDER_WAY, False, time, time, time, time,
                self.problem.charge[robot], INFINITY if self.problem.sleeps[robot] else 0.0, 0.0,
            )
            self.moving.push_back(robot)
            if self.problem.tops_up[robot] and charger_of(self.plan.nodes[start].docks) >= 0:
                self.charge(robot, home_of(self.problem, robot))
        if not self.problem.is_separable:
            for task in self.plan.order:
                self.ready[task] = self.problem.earliest[task]
                self.awaited[task] = team_size(self.problem, task)
                self.awaited[task] += self.plan.planned_predecessors(task)

    cdef int next_to_arrive(self) noexcept nogil:
        """One that gives way comes only once no other can."""
        cdef int robot, first = -1
        cdef Trip* trip
        for robot in range(self.problem.robots):
            trip = &self.trips[robot]
            if trip.halt == UNDER_WAY:
                continue
            if first < 0:
                first = robot
            elif (trip.halt == GIVING_WAY) != (self.trips[first].halt == GIVING_WAY):
                first = first if trip.halt == GIVING_WAY else robot
            elif trip.time < self.trips[first].time:
                first = robot
        return first

    cdef bint drive(self, int robot) noexcept nogil:
        """To its next dock, team or `after`, or home. It serves the stations on the way."""
        cdef Trip* trip = &self.trips[robot]
        cdef int next_node, task, docks, dock
        cdef double leg
        while True:
            next_node, leg = self.plan.nodes[trip.node].next, self.plan.nodes[trip.node].leg
            docks = self.plan.nodes[trip.node].docks
            if docks and self.problem.endurance[robot] < INFINITY:
                dock = dock_of(self.plan, robot, docks)
                if trip.dock != trip.node:
                    trip.halt, trip.has_given_way = AT_A_DOCK, not docks & GIVES_WAY
                    self.detours += seconds(self.problem, robot, dock, trip.node) - leg
                    trip.time += seconds(self.problem, robot, dock, trip.node)
                    break
                leg = seconds(self.problem, robot, dock, next_node)
                self.detours += leg
            trip.time += leg
            if next_node >= self.problem.stations:
                trip.halt = AT_HOME
                break
            task = self.problem.task_of[next_node]
            if self.problem.is_anchor[task] and not self.problem.is_separable:
                return self.reach(task, trip.time)
            if not self.serve(robot, next_node, max(trip.time, self.problem.earliest[task])):
                return False
        return self.problem.chargers or self.arrive(robot)

    cdef bint reach(self, int task, double time) noexcept nogil:
        """One of an anchor's robots is there, or one of its predecessors has ended."""
        cdef int station, link
        self.ready[task] = time = max(self.ready[task], time)
        self.awaited[task] -= 1
        if self.awaited[task]:
            return True
        for station in range(first_of(self.problem, task), first_of(self.problem, task + 1)):
            if not self.serve(self.plan.nodes[station].robot, station, time):
                return False
            self.moving.push_back(self.plan.nodes[station].robot)
        time += self.problem.duration[task]
        for link in range(self.problem.first_behind[task], self.problem.first_behind[task + 1]):
            if is_planned(self.plan, self.problem.behind[link]):
                if not self.reach(self.problem.behind[link], time):
                    return False
        return True

    cdef bint serve(self, int robot, int station, double start) noexcept nogil:
        cdef Trip* trip = &self.trips[robot]
        cdef int task = self.problem.task_of[station]
        if start > self.problem.latest[task] + self.problem.tolerance:
            # With a stop behind it, the robot need not charge as long before it.
            self.culprit, self.before_the_wait = station, -1
            if trip.may_leave > trip.docked and not self.plan.nodes[station].docks:
                self.before_the_wait = station
            return False
        self.wait(trip, start)
        trip.slack = min(trip.slack, max(self.problem.latest[task] - start, 0.0))
        if (
            team_size(self.problem, task) > 1
            or self.problem.first_behind[task + 1] > self.problem.first_behind[task]
        ):
            trip.slack = 0.0
        trip.node, trip.time = station, start + self.problem.duration[task]
        return True

    cdef inline void wait(self, Trip* trip, double until) noexcept nogil:
        cdef double wait = until - trip.time, at_the_dock = min(wait, trip.slack)
        trip.leaves += at_the_dock
        trip.slack -= at_the_dock
        trip.time = until
        if wait - at_the_dock > trip.longest_wait:
            trip.longest_wait, trip.before_the_wait = wait - at_the_dock, trip.node

    cdef bint arrive(self, int robot) noexcept nogil:
        cdef Trip* trip = &self.trips[robot]
        cdef int charger = charger_of(self.plan.nodes[trip.node].docks)
        cdef double kept = self.problem.final_reserve[robot]
        if trip.halt == AT_HOME:
            trip.halt = UNDER_WAY
            if trip.node >= self.problem.stations:
                trip.time = 0.0 if self.problem.parked[robot] else trip.time
                return trip.dock < 0 or self.end_the_trip(robot, kept)
            if trip.time > self.problem.home_by[robot] + self.problem.tolerance:
                self.culprit, self.before_the_wait = trip.node, -1
                return False
            return self.end_the_trip(robot, kept)
        if not trip.has_given_way:
            trip.halt, trip.has_given_way = GIVING_WAY, True
            return True
        trip.halt = UNDER_WAY
        if charger >= 0:
            self.queue_at(robot, charger)
        if not self.end_the_trip(robot, 0.0):
            return False
        self.charge(robot, trip.node)
        if charger >= 0:
            trip.charger, self.queues[charger].holder = charger, robot
        self.moving.push_back(robot)
        return True

    cdef void queue_at(self, int robot, int charger) noexcept nogil:
        """The robot's time becomes that of its turn."""
        cdef Queue* queue = &self.queues[charger]
        cdef Trip* trip = &self.trips[robot]
        cdef Trip* other
        cdef int number
        if queue.holder >= 0:
            other = &self.trips[queue.holder]
            other.leaves = queue.free_at = max(other.may_leave, min(other.leaves, trip.time))
            other.slack, other.charger = min(other.slack, max(trip.time - other.leaves, 0.0)), -1
        self.wait(trip, max(trip.time, queue.free_at))
        self.turn[trip.node], queue.holder = queue.turns, -1
        queue.turns += 1
        for number in range(self.problem.robots):
            other = &self.trips[number]
            if other.halt == GIVING_WAY:
                if charger_of(self.plan.nodes[other.node].docks) == charger:
                    other.halt = AT_A_DOCK

    cdef bint end_the_trip(self, int robot, double kept) noexcept nogil:
        """If the battery has not lasted, the next pass charges for the trip as it turned out."""
        cdef Trip* trip = &self.trips[robot]
        cdef double full = self.problem.endurance[robot], drained = trip.time - trip.leaves + kept
        if trip.charger >= 0:
            self.queues[trip.charger].holder, self.queues[trip.charger].free_at = -1, trip.leaves
            trip.charger = -1
        trip.brought = self.level_of(robot) - drained
        if trip.brought >= -self.problem.tolerance:
            return True
        drained -= self.overshoot * trip.brought
        self.is_settled, trip.brought = False, 0.0
        self.culprit, self.before_the_wait = trip.node, trip.before_the_wait
        self.longest_wait = trip.longest_wait
        if trip.dock < 0:
            return False
        self.need[trip.dock] = max(self.need[trip.dock], min(drained, full))
        self.hold[trip.dock] = max(self.hold[trip.dock], trip.leaves + drained - full)
        return True

    cdef void charge(self, int robot, int dock) noexcept nogil:
        cdef Trip* trip = &self.trips[robot]
        cdef double lacking = max(self.need[dock] - trip.brought, 0.0)
        if self.plan.nodes[dock].docks & FILLS:
            lacking = max(self.problem.endurance[robot] - trip.brought, 0.0)
        trip.dock, trip.docked, trip.slack = dock, trip.time, INFINITY
        trip.time = max(trip.time + lacking * self.problem.filling[robot], self.hold[dock])
        trip.leaves = trip.may_leave = trip.time
        trip.longest_wait, trip.before_the_wait = 0.0, -1

    cdef double level_of(self, int robot) noexcept nogil:
        """The seconds that its battery held when the trip began."""
        cdef Trip* trip = &self.trips[robot]
        cdef double filling = self.problem.filling[robot], full = self.problem.endurance[robot]
        if trip.dock < 0:
            return trip.brought
        return min(trip.brought + (trip.leaves - trip.docked) / filling, full) if filling else full
