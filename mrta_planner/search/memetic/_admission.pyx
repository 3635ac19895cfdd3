"""The tasks that a schedule leaves out, and how they get in."""

cimport cython
from libc.math cimport exp, log
from libcpp.algorithm cimport find, sort

from .._instance cimport first_of, may_serve, seconds, start_of, stay_at, team_size
from .._random cimport below, uniform
from ._schedule cimport Node, first_stop, is_planned

cdef enum:
    ALWAYS_EVICTED = 16  # tasks, however little the newcomer is worth

cdef double MOST_EVICTED_WORTH = 3.0  # of the newcomer's, since many of the evicted return


@cython.final
cdef class Admission:
    """`absent` lists the tasks that the kept schedule lacks.

    A task's `worth` is its priority and that of all the tasks that wait for it.
    """

    def __init__(self, Schedule plan, Ruin ruin, Recreation recreation, layout):
        self.problem, self.plan, self.ruin, self.recreation = plan.problem, plan, ruin, recreation
        self.neighbours, self.worth = layout.neighbours, layout.worth

    cdef void read(self) noexcept nogil:
        cdef int task
        self.absent.clear()
        for task in range(self.problem.tasks):
            if not is_planned(self.plan, task):
                self.absent.push_back(task)

    cdef void list_absent(self) noexcept nogil:
        """Fill `next_absent` for the changed schedule, which must not be kept yet."""
        cdef int task, node
        self.next_absent.clear()
        if not self.plan.totals.lost:
            return
        for task in self.absent:
            if not is_planned(self.plan, task):
                self.next_absent.push_back(task)
        for node in self.plan.changed:
            if self.plan.nodes[node].robot < 0 <= self.plan.kept_nodes[node].robot:
                if node == first_of(self.problem, self.problem.task_of[node]):
                    self.next_absent.push_back(self.problem.task_of[node])

    cdef int some_task(self) noexcept nogil:
        return self.absent[below(self.random, self.absent.size())]

    cdef int valuable_task(self) noexcept nogil:
        """An absent task, with a chance in proportion to its worth."""
        cdef double draw = 0.0
        cdef int task = -1
        for task in self.absent:
            draw += self.worth[task]
        draw *= uniform(self.random)
        for task in self.absent:
            draw -= self.worth[task]
            if draw < 0:
                break
        return task

    cdef void add_nearby(self, int station, int count, vector[int]& tasks) noexcept nogil:
        """Add the tasks nearest to the station that the kept schedule lacks."""
        cdef int index, node
        for index in range(self.neighbours.shape[1]):
            if count <= 0:
                return
            node = self.neighbours[station, index]
            if self.plan.kept_nodes[node].robot < 0:
                tasks.push_back(self.problem.task_of[node])
                count -= 1

    cdef bint make_room(self, int wanted) noexcept nogil:
        """Evict ever more tasks until the wanted one fits, with all that it must follow.

        The first eviction may be of any size up to a whole route, since a group can be worth
        what none of its tasks is. The evicted tasks are in `ruin.removed`.
        """
        cdef bint by_value = below(self.random, 2)
        cdef double allowance = MOST_EVICTED_WORTH * self.worth[wanted]
        cdef int count, evicted, task, slot, station, index
        cdef long long lost = self.plan.totals.lost
        self.chain.clear()
        self.take_chain(wanted)
        self.choose_hosts()
        count = self.plan.nodes[start_of(self.problem, self.hosts.back())].load
        count = <int>exp(uniform(self.random) * log(2.0 * count + 1))
        while True:
            evicted = index = 0
            for task in self.chain:
                self.ruin.take(task)
                for slot in range(team_size(self.problem, task)):
                    station = first_of(self.problem, task) + slot
                    evicted += self.evict(self.hosts[index], station, count, by_value)
                    index += 1
            if self.recreation.admit(wanted):
                return True
            if not evicted or (count > ALWAYS_EVICTED and self.plan.totals.lost - lost > allowance):
                return False
            count *= 2

    cdef void take_chain(self, int task) noexcept nogil:
        """List the task behind all its predecessors, which may be planned too late for it."""
        cdef int link
        if find(self.chain.begin(), self.chain.end(), task) != self.chain.end():
            return
        for link in range(self.problem.first_before[task], self.problem.first_before[task + 1]):
            self.take_chain(self.problem.before[link])
        self.chain.push_back(task)

    cdef void choose_hosts(self) noexcept nogil:
        """A robot for each station of the chain. One robot often takes a whole chain."""
        cdef int task, slot, robot = below(self.random, self.problem.robots), station, _
        self.hosts.clear()
        for task in self.chain:
            for slot in range(team_size(self.problem, task)):
                station = first_of(self.problem, task) + slot
                if slot or below(self.random, 2):
                    robot = below(self.random, self.problem.robots)
                for _ in range(self.problem.robots):
                    if may_serve(self.problem, robot, station) and (
                        find(self.hosts.end() - slot, self.hosts.end(), robot) == self.hosts.end()
                    ):
                        break
                    robot = (robot + 1) % self.problem.robots
                self.hosts.push_back(robot)

    cdef int evict(self, int robot, int station, int count, bint by_value) noexcept nogil:
        """Take the robot's tasks that are nearest to the station, or worth least for their time."""
        cdef int stop = first_stop(self.plan, robot), index
        cdef double key
        cdef Node* node
        self.victims.clear()
        while stop < self.problem.stations:
            node = &self.plan.nodes[stop]
            if by_value:
                key = self.plan.nodes[node.prev].leg + stay_at(self.problem, stop) + node.leg
                key = self.worth[self.problem.task_of[stop]] / (key + self.problem.tolerance)
            else:
                key = seconds(self.problem, robot, station, stop)
            key *= 1 + uniform(self.random)
            self.victims.push_back(pair[double, int](key, self.problem.task_of[stop]))
            stop = node.next
        sort(self.victims.begin(), self.victims.end())
        count = min(count, <int>self.victims.size())
        for index in range(count):
            self.ruin.take(self.victims[index].second)
        return count
