"""A leg's path as the few poses that keep a navigation stack on it."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ....model.plan import Corner, Pose
from ...polyline import Polyline
from ..interfaces import Leg
from .clearance import Clearance

_LARGEST_CUT = 0.1
_WIDEST_SPACING = 3.0
_NEAREST = 0.7  # Nav2 takes a pose this near for passed
_SAME_WAY = 0.4


class ViaPoints(Polyline):
    def __init__(self, leg: Leg, clearance: Clearance | None = None) -> None:
        super().__init__(leg.path or [leg.goal[:2]])
        self._goal = leg.goal
        if clearance is not None:
            self.points[1:-1] = clearance.widen(self.points[1:-1])
        self._vias = [
            index
            for index in _bends(self.points, 0, len(self.points) - 1)
            if self.length - self.marks[index] > _NEAREST
        ]

    def runs_along(self, other: "ViaPoints") -> bool:
        gaps, _ = cKDTree(other.points).query(self.points)
        return bool(gaps.max() <= _SAME_WAY)

    def poses_ahead(self) -> tuple[Pose, ...]:
        """Each faces the next, and the last is the goal."""
        vias = (index for index in self._vias if self.marks[index] > self.covered + _NEAREST)
        places: list[Corner] = [*(tuple(self.points[index].tolist()) for index in vias)]
        return *(
            (x, y, math.atan2(next_y - y, next_x - x))
            for (x, y), (next_x, next_y) in pairwise([*places, self._goal[:2]])
        ), self._goal


def _bends(points: NDArray[np.float64], first: int, last: int) -> list[int]:
    """Douglas and Peucker's simplification, which here also splits what is merely long."""
    if last - first < 2:
        return []
    (east, north), offsets = points[last] - points[first], points[first:last] - points[first]
    chord = max(math.hypot(east, north), 1e-9)
    cuts = np.abs(offsets[:, 0] * north - offsets[:, 1] * east) / chord
    if cuts.max() > _LARGEST_CUT:
        split = first + int(cuts.argmax())
    elif chord > _WIDEST_SPACING:
        split = (first + last) // 2
    else:
        return []
    return [*_bends(points, first, split), split, *_bends(points, split, last)]
