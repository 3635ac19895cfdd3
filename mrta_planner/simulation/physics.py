"""Round robots with differential drives, among walls and each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..model.mission import Mission, Robot
from ..model.plan import Pose
from ..planning.deployment import start_poses
from .battery import Battery, Docks
from .chassis import Chassis
from .walls import Walls, floor_plan

_COMMAND_TIMEOUT = 0.25
_SUBSTEPS = 4
_Fleet = TypeVar("_Fleet", bound="Fleet")


@dataclass
class Body:
    pose: Pose
    radius: float
    top_speed: float
    speed: float = 0.0
    turn_rate: float = 0.0
    command: tuple[float, float] = (0.0, 0.0)
    commanded_at: float = 0.0
    battery: Battery | None = None


class Fleet:
    """The robots' bodies and batteries, and what their bases make of a command."""

    def __init__(
        self, robots: Sequence[Robot], poses: Sequence[Pose], walls: Walls, chassis: Chassis
    ) -> None:
        self.bodies = {
            robot.name: Body(pose, robot.radius * chassis.body_share, robot.speed)
            for robot, pose in zip(robots, poses, strict=True)
        }
        for robot in (each for each in robots if each.endurance):
            self.bodies[robot.name].battery = Battery(robot)
        self.time, self.epoch = 0.0, math.inf  # batteries wait for the mission's start
        self.contacts, self.docks = 0, Docks()
        self.walls, self._chassis = walls, chassis

    @classmethod
    def of(cls: type[_Fleet], mission: Mission, chassis: Chassis) -> _Fleet:
        fleet = cls(mission.robots, start_poses(mission), Walls(floor_plan(mission)), chassis)
        fleet.docks = Docks(mission.chargers)
        return fleet

    def step_the_batteries(self, seconds: float) -> None:
        bodies = self.bodies.values()
        states = {body.battery: (body.pose, body.speed) for body in bodies if body.battery}
        self.docks.step(states, seconds, self.time - self.epoch)

    def command(self, robot: str, speed: float, turn_rate: float) -> None:
        if robot in self.bodies and math.isfinite(speed + turn_rate):
            self.bodies[robot].command, self.bodies[robot].commanded_at = (
                (speed, turn_rate),
                self.time,
            )

    def velocity_of(self, body: Body) -> tuple[float, float]:
        """What its wheels are driven at."""
        is_fresh = 0 <= self.time - body.commanded_at <= _COMMAND_TIMEOUT
        has_power = body.battery is None or body.battery.share > 0
        speed, turn_rate = body.command if is_fresh and has_power else (0.0, 0.0)
        return _within(speed, body.top_speed), _within(turn_rate, self._chassis.turn_rate)


class World(Fleet):
    """The built-in simulator's fleet, which moves its own bodies.

    A move that would push into a wall or a robot is refused, and counts as one contact.
    """

    def __init__(
        self, robots: Sequence[Robot], poses: Sequence[Pose], walls: Walls, chassis: Chassis
    ) -> None:
        super().__init__(robots, poses, walls, chassis)
        self._touching: set[frozenset[str]] = set()

    def step(self, seconds: float) -> None:
        names, bodies = list(self.bodies), list(self.bodies.values())
        before = np.array([body.pose[:2] for body in bodies]).reshape(-1, 2)
        poses = [self._advanced(body, seconds) for body in bodies]
        after = np.array([pose[:2] for pose in poses]).reshape(-1, 2)
        radii = np.array([body.radius for body in bodies])
        walls_after = self.walls.clearance(after)
        touching = {
            frozenset([names[index]])
            for index in np.flatnonzero(walls_after < radii)
            if walls_after[index] < self.walls.clearance(before[index : index + 1])[0] - 1e-9
        }
        gaps_before, gaps_after = (
            np.linalg.norm(at[:, None] - at, axis=2) for at in (before, after)
        )
        pressing = (gaps_after < radii[:, None] + radii) & (gaps_after < gaps_before - 1e-9)
        touching |= {frozenset([names[one], names[other]]) for one, other in np.argwhere(pressing)}
        self.contacts += len(touching - self._touching)
        self._touching = touching
        stopped = set().union(*touching)
        for name, body, pose in zip(names, bodies, poses, strict=True):
            body.pose = (body.pose[0], body.pose[1], pose[2]) if name in stopped else pose
            body.speed = 0.0 if name in stopped else body.speed
        self.step_the_batteries(seconds)
        self.time = round(self.time + seconds, 9)

    def _advanced(self, body: Body, seconds: float) -> Pose:
        speed, turn_rate = self.velocity_of(body)
        (x, y, yaw), tick = body.pose, seconds / _SUBSTEPS
        for _ in range(_SUBSTEPS):
            body.speed += _within(speed - body.speed, self._chassis.acceleration * tick)
            body.turn_rate += _within(
                turn_rate - body.turn_rate, self._chassis.turn_acceleration * tick
            )
            heading = yaw + body.turn_rate * tick / 2
            x, y = (
                x + body.speed * tick * math.cos(heading),
                y + body.speed * tick * math.sin(heading),
            )
            yaw += body.turn_rate * tick
        return x, y, math.remainder(yaw, math.tau)


def _within(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
