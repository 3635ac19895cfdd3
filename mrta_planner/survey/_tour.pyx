"""Routes through as few and as near places as let every job be done from one of them.

A job is a target, or a task that has its station. This is a min-max covering tour, annealed by
taking stops out and covering their jobs anew. Teams, windows and batteries are left to planning.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport find, reverse
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from ..search._random cimport below, uniform

cdef double HOTTEST = 1.2, COLDEST = 0.006  # in legs
cdef double TRAVEL_WEIGHT = 0.4, SOFTNESS = 0.015  # see `Mutator.energy` in search/memetic
cdef double BONUS_SPREAD = 6.0  # of its logarithm
cdef int LONGEST_STRING = 5, MOST_STRINGS = 3, DRAWS = 5, MOST_OTHERS = 8
cdef int REWIRING_ODDS = 5


@cython.final
cdef class Tour:
    """Places are numbered first, then the robots' starts, then their homes.

    `sees[job, place]` says where a job can be done, and `may[job, robot]` by whom.
    """

    cdef const double[:, :, ::1] metres
    cdef const int32_t[::1] profile
    cdef const double[::1] pace, overhead, available_at, duration
    cdef const uint8_t[:, ::1] sees, may, stands
    cdef vector[vector[int]] places_for, routes, kept_routes
    cdef vector[int] place_of, robot_at, orphans
    cdef vector[pair[int, int]] moved
    cdef vector[double] work, kept_work, travel, kept_travel, urge
    cdef int places, robots
    cdef double leg  # the typical one
    cdef uint64_t random

    def __init__(self, cover):
        self.metres, self.profile, self.pace = cover.metres, cover.profile, cover.pace
        self.overhead, self.available_at = cover.overhead, cover.available_at
        self.duration, self.sees = cover.duration, cover.sees.view(np.uint8)
        self.may, self.stands = cover.may.view(np.uint8), cover.stands.view(np.uint8)
        self.places, self.robots = cover.stands.shape
        self.places_for = [np.flatnonzero(row).tolist() for row in cover.sees]

    def anneal(self, routes, place_of, double first, double last, int64_t steps, uint64_t seed):
        """From these routes and jobs' places, between two shares of the cooling.

        Returns them as they end, and their energy. A job with no place, -1, is given one.
        """
        cdef int64_t step
        cdef double energy, proposed, heat
        self.random = seed
        self.read(routes, place_of)
        with nogil:
            self.leg = 1.0
            self.recreate()
            self.keep()
            energy, self.leg = self.energy(), self.typical_leg()
            for step in range(steps):
                heat = HOTTEST * (COLDEST / HOTTEST) ** (first + (last - first) * step / steps)
                self.ruin()
                self.recreate()
                proposed = self.energy()
                if proposed < energy - heat * self.leg * log(1 - uniform(&self.random)):
                    energy = proposed
                    self.keep()
                else:
                    self.undo()
        return list(self.routes), list(self.place_of), energy

    cdef read(self, routes, place_of):
        cdef int job, place, robot
        self.routes, self.place_of = routes, place_of
        self.robot_at.assign(self.places, -1)
        self.work.assign(self.robots, 0.0)
        self.travel.assign(self.robots, 0.0)
        self.urge.assign(self.robots, 1.0)
        self.orphans = [job for job, place in enumerate(place_of) if place < 0]
        for robot, route in enumerate(routes):
            for place in route:
                self.robot_at[place] = robot
            self.measure(robot)
        for job, place in enumerate(place_of):
            if place >= 0:
                self.work[self.robot_at[place]] += self.duration[job]

    cdef inline double seconds(self, int robot, int here, int there) noexcept nogil:
        cdef double metres = self.metres[self.profile[robot], here, there]
        return metres * self.pace[robot] + (self.overhead[robot] if metres > 0 else 0.0)

    cdef void measure(self, int robot) noexcept nogil:
        cdef int here = self.places + robot, there
        self.travel[robot] = 0.0
        for there in self.routes[robot]:
            self.travel[robot] += self.seconds(robot, here, there)
            here = there
        self.travel[robot] += self.seconds(robot, here, self.places + self.robots + robot)

    cdef inline double finish(self, int robot) noexcept nogil:
        return self.available_at[robot] + self.travel[robot] + self.work[robot]

    cdef double energy(self) noexcept nogil:
        """It also sets each robot's `urge`: what one more second of its time would add."""
        cdef double makespan = 1e-9, total = 0.0, travel = 0.0, softness
        cdef int robot
        for robot in range(self.robots):
            travel += self.travel[robot]
            if not self.routes[robot].empty():
                makespan = max(makespan, self.finish(robot))
        softness = SOFTNESS * makespan
        for robot in range(self.robots):
            self.urge[robot] = exp(min(self.finish(robot) - makespan, 0.0) / softness)
            total += self.urge[robot]
        for robot in range(self.robots):
            self.urge[robot] *= (1 - TRAVEL_WEIGHT) * self.robots / total
        return TRAVEL_WEIGHT * travel + (1 - TRAVEL_WEIGHT) * self.robots * (
            makespan + softness * log(total)
        )

    cdef double typical_leg(self) noexcept nogil:
        cdef double travel = 0.0, legs = 0.0
        cdef int robot
        for robot in range(self.robots):
            travel, legs = travel + self.travel[robot], legs + self.routes[robot].size() + 1
        return travel / legs

    cdef void ruin(self) noexcept nogil:
        """Take out strings of stops near one place, sometimes after a rewiring."""
        cdef int job = below(&self.random, self.duration.shape[0]), _, place = self.place_of[job]
        cdef int robot = self.robot_at[place], other = below(&self.random, self.robots)
        if not below(&self.random, REWIRING_ODDS):
            self.hand_over(robot, other)
            if below(&self.random, 2):
                self.hand_over(other, robot)
        for _ in range(1 + below(&self.random, MOST_STRINGS)):
            if self.robot_at[place] >= 0:
                self.take_string(place)
            place = self.some_stop_near(place)
        for job in range(self.duration.shape[0]):
            place = self.place_of[job]
            if self.robot_at[place] < 0:
                self.release(job, -2 - self.robot_at[place])

    cdef int some_stop_near(self, int place) noexcept nogil:
        cdef int robot, stop, nearest = place
        cdef double least = INFINITY, distance
        for robot in range(self.robots):
            for stop in self.routes[robot]:
                distance = self.metres[self.profile[robot], place, stop]
                if distance < least and below(&self.random, 2):
                    nearest, least = stop, distance
        return nearest

    cdef void take_string(self, int place) noexcept nogil:
        """Until its jobs are released, a taken place remembers its robot as -2 - robot."""
        cdef int robot = self.robot_at[place], count = 1 + below(&self.random, LONGEST_STRING)
        cdef vector[int]* route = &self.routes[robot]
        cdef int first = find(route.begin(), route.end(), place) - route.begin(), last, index
        first = max(first - below(&self.random, count), 0)
        last = min(first + count, <int>route.size())
        for index in range(first, last):
            self.robot_at[route[0][index]] = -2 - robot
        route.erase(route.begin() + first, route.begin() + last)
        self.measure(robot)

    cdef void hand_over(self, int giver, int taker) noexcept nogil:
        """Move any part of a route into another, or elsewhere into itself, either way round."""
        cdef vector[int]* route = &self.routes[giver]
        cdef int first = below(&self.random, route.size() + 1), place, job, gap = 0
        cdef int last = below(&self.random, route.size() + 1)
        cdef vector[int] part
        cdef double work = 0.0
        first, last = min(first, last), max(first, last)
        part.assign(route.begin() + first, route.begin() + last)
        for place in part:
            if not self.stands[place, taker]:
                return
        for job in range(self.duration.shape[0] if last > first else 0):
            place = self.place_of[job]
            if self.robot_at[place] == giver and find(part.begin(), part.end(), place) < part.end():
                if not self.may[job, taker]:
                    return
                work += self.duration[job]
        if part.empty():
            return
        route.erase(route.begin() + first, route.begin() + last)
        if below(&self.random, 2):
            reverse(part.begin(), part.end())
        self.cheapest_gap(taker, part[0], &gap)
        self.routes[taker].insert(self.routes[taker].begin() + gap, part.begin(), part.end())
        for place in part:
            self.robot_at[place] = taker
        self.work[giver] -= work
        self.work[taker] += work
        self.measure(giver)
        self.measure(taker)

    cdef void release(self, int job, int robot) noexcept nogil:
        self.moved.push_back(pair[int, int](job, self.place_of[job]))
        self.work[robot] -= self.duration[job]
        self.place_of[job] = -1
        self.orphans.push_back(job)

    cdef void recreate(self) noexcept nogil:
        """New stops for the jobs that no stop sees come first, since others can then share them."""
        cdef int job, index, other
        cdef vector[int] hidden
        for index in range(<int>self.orphans.size()):
            other = below(&self.random, index + 1)
            self.orphans[index], self.orphans[other] = self.orphans[other], self.orphans[index]
        self.energy()
        for job in self.orphans:
            if self.best_stop_for(job) < 0 or not below(&self.random, 4 * self.orphans.size()):
                hidden.push_back(job)
        while not hidden.empty():
            self.open_a_stop(hidden)
            self.energy()
        for index in range(<int>self.orphans.size()):
            job = self.orphans[index]
            if self.place_of[job] < 0:
                self.assign(job, self.best_stop_for(job))
        self.orphans.clear()

    cdef int best_stop_for(self, int job) noexcept nogil:
        """One that sees it, of the robot that ends first; or -1."""
        cdef int robot, stop, best = -1
        for robot in range(self.robots):
            if self.may[job, robot] and (
                best < 0 or self.finish(robot) < self.finish(self.robot_at[best])
            ):
                for stop in self.routes[robot]:
                    if self.sees[job, stop]:
                        best = stop
                        break
        return best

    cdef void open_a_stop(self, vector[int]& hidden) noexcept nogil:
        """For the last hidden job. Those that the new stop sees too are hidden no longer."""
        cdef int job = hidden.back(), robot = -1, gap = 0, place, index
        hidden.pop_back()
        if not self.find_a_gap(job, &robot, &gap):
            self.share_a_stop(job)
            return
        place = self.best_place(job, robot, gap, hidden)
        self.routes[robot].insert(self.routes[robot].begin() + gap, place)
        self.robot_at[place] = robot
        self.measure(robot)
        self.assign(job, place)
        for index in range(<int>hidden.size() - 1, -1, -1):
            if self.sees[hidden[index], place] and self.may[hidden[index], robot]:
                hidden.erase(hidden.begin() + index)

    cdef bint find_a_gap(self, int job, int* best_robot, int* best_gap) noexcept nogil:
        """Where a few of its places, drawn at random, fit best into the routes."""
        cdef int count = self.places_for[job].size(), attempt = 0, place, robot, gap = 0
        cdef double price, least = INFINITY
        while attempt < DRAWS or (least == INFINITY and attempt < DRAWS + count):
            place = below(&self.random, count) if attempt < DRAWS else attempt - DRAWS
            place, attempt = self.places_for[job][place], attempt + 1
            for robot in range(self.robots if self.robot_at[place] < 0 else 0):
                if self.may[job, robot] and self.stands[place, robot]:
                    price = self.cheapest_gap(robot, place, &gap) + 1e-6
                    price *= TRAVEL_WEIGHT + self.urge[robot] * uniform(&self.random)
                    if price < least:
                        least, best_robot[0], best_gap[0] = price, robot, gap
        return least < INFINITY

    cdef int best_place(self, int job, int robot, int gap, vector[int]& hidden) noexcept nogil:
        """For its detour, less a bonus for each of a few other hidden jobs that it sees."""
        cdef int here = self.routes[robot][gap - 1] if gap else self.places + robot
        cdef int there = self.places + self.robots + robot, place, best = -1, index
        cdef int others = min(<int>hidden.size(), MOST_OTHERS)
        cdef double bonus = self.leg * exp(-BONUS_SPREAD * uniform(&self.random))
        cdef double price, least = INFINITY
        if gap < <int>self.routes[robot].size():
            there = self.routes[robot][gap]
        for place in self.places_for[job]:
            price = self.seconds(robot, here, place) + self.seconds(robot, there, place)
            if price - others * bonus < least and self.robot_at[place] < 0:
                price += bonus * uniform(&self.random)
                for index in range(others):
                    price -= bonus * self.sees[hidden[hidden.size() - 1 - index], place]
                if price < least and self.stands[place, robot]:
                    least, best = price, place
        return best

    cdef void share_a_stop(self, int job) noexcept nogil:
        """All its places are stops, perhaps of robots that may not do it. Planning mends that."""
        cdef int place = self.best_stop_for(job)
        self.assign(job, place if place >= 0 else self.places_for[job][0])

    cdef double cheapest_gap(self, int robot, int place, int* index) noexcept nogil:
        cdef int here = self.places + robot, there, gap, count = self.routes[robot].size()
        cdef double least = INFINITY, inward = self.seconds(robot, place, here), onward, detour
        for gap in range(count + 1):
            there = self.routes[robot][gap] if gap < count else self.places + self.robots + robot
            onward = self.seconds(robot, place, there)
            detour = inward + onward - self.seconds(robot, here, there)
            if detour < least:
                least, index[0] = detour, gap
            here, inward = there, onward
        return max(least, 0.0)

    cdef void assign(self, int job, int place) noexcept nogil:
        self.place_of[job] = place
        self.work[self.robot_at[place]] += self.duration[job]

    cdef void keep(self) noexcept nogil:
        self.kept_routes, self.kept_work, self.kept_travel = self.routes, self.work, self.travel
        self.moved.clear()

    cdef void undo(self) noexcept nogil:
        cdef int robot, place
        cdef pair[int, int] move
        for move in self.moved:
            self.place_of[move.first] = move.second
        for robot in range(self.robots):
            for place in self.routes[robot]:
                self.robot_at[place] = -1
        self.routes, self.work, self.travel = self.kept_routes, self.kept_work, self.kept_travel
        for robot in range(self.robots):
            for place in self.routes[robot]:
                self.robot_at[place] = robot
        self.moved.clear()
