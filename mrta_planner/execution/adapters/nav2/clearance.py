"""Room for a real robot to stray beside a planned path.

A shortest path touches the keep-out areas that it goes round, and a navigation stack that knows
nothing of them cuts its corners.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from ....model.grid import FREE, GridMap

_WANTED = 0.75  # metres
_COST_OF_A_SHIFT = 0.3  # for each metre of room that a metre of shifting must gain
_TURNS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_SHIFTS = np.array(
    [
        (0.0, 0.0),
        *((r * np.cos(a), r * np.sin(a)) for r in (0.15, 0.35, 0.55, 0.75) for a in _TURNS),
    ]
)


class Clearance:
    """`floor` is the planner's map, on which only free cells may be driven."""

    def __init__(self, floor: GridMap) -> None:
        self._floor, barred = floor, floor.cells != FREE
        edges = np.argwhere(barred & ~ndimage.binary_erosion(barred))
        self._edges = cKDTree(floor.centres_of(edges))

    def widen(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each point, moved to where it has room, or else to the middle of its lane."""
        points, lengths = points.copy(), np.hypot(*_SHIFTS.T)
        is_tight = self._room_at(points) < _WANTED
        choices = points[is_tight, None] + _SHIFTS
        room = self._room_at(choices)
        # Two free discs that overlap have no thin line between them.
        is_joined = lengths < room + room[:, :1] - self._floor.resolution
        gain = np.minimum(room, _WANTED) - _COST_OF_A_SHIFT * lengths
        gain[~is_joined | (self._floor.values_at(choices) != FREE)] = -np.inf
        points[is_tight] += _SHIFTS[gain.argmax(axis=1)]
        return points

    def _room_at(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        distances, _ = self._edges.query(points, distance_upper_bound=2 * _WANTED)
        return np.asarray(np.minimum(distances, 2 * _WANTED))
