"""A path, and how far along it a robot has come."""

import math
from collections.abc import Sequence

import numpy as np

from ..model.plan import Corner, Pose

_SAMPLE_SPACING = 0.1
_SEARCH_REACH = 50  # samples


class Polyline:
    """`points` lie evenly along the path, each at its `marks` metres."""

    def __init__(self, path: Sequence[Corner]) -> None:
        self._corners = np.array(path, dtype=np.float64)
        steps = np.hypot(*np.diff(self._corners, axis=0).T)
        self._along = np.concatenate([[0.0], np.cumsum(steps)])
        self.length = float(self._along[-1])
        self.marks = np.linspace(0, self.length, math.ceil(self.length / _SAMPLE_SPACING) + 1)
        self.points = np.stack(
            [np.interp(self.marks, self._along, axis) for axis in self._corners.T], axis=1
        )
        self._reached: int | None = None

    @property
    def covered(self) -> float:
        return float(self.marks[self._reached or 0])

    @property
    def left(self) -> float:
        return self.length - self.covered

    def advance_to(self, pose: Pose) -> None:
        """Only the next few metres count, since the path may come back behind a wall."""
        first = self._reached or 0
        ahead = self.points[first : None if self._reached is None else first + _SEARCH_REACH]
        self._reached = first + int(np.hypot(*(ahead - pose[:2]).T).argmin())

    def onward(self) -> tuple[Corner, ...]:
        return self._from_here(self._corners[self._along > self.covered].tolist())

    def back(self) -> tuple[Corner, ...]:
        return self._from_here(self._corners[self._along < self.covered][::-1].tolist())

    def _from_here(self, corners: list[list[float]]) -> tuple[Corner, ...]:
        return tuple((x, y) for x, y in [self.points[self._reached or 0].tolist(), *corners])
