"""A simulated TDLAS sensor: it reads the gas along its true beam, with a real one's faults."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..execution.adapters.interfaces import Reading
from ..model.grid import FREE, OCCUPIED, GridMap
from ..model.mission import REFLECTOR, Point
from .gas import SENSOR_HEIGHT, Floats, Gas
from .physics import Body

SIMULATED = "simulated", "true"
_AMBIENT = 2.0  # ppm of methane in clean air
_NOISE = 3.0  # ppm·m, of one sample
_OFFSETS = 28.0, 71.0  # ppm·m that one real sensor read in clean air, by the surface behind it
_LOST_SAMPLES, _LEAST_RETURNS = 0.02, 0.5  # shares
_UNAIMED_REACH = 5.0  # metres to the ground, for a station that looks at nothing
_NEAR_THE_TARGET = 0.6  # metres; a surface that is so near to it is its own
_NEAR_A_ROBOT = 0.3


@dataclass
class Shot:
    """One measurement, from its goal to its result. `target` is in the map's frame."""

    robot: str
    role: str
    target: Point | None
    duration: float
    seconds: float = 0.0
    samples: list[float] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)  # the cause of each sample that is missing

    @property
    def is_over(self) -> bool:
        return self.seconds > 0 and self.seconds >= self.duration - 1e-6

    @property
    def reading(self) -> Reading:
        """The highest sample and their mean. Gas that was seen is told even if most were lost."""
        values, count = [SIMULATED], len(self.samples) + len(self.losses)
        if self.samples:
            mean = sum(self.samples) / len(self.samples)
            values[:0] = [("ppm_m", f"{max(self.samples):.1f}"), ("ppm_m_mean", f"{mean:.1f}")]
        if len(self.samples) >= _LEAST_RETURNS * count:
            return Reading(True, tuple(values))
        cause = max(sorted(set(self.losses)), key=self.losses.count)
        return Reading(False, (*values, ("no_return", "true")), cause)


class Tdlas:
    """Samples the gas along each robot's beam.

    One serves all robots. `bodies` has where each truly is, and `grid` is the floor plan.
    """

    def __init__(
        self, gas: Gas, grid: GridMap | None, bodies: Mapping[str, Body], rng: np.random.Generator
    ) -> None:
        self._gas, self._grid, self._bodies, self._rng = gas, grid, bodies, rng
        self._site = int(rng.integers(2**31))

    def sample(self, shot: Shot, seconds: float) -> None:
        """A reflector only has to stand there."""
        shot.seconds += seconds
        if shot.role == REFLECTOR:
            return
        if shot.robot not in self._bodies:
            shot.losses.append("its robot is gone")
            return
        x, y, yaw = self._bodies[shot.robot].pose
        ahead = x + _UNAIMED_REACH * math.cos(yaw), y + _UNAIMED_REACH * math.sin(yaw)
        start, aim = np.array([x, y, SENSOR_HEIGHT]), (*(shot.target or ahead), 0.0)
        target = np.array([aim[0], aim[1], aim[2] or SENSOR_HEIGHT])
        reflector = self._robot_at(target, shot.robot) if shot.target else ""
        end, is_hidden = self._end_of(start, target)
        if (is_hidden and shot.target) or (reflector and end is not target):
            shot.losses.append("a wall is in the beam")
        elif intruder := self._robot_between(start, end, {shot.robot, reflector}):
            shot.losses.append(f"{intruder} is in the beam")
        elif self._rng.random() < _LOST_SAMPLES:
            shot.losses.append("too little light came back")
        else:
            gas = self._gas.along(start.tolist(), end.tolist()) + _AMBIENT * math.dist(start, end)
            offset = 0.0 if reflector else self._offset_of(target)
            shot.samples.append(gas + offset + _NOISE * self._rng.standard_normal())

    def _end_of(self, start: Floats, target: Floats) -> tuple[Floats, bool]:
        """Where the light is thrown back, and whether that is something before the target."""
        if self._grid is None:
            return target, False
        length = math.dist(start[:2], target[:2])
        points = np.linspace(
            start, target, 2 + min(int(4 * length / self._grid.resolution), 40_000)
        )
        cells = self._grid.values_at(points[:, :2])
        if not (walls := np.flatnonzero(cells == OCCUPIED)).size:
            return target, False
        end = points[walls[0]]
        is_far = math.dist(end[:2], target[:2]) > _NEAR_THE_TARGET
        return end, is_far and bool((cells[walls[0] :] == FREE).any())

    def _robot_at(self, target: Floats, own: str) -> str:
        bodies = ((name, it) for name, it in self._bodies.items() if name != own)
        near = (n for n, it in bodies if math.dist(it.pose[:2], target[:2]) < _NEAR_A_ROBOT)
        return next(near, "")

    def _robot_between(self, start: Floats, end: Floats, team: set[str]) -> str:
        beam = end[:2] - start[:2]
        for name, body in self._bodies.items():
            offset = body.pose[:2] - start[:2]
            share = min(max(float(offset @ beam) / max(float(beam @ beam), 1e-12), 0.0), 1.0)
            if name not in team and math.hypot(*(offset - share * beam)) < body.radius:
                return name
        return ""

    def _offset_of(self, target: Floats) -> float:
        """Each square metre has a surface of its own, which is the same at every visit."""
        patch = zlib.crc32(np.floor(target[:2]).tobytes(), self._site)
        return float(np.random.default_rng(patch).uniform(*_OFFSETS))
