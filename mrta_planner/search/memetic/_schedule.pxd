from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from .._instance cimport Instance, home_of, seconds, stay_at

cdef enum:
    # A node's `docks` is zero, or the first of these plus a column of `Problem.may_charge`.
    AT_THE_HOME = 1
    FILLS = 64  # added, for a robot that takes a full charge, and so less at a busier charger
    GIVES_WAY = 128  # added, for a robot that lets the next one charge before it

cdef struct Node:
    int prev
    int next
    int robot  # -1 while its task is not planned
    int anchor  # the anchor or start that opens its segment; itself, if it is one
    int next_anchor  # anchors and starts only: the anchor or home that closes the segment
    int16_t load  # starts only: the stations of the route
    uint8_t is_changed
    uint8_t docks  # where its robot charges on the way to `next`, which no time here accounts for
    double leg  # travel to `next`
    double span  # anchors and starts only: from leaving here to reaching `next_anchor`

cdef struct Times:
    # Of an anchor, a start or a home.
    double end  # the earliest time to leave
    double tail  # the longest way from beginning here to the end of the mission
    double due  # the latest time to begin that keeps every window
    int rank  # the place in an order that no robot and no `after` contradicts

cdef struct Totals:
    int64_t lost  # the priority of the tasks that are not planned
    int anchors  # planned anchor tasks
    int moved  # stations on another robot than `usual_robot`
    double travel
    double helper_travel  # the part of it that falls to robots that never lead


cdef class Schedule:
    cdef Instance problem
    cdef vector[Node] nodes, kept_nodes
    cdef vector[Times] times
    cdef Totals totals, kept_totals
    cdef double makespan
    cdef double detours  # to the docks, beyond `totals.travel`
    cdef const int32_t[::1] usual_robot
    cdef vector[int] changed, order
    cdef vector[int] dependants  # the tasks with an `after`
    cdef vector[int] awaited  # each task's robots and predecessors that are still to come
    cdef vector[double] ready
    cdef vector[uint8_t] is_stale  # each robot's route, if it has changed since it was timed
    cdef vector[uint8_t] is_open  # each robot's route, if mutations may change it
    cdef bint is_timed

    cdef void read(self, const int32_t[::1] successors) noexcept nogil
    cdef void write_kept(self, int32_t[::1] successors) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef bint is_as_kept(self) noexcept nogil
    cdef void link(self, int station, int prev) noexcept nogil
    cdef void unlink(self, int station) noexcept nogil
    cdef void remove(self, int task) noexcept nogil
    cdef void set_route(self, int robot, vector[int]& stations) noexcept nogil
    cdef bint retime(self) noexcept nogil
    cdef void retime_segment(self, int anchor) noexcept nogil
    cdef Node* edit(self, int node) noexcept nogil
    cdef void count(self, int station, int robot, int change) noexcept nogil
    cdef inline void add_travel(self, int robot, double time) noexcept nogil
    cdef void measure_segment(self, int anchor) noexcept nogil
    cdef bint retime_routes(self) noexcept nogil
    cdef bint retime_route(self, int robot) noexcept nogil
    cdef bint pass_forward(self) noexcept nogil
    cdef void pass_backward(self, int rank) noexcept nogil
    cdef inline void reach_next(self, int node) noexcept nogil
    cdef inline void reach_successors(self, int task, double time) noexcept nogil
    cdef inline void reach(self, int task, double time) noexcept nogil
    cdef inline void forget_arrivals(self, int task) noexcept nogil
    cdef int planned_predecessors(self, int task) noexcept nogil
    cdef bint is_punctual(self) noexcept nogil
    cdef inline void apply_rules(self, int task) noexcept nogil


cdef inline bint is_planned(Schedule plan, int task) noexcept nogil:
    return plan.nodes[plan.problem.first_station[task]].robot >= 0


cdef inline bint may_move(Schedule plan, int station) noexcept nogil:
    return plan.nodes[station].robot >= 0 and plan.is_open[plan.nodes[station].robot]


cdef inline double tail_after(Schedule plan, int anchor) noexcept nogil:
    """The longest way to the end of the mission from leaving an anchor along its own route."""
    return plan.nodes[anchor].span + plan.times[plan.nodes[anchor].next_anchor].tail


