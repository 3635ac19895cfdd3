"""Safe interval path planning (SIPP; Phillips and Likhachev, 2011): the earliest way past traffic.

The places are those of the lattice, and a chain along the leg's shortest path, which gets
through any door that the lattice misses. A step is taken only while nothing is near any of it.
"""

cimport cython
from cython.operator cimport dereference
from libc.math cimport INFINITY, ceil
from libc.stdint cimport int64_t
from libcpp.algorithm cimport reverse
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from ._moving_obstacles cimport MovingObstacles, Span, Spot, distance, distance_to_line
from ._lattice cimport Lattice, key_of

cdef enum:
    NONE = -1
    MOST_STATES = 150_000
    LONGEST_SHORTCUT = 48  # entries of a track

cdef double TINY = 1e-7
cdef double LONGEST_STEP = 3.0  # in spacings: across two blocks

cdef struct Place:
    Spot spot
    int first_state
    int states

cdef struct State:
    # One place in one of its safe intervals.
    int place
    Span safe
    double reached
    int parent
    bint is_closed

cdef struct Entry:
    double time
    Spot spot


def find_way(
    Lattice lattice, MovingObstacles obstacles, path, double speed, double leaves, *,
    double reach=INFINITY, double not_before=0.0, double settling=0.0, double stay=INFINITY,
    bint anywhere=False,
):
    """A track of (time, x, y) from the path's beginning, or None.

    It ends at the path's end, or `anywhere`, where the robot is safe until it has settled,
    `not_before` has come, and then `stay` is over. It keeps within `reach` of the path.
    """
    cdef Search search = Search(lattice, obstacles, path, speed, reach, anywhere)
    cdef int last
    with nogil:
        last = search.run(leaves, not_before, settling, stay)
        if last != NONE:
            search.trace(last)
            search.straighten()
    return None if last == NONE else [(e.time, e.spot.x, e.spot.y) for e in search.track]


