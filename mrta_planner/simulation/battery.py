"""A battery that drains evenly, and fills while its robot stands at home."""

import math

from ..model.mission import Robot
from ..model.plan import Pose

_DOCK_REACH, _STANDING = 0.6, 0.1  # metres, and metres a second


class Battery:
    """`strength` is the share of the stated endurance that it really has."""

    def __init__(self, robot: Robot) -> None:
        self.share, self.strength, self.has_run_flat = robot.charge, 1.0, False
        self._robot = robot

    def step(self, pose: Pose, speed: float, seconds: float, elapsed: float) -> None:
        robot = self._robot
        if elapsed < robot.available_at or robot.endurance is None:
            return
        if math.dist(pose[:2], robot.home[:2]) < _DOCK_REACH and abs(speed) < _STANDING:
            self.share = robot.charged_for(seconds, self.share * robot.endurance) / robot.endurance
        else:
            self.share = max(self.share - seconds / (self.strength * robot.endurance), 0.0)
            self.has_run_flat |= not self.share
