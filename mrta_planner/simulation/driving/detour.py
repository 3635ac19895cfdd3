"""A short search around the robot, for a way past the others or out of theirs."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...model.grid import FREE
from ...model.plan import Pose
from ..walls import Points, Walls
from .avoidance import Neighbours
from .pure_pursuit import SPACING

_REACH = 45  # cells of `SPACING` to each side
_SIDE = 2 * _REACH + 1
_LANE_COST = 8.0
_TIGHT_COST = 3.0
_WALL_GAP, _COMFORTABLE_GAP = 0.04, 0.15


def _steps() -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    number = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    pairs = [
        (number[:, :-1], number[:, 1:], 1.0),
        (number[:-1], number[1:], 1.0),
        (number[:-1, :-1], number[1:, 1:], np.sqrt(2)),
        (number[1:, :-1], number[:-1, 1:], np.sqrt(2)),
    ]
    sources = np.concatenate([source.ravel() for source, _, _ in pairs])
    targets = np.concatenate([target.ravel() for _, target, _ in pairs])
    return sources, targets, np.concatenate([np.full(a.size, length) for a, _, length in pairs])


_SOURCES, _TARGETS, _LENGTHS = _steps()
_OFFSETS = (np.argwhere(np.ones((_SIDE, _SIDE))) - _REACH) * SPACING
_CENTRE = _SIDE**2 // 2


class Surroundings:
    """The cheapest ways from the robot to each point of a square around it."""

    def __init__(self, pose: Pose, body: float, walls: Walls, neighbours: Neighbours) -> None:
        self._points = _OFFSETS + pose[:2]
        gap = walls.clearance(self._points) - body
        is_free = (gap >= min(_WALL_GAP, gap[_CENTRE])) & ~neighbours.near_bodies(self._points)
        if walls.grid is not None:
            is_free &= walls.grid.values_at(self._points) == FREE
        is_free[_CENTRE] = True
        self._in_lane = neighbours.in_lanes(self._points)
        cost = 1 + _LANE_COST * self._in_lane + _TIGHT_COST * (gap < _COMFORTABLE_GAP)
        usable = is_free[_SOURCES] & is_free[_TARGETS]
        sources, targets = _SOURCES[usable], _TARGETS[usable]
        weights = _LENGTHS[usable] * (cost[sources] + cost[targets])
        graph = sparse.csr_matrix((weights, (sources, targets)), shape=(_SIDE**2,) * 2)
        self._costs, self._parents = dijkstra(graph, False, _CENTRE, return_predecessors=True)

    def rejoin(self, path: Points) -> tuple[Points, Points] | None:
        """A way to where the path ends or leaves the square, and the path from there on."""
        cells = np.rint((path - self._points[_CENTRE]) / SPACING).astype(int) + _REACH
        outside = ((cells < 3) | (cells >= _SIDE - 3)).any(axis=1)
        last = int(outside.argmax()) - 1 if outside.any() else len(path) - 1
        target = int(cells[last, 0] * _SIDE + cells[last, 1])
        if last < 0 or np.isinf(self._costs[target]):
            return None
        return self._way_to(target), path[last:]

    def way_towards(self, goal: Pose) -> Points:
        """A way to the nearest point to the goal that can be reached."""
        gaps = np.hypot(*(self._points - goal[:2]).T)
        return self._way_to(int(np.where(np.isinf(self._costs), np.inf, gaps).argmin()))

    def refuge(self) -> Points | None:
        """A way to the nearest point that is in nobody's lane."""
        costs = np.where(self._in_lane, np.inf, self._costs)
        return None if np.isinf(costs.min()) else self._way_to(int(costs.argmin()))

    def _way_to(self, target: int) -> Points:
        way = [target]
        while way[-1] != _CENTRE:
            way.append(self._parents[way[-1]])
        return self._points[[_CENTRE, *reversed(way)]]
