"""A schedule's true times, once its robots charge between their trips from home.

A robot charges just enough for its next trip, and leaves later where it would otherwise wait.
A wait that cannot be moved to the dock drains the battery, so the times take a few passes. What
works here does work, but `search.charging` may find slightly better times for it.
"""

cimport cython
from libc.math cimport INFINITY

from .._instance cimport first_of, home_of, seconds, start_of, stay_at, team_size
from ._schedule cimport first_stop

cdef enum:
    PASSES = 6


@cython.final
cdef class Trips:
    """After a failure, `culprit` is a station to blame, and `before_the_wait` a place to dock.

    For the trip after each docking node, `length` is its time with no waits, `need` the time that
    the robot charges for, and `hold` the soonest that it may leave.
    """

    def __init__(self, Schedule plan):
        self.problem, self.plan = plan.problem, plan
        self.trips.resize(self.problem.robots)
        self.length.resize(self.problem.nodes)
        self.ends.resize(self.problem.tasks)

    cdef bint measure(self, int robot) noexcept nogil:
        """Note the lengths of its trips. False if one is more than its battery holds."""
        cdef int node = start_of(self.problem, robot), home = home_of(self.problem, robot)
        cdef int dock = home, next_node
        cdef double time = 0.0, most = self.problem.charge[robot]
        if first_stop(self.plan, robot) == home:
            return True
        while node != home:
            next_node = self.plan.nodes[node].next
            time += stay_at(self.problem, node) if node < self.problem.stations else 0.0
            if self.plan.nodes[node].docks or next_node == home:
                self.length[dock] = time + seconds(self.problem, robot, home, node)
                if self.length[dock] > most + self.problem.tolerance:
                    return False
                dock, most = node, self.problem.endurance[robot]
                time = seconds(self.problem, robot, home, next_node)
            else:
                time += self.plan.nodes[node].leg
            node = next_node
        return True

    cdef bint time_all(self) noexcept nogil:
        """Whether all deadlines are kept, and no battery runs flat."""
        cdef int robot, _
        for robot in range(self.problem.robots):
            if self.problem.endurance[robot] < INFINITY:
                self.measure(robot)
        self.need = self.length
        self.hold.assign(self.problem.nodes, 0.0)
        for _ in range(PASSES):
            if not self.pass_forward():
                return False
            if self.is_settled:
                return True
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
        cdef int robot, task, home
        cdef double ready
        cdef Trip* trip
        self.is_settled, self.before_the_wait, self.detours = True, -1, 0.0
        for robot in range(self.problem.robots):
            ready = self.problem.available_at[robot]
            self.trips[robot] = Trip(
                start_of(self.problem, robot), -1, -1, ready, ready, ready,
                self.problem.charge[robot], 0.0, 0.0,
            )
        if not self.problem.is_separable:
            for task in self.plan.order:
                if not self.serve_anchor(task):
                    return False
        for robot in range(self.problem.robots):
            trip, home = &self.trips[robot], home_of(self.problem, robot)
            if not self.drive_to(robot, home):
                return False
            if trip.node >= self.problem.stations:
                trip.time = 0.0 if self.problem.parked[robot] else trip.time
            elif trip.time > self.problem.home_by[robot] + self.problem.tolerance:
                self.culprit, self.before_the_wait = trip.node, -1
                return False
            elif not self.come_home(robot):
                return False
        return True

    cdef bint serve_anchor(self, int task) noexcept nogil:
        cdef int first = first_of(self.problem, task), last = first_of(self.problem, task + 1)
        cdef int station, link
        cdef double start = self.problem.earliest[task]
        for link in range(self.problem.first_before[task], self.problem.first_before[task + 1]):
            start = max(start, self.ends[self.problem.before[link]])
        for station in range(first, last):
            if not self.drive_to(self.plan.nodes[station].robot, station):
                return False
            start = max(start, self.trips[self.plan.nodes[station].robot].time)
        for station in range(first, last):
            if not self.serve(self.plan.nodes[station].robot, station, start):
                return False
        self.ends[task] = start + self.problem.duration[task]
        return True

    cdef bint drive_to(self, int robot, int goal) noexcept nogil:
        """Serve the stations on the way. The trip's `time` is then the arrival."""
        cdef Trip* trip = &self.trips[robot]
        cdef int home = home_of(self.problem, robot), next_node
        cdef double back, out, earliest
        while True:
            next_node = self.plan.nodes[trip.node].next
            if self.plan.nodes[trip.node].docks and self.problem.endurance[robot] < INFINITY:
                back = seconds(self.problem, robot, home, trip.node)
                out = seconds(self.problem, robot, home, next_node)
                self.detours += back + out - self.plan.nodes[trip.node].leg
                trip.time += back
                if not self.come_home(robot):
                    return False
                self.charge(robot)
                trip.time = trip.leaves + out
            else:
                trip.time += self.plan.nodes[trip.node].leg
            if next_node == goal:
                return True
            earliest = self.problem.earliest[self.problem.task_of[next_node]]
            if not self.serve(robot, next_node, max(trip.time, earliest)):
                return False

    cdef bint serve(self, int robot, int station, double start) noexcept nogil:
        cdef Trip* trip = &self.trips[robot]
        cdef int task = self.problem.task_of[station]
        cdef double wait = start - trip.time, at_the_dock = min(wait, trip.slack)
        if start > self.problem.latest[task] + self.problem.tolerance:
            self.culprit, self.before_the_wait = station, -1
            return False
        trip.leaves += at_the_dock
        trip.slack = min(trip.slack - at_the_dock, max(self.problem.latest[task] - start, 0.0))
        if (
            team_size(self.problem, task) > 1
            or self.problem.first_behind[task + 1] > self.problem.first_behind[task]
        ):
            trip.slack = 0.0
        if wait - at_the_dock > trip.longest_wait:
            trip.longest_wait, trip.before_the_wait = wait - at_the_dock, trip.node
        trip.node, trip.time = station, start + self.problem.duration[task]
        return True

    cdef bint come_home(self, int robot) noexcept nogil:
        """If the battery has not lasted, the next pass charges for the trip as it turned out."""
        cdef Trip* trip = &self.trips[robot]
        cdef double full = self.problem.endurance[robot], drained = trip.time - trip.leaves
        trip.brought = self.level_of(robot) - drained
        if trip.brought >= -self.problem.tolerance:
            return True
        self.is_settled, trip.brought = False, 0.0
        self.culprit, self.before_the_wait = trip.node, trip.before_the_wait
        if trip.dock < 0 or self.length[trip.dock] > full + self.problem.tolerance:
            return False
        self.need[trip.dock] = min(drained, full)
        self.hold[trip.dock] = max(self.hold[trip.dock], trip.time - full)
        return True

    cdef void charge(self, int robot) noexcept nogil:
        cdef Trip* trip = &self.trips[robot]
        cdef double lacking = max(self.need[trip.node] - trip.brought, 0.0)
        trip.dock, trip.docked, trip.slack = trip.node, trip.time, INFINITY
        trip.leaves = max(trip.time + lacking * self.problem.filling[robot], self.hold[trip.node])
        trip.longest_wait, trip.before_the_wait = 0.0, -1

    cdef double level_of(self, int robot) noexcept nogil:
        """The seconds that its battery held when the trip began."""
        cdef Trip* trip = &self.trips[robot]
        cdef double filling = self.problem.filling[robot], full = self.problem.endurance[robot]
        if trip.dock < 0:
            return trip.brought
        return min(trip.brought + (trip.leaves - trip.docked) / filling, full) if filling else full