cdef inline double leaves_at(Schedule plan, int node) noexcept nogil:
    """When its robot leaves a planned station or its start."""
    cdef double time = 0.0
    while plan.nodes[node].anchor != node:
        time += stay_at(plan.problem, node)
        node = plan.nodes[node].prev
        time += plan.nodes[node].leg
    return time + plan.times[node].end


cdef inline int charger_of(int docks) noexcept nogil:
    """Negative if it is no shared one."""
    return docks % FILLS - AT_THE_HOME - 1


cdef inline int dock_of(Schedule plan, int robot, int docks) noexcept nogil:
    """Where a trip ends, as a row of the matrices: at a charger, or else at home."""
    cdef int charger = charger_of(docks)
    return plan.problem.nodes + charger if charger >= 0 else home_of(plan.problem, robot)


cdef inline double detour_beside(Schedule plan, Node* left, int station, int node) noexcept nogil:
    """For a station between a node and the dock that follows `left`."""
    cdef int robot = left.robot, dock = dock_of(plan, robot, left.docks)
    return (
        seconds(plan.problem, robot, station, node) + seconds(plan.problem, robot, dock, station)
        - seconds(plan.problem, robot, dock, node)
    )


cdef inline double detour_by_the_dock(Schedule plan, int station, int prev) noexcept nogil:
    """For a station after a node that docks: before the dock or behind it, whichever is less."""
    cdef Node* left = &plan.nodes[prev]
    return min(
        detour_beside(plan, left, station, prev), detour_beside(plan, left, station, left.next)
    )


cdef inline double trip_through(Schedule plan, int station) noexcept nogil:
    """The time from dock to dock, without waits."""
    cdef int robot = plan.nodes[station].robot, home = home_of(plan.problem, robot), node = station
    cdef int dock
    cdef double time = stay_at(plan.problem, station)
    while not plan.nodes[node].docks and plan.nodes[node].next != home:
        time, node = time + plan.nodes[node].leg, plan.nodes[node].next
        time += stay_at(plan.problem, node)
    dock = dock_of(plan, robot, plan.nodes[node].docks)
    time, node = time + seconds(plan.problem, robot, dock, node), station
    while not plan.nodes[plan.nodes[node].prev].docks:
        node = plan.nodes[node].prev
        if node >= plan.problem.stations:  # it began at the start, with what charge it had
            time += plan.problem.endurance[robot] - plan.problem.charge[robot]
            return time + plan.nodes[node].leg
        time += plan.nodes[node].leg + stay_at(plan.problem, node)
    dock = dock_of(plan, robot, plan.nodes[plan.nodes[node].prev].docks)
    return time + seconds(plan.problem, robot, dock, node)


cdef inline double overload(Schedule plan, int station, int prev, double detour) noexcept nogil:
    """The price of a further trip, if the station makes one too long for its robot's battery."""
    cdef Node* left = &plan.nodes[prev]
    cdef int robot = left.robot, member = prev
    cdef double time = detour + stay_at(plan.problem, station)
    if plan.problem.endurance[robot] == INFINITY:
        return 0.0
    if prev >= plan.problem.stations or (
        left.docks and detour < detour_beside(plan, left, station, prev)
    ):
        member = left.next
    if member < plan.problem.stations:
        time += trip_through(plan, member)
    if time <= plan.problem.endurance[robot] + plan.problem.tolerance:
        return 0.0
    return 2 * min(plan.problem.way_to_a_dock[station, robot], plan.problem.endurance[robot])


cdef inline double slack_for_rounding(Schedule plan) noexcept nogil:
    """Half of what `retime` allows, so that it accepts every insertion that was found to fit."""
    return 0.5 * plan.problem.tolerance


cdef inline int first_stop(Schedule plan, int robot) noexcept nogil:
    return plan.nodes[plan.problem.stations + robot].next


cdef inline int last_stop(Schedule plan, int robot) noexcept nogil:
    return plan.nodes[plan.problem.stations + plan.problem.robots + robot].prev


cdef inline double finish_of(Schedule plan, int robot) noexcept nogil:
    return plan.times[plan.problem.stations + plan.problem.robots + robot].end
