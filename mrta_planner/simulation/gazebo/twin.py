"""What Gazebo lacks of a real robot: a base that stops by itself, a battery, and a bumper."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.mission import Robot
from ...model.plan import Pose
from ..chassis import Chassis
from ..physics import Fleet
from ..walls import Walls
from .robot_model import body_radius

_TOUCH, _RELEASE = 0.005, 0.05  # metres of air; a robot that pushes also bounces a little


class Twin(Fleet):
    """The fleet as Gazebo reports it.

    Gazebo moves the bodies. `contacts` counts each time that one has come to touch something.
    """

    def __init__(
        self, robots: Sequence[Robot], poses: Sequence[Pose], walls: Walls, chassis: Chassis
    ) -> None:
        super().__init__(robots, poses, walls, chassis)
        for robot in robots:
            self.bodies[robot.name].radius = body_radius(robot, chassis)
        self._touching: set[tuple[str, str]] = set()

    def observe(self, robot: str, pose: Pose, speed: float) -> None:
        if math.isfinite(sum(pose) + speed):
            self.bodies[robot].pose, self.bodies[robot].speed = pose, speed

    def advance_to(self, time: float) -> list[str]:
        """Returns a sentence for each new contact."""
        seconds, self.time = time - self.time, time
        if seconds > 0:
            self.step_the_batteries(seconds)
        new = sorted((touching := self._pairs_that_touch()) - self._touching)
        self._touching, self.contacts = touching, self.contacts + len(new)
        return [
            "{} has touched {} at ({:.2f}, {:.2f})".format(name, other, *self.bodies[name].pose[:2])
            for name, other in new
        ]

    def _pairs_that_touch(self) -> set[tuple[str, str]]:
        names, bodies = [*self.bodies, "a wall"], self.bodies.values()
        places = np.array([body.pose[:2] for body in bodies]).reshape(-1, 2)
        radii = np.array([body.radius for body in bodies])
        between = np.linalg.norm(places[:, None] - places, axis=2) - radii
        air = np.column_stack([between, self.walls.clearance(places)]) - radii[:, None]
        near = {(names[i], names[j]): air[i, j] for i, j in np.argwhere(air < _RELEASE) if i < j}
        return {pair for pair, gap in near.items() if gap < _TOUCH or pair in self._touching}
