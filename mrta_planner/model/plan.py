"""The planner's answer. Times are seconds since the mission's epoch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import Literal, NamedTuple

from .mission import REFLECTOR, TDLAS, Robot

Pose = tuple[float, float, float]
Corner = tuple[float, float]
Moment = tuple[float, float, float]  # a time, x and y
Reason = Literal[
    "unreachable",
    "no_capable_team",
    "time_window",
    "home_by",
    "predecessor",
    "no_room",
    "endurance",
    "cancelled",  # these two only in a run
    "not_started",
]
HELD_UP = "cannot get past the others within its home_by and its battery"
"""After a robot's name, in the warning about one that has no tasks and overruns a limit."""


def length_of(path: Sequence[Corner]) -> float:
    return sum(math.dist(here, there) for here, there in pairwise(path))


class StopKind(Enum):
    TASK = auto()
    CHARGE = auto()


@dataclass(frozen=True)
class Waypoint:
    """One robot's part in one task, and the leg that leads there. Or a stop to charge."""

    task: str
    station: int
    role: str
    pose: Pose
    arrive: float
    start: float
    end: float
    partners: tuple[str, ...] = ()
    path: tuple[Corner, ...] = ()
    look_at: tuple[float, ...] | None = None
    earliest: float = 0.0
    latest: float | None = None
    after: tuple[str, ...] = ()
    between: tuple[str, ...] = ()  # then its robot should not be there long before `earliest`
    charger: str = ""  # the shared one of a charging stop that is not at home

    @property
    def kind(self) -> StopKind:
        """Files and messages tell a charging stop by its empty task. A role is the user's word."""
        return StopKind.TASK if self.task else StopKind.CHARGE

    def level_after(self, robot: Robot, level: float) -> float:
        """The seconds in its battery after this charging stop. At a home with no dock it sleeps."""
        is_a_dock = self.charger or robot.charges_at_home
        return robot.charged_for(self.end - self.start, level) if is_a_dock else level


def beams_of_team(stops: Sequence[Waypoint]) -> list[tuple[Corner, Corner]]:
    """From the sensor to each reflector, and from each station to what it looks at."""
    ends = [
        (a.pose, b.pose) for a in stops for b in stops if (a.role, b.role) == (TDLAS, REFLECTOR)
    ]
    beams = [(a[:2], b[:2]) for a, b in ends]
    return beams + [(s.pose[:2], (s.look_at[0], s.look_at[1])) for s in stops if s.look_at]


class Dependency(NamedTuple):
    """A robot goes no further than `time` on its track, until `robot` has got to `until` on its."""

    time: float
    robot: str
    until: float


@dataclass(frozen=True)
class Route:
    """All that one robot does."""

    robot: str
    start: Pose
    home: Pose
    finish: float
    waypoints: tuple[Waypoint, ...] = ()
    path_home: tuple[Corner, ...] = ()
    track: tuple[Moment, ...] = ()  # only with traffic

    @property
    def visits(self) -> list[Waypoint]:
        """The waypoints without the charging stops."""
        return [waypoint for waypoint in self.waypoints if waypoint.kind is StopKind.TASK]

    @property
    def waiting(self) -> float:
        return sum(waypoint.start - waypoint.arrive for waypoint in self.waypoints)

    @property
    def legs(self) -> list[tuple[Corner, ...]]:
        """The path to each waypoint, then the path home."""
        return [*(waypoint.path for waypoint in self.waypoints), self.path_home]


@dataclass(frozen=True)
class Unassigned:
    """A task that the plan leaves out."""

    task: str
    reason: Reason
    detail: str


@dataclass(frozen=True)
class Timing:
    """Wall seconds spent on travel times and other preparation, and on the search."""

    travel: float = 0.0
    search: float = 0.0


@dataclass(frozen=True)
class Plan:
    """One route for each robot. `lower_bound` holds for every plan that serves the same tasks.

    `away` names the robots that it cannot bring home. A plan's file has that only as warnings.
    """

    makespan: float
    lower_bound: float
    routes: tuple[Route, ...]
    unassigned: tuple[Unassigned, ...] = ()
    warnings: tuple[str, ...] = ()
    timing: Timing = field(default=Timing(), compare=False)
    away: tuple[str, ...] = field(default=(), compare=False)

    @property
    def gap(self) -> float:
        """The share of the makespan that a better plan could save, at most."""
        return 1.0 - self.lower_bound / self.makespan if self.makespan else 0.0

    def teams(self) -> dict[str, list[tuple[str, Waypoint]]]:
        """For each planned task, its robots' names and their waypoints."""
        teams: dict[str, list[tuple[str, Waypoint]]] = {}
        for route in self.routes:
            for waypoint in route.visits:
                teams.setdefault(waypoint.task, []).append((route.robot, waypoint))
        return teams


@dataclass(frozen=True)
class Progress:
    """The state of a running search. `fraction` goes from 0 to 1."""

    elapsed: float
    fraction: float
    generation: int
    makespan: float
    lower_bound: float
    unassigned: int