@cython.final
cdef class Search:
    cdef Lattice lattice
    cdef MovingObstacles obstacles
    cdef double speed, reach
    cdef bint anywhere
    cdef int links  # the chain's places, which come first
    cdef vector[Spot] corners
    cdef vector[Place] places
    cdef vector[State] states
    cdef unordered_map[int64_t, int] place_in
    cdef unordered_map[int64_t, vector[int]] links_in
    cdef priority_queue[pair[double, int]] queue
    cdef vector[int] nearby, own
    cdef vector[Span] spans
    cdef vector[Entry] track

    def __init__(self, Lattice lattice, MovingObstacles obstacles, path, speed, reach, anywhere):
        cdef int index, step, steps, row, column
        cdef Spot a, b
        self.lattice, self.obstacles, self.speed = lattice, obstacles, speed
        self.reach, self.anywhere = reach, anywhere
        self.corners = [Spot(x, y) for x, y in path]
        self.add_place(self.corners[0])
        for index in range(1, <int>self.corners.size()):
            a, b = self.corners[index - 1], self.corners[index]
            steps = <int>ceil(distance(a, b) / lattice.spacing)
            for step in range(1, steps):
                self.add_place(
                    Spot(a.x + (b.x - a.x) * step / steps, a.y + (b.y - a.y) * step / steps)
                )
            if steps:
                self.add_place(b)
        self.links = self.places.size()
        for index in range(self.links):
            lattice.block_of(self.places[index].spot, &row, &column)
            self.links_in[key_of(row, column)].push_back(index)

    cdef int add_place(self, Spot spot) noexcept nogil:
        cdef int number = self.places.size(), first = self.states.size()
        cdef double free_from = -INFINITY
        cdef size_t index
        self.obstacles.near(spot, 0.0, self.own)
        self.obstacles.blocked(self.own, spot, spot, self.spans)
        self.spans.push_back(Span(INFINITY, INFINITY))
        for index in range(self.spans.size()):
            if self.spans[index].begin > free_from + TINY:
                self.states.push_back(
                    State(number, Span(free_from, self.spans[index].begin), INFINITY, NONE, False)
                )
            free_from = max(free_from, self.spans[index].end)
        self.places.push_back(Place(spot, first, self.states.size() - first))
        return number

    cdef int place_of(self, int row, int column) noexcept nogil:
        cdef unordered_map[int64_t, int].iterator known = self.place_in.find(key_of(row, column))
        cdef int place = NONE
        cdef Spot spot
        if known != self.place_in.end():
            return dereference(known).second
        if self.lattice.spot_in(row, column, &spot) and self.is_in_reach(spot):
            place = self.add_place(spot)
        self.place_in[key_of(row, column)] = place
        return place

    cdef bint is_in_reach(self, Spot spot) noexcept nogil:
        cdef size_t index
        for index in range(self.corners.size()):
            if self.reach > distance_to_line(
                spot, self.corners[index], self.corners[index - 1 if index else 0]
            ):
                return True
        return False

    cdef int run(
        self, double leaves, double not_before, double settling, double stay
    ) noexcept nogil:
        cdef int current
        cdef State state
        for current in range(self.places[0].states):
            if self.states[current].safe.begin - TINY <= leaves <= self.states[current].safe.end:
                self.arrive(current, leaves, NONE)
        while not self.queue.empty() and self.states.size() < MOST_STATES:
            current = self.queue.top().second
            self.queue.pop()
            state = self.states[current]
            if state.is_closed:
                continue
            self.states[current].is_closed = True
            if self.anywhere or state.place == self.links - 1:
                if state.safe.end >= max(state.reached + settling, not_before) + stay:
                    return current
            self.expand(current)
        return NONE

    cdef void arrive(self, int state, double time, int parent) noexcept nogil:
        cdef Spot spot = self.places[self.states[state].place].spot
        self.states[state].reached, self.states[state].parent = time, parent
        if not self.anywhere:
            time += distance(spot, self.corners.back()) / self.speed
        self.queue.push(pair[double, int](-time, state))

    cdef void expand(self, int current) noexcept nogil:
        cdef int place = self.states[current].place, row, column, up, right, other
        cdef unordered_map[int64_t, vector[int]].iterator links
        self.obstacles.near(
            self.places[place].spot, LONGEST_STEP * self.lattice.spacing, self.nearby
        )
        if place + 1 < self.links:
            self.step(current, place + 1, True)
        if 0 < place < self.links:
            self.step(current, place - 1, True)
        self.lattice.block_of(self.places[place].spot, &row, &column)
        for up in range(row - 1, row + 2):
            for right in range(column - 1, column + 2):
                other = self.place_of(up, right)
                if other != NONE and other != place:
                    self.step(current, other, False)
                links = self.links_in.find(key_of(up, right))
                if place >= self.links and links != self.links_in.end():
                    for other in dereference(links).second:
                        self.step(current, other, False)

    cdef void step(self, int current, int place, bint is_passable) noexcept nogil:
        cdef State here = self.states[current]
        cdef Spot a = self.places[here.place].spot, b = self.places[place].spot
        cdef double takes = distance(a, b) / self.speed, leaves
        cdef bint is_examined = False
        cdef int first = self.places[place].first_state, state
        cdef size_t index
        for state in range(first, first + self.places[place].states):
            leaves = max(here.reached, self.states[state].safe.begin - takes)
            if leaves > here.safe.end or leaves + takes >= self.states[state].reached - TINY:
                continue
            if not is_examined:
                if not (is_passable or self.lattice.is_passable(a, b)):
                    return
                self.obstacles.blocked(self.nearby, a, b, self.spans)
                is_examined = True
            for index in range(self.spans.size()):
                if self.spans[index].begin < leaves + takes:
                    leaves = max(leaves, self.spans[index].end)
            if leaves <= here.safe.end and leaves + takes < min(
                self.states[state].safe.end, self.states[state].reached - TINY
            ):
                self.arrive(state, leaves + takes, current)

    cdef void trace(self, int last) noexcept nogil:
        """Fill `track`, from its end backwards."""
        cdef State state = self.states[last], parent
        cdef Spot spot
        cdef double left
        while True:
            spot = self.places[state.place].spot
            self.track.push_back(Entry(state.reached, spot))
            if state.parent == NONE:
                reverse(self.track.begin(), self.track.end())
                return
            parent = self.states[state.parent]
            left = state.reached - distance(spot, self.places[parent.place].spot) / self.speed
            if left > parent.reached + TINY:
                self.track.push_back(Entry(left, self.places[parent.place].spot))
            state = parent

    cdef void straighten(self) noexcept nogil:
        """Replace zigzags by one wait and one straight move, which end no later."""
        cdef vector[Entry] rough = self.track
        cdef int first = 0, last
        self.track.resize(1)
        while first + 1 < <int>rough.size():
            last = min(first + LONGEST_SHORTCUT, <int>rough.size() - 1)
            while last > first + 1 and not self.add_shortcut(rough[first], rough[last]):
                last -= 1
            self.track.push_back(rough[last])
            first = last

    cdef bint add_shortcut(self, Entry first, Entry last) noexcept nogil:
        cdef double takes = distance(first.spot, last.spot) / self.speed
        cdef Entry middle
        cdef int waits_first
        if not self.lattice.is_passable(first.spot, last.spot):
            return False
        for waits_first in range(1, -1, -1):
            if waits_first:
                middle = Entry(max(last.time - takes, first.time), first.spot)
            else:
                middle = Entry(min(first.time + takes, last.time), last.spot)
            if not (
                self.obstacles.hit(Span(first.time, middle.time), first.spot, middle.spot)
                or self.obstacles.hit(Span(middle.time, last.time), middle.spot, last.spot)
            ):
                if first.time + TINY < middle.time < last.time - TINY:
                    self.track.push_back(middle)
                return True
        return False
