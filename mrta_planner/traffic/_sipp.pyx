"""Safe interval path planning (SIPP; Phillips and Likhachev, 2011): the earliest way past traffic.

The places are those of the lattice, and a chain along the leg's shortest path, which gets
through any door that the lattice misses. A step is taken only while nothing is near any of it.
The search is a weighted A* that is led along the chain, and grows greedier the longer it takes.
"""

cimport cython
from cython.operator cimport dereference
from libc.math cimport INFINITY, ceil, floor
from libc.stdint cimport int64_t
from libcpp.algorithm cimport reverse
from libcpp.numeric cimport iota
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from ._moving_obstacles cimport MovingObstacles, Span, Spot, distance
from ._lattice cimport Lattice, key_of

cdef enum:
    NONE = -1
    PATIENCE = 2_000  # expansions before the weight grows
    MOST_STATES = 60_000
    MOST_THOROUGH_STATES = 1_500_000
    TILE = 6  # spacings
    LONGEST_SHORTCUT = 48  # entries of a track

cdef double TINY = 1e-7
cdef Span ALWAYS = Span(-INFINITY, INFINITY)
cdef double LONGEST_STEP = 3.0  # in spacings: across two blocks
cdef double FIRST_WEIGHT = 1.3, GREED = 2.0
cdef double OUTSKIRTS = 4.0  # spacings of open ground that are searched beyond all obstacles
cdef double ASIDE = 0.5  # what a metre beside the chain counts in the way that is left

cdef struct Place:
    Spot spot
    int first_state
    int states
    int link  # the chain's place that it lies beside
    double rest  # about how far the goal is
    vector[int]* tile  # the obstacles around it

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
    double not_before=0.0, double settling=0.0, double stay=INFINITY, bint anywhere=False,
    bint is_thorough=False,
):
    """A track of (time, x, y) from the path's beginning, or None.

    It ends at the path's end, or `anywhere`, where the robot is safe until it has settled,
    `not_before` has come, and then `stay` is over.
    """
    cdef Search search = Search(lattice, obstacles, path, speed, anywhere)
    cdef int last
    with nogil:
        last = search.run(leaves, not_before, settling, stay, is_thorough)
        if last != NONE:
            search.trace(last)
            search.straighten()
    return None if last == NONE else [(e.time, e.spot.x, e.spot.y) for e in search.track]


