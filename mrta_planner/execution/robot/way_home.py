"""The way home from anywhere on a route, so that a robot can turn back with no planner."""

import math

import numpy as np

from ...model.execution import Line, RouteAssignment
from ...model.plan import Pose, length_of

_AS_NEAR = 0.3  # metres; a line that is further off than the nearest may lie behind a wall


class WayHome:
    """Each leg can be driven to either of its ends, and the planner has given the way from each."""

    def __init__(self, assignment: RouteAssignment) -> None:
        ways, legs = assignment.ways_home, assignment.route.legs
        self._lines: list[Line] = [way for way in ways if way]
        for leg, before, after in zip(legs, ways, [*ways[1:], ()], strict=False):
            self._lines += [(*leg[::-1], *before)] if leg and before else []
            self._lines += [(*leg, *after)] if leg and after else []
        if assignment.home and legs[-1] and math.dist(legs[-1][-1], assignment.home) < 1e-6:
            self._lines.append(legs[-1])
        rows = []
        for number, line in enumerate(self._lines):
            left = length_of(line)
            for index in range(1, len(line)):
                left -= math.dist(line[index - 1], line[index])
                rows.append((*line[index - 1], *line[index], left, number, index))
        table = np.array(rows).reshape(-1, 7)
        self._ends, self._steps = table[:, 2:4], table[:, 0:2] - table[:, 2:4]
        self._lengths = np.hypot(*self._steps.T)
        self._left, self._places = table[:, 4], table[:, 5:].astype(int)

    def __bool__(self) -> bool:
        return bool(len(self._left))

    def gap_to(self, pose: Pose) -> float:
        return self._join(pose)[0]

    def metres_from(self, pose: Pose) -> float:
        return self._join(pose)[1]

    def path_from(self, pose: Pose) -> Line:
        number, index = self._places[self._join(pose)[2]]
        return pose[:2], *self._lines[number][index:]

    def _join(self, pose: Pose) -> tuple[float, float, int]:
        """How far off the nearest line is, the metres home, and the segment that they begin on."""
        offsets = pose[:2] - self._ends
        shares = (offsets * self._steps).sum(axis=1) / np.maximum(self._lengths**2, 1e-12)
        gaps = np.hypot(*(offsets - shares.clip(0, 1)[:, None] * self._steps).T)
        metres = np.where(gaps <= gaps.min() + _AS_NEAR, np.hypot(*offsets.T) + self._left, np.inf)
        best = int(metres.argmin())
        return float(gaps.min()), max(float(metres[best]), 0.0), best
