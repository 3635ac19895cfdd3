"""Choosing a team robot by robot, without taking one that a later station cannot do without."""

import numpy as np

cimport cython


@cython.final
cdef class Team:
    """A team in the making. A *slot* is a station's number within its task."""

    def __init__(self, const uint8_t[:, ::1] follows):
        self.follows = follows
        self.robot_at.assign(follows.shape[1], -1)
        self.is_taken.assign(follows.shape[1], False)
        self.is_tried.resize(follows.shape[1])
        self.pencilled.resize(follows.shape[1])

    cdef void begin(self, int first, int size) noexcept nogil:
        cdef int slot
        for slot in range(self.size):
            if self.robot_at[slot] >= 0:
                self.is_taken[self.robot_at[slot]] = False
                self.robot_at[slot] = -1
        self.first, self.size = first, size

    cdef void add(self, int slot, int robot) noexcept nogil:
        self.robot_at[slot] = robot
        self.is_taken[robot] = True

    cdef bint admits(self, int slot, int robot) noexcept nogil:
        """Whether, with this robot in this slot, the other open slots can all be filled."""
        cdef int other
        self.pencilled.assign(self.pencilled.size(), -1)
        for other in range(self.size):
            if other != slot and self.robot_at[other] < 0:
                self.is_tried = self.is_taken
                self.is_tried[robot] = True
                if not self.find_room(other):
                    return False
        return True

    cdef bint find_room(self, int slot) noexcept nogil:
        """Kuhn's augmenting path, after a look for a robot that is simply free."""
        cdef int robot, moving
        for moving in range(2):
            for robot in range(self.follows.shape[1]):
                if self.is_tried[robot] or not self.follows[self.first + slot, robot]:
                    continue
                if self.pencilled[robot] >= 0:
                    if not moving:
                        continue
                    self.is_tried[robot] = True
                    if not self.find_room(self.pencilled[robot]):
                        continue
                self.pencilled[robot] = slot
                return True
        return False


def workable_leads(leads, follows):
    """Of one task's `leads`, those around which a team can be completed."""
    size, robots = leads.shape
    if size > robots:
        return np.zeros_like(leads)
    if size == 1 or follows.sum(axis=1).min() >= size:
        return leads
    cdef Team team = Team(np.ascontiguousarray(follows).view(np.uint8))
    team.begin(0, size)
    workable = leads.copy()
    for slot, robot in np.argwhere(leads).tolist():
        workable[slot, robot] = team.admits(slot, robot)
    return workable
