"""From a genotype to routes: section 3.1 of the paper, for mixed fleets and any team size."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from .._instance cimport Instance, first_of, home_of, seconds, start_of, team_size
from .._teams cimport Team

cdef struct Stop:
    # One gene of a robot, or its home, with times from the robot's start as if nobody waited.
    int node
    int next_shared  # the first stop from here on that is cooperative, or else the home
    double arrives
    double leaves

cdef struct Front:
    # A robot's active positions lie after `settled`, before the stops from `first` to `pending`.
    int settled  # the node of its last decoded cooperative station, or of its start
    double leaves  # when it leaves there
    int first
    int pending
    double delay  # what to add to the times of the stops from `first` on

cdef struct Insertion:
    int robot
    int position
    int station


@cython.final
cdef class Decoder:
    """The apportion splits a chromosome among the `owners`: the robots that can lead a task."""

    cdef readonly object owners
    cdef Instance problem
    cdef Team team
    cdef const int32_t[:, ::1] taker
    cdef vector[vector[Stop]] stops
    cdef vector[int] genes_of
    cdef vector[Front] fronts
    cdef vector[Insertion] insertions

    def __init__(self, problem):
        self.problem = Instance(problem)
        self.team = Team(self.problem.follows)
        can_lead = np.logical_or.reduceat(problem.leads, problem.first_station[:problem.task_count])
        self.owners = np.flatnonzero(can_lead.any(axis=0)).astype(np.int32)
        self.taker = _next_able(can_lead[:, self.owners], self.owners)
        self.stops.assign(self.problem.robots, vector[Stop](self.problem.tasks + 1))
        self.genes_of.resize(self.problem.robots)
        self.fronts.resize(self.problem.robots)

    def makespans(self, const int32_t[:, ::1] chromosomes, const int32_t[:, ::1] apportions):
        """The fitness of each genotype: equation (1)."""
        result = np.empty(chromosomes.shape[0])
        cdef double[::1] makespans = result
        cdef Py_ssize_t row
        cdef int robot
        with nogil:
            for row in range(chromosomes.shape[0]):
                self.deal(chromosomes, apportions, row)
                for robot in range(self.problem.robots):
                    self.choose_stations(robot)
                makespans[row] = self.pair_up()
        return result

    def routes(self, chromosome, apportion):
        """The phenotype: each robot's stations in order."""
        self.makespans(chromosome[None], apportion[None])
        routes = [
            [self.stops[robot][index].node for index in range(self.genes_of[robot])]
            for robot in range(self.problem.robots)
        ]
        for each in reversed(list(self.insertions)):
            routes[each["robot"]].insert(each["position"], each["station"])
        return routes

    cdef void deal(
        self, const int32_t[:, ::1] chromosomes, const int32_t[:, ::1] apportions, Py_ssize_t row
    ) noexcept nogil:
        """Give each robot its genes. For now a stop's `node` holds the task."""
        cdef int robot, gene, task, segment, begin = 0, end
        self.genes_of.assign(self.problem.robots, 0)
        for segment in range(apportions.shape[1] + 1):
            end = apportions[row, segment] if segment < apportions.shape[1] else self.problem.tasks
            for gene in range(begin, end):
                task = chromosomes[row, gene]
                robot = self.taker[task, segment]
                self.stops[robot][self.genes_of[robot]].node = task
                self.genes_of[robot] += 1
            begin = end

    cdef void choose_stations(self, int robot) noexcept nogil:
        """Steps (1) and S1: each gene stands for the closest station of its task."""
        cdef int here = start_of(self.problem, robot), count = self.genes_of[robot]
        cdef int index, task, there, unlinked = 0
        cdef double time = 0.0
        cdef Stop* stop
        for index in range(count):
            stop = &self.stops[robot][index]
            task = stop.node
            there = first_of(self.problem, task)
            if team_size(self.problem, task) > 1:
                there = self.closest_station(task, robot, here)
                unlinked = self.link_to_shared(robot, unlinked, index)
            time += seconds(self.problem, robot, here, there)
            stop.node, stop.arrives = there, time
            time += self.problem.duration[task]
            stop.leaves, here = time, there
        stop = &self.stops[robot][count]
        stop.node = home_of(self.problem, robot)
        stop.arrives = time + seconds(self.problem, robot, here, stop.node)
        self.link_to_shared(robot, unlinked, count)

    cdef inline int link_to_shared(self, int robot, int unlinked, int shared) noexcept nogil:
        cdef int index
        for index in range(unlinked, shared + 1):
            self.stops[robot][index].next_shared = shared
        return shared + 1

    cdef int closest_station(self, int task, int robot, int here) noexcept nogil:
        cdef int station, closest = -1
        cdef double shortest = INFINITY, travel
        for station in range(first_of(self.problem, task), first_of(self.problem, task + 1)):
            travel = seconds(self.problem, robot, here, station)
            if self.problem.leads[station, robot] and travel < shortest:
                closest, shortest = station, travel
        return closest

    cdef double pair_up(self) noexcept nogil:
        """Step S2, from the cooperative task that a robot meets first. Returns the makespan."""
        cdef int robot, leader
        cdef double makespan = 0.0
        self.insertions.clear()
        for robot in range(self.problem.robots):
            self.settle(robot, start_of(self.problem, robot), self.problem.available_at[robot], 0)
        while True:
            leader = -1
            for robot in range(self.problem.robots):
                if self.fronts[robot].pending < self.genes_of[robot] and (
                    leader < 0 or self.pending_arrival(robot) < self.pending_arrival(leader)
                ):
                    leader = robot
            if leader < 0:
                break
            self.complete_team(leader)
        for robot in range(self.problem.robots):
            if (
                self.genes_of[robot]
                or self.fronts[robot].settled < self.problem.stations
                or not self.problem.parked[robot]
            ):
                makespan = max(makespan, self.pending_arrival(robot))
        return makespan

    cdef void complete_team(self, int leader) noexcept nogil:
        cdef int pending = self.fronts[leader].pending, station = self.stops[leader][pending].node
        cdef int task = self.problem.task_of[station], first = first_of(self.problem, task), slot
        cdef size_t index, known = self.insertions.size()
        cdef double start = self.pending_arrival(leader), end
        cdef Insertion* member
        self.team.begin(first, team_size(self.problem, task))
        self.team.add(station - first, leader)
        for slot in range(self.team.size):
            if self.team.robot_at[slot] < 0:
                start = max(start, self.insert_with_least_waiting(slot, start))
        end = start + self.problem.duration[task]
        self.settle(leader, station, end, pending + 1)
        for index in range(known, self.insertions.size()):
            member = &self.insertions[index]
            self.settle(member.robot, member.station, end, member.position)

    cdef double insert_with_least_waiting(self, int slot, double start) noexcept nogil:
        """Try the other robots' active positions. Returns the chosen robot's arrival."""
        cdef int station = self.team.first + slot, robot, position, late
        cdef double arrival, best_arrival = INFINITY
        cdef Insertion best = Insertion(-1, -1, station)
        for robot in range(self.problem.robots):
            if self.team.is_taken[robot] or not self.problem.follows[station, robot]:
                continue
            if self.team.size > 2 and not self.team.admits(slot, robot):
                continue
            late = self.first_late_position(robot, station, start)
            for position in range(max(late - 1, self.fronts[robot].first), late + 1):
                arrival = self.arrival_from(robot, position, station)
                if fabs(arrival - start) < fabs(best_arrival - start):
                    best.robot, best.position, best_arrival = robot, position, arrival
        self.insertions.push_back(best)
        self.team.add(slot, best.robot)
        return best_arrival

    cdef int first_late_position(self, int robot, int station, double start) noexcept nogil:
        """Or else the last active one. A later position never arrives sooner, so bisect."""
        cdef int low = self.fronts[robot].first, high = self.fronts[robot].pending, middle
        while low < high:
            middle = (low + high) >> 1
            if self.arrival_from(robot, middle, station) < start:
                low = middle + 1
            else:
                high = middle
        return low

    cdef inline double arrival_from(self, int robot, int position, int station) noexcept nogil:
        cdef Front* front = &self.fronts[robot]
        if position == front.first:
            return front.leaves + seconds(self.problem, robot, station, front.settled)
        cdef Stop* stop = &self.stops[robot][position - 1]
        return stop.leaves + front.delay + seconds(self.problem, robot, station, stop.node)

    cdef inline double pending_arrival(self, int robot) noexcept nogil:
        return self.stops[robot][self.fronts[robot].pending].arrives + self.fronts[robot].delay

    cdef void settle(self, int robot, int node, double leaves, int first) noexcept nogil:
        """Make the positions before `node` inactive. The stop `first` comes next."""
        cdef Stop* stop = &self.stops[robot][first]
        cdef double delay = leaves + seconds(self.problem, robot, node, stop.node) - stop.arrives
        self.fronts[robot] = Front(node, leaves, first, stop.next_shared, delay)


def _next_able(can_lead, owners):
    """[task, segment]: the segment's owner, or the next one in turn that can lead the task."""
    count = len(owners)
    turns = np.where(np.tile(can_lead, 2), np.arange(2 * count), 2 * count)
    following = np.fliplr(np.minimum.accumulate(np.fliplr(turns), axis=1))[:, :count]
    return np.ascontiguousarray(owners[following % count])
