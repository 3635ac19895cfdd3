"""Routes as a graph whose anchors join them, with every change undoable.

Only anchors (see `Instance`), starts and homes carry times. The plain tasks between two of
them form a *segment*, of which only the length matters. So the longest way through any place
is ``end + span + tail``, an insertion is priced in constant time, and retiming costs time in
the number of anchors, not of tasks.

What a new rule must keep true:

- `nodes` are always right, and change only through `edit`, which is what `undo` relies on.
- `times` are right only while `is_timed`. Any edit ends that, and `retime` restores it.
- Every task starts as early as it can. So delaying a robot never speeds anything up, and taking
  a task out never breaks a rule.
- Arriving at an anchor by its `due` keeps every deadline behind it. The inserters check nothing
  else, so a new deadline must enter `due`, and `is_punctual` for the rewirings.
- Only routes that are open change, since other threads work on the rest; see `territories.py`.
- A way from one anchor to another raises `rank`, and neither lowers `end` nor raises `tail`.
- A rule that breaks any of this, as charging does, is checked on top of these times, which are
  then a relaxation; see `_docking.pyx`.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from .._instance cimport first_of, home_of, seconds, start_of, stay_at, team_size


@cython.final
cdef class Schedule:
    """It begins with no task planned. `usual_robot` is each station's in an earlier plan."""

    def __init__(self, Instance problem, usual_robot):
        self.problem, self.usual_robot = problem, usual_robot
        self.nodes.resize(problem.nodes)
        self.times.resize(problem.nodes)
        self.is_stale.resize(problem.robots)
        self.is_open.resize(problem.robots, True)
        for station in range(problem.stations):
            self.times[station].due = INFINITY
        for robot in range(problem.robots):
            self.times[home_of(problem, robot)].due = problem.home_by[robot]
        self.awaited = np.diff(problem.first_station)
        self.dependants = np.unique(problem.behind)
        self.ready = np.asarray(problem.earliest)
        self.read(np.full(problem.nodes, -1, dtype=np.int32))

    cdef void read(self, const int32_t[::1] successors) noexcept nogil:
        """Take routes given as each node's successor, plus `docks` times the number of nodes."""
        cdef int node, robot, task
        cdef vector[int] route
        self.totals = Totals(0, 0, 0, 0.0, 0.0)
        for task in range(self.problem.tasks):
            self.totals.lost += self.problem.priority[task]
        for node in range(self.problem.nodes):
            self.nodes[node] = Node(-1, -1, -1, node, -1, 0, False, False, 0.0, 0.0)
            self.nodes[node].docks = max(successors[node], 0) // self.problem.nodes
        self.changed.clear()
        for robot in range(self.problem.robots):
            route.clear()
            self.times[home_of(self.problem, robot)].tail = 0.0
            node = successors[start_of(self.problem, robot)] % self.problem.nodes
            while 0 <= node < self.problem.stations:
                route.push_back(node)
                self.count(node, robot, 1)
                self.nodes[node].robot = robot
                node = successors[node] % self.problem.nodes
            self.set_route(robot, route)
        self.kept_nodes = self.nodes
        self.keep()
        self.retime()

    cdef void write_kept(self, int32_t[::1] successors) noexcept nogil:
        cdef int node
        cdef Node* kept
        for node in range(self.problem.nodes):
            kept = &self.kept_nodes[node]
            successors[node] = -1 if kept.robot < 0 else kept.next + kept.docks * self.problem.nodes

    cdef void keep(self) noexcept nogil:
        """Make the routes as they are the ones that `undo` returns to."""
        cdef int node
        for node in self.changed:
            self.nodes[node].is_changed = False
            self.kept_nodes[node] = self.nodes[node]
        self.changed.clear()
        self.kept_totals = self.totals

    cdef void undo(self) noexcept nogil:
        cdef int node
        for node in self.changed:
            self.nodes[node] = self.kept_nodes[node]
            if self.problem.is_separable and self.nodes[node].robot >= 0:
                self.is_stale[self.nodes[node].robot] = True
            self.is_timed = False
        self.changed.clear()
        self.totals = self.kept_totals

    cdef bint is_as_kept(self) noexcept nogil:
        cdef int node
        for node in self.changed:
            if (
                self.nodes[node].next != self.kept_nodes[node].next
                or self.nodes[node].robot != self.kept_nodes[node].robot
            ):
                return False
        return True

    cdef Node* edit(self, int node) noexcept nogil:
        if not self.nodes[node].is_changed:
            self.nodes[node].is_changed = True
            self.changed.push_back(node)
        self.is_timed = False
        return &self.nodes[node]

    cdef void count(self, int station, int robot, int change) noexcept nogil:
        cdef int task = self.problem.task_of[station]
        self.edit(start_of(self.problem, robot)).load += change
        if station == self.problem.first_station[task]:
            self.totals.lost -= change * self.problem.priority[task]
            self.totals.anchors += change * self.problem.is_anchor[task]
        if self.usual_robot[station] >= 0 and self.usual_robot[station] != robot:
            self.totals.moved += change

    cdef inline void add_travel(self, int robot, double time) noexcept nogil:
        """Every change to a route comes through here."""
        self.is_stale[robot] = True
        self.totals.travel += time
        self.totals.helper_travel += time * self.problem.is_helper[robot]

    cdef void link(self, int station, int prev) noexcept nogil:
        """Put a station into a route, after `prev`."""
        cdef Node* left = self.edit(prev)
        cdef Node* node = self.edit(station)
        cdef int task = self.problem.task_of[station]
        cdef double detour = -left.leg
        node.prev, node.next, node.robot, node.anchor = prev, left.next, left.robot, left.anchor
        left.next = self.edit(node.next).prev = station
        node.docks = 0
        if left.docks and (
            detour_beside(self, left, station, prev) < detour_beside(self, left, station, node.next)
        ):
            node.docks, left.docks = left.docks, 0
        left.leg = seconds(self.problem, node.robot, station, prev)
        node.leg = seconds(self.problem, node.robot, station, node.next)
        detour += left.leg + node.leg
        self.add_travel(node.robot, detour)
        self.count(station, node.robot, 1)
        if self.problem.is_anchor[task]:
            self.measure_segment(left.anchor)
            self.measure_segment(station)
        else:
            self.edit(left.anchor).span += detour + self.problem.duration[task]

    cdef void unlink(self, int station) noexcept nogil:
        cdef Node* node = self.edit(station)
        cdef Node* left = self.edit(node.prev)
        cdef int task = self.problem.task_of[station]
        cdef double detour = left.leg + node.leg
        left.next, self.edit(node.next).prev = node.next, node.prev
        left.leg = seconds(self.problem, node.robot, node.prev, node.next)
        left.docks = node.docks or left.docks
        detour -= left.leg
        self.add_travel(node.robot, -detour)
        self.count(station, node.robot, -1)
        node.robot = -1
        if self.problem.is_anchor[task]:
            self.measure_segment(left.anchor)
        else:
            self.edit(left.anchor).span -= detour + self.problem.duration[task]

    cdef void remove(self, int task) noexcept nogil:
        cdef int station
        for station in range(first_of(self.problem, task), first_of(self.problem, task + 1)):
            self.unlink(station)

    cdef void set_route(self, int robot, vector[int]& stations) noexcept nogil:
        """Give a robot these planned stations. Each route that loses one must be set as well."""
        cdef int here = start_of(self.problem, robot), home = home_of(self.problem, robot), there
        cdef size_t index
        cdef Node* node
        for index in range(stations.size() + 1):
            there = stations[index] if index < stations.size() else home
            node = self.edit(here)
            if here < self.problem.stations and node.robot != robot:
                self.count(here, node.robot, -1)
                self.count(here, robot, 1)
            if node.robot != robot or node.next != there:
                if node.robot >= 0:
                    self.add_travel(node.robot, -node.leg)
                node.robot, node.next = robot, there
                node.leg = seconds(self.problem, robot, here, there)
                self.add_travel(robot, node.leg)
            self.edit(there).prev = here
            here = there
        self.nodes[home].robot = robot
        here = start_of(self.problem, robot)
        while here != home:
            self.measure_segment(here)
            here = self.nodes[here].next_anchor

    cdef void measure_segment(self, int anchor) noexcept nogil:
        cdef Node* opening = self.edit(anchor)
        cdef int node = opening.next
        cdef double span = opening.leg
        while node < self.problem.stations:
            if self.problem.is_anchor[self.problem.task_of[node]]:
                break
            if self.nodes[node].anchor != anchor:
                self.edit(node).anchor = anchor
            span += stay_at(self.problem, node) + self.nodes[node].leg
            node = self.nodes[node].next
        opening.anchor, opening.next_anchor, opening.span = anchor, node, span

    cdef bint retime(self) noexcept nogil:
        """Recompute all times. False means a deadlock or a broken window."""
        if self.problem.is_separable:
            return self.retime_routes()
        self.is_timed = self.pass_forward() and (not self.problem.has_rules or self.is_punctual())
        if self.is_timed:
            self.pass_backward(self.order.size() - 1)
        return self.is_timed

    cdef void retime_segment(self, int anchor) noexcept nogil:
        """As `retime`, after a feasible insertion of a solo task into a timed schedule."""
        cdef int closing = self.nodes[anchor].next_anchor
        cdef double arrival = self.times[anchor].end + self.nodes[anchor].span
        if self.problem.is_separable:
            self.retime_routes()
            return
        if closing >= self.problem.stations:
            self.times[closing].end = arrival
            self.makespan = max(self.makespan, arrival)
        elif arrival + stay_at(self.problem, closing) > self.times[closing].end:
            self.pass_forward()
        if anchor < self.problem.stations:
            self.pass_backward(self.times[anchor].rank)
        self.is_timed = True

    cdef bint retime_routes(self) noexcept nogil:
        """In a separable problem, only the routes that have changed."""
        cdef int robot
        self.makespan = 0.0
        for robot in range(self.problem.robots):
            if self.is_stale[robot] and not self.retime_route(robot):
                return False
            self.makespan = max(self.makespan, finish_of(self, robot))
        self.is_timed = True
        return True

    cdef bint retime_route(self, int robot) noexcept nogil:
        cdef int node = start_of(self.problem, robot), home = home_of(self.problem, robot), task
        cdef double time = self.problem.available_at[robot], due, taken
        cdef double tail = self.times[home].tail
        self.times[node].end = time
        while self.nodes[node].next_anchor != home:
            time, node = time + self.nodes[node].span, self.nodes[node].next_anchor
            task = self.problem.task_of[node]
            if time > self.problem.latest[task] + self.problem.tolerance:
                return False
            time = max(time, self.problem.earliest[task]) + self.problem.duration[task]
            self.times[node].end = time
        time, due = time + self.nodes[node].span, self.times[home].due
        if self.nodes[home].prev >= self.problem.stations:
            time = 0.0 if self.problem.parked[robot] else time
        elif time > due + self.problem.tolerance:
            return False
        self.times[home].end = time
        while node < self.problem.stations:
            task = self.problem.task_of[node]
            taken = self.problem.duration[task] + self.nodes[node].span
            tail, due = tail + taken, min(due - taken, self.problem.latest[task])
            self.times[node].tail, self.times[node].due = tail, due
            node = self.nodes[self.nodes[node].prev].anchor
        self.is_stale[robot] = False
        return True

    cdef bint pass_forward(self) noexcept nogil:
        """Kahn's algorithm: an anchor begins once its robots and predecessors are all there."""
        cdef int robot, node, task, rank = 0
        cdef double end
        self.order.clear()
        for task in self.dependants:
            self.awaited[task] = team_size(self.problem, task) + self.planned_predecessors(task)
        for robot in range(self.problem.robots):
            node = start_of(self.problem, robot)
            self.times[node].end, self.times[node].rank = self.problem.available_at[robot], -1
            self.reach_next(node)
        while rank < <int>self.order.size():
            task = self.order[rank]
            end = self.ready[task] + self.problem.duration[task]
            self.forget_arrivals(task)
            for node in range(first_of(self.problem, task), first_of(self.problem, task + 1)):
                self.times[node].end, self.times[node].rank = end, rank
                self.reach_next(node)
            if self.problem.has_rules:
                self.reach_successors(task, end)
            rank += 1
        if rank < self.totals.anchors:
            for task in range(self.problem.tasks):
                self.forget_arrivals(task)
            return False
        self.makespan = 0.0
        for robot in range(self.problem.robots):
            node = home_of(self.problem, robot)
            self.times[node].rank = self.problem.tasks
            if self.nodes[node].prev >= self.problem.stations and self.problem.parked[robot]:
                self.times[node].end = 0.0
            self.makespan = max(self.makespan, self.times[node].end)
        return True

    cdef inline void reach_next(self, int node) noexcept nogil:
        cdef int closing = self.nodes[node].next_anchor
        cdef double arrival = self.times[node].end + self.nodes[node].span
        if closing < self.problem.stations:
            self.reach(self.problem.task_of[closing], arrival)
        else:
            self.times[closing].end = arrival

    cdef inline void reach_successors(self, int task, double time) noexcept nogil:
        cdef int link
        for link in range(self.problem.first_behind[task], self.problem.first_behind[task + 1]):
            if is_planned(self, self.problem.behind[link]):
                self.reach(self.problem.behind[link], time)

    cdef inline void reach(self, int task, double time) noexcept nogil:
        self.ready[task] = max(self.ready[task], time)
        self.awaited[task] -= 1
        if not self.awaited[task]:
            self.order.push_back(task)

    cdef inline void forget_arrivals(self, int task) noexcept nogil:
        self.ready[task] = self.problem.earliest[task]
        self.awaited[task] = team_size(self.problem, task)

    cdef int planned_predecessors(self, int task) noexcept nogil:
        cdef int link, planned = 0
        for link in range(self.problem.first_before[task], self.problem.first_before[task + 1]):
            planned += is_planned(self, self.problem.before[link])
        return planned

    cdef bint is_punctual(self) noexcept nogil:
        cdef int task, robot, home
        cdef double last_end
        for task in self.order:
            last_end = self.problem.latest[task] + self.problem.duration[task]
            if self.times[first_of(self.problem, task)].end > last_end + self.problem.tolerance:
                return False
        for robot in range(self.problem.robots):
            home = home_of(self.problem, robot)
            if self.nodes[home].prev < self.problem.stations:
                if self.times[home].end > self.times[home].due + self.problem.tolerance:
                    return False
        return True

    cdef void pass_backward(self, int rank) noexcept nogil:
        """Tails and due times, from the anchor of this rank back to the first."""
        cdef int task, node, first, last
        cdef double tail
        while rank >= 0:
            task, tail = self.order[rank], 0.0
            first, last = self.problem.first_station[task], self.problem.first_station[task + 1]
            for node in range(first, last):
                tail = max(tail, tail_after(self, node))
            tail += self.problem.duration[task]
            for node in range(first, last):
                self.times[node].tail = tail
            if self.problem.has_rules:
                self.apply_rules(task)
            rank -= 1

    cdef inline void apply_rules(self, int task) noexcept nogil:
        """Set the task's due time, and lengthen its tail by its successors'."""
        cdef int first = first_of(self.problem, task), last = first_of(self.problem, task + 1)
        cdef int node, link
        cdef double tail = self.times[first].tail, due = INFINITY
        cdef double duration = self.problem.duration[task]
        cdef Times* later
        for node in range(first, last):
            due = min(due, self.times[self.nodes[node].next_anchor].due - self.nodes[node].span)
        for link in range(self.problem.first_behind[task], self.problem.first_behind[task + 1]):
            if is_planned(self, self.problem.behind[link]):
                later = &self.times[first_of(self.problem, self.problem.behind[link])]
                tail, due = max(tail, later.tail + duration), min(due, later.due)
        due = min(due - duration, self.problem.latest[task])
        for node in range(first, last):
            self.times[node].tail, self.times[node].due = tail, due
