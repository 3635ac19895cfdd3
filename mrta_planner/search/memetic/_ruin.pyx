"""Ways to take tasks out of a schedule. A task always leaves with all of its stations."""

cimport cython

from .._instance cimport first_of, start_of, stay_at, team_size
from .._random cimport below, uniform
from ._schedule cimport leaves_at, may_move, tail_after

cdef double SAME_ROUTE_CHANCE = 0.35, SPLIT_CHANCE = 0.3
cdef int MOST_SPARED = 5, DRAWS = 16
cdef int CRITICAL_DRAWS = 4  # for each robot, since about one route is critical
cdef int LARGE_SITE = 2_000, AREA = 32  # stations
cdef int STEPS_IN_ONE_AREA = 32


@cython.final
cdef class Ruin:
    """Collects the tasks that it takes in `removed`.

    No string is longer than `longest`. Anchors are slow to put back, so a ruin may spare them.
    `centre` is the station around which it lately worked, or -1.
    """

    def __init__(self, Schedule plan, const int32_t[:, ::1] neighbours):
        self.problem, self.plan, self.neighbours = plan.problem, plan, neighbours

    cdef void strings(self, int seed, int stations) noexcept nogil:
        """Runs of stations near `seed`, after Christiaens and Vanden Berghe (2020)."""
        cdef int index, node = seed, robot, other
        cdef size_t counted = self.removed.size()
        cdef bint is_new
        self.ruined_routes.clear()
        for index in range(-1, self.neighbours.shape[1]):
            if index >= 0:
                node = self.neighbours[seed, index]
            if not may_move(self.plan, node):
                continue
            robot, is_new = self.plan.nodes[node].robot, True
            for other in self.ruined_routes:
                is_new &= other != robot
            if not is_new and uniform(self.random) >= SAME_ROUTE_CHANCE:
                continue
            self.ruined_routes.push_back(robot)
            self.string_through(node, 1 + below(self.random, min(self.longest, stations)))
            while counted < self.removed.size():
                stations -= team_size(self.problem, self.removed[counted])
                counted += 1
            if stations <= 0:
                return

    cdef void string_through(self, int station, int length) noexcept nogil:
        """A run through the station. Sometimes a few stations in its middle stay."""
        cdef int spared = 0, gap = length, index, _, task, node = station
        if length > 1 and uniform(self.random) < SPLIT_CHANCE:
            spared, gap = 1 + below(self.random, MOST_SPARED), 1 + below(self.random, length - 1)
        for _ in range(below(self.random, length + spared)):
            if self.plan.nodes[node].prev < self.problem.stations:
                node = self.plan.nodes[node].prev
        self.string.clear()
        for index in range(length + spared):
            if node >= self.problem.stations:
                break
            if index < gap or index >= gap + spared:
                self.string.push_back(self.problem.task_of[node])
            node = self.plan.nodes[node].next
        for task in self.string:
            self.take_unless_spared(task)

    cdef void moment(self, int seed, int stations) noexcept nogil:
        """What several robots do at about the time of `seed`. The schedule must be timed."""
        cdef double when = self.time_of(seed)
        cdef int node, _
        self.centres.assign(1, seed)
        for _ in range(2 * stations // 3):
            self.centres.push_back(self.node_at(below(self.random, self.problem.robots), when))
        for node in self.centres:
            if node < self.problem.stations and may_move(self.plan, node):
                self.string_through(node, 1 + below(self.random, 2))

    cdef double time_of(self, int station) noexcept nogil:
        """When its robot leaves it, or if it has none, some moment in its window."""
        cdef int task = self.problem.task_of[station]
        cdef double time, earliest = self.problem.earliest[task]
        if self.plan.nodes[station].robot < 0:
            time = min(self.problem.latest[task], self.plan.makespan)
            return earliest + uniform(self.random) * (time - earliest)
        return leaves_at(self.plan, station)

    cdef int node_at(self, int robot, double when) noexcept nogil:
        cdef int node = start_of(self.problem, robot)
        cdef double time = self.plan.times[node].end
        while (
            self.plan.nodes[node].next < self.problem.stations
            and time + 0.5 * self.plan.nodes[node].leg < when
        ):
            time += self.plan.nodes[node].leg
            node = self.plan.nodes[node].next
            if self.plan.nodes[node].anchor == node:
                time = self.plan.times[node].end
            else:
                time += stay_at(self.problem, node)
        return node

    cdef void scatter(self, int seed, int tasks) noexcept nogil:
        """The seed's task, and single tasks from anywhere."""
        cdef int _
        self.take(self.problem.task_of[seed])
        for _ in range(tasks - 1):
            self.take_unless_spared(below(self.random, self.problem.tasks))

    cdef int critical_station(self) noexcept nogil:
        """Some station on a longest way, if a few draws find one. The schedule must be timed."""
        cdef int _, station = 0, anchor
        for _ in range(CRITICAL_DRAWS * self.problem.robots):
            station = below(self.random, self.problem.stations)
            if may_move(self.plan, station):
                anchor = self.plan.nodes[station].anchor
                if (
                    self.plan.times[anchor].end + tail_after(self.plan, anchor)
                    >= self.plan.makespan - self.problem.tolerance
                ):
                    break
        return station

    cdef int some_station(self) noexcept nogil:
        """On a large site mostly one near the last, whose distances are still in the cache."""
        if self.problem.stations < LARGE_SITE:
            return self.any_station()
        if self.centre < 0 or not below(self.random, STEPS_IN_ONE_AREA):
            self.centre = self.any_station()
            return self.centre
        return self.neighbours[self.centre, below(self.random, AREA)]

    cdef int any_station(self) noexcept nogil:
        """Not one on a closed route, if a few draws find another."""
        cdef int _, station = 0
        for _ in range(DRAWS):
            station = below(self.random, self.problem.stations)
            if self.plan.nodes[station].robot < 0 or may_move(self.plan, station):
                break
        return station

    cdef inline void take_unless_spared(self, int task) noexcept nogil:
        if not (self.spares_anchors and self.problem.is_anchor[task]):
            self.take(task)

    cdef void take(self, int task) noexcept nogil:
        cdef int station
        for station in range(first_of(self.problem, task), first_of(self.problem, task + 1)):
            if not may_move(self.plan, station):
                return
        self.plan.remove(task)
        self.removed.push_back(task)
