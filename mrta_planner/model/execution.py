"""What the planner and the executors tell each other and save. Times are on the sender's clock."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

from .mission import Robot
from .plan import Corner, Dependency, Pose, Route, Unassigned

WaysHome = Mapping[str, tuple[Corner, ...]]
"""From each of a robot's tasks, and under no name from its start."""


class Phase(IntEnum):
    READY = 0
    RUNNING = 1
    PAUSED = 2
    CANCELLED = 3
    FINISHED = 4  # nothing is left to try; `Shortfall` says whether that is a success


class Activity(IntEnum):
    IDLE = 0
    DRIVING = 1
    WAITING = 2
    MEASURING = 3
    HOME = 4
    FAILED = 5  # it cannot work until it recovers
    STRANDED = 6  # its route is finished, but it cannot get home
    CHARGING = 7


class Command(IntEnum):
    START = 1
    PAUSE = 2
    RESUME = 3
    CANCEL = 4
    ROBOT_OUT = 5
    ROBOT_IN = 6


@dataclass(frozen=True)
class Receipt:
    """One robot has finished its station, in one round of attempts at a task."""

    task: str
    round: int
    station: int
    stations: int
    edition: int = 0


@dataclass(frozen=True)
class Motion:
    """Where a robot is and where it is about to be."""

    pose: Pose | None = None
    speed: float = 0.0
    right_of_way: float = 0.0
    intent: tuple[Corner, ...] = ()


class Lag(NamedTuple):
    """The least that a partner's messages seemed to take: their delay less its clock's lead."""

    generation: int
    seconds: float


@dataclass(frozen=True)
class TrackProgress:
    """How far along its track of one plan a robot has got, in that plan's time."""

    plan_id: str
    progress: float = field(compare=False)
    is_lost: bool = False  # it has left the track


@dataclass(frozen=True)
class Pace:
    """What some of a robot's legs took. `spread` is the seconds by which one is usually off."""

    speed: float
    stop_overhead: float
    spread: float = 0.0
    legs: int = 0

    @classmethod
    def stated_for(cls, robot: Robot) -> "Pace":
        return cls(robot.speed, robot.stop_overhead)

    def applied_to(self, robot: Robot) -> Robot:
        return replace(robot, speed=self.speed, stop_overhead=self.stop_overhead)

    def margin_for(self, seconds: float) -> float:
        """What a robot allows on top of a way home, or a trip, that should take so long."""
        return 1.0 + self.spread + 0.02 * seconds


@dataclass(frozen=True)
class Heartbeat:
    """An executor's whole state; msg/RobotStatus.msg and docs/ros.md explain the fields."""

    robot: str
    run_id: str = ""
    plan_id: str = ""
    activity: Activity = Activity.IDLE
    task: str = ""
    edition: int = 0
    detail: str = ""
    at_home: bool | None = None  # None without a fresh pose
    token: int = 0
    start: float = 0.0
    round: int = 0
    receipts: tuple[Receipt, ...] = ()
    given_up: Mapping[str, str] = field(default_factory=dict)  # each task's cause
    hold: int = 0
    generation: int = 0
    actions: tuple[str, ...] = ()
    headway: TrackProgress | None = None
    yields_to: str = ""
    missed: tuple[str, ...] = ()  # the tasks of this plan that it has no time or charge for
    next_stop: int = 0  # the index of the waypoint that it heads for
    # Two statuses are equal if only time and motion differ.
    lags: Mapping[str, Lag] = field(default_factory=dict, compare=False)
    motion: Motion = field(default=Motion(), compare=False)
    metres_left: float | None = field(default=None, compare=False)  # to that waypoint
    pace: Pace | None = field(default=None, compare=False)
    charge: float | None = field(default=None, compare=False)
    endurance: float | None = field(default=None, compare=False)  # if it is less than stated
    stamp: float = field(default=0.0, compare=False)
    pose_age: float = field(default=0.0, compare=False)
    sequence: int = field(default=0, compare=False)


@dataclass(frozen=True)
class MissionState:
    """The planner's word to all executors; msg/MissionState.msg explains the fields."""

    mission_id: str = ""
    run_id: str = ""
    plan_id: str = ""
    epoch: float = 0.0
    phase: Phase = Phase.READY
    hold: int = 0
    has_map: bool = False
    has_keepout: bool = False
    has_traffic: bool = False
    robots: tuple[Robot, ...] = ()
    out_of_service: tuple[str, ...] = ()
    grounded: tuple[str, ...] = ()  # those that the planner takes to be at home
    completed: Mapping[str, int] = field(default_factory=dict)
    unrecorded: tuple[int, ...] = ()  # rounds of those whose readings the planner lacks
    expected_finish: float | None = field(default=None, compare=False)
    learnt: Mapping[str, Mapping[str, float]] = field(default_factory=dict, compare=False)
    stamp: float = field(default=0.0, compare=False)

    def robot(self, name: str) -> Robot | None:
        return next((robot for robot in self.robots if robot.name == name), None)


@dataclass(frozen=True)
class RouteAssignment:
    """One robot's route, and what it was made for."""

    run_id: str
    plan_id: str
    route: Route
    editions: Mapping[str, int] = field(default_factory=dict)  # those that are not 0
    gates: tuple[Dependency, ...] = ()
    ways_home: WaysHome = field(default_factory=dict)


@dataclass(frozen=True)
class Shortfall:
    """What stands between a run and success. It is false if nothing does."""

    undone: tuple[Unassigned, ...] = ()
    away: tuple[str, ...] = ()
    waiting_for: Mapping[str, str] = field(default_factory=dict)  # each robot's trouble

    def __bool__(self) -> bool:
        return bool(self.undone or self.away or self.waiting_for)


@dataclass(frozen=True)
class Accuracy:
    """How far a robot stood from its station, its heading and its target: metres and radians."""

    position_error: float
    heading_error: float
    aim_error: float | None = None


@dataclass(frozen=True)
class Measurement:
    """What one robot measured. It is `confirmed` once its whole team is known to have finished."""

    receipt: Receipt
    robot: str
    role: str
    start: float
    end: float
    pose: Pose
    values: tuple[tuple[str, str], ...] = ()
    confirmed: bool = False
    accuracy: Accuracy | None = None


class Revision(NamedTuple):
    """What a task asks for. Whenever that changes, it gets a new number and is open again."""

    fingerprint: str
    number: int


class Identity(NamedTuple):
    """Digests of the mission that a run was made for."""

    tasks: str
    fleet: str
    site: str


@dataclass(frozen=True)
class SavedRun:
    """What a restarted planner must know to carry on."""

    mission_id: str = ""
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    phase: Phase = Phase.READY
    epoch: float | None = None
    completed: Mapping[str, int] = field(default_factory=dict)  # each task's round
    out_of_service: frozenset[str] = frozenset()
    barred: Mapping[tuple[str, str], str] = field(default_factory=dict)  # task and robot: cause
    retried: frozenset[tuple[str, str]] = frozenset()
    away: frozenset[str] = frozenset()
    editions: Mapping[str, Revision] = field(default_factory=dict)
    identity: Identity | None = None  # format 1 has none
