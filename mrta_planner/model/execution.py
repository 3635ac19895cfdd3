"""What the planner and the executors tell each other and save. Times are on the fleet's clock."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from .mission import Robot
from .plan import Corner, Pose


class Phase(IntEnum):
    READY = 0
    RUNNING = 1
    PAUSED = 2
    CANCELLED = 3
    FINISHED = 4


class Activity(IntEnum):
    IDLE = 0
    DRIVING = 1
    WAITING = 2
    MEASURING = 3
    HOME = 4
    FAILED = 5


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


@dataclass(frozen=True)
class Motion:
    """Where a robot is and where it is about to be."""

    pose: Pose | None = None
    speed: float = 0.0
    right_of_way: float = 0.0
    intent: tuple[Corner, ...] = ()


@dataclass(frozen=True)
class Status:
    """An executor's whole state; msg/RobotStatus.msg explains the fields."""

    robot: str
    run_id: str = ""
    plan_id: str = ""
    activity: Activity = Activity.IDLE
    task: str = ""
    detail: str = ""
    token: int = 0
    start: float = 0.0
    round: int = 0
    receipts: tuple[Receipt, ...] = ()
    given_up: tuple[str, ...] = ()
    hold: int = 0
    # Two statuses are equal if only time and motion differ.
    motion: Motion = field(default=Motion(), compare=False)
    stamp: float = field(default=0.0, compare=False)
    sequence: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Briefing:
    """The planner's word to all executors; msg/MissionState.msg explains the fields."""

    mission_id: str = ""
    run_id: str = ""
    plan_id: str = ""
    epoch: float = 0.0
    phase: Phase = Phase.READY
    hold: int = 0
    has_map: bool = False
    robots: tuple[Robot, ...] = ()
    out_of_service: tuple[str, ...] = ()
    completed: Mapping[str, int] = field(default_factory=dict)

    def robot(self, name: str) -> Robot | None:
        return next((robot for robot in self.robots if robot.name == name), None)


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


@dataclass(frozen=True)
class RunProgress:
    """What a restarted planner must know to carry on."""

    mission_id: str = ""
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    phase: Phase = Phase.READY
    epoch: float | None = None
    completed: Mapping[str, int] = field(default_factory=dict)  # each task's round
    out_of_service: frozenset[str] = frozenset()
    barred: frozenset[tuple[str, str]] = frozenset()  # a task, and a robot that gave it up
