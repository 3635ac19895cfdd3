from libcpp.vector cimport vector

cdef struct Spot:
    double x
    double y

cdef struct Span:
    double begin
    double end

cdef struct MovingObstacle:
    Span when
    Spot a
    Spot b
    double gap
    bint is_line  # it covers all from a to b, instead of moving from one to the other
    double gap_at_start  # a smaller one, while the robot stands at this dock
    double gap_at_home


cdef class Separation:
    cdef double gap
    cdef Spot[2] docks
    cdef double[2] its, own

    cdef MovingObstacle obstacle(self, Span when, Spot a, Spot b) noexcept


cdef class MovingObstacles:
    cdef vector[MovingObstacle] all
    cdef Spot[2] docks

    cdef void keep(self, MovingObstacle obstacle) noexcept
    cdef int docks_at(self, Spot spot) noexcept nogil
    cdef bint hit(self, Span when, Spot a, Spot b) noexcept nogil
    cdef void near(
        self, vector[int]& among, Span when, Spot spot, double reach, vector[int]& found
    ) noexcept nogil
    cdef void blocked(
        self, vector[int]& among, Spot a, Spot b, vector[Span]& spans
    ) noexcept nogil


cdef double distance(Spot a, Spot b) noexcept nogil
cdef double distance_to_line(Spot spot, Spot a, Spot b) noexcept nogil
