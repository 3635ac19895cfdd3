"""What one robot must keep away from, and when: other robots' moves, and beams."""

cimport cython
from libc.math cimport INFINITY, sqrt

cdef double TINY = 1e-9, AT_THE_DOCK = 1e-6
cdef int AT_START = 1, AT_HOME = 2
cdef double BEAM_GUARD = 1e-3  # seconds before and after a measurement


cdef double distance(Spot a, Spot b) noexcept nogil:
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y))


cdef inline Spot between(Spot a, Spot b, double share) noexcept nogil:
    return Spot(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y))


cdef inline Spot place_at(Span when, Spot a, Spot b, double time) noexcept nogil:
    if when.end == INFINITY or when.end <= when.begin:
        return a
    return between(a, b, (time - when.begin) / (when.end - when.begin))


cdef double distance_to_line(Spot spot, Spot a, Spot b) noexcept nogil:
    cdef double east = b.x - a.x, north = b.y - a.y
    cdef double along = (spot.x - a.x) * east + (spot.y - a.y) * north
    along /= max(east * east + north * north, TINY * TINY)
    return distance(spot, between(a, b, min(max(along, 0.0), 1.0)))


cdef inline double side(Spot a, Spot b, Spot spot) noexcept nogil:
    return (b.x - a.x) * (spot.y - a.y) - (b.y - a.y) * (spot.x - a.x)


cdef double distance_of_lines(Spot a, Spot b, Spot c, Spot d) noexcept nogil:
    if side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0:
        return 0.0
    return min(
        distance_to_line(a, c, d), distance_to_line(b, c, d),
        distance_to_line(c, a, b), distance_to_line(d, a, b),
    )


cdef inline void join(Span* shares, double begin, double end) noexcept nogil:
    if begin < end:
        shares.begin, shares.end = min(shares.begin, begin), max(shares.end, end)


cdef void join_disc(Span* shares, MovingObstacle* mover, Spot centre) noexcept nogil:
    """The shares of its move that lie within its gap of the centre: a quadratic's roots."""
    cdef double east = mover.b.x - mover.a.x, north = mover.b.y - mover.a.y
    cdef double x = mover.a.x - centre.x, y = mover.a.y - centre.y
    cdef double square = east * east + north * north, half = (x * east + y * north) / square
    cdef double root = half * half - (x * x + y * y - mover.gap * mover.gap) / square
    if root > 0:
        join(shares, -half - sqrt(root), -half + sqrt(root))


cdef void narrow(Span* shares, double first, double last, double low, double high) noexcept nogil:
    """To the shares at which a value that runs from first to last lies from low to high."""
    cdef double one, other
    if first == last:
        shares.end = shares.end if low < first < high else -INFINITY
        return
    one, other = (low - first) / (last - first), (high - first) / (last - first)
    shares.begin, shares.end = max(shares.begin, min(one, other)), min(shares.end, max(one, other))


cdef Span passing(MovingObstacle* mover, Spot a, Spot b) noexcept nogil:
    """When it is near the line. That area is convex: two discs, and the strip between them."""
    cdef Span shares = Span(INFINITY, -INFINITY), strip = Span(-INFINITY, INFINITY)
    cdef double length = distance(a, b), lasts = mover.when.end - mover.when.begin
    cdef Spot across = Spot(a.x + b.y - a.y, a.y - b.x + a.x)
    join_disc(&shares, mover, a)
    if length > TINY:
        join_disc(&shares, mover, b)
        narrow(&strip, side(a, b, mover.a) / length, side(a, b, mover.b) / length,
               -mover.gap, mover.gap)
        narrow(&strip, side(a, across, mover.a) / length, side(a, across, mover.b) / length,
               0.0, length)
        join(&shares, strip.begin, strip.end)
    return Span(
        mover.when.begin + max(shares.begin, 0.0) * lasts,
        mover.when.begin + min(shares.end, 1.0) * lasts,
    )


