"""A leg's path as the few poses that keep a navigation stack on it."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ...model.plan import Corner, Pose
from .devices import Leg
from .leeway import Leeway

_SAMPLE_SPACING = 0.1
_LARGEST_CUT = 0.1
_WIDEST_SPACING = 3.0
_NEAREST = 0.7  # Nav2 takes a pose this near for passed
_SAME_WAY = 0.4
_SEARCH_REACH = 50  # samples


class ViaPoints:
    """Follows the robot along the path. `covered` is the furthest it has come, in metres."""

    def __init__(self, leg: Leg, leeway: Leeway | None = None) -> None:
        self._goal = leg.goal
        corners = np.array(leg.path or [leg.goal[:2]], dtype=np.float64)
        along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])
        self.length = float(along[-1])
        self._marks = np.linspace(0, self.length, math.ceil(self.length / _SAMPLE_SPACING) + 1)
        self._points = np.stack([np.interp(self._marks, along, axis) for axis in corners.T], axis=1)
        if leeway is not None:
            self._points[1:-1] = leeway.widen(self._points[1:-1])
        self._vias = [
            index
            for index in _bends(self._points, 0, len(self._points) - 1)
            if self.length - self._marks[index] > _NEAREST
        ]
        self._reached: int | None = None

    @property
    def covered(self) -> float:
        return float(self._marks[self._reached or 0])

    def advance_to(self, pose: Pose) -> None:
        """Only the next few metres count, since the path may come back behind a wall."""
        first = self._reached or 0
        ahead = self._points[first : None if self._reached is None else first + _SEARCH_REACH]
        self._reached = first + int(np.hypot(*(ahead - pose[:2]).T).argmin())

    def runs_along(self, other: "ViaPoints") -> bool:
        gaps, _ = cKDTree(other._points).query(self._points)
        return bool(gaps.max() <= _SAME_WAY)

    def poses_ahead(self) -> tuple[Pose, ...]:
        """Each faces the next, and the last is the goal."""
        vias = (index for index in self._vias if self._marks[index] > self.covered + _NEAREST)
        places: list[Corner] = [*(tuple(self._points[index].tolist()) for index in vias)]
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
