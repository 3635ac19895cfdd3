"""Moves of long parts of routes, which taking out a few tasks could never bring about.

Each returns whether it changed the schedule into one with valid teams, windows and order.
Otherwise the caller must undo it.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport find, reverse, rotate

from .._instance cimport first_of, home_of, may_serve, seconds, start_of
from .._random cimport below
from ._pricing cimport lateness
from ._schedule cimport first_stop, last_stop, may_move, tail_after

cdef enum:
    DRAWS = 24  # pairs of stations that a move may look at
    NEAREST = 10  # stations, of which one completes a pair
    LONGEST_STRING = 60  # stations
    FRESH_START_ODDS = 8  # against displacing a string to a robot's start
    OVERLOOKING_ODDS = 5  # against a relay passing over a cheaper trade, for variety


@cython.final
cdef class Rewiring:
    """`junction` is a station at which the last move cut a route.

    An inversion adds the anchor tasks whose order it changed to `reversed_anchors`.
    """

    def __init__(self, Schedule plan, const int32_t[:, ::1] neighbours):
        self.problem, self.plan, self.neighbours = plan.problem, plan, neighbours
        self.helpers = Helpers(plan)

    cdef bint invert(self, double allowance) noexcept nogil:
        """2-opt: reverse part of a route, if that adds less travel than `allowance`."""
        cdef int _, near, far, robot, node, task, index, low = 0, high = 0
        for _ in range(DRAWS):
            if not self.draw_pair(&near, &far):
                continue
            robot = self.plan.nodes[near].robot
            if below(self.random, 2):
                near, far = self.plan.nodes[near].prev, self.plan.nodes[far].prev
            if (
                robot != self.plan.nodes[far].robot
                or self.plan.nodes[near].next == far
                or self.plan.nodes[far].next == near
                or seconds(self.problem, robot, near, far)
                + seconds(self.problem, robot, self.beside(near, True), self.beside(far, True))
                > self.plan.nodes[near].leg + self.plan.nodes[far].leg + allowance
            ):
                continue
            self.one.clear()
            node = first_stop(self.plan, robot)
            while node < self.problem.stations:
                self.one.push_back(node)
                if node == near or node == far:
                    low, high = high, self.one.size()
                node = self.plan.nodes[node].next
            reverse(self.one.begin() + low, self.one.begin() + high)
            for index in range(low, high):
                task = self.problem.task_of[self.one[index]]
                if self.problem.is_anchor[task]:
                    self.reversed_anchors.push_back(task)
            self.junction = self.one[low] if below(self.random, 2) else self.one[high - 1]
            return self.assign(robot, robot)
        return False

    cdef bint exchange_tails(self, double allowance) noexcept nogil:
        """2-opt*: cut two routes where they are close, and join the four parts the other way."""
        cdef int _, near, far, robot, other_robot, near_next, far_side
        cdef bint crossed
        for _ in range(DRAWS):
            if not self.draw_pair(&near, &far):
                continue
            robot, other_robot = self.plan.nodes[near].robot, self.plan.nodes[far].robot
            if robot == other_robot or not may_serve(self.problem, robot, far):
                continue
            crossed = below(self.random, 2)
            if below(self.random, 2):
                near = self.plan.nodes[near].prev
                far = self.beside(far, not crossed)
            near_next = self.plan.nodes[near].next
            far_side = self.beside(far, crossed)
            if (
                seconds(self.problem, robot, near, far)
                + seconds(self.problem, other_robot, near_next, far_side)
                > self.plan.nodes[near].leg
                + self.plan.nodes[far if crossed else far_side].leg + allowance
            ):
                continue
            self.one.clear()
            self.other.clear()
            self.collect(self.one, first_stop(self.plan, robot), near_next, True)
            self.collect(self.one, far, -1, not crossed)
            if crossed:
                self.collect(self.other, last_stop(self.plan, robot), near, False)
                self.collect(self.other, far_side, -1, True)
            else:
                self.collect(self.other, first_stop(self.plan, other_robot), far, True)
                self.collect(self.other, near_next, -1, True)
            self.junction = near if near < self.problem.stations else near_next
            return self.assign(robot, other_robot)
        return False

    cdef bint displace(self, double allowance) noexcept nogil:
        """Or-opt: move a string of any length beside a nearby station, or to a robot's start."""
        cdef int near, far, robot, other_robot, outer, beyond, node, onward, last = -1, _
        cdef bint forward = below(self.random, 2), behind = below(self.random, 2)
        cdef double change, least = INFINITY
        if not self.draw_pair(&near, &far):
            return False
        if not below(self.random, FRESH_START_ODDS):
            far = start_of(self.problem, below(self.random, self.problem.robots))
            behind, allowance = True, INFINITY
        robot, other_robot = self.plan.nodes[near].robot, self.plan.nodes[far].robot
        outer, beyond = self.beside(near, not forward), self.beside(far, behind)
        # The string runs from `near` to whichever `last` makes the move cheapest.
        node = near
        for _ in range(1 + below(self.random, LONGEST_STRING)):
            if node >= self.problem.stations or node == far or node == beyond:
                break
            onward = self.beside(node, forward)
            change = (
                seconds(self.problem, other_robot, beyond, node)
                + seconds(self.problem, robot, outer, onward)
                - self.plan.nodes[node if forward else onward].leg
            )
            if change < least or allowance == INFINITY:
                last, least = node, change
            node = onward
        least += (
            seconds(self.problem, other_robot, near, far)
            - self.plan.nodes[outer if forward else near].leg
            - self.plan.nodes[far if behind else beyond].leg
        )
        if last < 0 or least > allowance:
            return False
        self.string.clear()
        self.collect(self.string, near, self.beside(last, forward), forward)
        if not behind:
            reverse(self.string.begin(), self.string.end())
        self.junction = last
        if not forward:
            near, last = last, near
        return self.move_string(near, last, beyond if behind else far)

    cdef bint move_string(self, int first, int last, int before) noexcept nogil:
        """Take out the stations from `first` to `last`, and put `string` before another node."""
        cdef int robot = self.plan.nodes[first].robot, other_robot = self.plan.nodes[before].robot
        cdef vector[int]* taker = &self.one if robot == other_robot else &self.other
        self.one.clear()
        self.other.clear()
        self.collect(self.one, first_stop(self.plan, robot), first, True)
        self.collect(self.one, self.plan.nodes[last].next, -1, True)
        if robot != other_robot:
            self.collect(self.other, first_stop(self.plan, other_robot), -1, True)
        taker.insert(
            find(taker.begin(), taker.end(), before), self.string.begin(), self.string.end()
        )
        return self.assign(robot, other_robot)

    cdef bint relay(self, Pricing* pricing, double allowance) noexcept nogil:
        """Two robots trade all that they do after two anchors. The schedule must be timed."""
        cdef int nodes = self.problem.stations + self.problem.robots
        cdef int here = below(self.random, nodes), robot = self.plan.nodes[here].robot
        cdef int there, other_robot, best = -1, onward, beyond
        cdef double price, least = allowance
        if not may_move(self.plan, here):
            return False
        here = self.plan.nodes[here].anchor
        for there in range(nodes):
            other_robot = self.plan.nodes[there].robot
            if (
                self.plan.nodes[there].anchor == there
                and other_robot != robot
                and may_move(self.plan, there)
            ):
                price = self.takeover(pricing, here, there) + self.takeover(pricing, there, here)
                # A price of nothing means the same places, and so the same plan.
                if price < least and fabs(price) > self.problem.tolerance:
                    if below(self.random, OVERLOOKING_ODDS):
                        best, least = there, price
        if best < 0:
            return False
        other_robot = self.plan.nodes[best].robot
        onward, beyond = self.plan.nodes[here].next, self.plan.nodes[best].next
        self.one.clear()
        self.other.clear()
        self.collect(self.one, first_stop(self.plan, robot), onward, True)
        self.collect(self.one, beyond, -1, True)
        self.collect(self.other, first_stop(self.plan, other_robot), beyond, True)
        self.collect(self.other, onward, -1, True)
        self.junction = min(onward, beyond, self.problem.stations - 1)
        return self.assign(robot, other_robot)

    cdef double takeover(self, Pricing* pricing, int here, int there) noexcept nogil:
        """The price for the robot at one anchor to go on as the robot at another would."""
        cdef double leaves = self.plan.times[here].end
        cdef double leg = seconds(
            self.problem, self.plan.nodes[here].robot, here, self.plan.nodes[there].next
        )
        cdef double rest = tail_after(self.plan, there) - self.plan.nodes[there].leg
        return (
            leg - self.plan.nodes[here].leg
            + lateness(pricing, leaves + leg + rest)
            - lateness(pricing, leaves + tail_after(self.plan, here))
        )

    cdef bint exchange_loops(self) noexcept nogil:
        """Two robots trade routes, or one keeps its own, and each enters where that is cheapest."""
        cdef int robot = below(self.random, self.problem.robots)
        cdef int other_robot = below(self.random, self.problem.robots)
        self.one.clear()
        self.other.clear()
        self.collect(self.one, first_stop(self.plan, other_robot), -1, True)
        if self.one.empty():
            return False
        self.open_loop(self.one, robot)
        if below(self.random, 2):
            reverse(self.one.begin(), self.one.end())
        self.junction = self.one[0]
        if robot != other_robot:
            self.collect(self.other, first_stop(self.plan, robot), -1, True)
            self.open_loop(self.other, other_robot)
        return self.assign(robot, other_robot)

    cdef bint draw_pair(self, int* near, int* far) noexcept nogil:
        """A station and one of its nearest. False unless both may move."""
        if not self.neighbours.shape[1]:
            return False
        cdef int rank = below(self.random, min(NEAREST, self.neighbours.shape[1]))
        near[0] = below(self.random, self.problem.stations)
        far[0] = self.neighbours[near[0], rank]
        return may_move(self.plan, near[0]) and may_move(self.plan, far[0])

    cdef inline int beside(self, int node, bint forward) noexcept nogil:
        return self.plan.nodes[node].next if forward else self.plan.nodes[node].prev

    cdef void collect(self, vector[int]& stations, int node, int stop, bint forward) noexcept nogil:
        """Add the stations from `node` until `stop` or the route's end."""
        while node != stop and node < self.problem.stations:
            stations.push_back(node)
            node = self.beside(node, forward)

    cdef void open_loop(self, vector[int]& stations, int robot) noexcept nogil:
        cdef int start = start_of(self.problem, robot), home = home_of(self.problem, robot), last
        cdef size_t index, best = 0
        cdef double detour, least = INFINITY
        for index in range(stations.size()):
            last = stations[index - 1] if index else stations.back()
            detour = (
                seconds(self.problem, robot, start, stations[index])
                + seconds(self.problem, robot, home, last)
                - seconds(self.problem, robot, last, stations[index])
            )
            if detour < least:
                best, least = index, detour
        rotate(stations.begin(), stations.begin() + best, stations.end())

    cdef bint assign(self, int robot, int other_robot) noexcept nogil:
        """Make `one` and `other` the two robots' routes, or `one` the one robot's."""
        cdef int station
        if not (self.plan.is_open[robot] and self.plan.is_open[other_robot]):
            return False
        if robot == other_robot:
            self.plan.set_route(robot, self.one)
            return self.retime(robot)
        for station in self.one:
            if not may_serve(self.problem, robot, station):
                return False
        for station in self.other:
            if not may_serve(self.problem, other_robot, station):
                return False
        self.plan.set_route(robot, self.one)
        self.plan.set_route(other_robot, self.other)
        # A robot at two stations of one task waits for itself, which retiming finds.
        return self.retime(robot) and self.has_valid_teams()

    cdef bint retime(self, int robot) noexcept nogil:
        """If the robot's new route does not fit the helpers' routes, they get to follow it."""
        if self.plan.retime():
            return True
        return not self.problem.is_helper[robot] and self.helpers.follow() and self.plan.retime()

    cdef bint has_valid_teams(self) noexcept nogil:
        cdef int task
        for task in self.plan.order:
            if not self.has_valid_team(task):
                return False
        return True

    cdef bint has_valid_team(self, int task) noexcept nogil:
        cdef int station, robot, only_leading = 0, leading = 0
        for station in range(first_of(self.problem, task), first_of(self.problem, task + 1)):
            robot = self.plan.nodes[station].robot
            leading += self.problem.leads[station, robot]
            only_leading += not self.problem.follows[station, robot]
        return leading > 0 and only_leading <= 1
