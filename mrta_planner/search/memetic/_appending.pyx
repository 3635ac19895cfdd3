"""Tasks at the ends of routes: never a deadlock, and no retiming of what is already planned."""

cimport cython
from libc.math cimport INFINITY

from .._instance cimport home_of, seconds, team_size
from ._schedule cimport Node, is_planned

cdef double SLACK = 0.75  # of the tolerance: more than an insertion may use, less than `retime`


@cython.final
cdef class Appender:
    """Keeps only the `end` times right. No successor of an appended task may be planned."""

    def __init__(self, Schedule plan):
        self.problem, self.plan, self.team = plan.problem, plan, Team(plan.problem.follows)

    cdef bint append(self, int task) noexcept nogil:
        """Give each station, the leader's first, to the robot that can be there soonest."""
        cdef int first = self.problem.first_station[task], size = team_size(self.problem, task)
        cdef int slot, robot, best_slot = 0, best_robot = 0
        cdef double soonest = INFINITY
        self.team.begin(first, size)
        for slot in range(size):
            for robot in range(self.problem.robots):
                if (
                    self.problem.leads[first + slot, robot]
                    and self.arrival(robot, first + slot) < soonest
                ):
                    best_slot, best_robot, soonest = slot, robot, self.arrival(robot, first + slot)
        self.team.add(best_slot, best_robot)
        for slot in range(size):
            if self.team.robot_at[slot] >= 0:
                continue
            soonest = INFINITY
            for robot in range(self.problem.robots):
                if (
                    self.problem.follows[first + slot, robot]
                    and not self.team.is_taken[robot]
                    and self.arrival(robot, first + slot) < soonest
                    and self.team.admits(slot, robot)
                ):
                    best_robot, soonest = robot, self.arrival(robot, first + slot)
            self.team.add(slot, best_robot)
        return self.append_team(task)

    cdef bint append_as_before(self, int task) noexcept nogil:
        """Give the task to its usual robots, which must be a valid team."""
        cdef int first = self.problem.first_station[task], slot
        self.team.begin(first, team_size(self.problem, task))
        for slot in range(self.team.size):
            self.team.add(slot, self.plan.usual_robot[first + slot])
        return self.append_team(task)

    cdef bint append_team(self, int task) noexcept nogil:
        cdef int first = self.team.first, slot, link, robot, other
        cdef double start = self.problem.earliest[task], due = self.problem.latest[task], back
        for link in range(self.problem.first_before[task], self.problem.first_before[task + 1]):
            other = self.problem.before[link]
            if not is_planned(self.plan, other):
                return False
            start = max(start, self.plan.times[self.problem.first_station[other]].end)
        for slot in range(self.team.size):
            robot = self.team.robot_at[slot]
            start = max(start, self.arrival(robot, first + slot))
            back = seconds(self.problem, robot, first + slot, home_of(self.problem, robot))
            due = min(due, self.problem.home_by[robot] - back - self.problem.duration[task])
        if start > due + SLACK * self.problem.tolerance:
            return False
        for slot in range(self.team.size):
            robot = self.team.robot_at[slot]
            self.plan.link(first + slot, self.plan.nodes[home_of(self.problem, robot)].prev)
            self.plan.times[first + slot].end = start + self.problem.duration[task]
        return True

    cdef double arrival(self, int robot, int station) noexcept nogil:
        cdef int last = self.plan.nodes[home_of(self.problem, robot)].prev
        cdef Node* node = &self.plan.nodes[last]
        cdef double finish = self.plan.times[node.anchor].end + self.plan.nodes[node.anchor].span
        return finish - node.leg + seconds(self.problem, robot, station, last)
