"""A robot's real speed and stop overhead, as its legs show them."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from ...model.execution import Pace
from ...model.mission import Robot

_LEGS_KEPT, _FADING = 30, 0.96  # a leg's weight falls by this with each later one
_SHORTEST_LEG, _SHORTEST_PART = 0.3, 3.0  # metres
_REVIEW_PERIOD, _REWEIGHTINGS = 2.0, 5
# Standard deviations, before any leg: of a leg's time, of the overhead, and of the time a metre.
_NOISE, _OVERHEAD_DOUBT, _SPEED_DOUBT = 0.7, 2.0, 0.15  # seconds, seconds, a share
_SHORTCUTS = 0.12  # so much faster than stated is only cut corners, which a long way may lack
_OUTLIER = 2.0  # seconds off the fit, beyond which a leg counts less


class SpeedEstimator:
    """Fits `seconds = metres / speed + stop_overhead`, starting from what the mission states.

    The metres are the plan's, and whatever a measurement takes beyond its duration is overhead.
    """

    def __init__(self) -> None:
        self.pace: Pace | None = None
        self._legs: deque[tuple[float, float]] = deque(maxlen=_LEGS_KEPT)
        self._metres = self._seconds = self._overrun = 0.0

    def note_driving(self, robot: Robot, metres: float, seconds: float) -> None:
        """A leg counts before its end if it is slow, since a long one may break a promise."""
        before = self._seconds // _REVIEW_PERIOD
        self._metres, self._seconds = self._metres + metres, self._seconds + seconds
        if self._seconds // _REVIEW_PERIOD > before and self._metres >= _SHORTEST_PART:
            known = self.pace or Pace.stated_for(robot)
            if self._seconds > known.applied_to(robot).travel_time(self._metres) + _OUTLIER:
                self.pace = _fit([*self._legs, (self._metres, self._seconds)], robot)

    def note_overrun(self, seconds: float) -> None:
        self._overrun = max(seconds, 0.0)

    def note_arrival(self, robot: Robot) -> None:
        if self._metres >= _SHORTEST_LEG:
            self._legs.append((self._metres, self._seconds + self._overrun))
        self.forget_the_leg(robot)

    def forget_the_leg(self, robot: Robot) -> None:
        """One that ends in a fault says nothing of the others."""
        if self._seconds:
            self.pace = _fit(self._legs, robot) if self._legs else None
        self._metres = self._seconds = 0.0


def _fit(driven: Sequence[tuple[float, float]], robot: Robot) -> Pace:
    """Least squares with the stated values as two more equations, reweighted a few times.

    A leg that is far off the fit counts less, and so does a stated speed that is.
    """
    metres, seconds = np.array(driven).T
    legs = np.stack([metres, np.ones(len(metres))], axis=1)
    stated = np.array([1 / robot.speed, robot.stop_overhead])
    doubts = np.array([_SPEED_DOUBT * stated[0], _OVERHEAD_DOUBT])
    weights = recency = _FADING ** np.arange(len(metres))[::-1]
    trust = 1.0
    for _ in range(_REWEIGHTINGS):
        weighted, firmness = legs.T * weights, np.diag((_NOISE / doubts) ** 2 * (trust, 1.0))
        fit = np.linalg.solve(weighted @ legs + firmness, weighted @ seconds + firmness @ stated)
        trust = 1 / (1 + ((fit[0] - stated[0]) / doubts[0]) ** 2)
        if stated[0] * (1 - _SHORTCUTS) < fit[0] < stated[0]:
            fit = np.array([stated[0], weights @ (seconds - stated[0] * metres) / weights.sum()])
        if fit[1] < 0:
            fit = np.array([(weights @ seconds) / (weights @ metres), 0.0])
        misses = np.abs(seconds - legs @ fit)
        weights = recency / np.maximum(misses / _OUTLIER, 1.0)
    spread = np.sqrt((weights @ misses**2 + _NOISE**2) / (recency.sum() + 1))
    return Pace(float(1 / max(fit[0], stated[0] / 10)), float(fit[1]), float(spread), len(metres))
