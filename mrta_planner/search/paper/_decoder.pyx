"""From a genotype to routes: section 3.1 of the paper, for mixed fleets and any team size."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from .._instance cimport Instance, first_of, home_of, seconds, start_of, stay_at, team_size
from .._teams cimport Team

cdef struct Front:
    # The active positions of a route lie after `settled` and no later than before `pending`.
    int settled  # its last decoded cooperative station, or its start
    double leaves  # when the robot leaves `settled`
    int pending  # its first cooperative station that is not yet decoded, or its home
    double arrives  # when the robot reaches `pending`


@cython.final
cdef class Decoder:
    """The apportion splits a chromosome among the `owners`: the robots that can lead a task."""

    cdef readonly object owners
    cdef Instance problem
    cdef Team team
    cdef const int32_t[:, ::1] taker
    cdef vector[int] successor, last
    cdef vector[uint8_t] is_shared
    cdef vector[Front] fronts

    def __init__(self, problem):
        self.problem = Instance(problem)
        self.team = Team(self.problem.follows)
        can_lead = np.logical_or.reduceat(problem.leads, problem.first_station[:problem.task_count])
        self.owners = np.flatnonzero(can_lead.any(axis=0)).astype(np.int32)
        self.taker = _next_able(can_lead[:, self.owners], self.owners)
        self.successor.resize(self.problem.nodes)
        self.last.resize(self.problem.robots)
        self.fronts.resize(self.problem.robots)
        self.is_shared = [
            team_size(self.problem, task) > 1 for task in problem.task_of.tolist()
        ] + [True] * (2 * self.problem.robots)

    def makespans(self, const int32_t[:, ::1] chromosomes, const int32_t[:, ::1] apportions):
        """The fitness of each genotype: equation (1)."""
        result = np.empty(chromosomes.shape[0])
        cdef double[::1] makespans = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(chromosomes.shape[0]):
                self.deal(chromosomes, apportions, row)
                makespans[row] = self.pair_up()
        return result

    def routes(self, chromosome, apportion):
        """The phenotype: each robot's stations in order."""
        self.makespans(chromosome[None], apportion[None])
        routes = [[] for _ in range(self.problem.robots)]
        for robot, route in enumerate(routes):
            node = self.successor[start_of(self.problem, robot)]
            while node < self.problem.stations:
                route.append(node)
                node = self.successor[node]
        return routes

    cdef void deal(
        self, const int32_t[:, ::1] chromosomes, const int32_t[:, ::1] apportions, Py_ssize_t row
    ) noexcept nogil:
        """Steps (1) and S1: each gene gives its robot the task's closest station."""
        cdef int robot, gene, task, station, segment = 0
        for robot in range(self.problem.robots):
            self.last[robot] = start_of(self.problem, robot)
        for gene in range(self.problem.tasks):
            while segment < apportions.shape[1] and gene >= apportions[row, segment]:
                segment += 1
            task = chromosomes[row, gene]
            robot, station = self.taker[task, segment], self.problem.first_station[task]
            if self.is_shared[station]:
                station = self.closest_station(task, robot)
            self.successor[self.last[robot]] = station
            self.last[robot] = station
        for robot in range(self.problem.robots):
            self.successor[self.last[robot]] = home_of(self.problem, robot)

    cdef int closest_station(self, int task, int robot) noexcept nogil:
        cdef int station, closest = -1
        cdef double shortest = INFINITY, travel
        for station in range(first_of(self.problem, task), first_of(self.problem, task + 1)):
            travel = seconds(self.problem, robot, self.last[robot], station)
            if self.problem.leads[station, robot] and travel < shortest:
                closest, shortest = station, travel
        return closest

    cdef double pair_up(self) noexcept nogil:
        """Step S2, from the cooperative task that a robot meets first. Returns the makespan."""
        cdef int robot, leader
        cdef double makespan = 0.0
        for robot in range(self.problem.robots):
            self.settle(robot, start_of(self.problem, robot), self.problem.available_at[robot])
        while True:
            leader = -1
            for robot in range(self.problem.robots):
                if self.fronts[robot].pending < self.problem.stations and (
                    leader < 0 or self.fronts[robot].arrives < self.fronts[leader].arrives
                ):
                    leader = robot
            if leader < 0:
                break
            self.complete_team(leader)
        for robot in range(self.problem.robots):
            if (
                not self.problem.parked[robot]
                or self.successor[start_of(self.problem, robot)] < self.problem.stations
            ):
                makespan = max(makespan, self.fronts[robot].arrives)
        return makespan

    cdef void complete_team(self, int leader) noexcept nogil:
        cdef int task = self.problem.task_of[self.fronts[leader].pending], slot
        cdef int first = self.problem.first_station[task], size = team_size(self.problem, task)
        cdef double start = self.fronts[leader].arrives
        self.team.begin(first, size)
        self.team.add(self.fronts[leader].pending - first, leader)
        for slot in range(size):
            if self.team.robot_at[slot] < 0:
                start = max(start, self.insert_with_least_waiting(slot, start))
        for slot in range(size):
            self.settle(self.team.robot_at[slot], first + slot, start + self.problem.duration[task])

    cdef double insert_with_least_waiting(self, int slot, double start) noexcept nogil:
        """Try the other robots' active positions. Returns the chosen robot's arrival."""
        cdef int station = self.team.first + slot, robot, node, best_robot = -1, best_node = -1
        cdef double leaves, arrives, best_arrival = INFINITY
        for robot in range(self.problem.robots):
            if self.team.is_taken[robot] or not self.problem.follows[station, robot]:
                continue
            if self.team.size > 2 and not self.team.admits(slot, robot):
                continue
            node, leaves = self.fronts[robot].settled, self.fronts[robot].leaves
            while True:
                arrives = leaves + seconds(self.problem, robot, node, station)
                if fabs(arrives - start) < fabs(best_arrival - start):
                    best_robot, best_node, best_arrival = robot, node, arrives
                # Later positions arrive later still.
                if arrives >= start or self.successor[node] == self.fronts[robot].pending:
                    break
                leaves += seconds(self.problem, robot, node, self.successor[node])
                node = self.successor[node]
                leaves += stay_at(self.problem, node)
        self.successor[station] = self.successor[best_node]
        self.successor[best_node] = station
        self.team.add(slot, best_robot)
        return best_arrival

    cdef void settle(self, int robot, int node, double leaves) noexcept nogil:
        """Make the positions before `node` inactive, and drive on to the next cooperative task."""
        self.fronts[robot].settled, self.fronts[robot].leaves = node, leaves
        while True:
            leaves += seconds(self.problem, robot, node, self.successor[node])
            node = self.successor[node]
            if self.is_shared[node]:
                break
            leaves += stay_at(self.problem, node)
        self.fronts[robot].pending, self.fronts[robot].arrives = node, leaves


def _next_able(can_lead, owners):
    """[task, segment]: the segment's owner, or the next one in turn that can lead the task."""
    count = len(owners)
    turns = np.where(np.tile(can_lead, 2), np.arange(2 * count), 2 * count)
    following = np.fliplr(np.minimum.accumulate(np.fliplr(turns), axis=1))[:, :count]
    return np.ascontiguousarray(owners[following % count])
