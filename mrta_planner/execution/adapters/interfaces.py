"""What a robot back end must offer: something that drives, and something that measures.

docs/back-ends.md shows how to add one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

from ...model.execution import Motion, SensorUse
from ...model.mission import Charger, Point, Robot
from ...model.plan import Corner, Pose, Waypoint

CONTROL_PERIOD = 0.1


@dataclass(frozen=True)
class Fix:
    """A fresh pose. `slack` is the metres and radians by which its source may lag."""

    pose: Pose
    seen_at: float
    slack: tuple[float, float] = (0.0, 0.0)

    def errors_from(self, goal: Pose) -> tuple[float, float]:
        turn = math.remainder(self.pose[2] - goal[2], math.tau)
        return math.dist(self.pose[:2], goal[:2]), turn


@dataclass(frozen=True)
class Leg:
    """The way to one place. A new plan may bring the same leg."""

    goal: Pose
    path: tuple[Corner, ...] = field(compare=False)
    tolerance: tuple[float, float] = field(compare=False)  # metres and radians
    is_on_a_track: bool = field(default=False, compare=False)  # no other way may be taken
    ends_in_the_dock: bool = False
    task: str = ""  # so that two tasks at one place are two legs
    charger: Charger | None = None  # the dock that it ends in, if that is not the home
    chargers: tuple[Charger, ...] = field(default=(), compare=False)  # all that it may stand in

    def ends_at(self, fix: Fix | None) -> bool:
        if fix is None:
            return False
        errors = zip(fix.errors_from(self.goal), self.tolerance, fix.slack, strict=True)
        return all(abs(error) <= tolerance + slack for error, tolerance, slack in errors)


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
    BLOCKED = auto()  # the robot works, but this leg cannot be driven


class Device(Protocol):
    def check(self, now: float) -> str:
        """Called first on every tick. Returns why the device cannot work at all, or nothing."""


class Driver(Device, Protocol):
    """What moves a robot along its legs, and tells where it is.

    On every tick, `drive`, `recover` or `stand` is called.
    """

    watches_peers: bool  # whether it steers round the other robots by their heartbeats
    sharpest_bend: float  # radians; a track is handed over in stretches that end at sharper ones
    obstacle: str  # why the last leg was blocked
    docking_time: float  # the seconds that it takes to get off its dock, and onto it again

    @property
    def motion(self) -> Motion: ...

    @property
    def is_stopped(self) -> bool:
        """Whether nothing that it was told can still take the robot from its place."""

    @property
    def is_docked(self) -> bool | None:
        """Whether it is on its charger. None if it has no dock, so that being home is enough."""

    def fix(self, now: float) -> Fix | None: ...

    def drive(self, leg: Leg, robot: Robot, peers: Sequence[Peer], now: float) -> Travel: ...

    def recover(self, now: float) -> None:
        """It has a fault, and may move on the spot to find out whether that is over."""

    def stand(self) -> None: ...


@dataclass(frozen=True)
class Aim:
    """A target, and the radians to the left of the robot's heading at which it lies."""

    target: Point
    bearing: float

    @classmethod
    def from_pose(cls, pose: Pose, target: Point) -> "Aim":
        direction = math.atan2(target[1] - pose[1], target[0] - pose[0])
        return cls(target, math.remainder(direction - pose[2], math.tau))


@dataclass(frozen=True)
class Reading:
    """A sensor's answer, with its values as text by their keys."""

    success: bool
    values: tuple[tuple[str, str], ...] = ()
    message: str = ""


class SensorDriver(Device, Protocol):
    """What takes one measurement at a time."""

    @property
    def use(self) -> SensorUse: ...

    @property
    def is_ready(self) -> bool:
        """Whether a measurement would begin at once."""

    def begin(self, waypoint: Waypoint, aim: Aim | None, now: float) -> None: ...

    def reading(self, now: float) -> Reading | None:
        """The outcome, once there is one."""

    def cancel(self, then: Callable[[Reading], None] | None = None) -> None:
        """`then` gets whatever the sensor still says, and `reading` has not returned."""
