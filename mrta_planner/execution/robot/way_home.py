"""The ways home and to chargers from anywhere on a route, for turning back with no planner."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.execution import Line, RouteAssignment
from ...model.plan import Corner, Pose, length_of

_NEW_PLACE = 0.25  # metres
_AS_NEAR = 0.3  # metres; a line that is further off than the nearest may lie behind a wall


class Refuges:
    """Where a robot can turn back to: each charger by its name, and its home by none.

    Each leg can be driven to either of its ends, and the planner has given the ways from each.
    """

    def __init__(self, assignment: RouteAssignment) -> None:
        legs, chargers = assignment.route.legs, assignment.chargers
        ends_at_home = (
            assignment.home and legs[-1] and math.dist(legs[-1][-1], assignment.home) < 1e-6
        )
        ways = {"": assignment.ways_home} | {it.charger.name: it.ways for it in chargers}
        from_home = {"": legs[-1][-1:]} | {it.charger.name: it.way_home[::-1] for it in chargers}
        self._ways = {}
        for name, own in ways.items():
            lines = [way for way in own if way]
            last = from_home[name] if ends_at_home else ()
            for leg, before, after in zip(legs, own, [*own[1:], last], strict=False):
                lines += [(*leg[::-1], *before)] if leg and before else []
                lines += [(*leg, *after)] if leg and after else []
            for other in (each for key, each in ways.items() if key != name):
                lines += [(*a[::-1], *b) for a, b in zip(other, own, strict=False) if a and b]
            lines += [from_home[name]] if name else [it.way_home for it in chargers]
            self._ways[name] = WayBack(lines)
        self._measured: tuple[Corner, dict[str, float]] | None = None  # and where that was

    def __bool__(self) -> bool:
        return bool(self._ways[""])

    def gap_to(self, pose: Pose) -> float:
        return self._ways[""].join(pose).gap

    def metres_from(self, pose: Pose) -> dict[str, float]:
        """To its home, and to each charger whose ways pass as near as those home do."""
        if self._measured is None or math.dist(self._measured[0], pose[:2]) > _NEW_PLACE:
            joints = {name: way.join(pose) for name, way in self._ways.items() if way}
            near = joints[""].gap + _AS_NEAR
            self._measured = pose[:2], {n: it.metres for n, it in joints.items() if it.gap <= near}
        return self._measured[1]

    def path_from(self, pose: Pose, name: str = "") -> Line:
        return self._ways[name].path_from(pose)


class _Joint(NamedTuple):
    gap: float  # to the nearest line
    metres: float
    segment: int  # that they begin on


class WayBack:
    """Lines that all end at one place."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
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

    def path_from(self, pose: Pose) -> Line:
        number, index = self._places[self.join(pose).segment]
        return pose[:2], *self._lines[number][index:]

    def join(self, pose: Pose) -> _Joint:
        offsets = pose[:2] - self._ends
        shares = (offsets * self._steps).sum(axis=1) / np.maximum(self._lengths**2, 1e-12)
        gaps = np.hypot(*(offsets - shares.clip(0, 1)[:, None] * self._steps).T)
        metres = np.where(gaps <= gaps.min() + _AS_NEAR, np.hypot(*offsets.T) + self._left, np.inf)
        best = int(metres.argmin())
        return _Joint(float(gaps.min()), max(float(metres[best]), 0.0), best)