cdef inline bint is_far(MovingObstacle* other, Spot a, Spot b) noexcept nogil:
    """By their bounding boxes, which is quick."""
    return (
        min(a.x, b.x) - max(other.a.x, other.b.x) > other.gap
        or min(other.a.x, other.b.x) - max(a.x, b.x) > other.gap
        or min(a.y, b.y) - max(other.a.y, other.b.y) > other.gap
        or min(other.a.y, other.b.y) - max(a.y, b.y) > other.gap
    )


cdef inline double gap_at(MovingObstacle* obstacle, int docks) noexcept nogil:
    cdef double gap = min(obstacle.gap, obstacle.gap_at_start) if docks & AT_START else obstacle.gap
    return min(gap, obstacle.gap_at_home) if docks & AT_HOME else gap


@cython.final
cdef class Separation:
    """How far one robot keeps from another, which has these `docks`.

    The gap is smaller while the other stands at a dock, or the robot at its own start or home.
    """

    def __init__(self, double gap, docks, gaps_at_its_docks, gaps_at_own_docks):
        self.gap = gap
        for index in range(2):
            self.docks[index] = Spot(docks[index][0], docks[index][1])
            self.its[index], self.own[index] = gaps_at_its_docks[index], gaps_at_own_docks[index]

    cdef MovingObstacle obstacle(self, Span when, Spot a, Spot b) noexcept:
        cdef double gap = self.gap
        cdef int index
        for index in range(2):
            if a.x == b.x == self.docks[index].x and a.y == b.y == self.docks[index].y:
                gap = min(gap, self.its[index])
        return MovingObstacle(when, a, b, gap, False, self.own[0], self.own[1])