@cython.final
cdef class Search:
    cdef Lattice lattice
    cdef MovingObstacles obstacles
    cdef double speed, weight
    cdef double goal_opens  # no way ends sooner
    cdef Spot low, high  # the corners of all that is worth searching
    cdef bint anywhere
    cdef int links  # the chain's places, which come first
    cdef vector[Spot] corners
    cdef vector[Place] places
    cdef vector[State] states
    cdef unordered_map[int64_t, int] place_in
    cdef unordered_map[int64_t, vector[int]] links_in, tiles
    cdef priority_queue[pair[double, int]] queue
    cdef vector[int] everything, nearby, own
    cdef vector[Span] spans
    cdef vector[Entry] track

    def __init__(self, Lattice lattice, MovingObstacles obstacles, path, speed, anywhere):
        cdef int index, step, steps, row, column
        cdef Spot a, b
        self.lattice, self.obstacles, self.speed = lattice, obstacles, speed
        self.anywhere, self.weight = anywhere, FIRST_WEIGHT
        self.everything.resize(obstacles.all.size())
        iota(self.everything.begin(), self.everything.end(), 0)
        self.corners = [Spot(x, y) for x, y in path]
        self.find_the_bounds()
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
            self.places[index].link = index
        for index in range(self.links - 2, -1, -1):
            a, b = self.places[index].spot, self.places[index + 1].spot
            self.places[index].rest = self.places[index + 1].rest + distance(a, b)

    cdef void find_the_bounds(self) noexcept:
        """Open ground has no end, so a goal that is shut in would be sought for ever."""
        cdef size_t index
        self.low, self.high = Spot(-INFINITY, -INFINITY), Spot(INFINITY, INFINITY)
        if self.lattice.has_walls:
            return
        self.low, self.high = self.high, self.low
        for index in range(self.corners.size()):
            self.take_in(self.corners[index], 0.0)
        for index in range(self.obstacles.all.size()):
            self.take_in(self.obstacles.all[index].a, self.obstacles.all[index].gap)
            self.take_in(self.obstacles.all[index].b, self.obstacles.all[index].gap)

    cdef void take_in(self, Spot spot, double gap) noexcept:
        cdef double reach = max(gap, 0.0) + OUTSKIRTS * self.lattice.spacing
        self.low = Spot(min(self.low.x, spot.x - reach), min(self.low.y, spot.y - reach))
        self.high = Spot(max(self.high.x, spot.x + reach), max(self.high.y, spot.y + reach))

    cdef vector[int]* tile_at(self, Spot spot) noexcept nogil:
        """The spatial index: all that a step from within one square may meet."""
        cdef double side = TILE * self.lattice.spacing
        cdef int row = <int>floor(spot.y / side), column = <int>floor(spot.x / side)
        cdef bint is_new = not self.tiles.count(key_of(row, column))
        cdef vector[int]* tile = &self.tiles[key_of(row, column)]
        if is_new:
            self.obstacles.near(
                self.everything, ALWAYS, Spot((column + 0.5) * side, (row + 0.5) * side),
                0.71 * side + LONGEST_STEP * self.lattice.spacing, dereference(tile),
            )
        return tile

    cdef int add_place(self, Spot spot) noexcept nogil:
        cdef int number = self.places.size(), first = self.states.size()
        cdef double free_from = -INFINITY
        cdef size_t index
        cdef vector[int]* tile = self.tile_at(spot)
        self.obstacles.near(dereference(tile), ALWAYS, spot, 0.0, self.own)
        self.obstacles.blocked(self.own, spot, spot, self.spans)
        self.spans.push_back(Span(INFINITY, INFINITY))
        for index in range(self.spans.size()):
            if self.spans[index].begin > free_from + TINY:
                self.states.push_back(
                    State(number, Span(free_from, self.spans[index].begin), INFINITY, NONE, False)
                )
            free_from = max(free_from, self.spans[index].end)
        self.places.push_back(Place(spot, first, self.states.size() - first, NONE, 0.0, tile))
        return number

    cdef int place_of(self, int row, int column) noexcept nogil:
        cdef unordered_map[int64_t, int].iterator known = self.place_in.find(key_of(row, column))
        cdef int place = NONE
        cdef Spot spot
        if known != self.place_in.end():
            return dereference(known).second
        if self.lattice.spot_in(row, column, &spot) and (
            self.low.x <= spot.x <= self.high.x and self.low.y <= spot.y <= self.high.y
        ):
            place = self.add_place(spot)
        self.place_in[key_of(row, column)] = place
        return place

    cdef void estimate(self, int number, int link) noexcept nogil:
        """It slides from its neighbour's link, so that it takes none behind a wall."""
        cdef Place* place = &self.places[number]
        cdef double apart = distance(place.spot, self.places[link].spot), other
        cdef int step
        for step in range(1, -2, -2):
            while 0 <= link + step < self.links:
                other = distance(place.spot, self.places[link + step].spot)
                if other >= apart:
                    break
                link, apart = link + step, other
        place.link = link
        place.rest = max(
            distance(place.spot, self.corners.back()), self.places[link].rest + ASIDE * apart
        )

    cdef int run(
        self, double leaves, double not_before, double settling, double stay, bint is_thorough
    ) noexcept nogil:
        cdef size_t most = MOST_THOROUGH_STATES if is_thorough else MOST_STATES
        cdef int current, expansions = 0
        cdef State state
        self.goal_opens = self.first_chance(leaves, not_before, settling, stay)
        for current in range(self.places[0].states if self.goal_opens < INFINITY else 0):
            if self.states[current].safe.begin - TINY <= leaves <= self.states[current].safe.end:
                self.arrive(current, leaves, NONE)
        while not self.queue.empty() and self.states.size() < most:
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
            expansions += 1
            if expansions % PATIENCE == 0 and not (is_thorough or self.anywhere):
                self.grow_greedier()
        return NONE

    cdef double first_chance(
        self, double leaves, double not_before, double settling, double stay
    ) noexcept nogil:
        """When the first of the goal's safe intervals begins that is long enough."""
        cdef Place goal = self.places[self.links - 1]
        cdef double soonest = leaves + distance(self.corners[0], goal.spot) / self.speed - TINY
        cdef Span safe
        cdef int state
        if self.anywhere:
            return leaves
        for state in range(goal.first_state, goal.first_state + goal.states):
            safe = self.states[state].safe
            if safe.end >= max(max(soonest, safe.begin) + settling, not_before) + stay:
                return safe.begin
        return INFINITY

    cdef void grow_greedier(self) noexcept nogil:
        cdef int state
        self.weight *= GREED
        self.queue = priority_queue[pair[double, int]]()
        for state in range(<int>self.states.size()):
            if self.states[state].reached < INFINITY and not self.states[state].is_closed:
                self.arrive(state, self.states[state].reached, self.states[state].parent)

    cdef void arrive(self, int state, double time, int parent) noexcept nogil:
        cdef double rest = self.places[self.states[state].place].rest / self.speed
        self.states[state].reached, self.states[state].parent = time, parent
        if not self.anywhere:
            time = max(time + rest, self.goal_opens) + (self.weight - 1) * rest
        self.queue.push(pair[double, int](-time, state))

    cdef void expand(self, int current) noexcept nogil:
        cdef State here = self.states[current]
        cdef int place = here.place, row, column, up, right, other
        cdef double reach = LONGEST_STEP * self.lattice.spacing
        cdef unordered_map[int64_t, vector[int]].iterator links
        self.obstacles.near(
            dereference(self.places[place].tile),
            Span(here.reached, here.safe.end + reach / self.speed),
            self.places[place].spot, reach, self.nearby,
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
        cdef double takes = distance(a, b) / self.speed, leaves, to_beat
        cdef bint is_examined = False
        cdef int first = self.places[place].first_state, state
        cdef size_t index
        for state in range(first, first + self.places[place].states):
            leaves = max(here.reached, self.states[state].safe.begin - takes)
            if leaves > here.safe.end:
                return
            to_beat = min(self.states[state].safe.end, self.states[state].reached - TINY)
            if leaves + takes >= to_beat:
                continue
            if not is_examined:
                if not (is_passable or self.lattice.is_passable(a, b)):
                    return
                self.obstacles.blocked(self.nearby, a, b, self.spans)
                is_examined = True
                if self.places[place].link == NONE:
                    self.estimate(place, self.places[here.place].link)
            for index in range(self.spans.size()):
                if self.spans[index].begin < leaves + takes:
                    leaves = max(leaves, self.spans[index].end)
            if leaves <= here.safe.end and leaves + takes < to_beat:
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
