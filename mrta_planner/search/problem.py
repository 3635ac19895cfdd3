"""A mission as numbers: the input of every solver."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Mask = NDArray[np.bool_]

Routes = list[list[int]]
"""For each robot, its stations in order. Its home among them is a charging stop, and so is any
higher number; see `Problem.stop_at`."""

TOLERANCE = 1e-7
"""Seconds by which rounding may overstep a window."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Nodes are the stations, task by task, then the robots' starts, their homes, and the chargers.

    A task comes after those that it waits for. Its team is one robot that `leads` at some
    station and, at each other station, a different one that `follows`. For a TDLAS measurement
    the leader is the sensor. Some team can be completed around every leader.
    """

    metres: Floats  # [profile, node, node]
    profile: Ints  # [robot]: which of the matrices it travels on
    pace: Floats  # [robot]: seconds a metre
    overhead: Floats  # [robot]
    available_at: Floats  # [robot]
    home_by: Floats  # [robot]
    parked: Mask  # [robot]: it starts at home, so with no task it finishes at 0
    first_station: Ints  # [task], and one more entry that ends the last task
    duration: Floats  # [task]
    earliest: Floats  # [task]
    latest: Floats  # [task]
    priority: Floats  # [task]
    urgent: Mask  # [task]
    after: tuple[tuple[int, ...], ...]  # [task]
    leads: Mask  # [station, robot]
    follows: Mask  # [station, robot]
    endurance: Floats  # [robot]: the seconds that a full battery holds, or infinity
    charge: Floats  # [robot]: the seconds that it holds at first
    filling: Floats  # [robot]: the seconds that it takes to charge one
    final_reserve: Floats  # [robot]: the seconds that it must come home with
    sleeps: Mask  # [robot]: until it first leaves its home, it neither charges nor drains
    may_charge: Mask  # [robot, dock]: at its home, and then at each shared charger

    @property
    def charger_count(self) -> int:
        return int(self.may_charge.shape[1]) - 1

    @property
    def has_batteries(self) -> bool:
        return bool(np.isfinite(self.endurance).any())

    @property
    def has_rules(self) -> bool:
        """Deadlines or an `after`."""
        return bool(np.isfinite([*self.latest, *self.home_by]).any()) or any(self.after)

    @property
    def robot_count(self) -> int:
        return len(self.pace)

    @property
    def task_count(self) -> int:
        return len(self.duration)

    @property
    def station_count(self) -> int:
        return int(self.first_station[-1])

    @cached_property
    def task_of(self) -> Ints:
        return np.repeat(np.arange(self.task_count, dtype=np.int32), np.diff(self.first_station))

    def stations_of(self, task: int) -> slice:
        return slice(self.first_station[task], self.first_station[task + 1])

    def start_of(self, robot: int) -> int:
        return self.station_count + robot

    def home_of(self, robot: int) -> int:
        return self.station_count + self.robot_count + robot

    def stop_at(self, charger: int, turn: int = 0) -> int:
        """A route's entry for a stop there after so many others. The first is its node."""
        return self.home_of(self.robot_count) + turn * self.charger_count + charger

    def turn_of(self, stop: int) -> tuple[int, int] | None:
        """The charger and the turn, if it is a stop at a shared charger."""
        if stop < (first := self.home_of(self.robot_count)):
            return None
        turn, charger = divmod(stop - first, self.charger_count)
        return charger, turn

    def node_of(self, stop: int) -> int:
        return stop if (turn := self.turn_of(stop)) is None else self.stop_at(turn[0])

    def docks_of(self, robot: int) -> list[int]:
        """The nodes at which it may charge."""
        nodes = [self.home_of(robot), *map(self.stop_at, range(self.charger_count))]
        return list(compress(nodes, self.may_charge[robot]))

    def seconds(self, robot: int, here: int, there: int) -> float:
        metres = self.metres[self.profile[robot], here, there]
        return float(metres * self.pace[robot] + self.overhead[robot]) if metres else 0.0

    @cached_property
    def first_arrival(self) -> Floats:
        """[station, robot]: when the robot would arrive if it went there first."""
        return self.available_at + self._seconds_to_stations(self.start_of(0) + self._robots)

    @cached_property
    def way_home(self) -> Floats:
        """[station, robot]: the seconds from there to its home."""
        return self._seconds_to_stations(self.home_of(0) + self._robots)

    @cached_property
    def way_to_a_dock(self) -> Floats:
        """[station, robot]: the seconds from there to the nearest place where it may charge."""
        ways = np.where(self.may_charge[:, 0], self.way_home, np.inf)
        for node, users in self._chargers():
            ways = np.where(users, np.minimum(ways, self._seconds_to_stations(node)), ways)
        return ways

    @cached_property
    def way_to_safety(self) -> Floats:
        """[station, robot]: the seconds that its battery must hold when it leaves there."""
        return np.asarray(np.minimum(self.way_home + self.final_reserve, self.way_to_a_dock))

    @cached_property
    def way_by_a_dock(self) -> Floats:
        """[station, robot]: the seconds from its start to there, past some place where it may."""
        starts = self.start_of(0) + self._robots
        ways = np.full(self.way_home.shape, np.inf)
        docks: list[tuple[Ints | int, Mask]] = [(starts + self.robot_count, self.may_charge[:, 0])]
        for node, users in [*docks, *self._chargers()]:
            way = self.seconds_for(self.metres[self.profile, starts, node])
            ways = np.where(users, np.minimum(ways, way + self._seconds_to_stations(node)), ways)
        return ways

    @cached_property
    def idle_finish(self) -> Floats:
        """[robot]: when it is home if it has no task, and need not charge."""
        robots = range(self.robot_count)
        direct = [
            self.seconds(robot, self.start_of(robot), self.home_of(robot)) for robot in robots
        ]
        return np.where(self.parked, 0.0, self.available_at + direct)

    @property
    def _robots(self) -> Ints:
        return np.arange(self.robot_count, dtype=np.int32)

    def _chargers(self) -> list[tuple[int, Mask]]:
        return [(self.stop_at(n), self.may_charge[:, 1 + n]) for n in range(self.charger_count)]

    def _seconds_to_stations(self, nodes: Ints | int) -> Floats:
        return self.seconds_for(self.metres[self.profile, nodes, : self.station_count].T)

    def seconds_for(self, metres: Floats) -> Floats:
        """[..., robot]: the travel times for these distances."""
        return np.where(metres > 0, metres * self.pace + self.overhead, 0.0)


@dataclass(frozen=True, eq=False)
class WarmStart:
    """An earlier plan, for a search to start from and stay close to."""

    robot_at: Ints  # [station], or -1
    order: Ints  # the tasks that have robots, by their earlier start
    # The stations and homes that followed a charging stop, each with its column of `may_charge`.
    charged_before: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Timetable:
    """Arrivals by station, starts by task, and finishes by robot.

    `charges` has the arrival, the start and the departure of each charging stop, by its robot and
    its place in the route.
    """

    arrival: dict[int, float]
    start: dict[int, float]
    finish: list[float]
    charges: dict[tuple[int, int], tuple[float, float, float]] = field(default_factory=dict)