@cython.final
cdef class MovingObstacles:
    """`rows` have the fields of `tracks.MovingObstacle`. `docks` are the robot's start and home."""

    def __init__(self, rows, docks):
        for index in range(2):
            self.docks[index] = Spot(docks[index][0], docks[index][1])
        self.add(rows)

    def add(self, rows):
        cdef double begin, end, ax, ay, bx, by, gap
        cdef bint is_line
        for begin, end, ax, ay, bx, by, gap, is_line in rows:
            if is_line:
                begin, end = begin - BEAM_GUARD, end + BEAM_GUARD
            self.keep(MovingObstacle(
                Span(begin, end), Spot(ax, ay), Spot(bx, by), gap, is_line, INFINITY, INFINITY
            ))

    def add_track(self, list track, Separation separation, double since=0.0, bint rests=False):
        """Another robot's moves that end after `since`. If it `rests`, it then stands for ever."""
        cdef Py_ssize_t index = len(track) - 1
        cdef Span when
        cdef Spot a, b
        when.begin, a.x, a.y = <tuple>track[index]
        if rests:
            self.keep(separation.obstacle(Span(when.begin, INFINITY), a, a))
        while index and when.begin >= since:
            index -= 1
            when.end, b = when.begin, a
            when.begin, a.x, a.y = <tuple>track[index]
            self.keep(separation.obstacle(when, a, b))

    cdef void keep(self, MovingObstacle obstacle) noexcept:
        if obstacle.gap > 0 and obstacle.when.end > obstacle.when.begin:
            obstacle.is_line = obstacle.is_line or distance(obstacle.a, obstacle.b) < TINY
            obstacle.gap -= TINY
            self.all.push_back(obstacle)

    def widened(self, double margin, ends):
        """Each gap grows, but not so far that something at rest begins to cover the `ends`."""
        cdef MovingObstacles wider = MovingObstacles.__new__(MovingObstacles)
        cdef vector[Spot] spots = [Spot(x, y) for x, y in ends]
        cdef MovingObstacle obstacle
        cdef double room, apart
        cdef size_t index
        wider.docks = self.docks
        for obstacle in self.all:
            room = obstacle.gap + margin
            for index in range(spots.size() if obstacle.is_line else 0):
                apart = distance_to_line(spots[index], obstacle.a, obstacle.b)
                if apart >= obstacle.gap - 1e-3:
                    room = min(room, apart - 1e-3)
            obstacle.gap = max(obstacle.gap, room)
            wider.all.push_back(obstacle)
        return wider

    def allow(self, track, bint rests=False):
        """Whether a track of (time, x, y) keeps clear. If it `rests`, it then stands for ever."""
        cdef Span when
        cdef Spot a, b
        when.end, b.x, b.y = track[0]
        for entry in track[1:]:
            when.begin, a = when.end, b
            when.end, b.x, b.y = entry
            if self.hit(when, a, b):
                return False
        return not (rests and self.hit(Span(when.end, INFINITY), b, b))

    def first_clear(self, a, b, double time, double duration):
        """The first moment from `time` on, from which the line stays clear for so long."""
        cdef vector[int] among = range(self.all.size())
        cdef vector[Span] spans
        cdef size_t index
        self.blocked(among, Spot(a[0], a[1]), Spot(b[0], b[1]), spans)
        for index in range(spans.size()):
            if spans[index].begin <= time + duration + 2 * BEAM_GUARD:
                time = max(time, spans[index].end + 2 * BEAM_GUARD)
        return time

    cdef int docks_at(self, Spot spot) noexcept nogil:
        return (
            AT_START * (distance(spot, self.docks[0]) < AT_THE_DOCK)
            + AT_HOME * (distance(spot, self.docks[1]) < AT_THE_DOCK)
        )

    cdef bint hit(self, Span when, Spot a, Spot b) noexcept nogil:
        """Exactly whether an even move from a to b comes too near anything."""
        cdef int docks = self.docks_at(a) if distance(a, b) < TINY else 0
        cdef double begin, end, apart
        cdef Spot first, last, its_first, its_last
        cdef MovingObstacle* other
        cdef size_t index
        for index in range(self.all.size()):
            other = &self.all[index]
            begin, end = max(when.begin, other.when.begin), min(when.end, other.when.end)
            if begin + TINY >= end or is_far(other, a, b):
                continue
            first, last = place_at(when, a, b, begin), place_at(when, a, b, end)
            if other.is_line:
                apart = distance_of_lines(first, last, other.a, other.b)
            else:
                its_first = place_at(other.when, other.a, other.b, begin)
                its_last = place_at(other.when, other.a, other.b, end)
                apart = distance_to_line(
                    Spot(0, 0),
                    Spot(first.x - its_first.x, first.y - its_first.y),
                    Spot(last.x - its_last.x, last.y - its_last.y),
                )
            if apart < gap_at(other, docks) - 1e-6:
                return True
        return False

    cdef void near(
        self, vector[int]& among, Span when, Spot spot, double reach, vector[int]& found
    ) noexcept nogil:
        cdef Spot low = Spot(spot.x - reach, spot.y - reach)
        cdef Spot high = Spot(spot.x + reach, spot.y + reach)
        cdef MovingObstacle* other
        cdef int index
        found.clear()
        for index in among:
            other = &self.all[index]
            if (
                other.when.end >= when.begin and other.when.begin <= when.end
                and not is_far(other, low, high)
                and distance_to_line(spot, other.a, other.b) < other.gap + reach
            ):
                found.push_back(index)

    cdef void blocked(
        self, vector[int]& among, Spot a, Spot b, vector[Span]& spans
    ) noexcept nogil:
        """The times at which anything is too near some point of a line, by their beginnings."""
        cdef int docks = self.docks_at(a) if distance(a, b) < TINY else 0, index
        cdef size_t place
        cdef MovingObstacle other
        cdef Span span
        spans.clear()
        for index in among:
            other = self.all[index]
            other.gap = gap_at(&other, docks)
            if other.gap <= 0:
                continue
            if not other.is_line:
                span = passing(&other, a, b)
            elif distance_of_lines(a, b, other.a, other.b) < other.gap:
                span = other.when
            else:
                continue
            if span.begin < span.end:
                place = spans.size()
                while place and spans[place - 1].begin > span.begin:
                    place -= 1
                spans.insert(spans.begin() + place, span)
