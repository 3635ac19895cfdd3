"""A `Problem` as typed views, for code that runs without the GIL."""

import math

import numpy as np

from .homing import idle_routes
from .problem import TOLERANCE


cdef class Instance:
    """`before` and `behind` list each task's predecessors and successors.

    An *anchor* is a task whose start matters to more than its own route, or to a window. A
    *helper* is a robot that leads no task, such as one that carries only a reflector.
    `has_rules` is false without any `after` or deadline, whose checks are then skipped. A problem
    `is_separable` if it has windows, but neither teams nor `after`: no route affects another.

    `nodes` does not count the chargers. A robot `tops_up` if it starts at a home that charges it.
    """

    def __init__(self, problem):
        self.robots, self.tasks = problem.robot_count, problem.task_count
        self.stations = problem.station_count
        self.nodes = self.stations + 2 * self.robots
        self.metres, self.profile = problem.metres, problem.profile
        self.pace, self.overhead = problem.pace, problem.overhead
        self.available_at, self.home_by = problem.available_at, problem.home_by
        self.first_station, self.task_of = problem.first_station, problem.task_of
        self.duration, self.earliest = problem.duration, problem.earliest
        self.latest, self.tolerance = problem.latest, TOLERANCE
        self.endurance, self.charge = problem.endurance, problem.charge
        self.filling, self.has_batteries = problem.filling, problem.has_batteries
        if self.has_batteries:
            self.chargers, self.way_to_a_dock = problem.charger_count, problem.way_to_a_dock
            self.final_reserve = problem.final_reserve
            self.may_charge = problem.may_charge.view(np.uint8)
            self.tops_up = (problem.parked & problem.may_charge[:, 0]).view(np.uint8)
            self.sleeps = problem.sleeps.view(np.uint8)
            self.idle_docks = _idle_docks(problem)
        self.parked = problem.parked.view(np.uint8)
        self.leads, self.follows = problem.leads.view(np.uint8), problem.follows.view(np.uint8)
        self.is_helper = (~problem.leads.any(axis=0)).view(np.uint8)
        self.priority = _whole_priorities(problem.priority)

        successors = [[] for _ in problem.after]
        for task, predecessors in enumerate(problem.after):
            for predecessor in predecessors:
                successors[predecessor].append(task)
        self.first_before, self.before = _flatten(problem.after)
        self.first_behind, self.behind = _flatten(successors)
        self.has_rules = problem.has_rules
        self.is_anchor = (
            (np.diff(problem.first_station) > 1)
            | (problem.earliest > 0)
            | np.isfinite(problem.latest)
            | (np.diff(self.first_before) + np.diff(self.first_behind) > 0)
        ).view(np.uint8)
        is_coupled = self.stations > self.tasks or any(problem.after)
        self.is_separable = np.any(self.is_anchor) and not is_coupled


def _idle_docks(problem):
    """For each robot with no task, the `docks` of its start's `Node`."""
    routes = idle_routes(problem)
    return np.array([2 + problem.turn_of(it[0])[0] if it else 0 for it in routes], dtype=np.int32)


def _flatten(lists):
    first = np.cumsum([0, *map(len, lists)], dtype=np.int32)
    return first, np.array([item for items in lists for item in items], dtype=np.int32)


def _whole_priorities(priority):
    """Scaled by a power of ten, so that 0.1 + 0.2 ties with 0.3."""
    scale = 10.0 ** (13 - math.ceil(math.log10(priority.max(initial=1e-9))))
    return np.maximum(np.rint(priority * scale), 1).astype(np.int64)
