"""A path, and how far along it a robot has come."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..model.execution import Line
from ..model.plan import Corner, Pose

_SAMPLE_SPACING = 0.1
_SEARCH_REACH = 50  # samples


class Polyline:
    """A path that keeps track of a robot's progress along it.

    `points` lie evenly along the path, each at its `marks` metres.
    """

    def __init__(self, path: Sequence[Corner], spacing: float = _SAMPLE_SPACING) -> None:
        self._corners = np.array(path, dtype=np.float64)
        steps = np.hypot(*np.diff(self._corners, axis=0).T)
        self._along = np.concatenate([[0.0], np.cumsum(steps)])
        self.length = float(self._along[-1])
        self.marks = np.linspace(0, self.length, math.ceil(self.length / spacing) + 1)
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

    def onward(self, metres: float = math.inf) -> Line:
        """The corners of what is left, or of only so much of it."""
        points, end = self.points_ahead(metres), min(self.covered + metres, self.length)
        corners = self._corners[(self._along > self.covered) & (self._along < end)]
        return tuple(
            (x, y) for x, y in [points[0].tolist(), *corners.tolist(), points[-1].tolist()]
        )

    def points_ahead(self, metres: float) -> NDArray[np.float64]:
        return self.points[self._reached or 0 : self.marks.searchsorted(self.covered + metres) + 1]
