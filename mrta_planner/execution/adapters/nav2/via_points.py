"""A leg's path as the few poses that keep a navigation stack on it."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from ....model.grid import FREE, GridMap
from ....model.plan import Corner, Pose
from ...polyline import Polyline
from ..interfaces import Leg

_LARGEST_CUT = 0.1
_WIDEST_SPACING = 3.0
_NEAREST = 0.7  # Nav2 takes a pose this near for passed
_SAME_WAY = 0.4
_WANTED, _WANTED_ON_A_TRACK = 0.75, 0.3  # metres of clearance; a track has other robots beside it
_WANTED_BY_A_CONTROLLER = 0.2  # which cuts corners less than a planner does
_COST_OF_A_SHIFT = 0.3  # for each metre of room that a metre of shifting must gain
_TURNS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_SHIFTS = np.array(
    [
        (0.0, 0.0),
        *((r * np.cos(a), r * np.sin(a)) for r in (0.15, 0.35, 0.55, 0.75) for a in _TURNS),
    ]
)


class Clearance:
    """Room to stray beside a path, on the planner's map, of which only free cells may be driven.

    A shortest path touches the keep-out areas that it goes round, and a navigation stack that knows
    nothing of them cuts its corners.
    """

    def __init__(self, grid: GridMap) -> None:
        self._grid, barred = grid, grid.cells != FREE
        edges = np.argwhere(barred & ~ndimage.binary_erosion(barred))
        self._edges = cKDTree(grid.centres_of(edges))

    def widen(self, points: NDArray[np.float64], wanted: float) -> NDArray[np.float64]:
        """Each point, moved to where it has room, or else to the middle of its lane."""
        points, shifts = points.copy(), _SHIFTS * wanted / _WANTED
        is_tight, lengths = self._room_at(points) < wanted, np.hypot(*shifts.T)
        choices = points[is_tight, None] + shifts
        room = self._room_at(choices)
        # Two free discs that overlap have no thin line between them.
        is_joined = lengths < room + room[:, :1] - self._grid.resolution
        is_joined[:, 0] = True
        gain = np.minimum(room, wanted) - _COST_OF_A_SHIFT * lengths
        gain[~is_joined | (self._grid.values_at(choices) != FREE)] = -np.inf
        points[is_tight] += shifts[gain.argmax(axis=1)]
        return points

    def _room_at(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        distances, _ = self._edges.query(points, distance_upper_bound=2 * _WANTED)
        return np.asarray(np.minimum(distances, 2 * _WANTED))


class ViaPoints(Polyline):
    """What is left of a leg, as poses for Nav2's planner or as a path for its controller."""

    def __init__(self, leg: Leg, clearance: Clearance | None = None) -> None:
        super().__init__(leg.path or [leg.goal[:2]])
        self._goal, self._clearance, self._planned = leg.goal, clearance, self.points.copy()
        if clearance is not None:
            wanted = _WANTED_ON_A_TRACK if leg.is_on_a_track else _WANTED
            self.points[1:-1] = clearance.widen(self.points[1:-1], wanted)
        vias = _bends(self.points, 0, len(self.points) - 1)
        if leg.is_on_a_track:  # a bend is dropped before it is reached, so the next must be near
            after = self.marks.searchsorted(self.marks[vias] + _NEAREST).tolist()
            vias = sorted(
                {
                    *vias,
                    *(it for it, n in zip(after, [*vias[1:], math.inf], strict=False) if it < n),
                }
            )
        # Even a bend beside the goal stays, or the whole straight before it would be skewed.
        self._vias = [it for it in vias if it < len(self.marks) - 1]

    def runs_along(self, other: "ViaPoints") -> bool:
        gaps, _ = cKDTree(other.points).query(self.points)
        return bool(gaps.max() <= _SAME_WAY)

    def poses_ahead(self) -> tuple[Pose, ...]:
        """Each faces the next, and the last is the goal."""
        vias = (index for index in self._vias if self.marks[index] > self.covered + _NEAREST)
        return self._facing_onward([tuple(self.points[index].tolist()) for index in vias])

    def path_ahead(self) -> tuple[Pose, ...]:
        """All that is left, densely, for a controller."""
        points = self._planned[self.marks.searchsorted(self.covered) :].copy()
        if self._clearance is not None and len(points) > 2:
            shifts = self._clearance.widen(points[1:-1], _WANTED_BY_A_CONTROLLER) - points[1:-1]
            points[1:-1] += ndimage.uniform_filter1d(shifts, 3, axis=0)
        return self._facing_onward([(x, y) for x, y in points[: max(len(points) - 1, 1)].tolist()])

    def faced_from(self, pose: Pose) -> Pose:
        """That pose, turned towards the way ahead, unless there is next to none."""
        east, north = (self.points_ahead(_NEAREST)[-1] - pose[:2]).tolist()
        is_there = math.hypot(east, north) < _SAME_WAY
        return pose if is_there else (pose[0], pose[1], math.atan2(north, east))

    def _facing_onward(self, places: list[Corner]) -> tuple[Pose, ...]:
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
