"""A path as closely spaced points, and the velocities that follow it."""

import math
from collections.abc import Sequence

import numpy as np

from ...execution.adapters.interfaces import CONTROL_PERIOD
from ...model.plan import Corner, Pose
from ..chassis import Chassis
from ..walls import Points, Walls

SPACING = 0.1
_RELAXATIONS = 12
_LARGEST_PUSH = 0.02
_SEARCH_POINTS = 15
_BRAKING_SHARE = 0.85
_TURN_ON_THE_SPOT = 0.6

Velocity = tuple[float, float]
"""Metres a second forward, and radians a second to the left."""


def resampled(path: Sequence[Corner] | Points) -> Points:
    corners = np.asarray(path, dtype=np.float64)
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])
    marks = np.linspace(0.0, along[-1], max(2, math.ceil(along[-1] / SPACING) + 1))
    return np.stack([np.interp(marks, along, axis) for axis in corners.T], axis=1)


def relaxed(path: Sequence[Corner] | Points, walls: Walls, clearance: float) -> Points:
    """The path with its corners rounded and eased away from walls, so it forgives small errors."""
    points = resampled(path)
    for _ in range(_RELAXATIONS if len(points) > 2 else 0):
        points[1:-1] = (points[:-2] + points[1:-1] + points[2:]) / 3
        away = walls.away(points[1:-1])
        distance = np.maximum(np.hypot(*away.T), 1e-9)
        points[1:-1] += (
            away * (np.clip(clearance - distance, 0.0, _LARGEST_PUSH) / distance)[:, None]
        )
    return resampled(points)


class PursuedPath:
    """`points` is what is left to drive."""

    def __init__(self, points: Points) -> None:
        self.points = points

    def advance_to(self, pose: Pose) -> float:
        """Drop what lies behind the robot, and return how far off the path it is."""
        gaps = np.hypot(*(self.points[:_SEARCH_POINTS] - pose[:2]).T)
        self.points = self.points[int(gaps.argmin()) :]
        return float(gaps.min())

    def velocity(
        self, pose: Pose, speed: float, top_speed: float, free: float, chassis: Chassis
    ) -> Velocity:
        """Pure pursuit, slow enough for the bends ahead and to stop within `free` metres."""
        ahead = min(round((0.25 + 0.15 * speed) / SPACING), len(self.points) - 1)
        east, north = self.points[ahead] - pose[:2]
        reach = math.hypot(east, north)
        error = math.remainder(math.atan2(north, east) - pose[2], math.tau)
        if abs(error) > _TURN_ON_THE_SPOT:
            return 0.0, turn_rate_for(error, chassis)
        left = reach + SPACING * (len(self.points) - 1 - ahead)
        wanted = min(top_speed, stopping_speed(min(left, free), chassis), self._bend_speed(chassis))
        wanted *= 1 - (error / _TURN_ON_THE_SPOT) ** 2
        reachable = min(wanted, speed + chassis.acceleration * CONTROL_PERIOD)
        pursuit = 2 * max(reachable, speed) * math.sin(error) / max(reach, SPACING)
        turning = max(abs(pursuit), min(abs(turn_rate_for(error, chassis)), 4 * abs(error)))
        return wanted, math.copysign(min(turning, chassis.turn_rate), error)

    def _bend_speed(self, chassis: Chassis) -> float:
        steps = np.diff(self.points[:_SEARCH_POINTS], axis=0)
        if len(steps) < 2:
            return math.inf
        bends = np.abs(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))) / SPACING
        in_bend = 0.7 * chassis.turn_rate / np.maximum(bends, 1e-6)
        run_up = np.maximum(SPACING * (np.arange(len(bends)) - 2), 0.0)
        return float(np.sqrt(in_bend**2 + 2 * _BRAKING_SHARE * chassis.acceleration * run_up).min())


def stopping_speed(metres: float, chassis: Chassis) -> float:
    return _fastest_to_stop_within(max(metres, 0.0), chassis.acceleration)


def turn_rate_for(angle: float, chassis: Chassis) -> float:
    rate = min(_fastest_to_stop_within(abs(angle), chassis.turn_acceleration), chassis.turn_rate)
    return math.copysign(rate, angle)


def _fastest_to_stop_within(distance: float, deceleration: float) -> float:
    """The rate that can be held for one control period and then braked in time."""
    braking = _BRAKING_SHARE * deceleration
    return (
        math.sqrt((braking * CONTROL_PERIOD) ** 2 + 2 * braking * distance)
        - braking * CONTROL_PERIOD
    )
