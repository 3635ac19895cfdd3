"""A robot's real speed and stop overhead, as its legs show them."""

from collections import deque

import numpy as np

from ...model.execution import Pace
from ...model.mission import Robot

_LEGS_KEPT, _FADING = 30, 0.96  # a leg's weight falls by this with each later one
_SHORTEST_LEG = 0.3  # metres
# Standard deviations, before any leg: of a leg's time, of the overhead, and of the time a metre.
_NOISE, _OVERHEAD_DOUBT, _SPEED_DOUBT = 0.7, 2.0, 0.15  # seconds, seconds, a share
_SHORTCUTS = 0.12  # so much faster than stated is only cut corners, which a long way may lack
_OUTLIER = 2.0  # seconds off the fit, beyond which a leg counts less


class Logbook:
    """Fits `seconds = metres / speed + stop_overhead`, starting from what the mission states.

    The metres are the plan's, and whatever a measurement takes beyond its duration is overhead.
    """

    def __init__(self) -> None:
        self.pace: Pace | None = None
        self._legs: deque[tuple[float, float]] = deque(maxlen=_LEGS_KEPT)
        self._metres = self._seconds = self._overrun = 0.0

    def note_driving(self, metres: float, seconds: float) -> None:
        self._metres, self._seconds = self._metres + metres, self._seconds + seconds

    def note_overrun(self, seconds: float) -> None:
        self._overrun = max(seconds, 0.0)

    def note_arrival(self, robot: Robot) -> None:
        if self._metres >= _SHORTEST_LEG:
            self._legs.append((self._metres, self._seconds + self._overrun))
            self.pace = self._fit(robot)
        self._metres = self._seconds = 0.0

    def _fit(self, robot: Robot) -> Pace:
        """Least squares, with the stated values as two more equations, and Huber's weights."""
        metres, seconds = np.array(self._legs).T
        legs = np.stack([metres, np.ones(len(metres))], axis=1)
        stated = np.array([1 / robot.speed, robot.stop_overhead])
        firmness = np.diag([_NOISE * robot.speed / _SPEED_DOUBT, _NOISE / _OVERHEAD_DOUBT]) ** 2
        weights = recency = _FADING ** np.arange(len(metres))[::-1]
        for _ in range(4):
            weighted = legs.T * weights
            fit = np.linalg.solve(
                weighted @ legs + firmness, weighted @ seconds + firmness @ stated
            )
            if stated[0] * (1 - _SHORTCUTS) < fit[0] < stated[0]:
                fit = np.array(
                    [stated[0], weights @ (seconds - stated[0] * metres) / weights.sum()]
                )
            if fit[1] < 0:
                fit = np.array([(weights @ seconds) / (weights @ metres), 0.0])
            misses = np.abs(seconds - legs @ fit)
            weights = recency / np.maximum(misses / _OUTLIER, 1.0)
        spread = np.sqrt((weights @ misses**2 + _NOISE**2) / (recency.sum() + 1))
        speed = 1 / max(fit[0], stated[0] / 10)
        return Pace(float(speed), float(fit[1]), float(spread), len(metres))
