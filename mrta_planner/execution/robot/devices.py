"""What an executor needs from a robot: something that drives, and something that measures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

from ...model.execution import Motion
from ...model.mission import Point, Robot
from ...model.plan import Corner, Pose, Waypoint


@dataclass(frozen=True)
class Leg:
    """The way to a task, or with no task the way home. A new plan may bring the same leg."""

    task: str
    goal: Pose
    path: tuple[Corner, ...] = field(compare=False)


@dataclass(frozen=True)
class Peer:
    """Another robot, as it was `age` seconds ago. A lost one has failed or fallen silent."""

    robot: Robot
    motion: Motion
    age: float
    is_lost: bool


class Travel(Enum):
    UNDER_WAY = auto()
    ARRIVED = auto()
    BLOCKED = auto()


class Driver(Protocol):
    """Either `drive` or `stand` is called on every tick."""

    @property
    def motion(self) -> Motion: ...

    def fault(self, now: float) -> str:
        """Why the robot cannot drive at all, or nothing."""

    def drive(self, leg: Leg, robot: Robot, peers: Sequence[Peer], now: float) -> Travel: ...

    def stand(self) -> None: ...


@dataclass(frozen=True)
class Reading:
    success: bool
    values: tuple[tuple[str, str], ...] = ()
    message: str = ""


class Sensor(Protocol):
    def fault(self, now: float) -> str:
        """Why the robot cannot measure at all, or nothing."""

    def begin(self, waypoint: Waypoint, target: Point | None, now: float) -> None: ...

    def reading(self, now: float) -> Reading | None:
        """The outcome, once there is one."""

    def cancel(self) -> None: ...


class TimedSensor:
    """For a robot with no sensor to call: it stands still for the task's duration."""

    def __init__(self) -> None:
        self._ends = 0.0

    def fault(self, now: float) -> str:
        return ""

    def begin(self, waypoint: Waypoint, target: Point | None, now: float) -> None:
        self._ends = now + waypoint.end - waypoint.start

    def reading(self, now: float) -> Reading | None:
        return Reading(success=True) if now >= self._ends - 1e-6 else None

    def cancel(self) -> None:
        self._ends = 0.0
