"""The other robots as obstacles: where they stand, and the lanes of those that go first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ...execution.adapters.interfaces import CONTROL_PERIOD, Peer
from ...model.mission import Robot
from ...model.plan import Pose
from ..chassis import Chassis
from ..walls import Points
from .pure_pursuit import SPACING, resampled

SIGHT = 6.0
CREEPING = 0.05  # metres a second
_SAFETY_GAP = 0.1
_PASSING_GAP = 0.25
_REACTION = 2 * CONTROL_PERIOD
_OLDEST_NEWS = 1.0
_ROLLING_ON = 0.5  # seconds from a lost robot's last known pose until it brakes

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class _Zone:
    spine: Points
    touching: float  # the distance between the two robots' centres at contact

    def gaps(self, points: Points) -> Points:
        return np.asarray(cdist(points, self.spine).min(axis=1) - self.touching)


class Neighbours:
    """One robot's view at one moment. A peer's body reaches as far as it needs to stop."""

    def __init__(
        self, robot: Robot, pose: Pose, rank: float, peers: Sequence[Peer], chassis: Chassis
    ) -> None:
        self._here = np.array([pose[:2]])
        self._bodies: list[_Zone] = []
        self._lanes: list[_Zone] = []
        self.is_moving = False
        for peer in peers:
            motion, touching = peer.motion, (robot.radius + peer.robot.radius) * chassis.body_share
            if motion.pose is None or not touching or math.dist(motion.pose[:2], pose[:2]) > SIGHT:
                continue
            x, y, yaw = motion.pose
            run = _stopping_run(peer, chassis)
            spine = resampled([(x, y), (x + run * math.cos(yaw), y + run * math.sin(yaw))])
            self._bodies.append(_Zone(spine, touching))
            if peer.is_lost:
                continue
            self.is_moving |= abs(motion.speed) > CREEPING
            goes_first = (motion.right_of_way, robot.name) > (rank, peer.robot.name)
            if goes_first and len(motion.intent) > 1:
                self._lanes.append(_Zone(resampled(motion.intent), touching))

    def __bool__(self) -> bool:
        return bool(self._bodies)

    def near_bodies(self, points: Points, gap: float = _PASSING_GAP) -> Mask:
        """Too near a peer. A robot that is already too near may still move away."""
        near = np.zeros(len(points), dtype=bool)
        for zone in self._bodies:
            near |= zone.gaps(points) < min(gap, zone.gaps(self._here)[0] - 1e-3)
        return near

    def in_lanes(self, points: Points, gap: float = _PASSING_GAP) -> Mask:
        inside = np.zeros(len(points), dtype=bool)
        for zone in self._lanes:
            inside |= zone.gaps(points) < gap
        return inside

    def is_in_a_lane(self) -> bool:
        return bool(self.in_lanes(self._here, _SAFETY_GAP + 0.05)[0])

    def obstructs(self, points: Points) -> bool:
        return bool(
            (self.near_bodies(points, _SAFETY_GAP) | self.in_lanes(points, _SAFETY_GAP)).any()
        )

    def free_distance(self, points: Points) -> float:
        """How far along the points the robot may go. From outside a lane it does not enter one."""
        blocked = self.near_bodies(points[1:], _SAFETY_GAP)
        if not self.is_in_a_lane():
            blocked |= self.in_lanes(points[1:], _SAFETY_GAP + 0.07)
        return SPACING * (int(blocked.argmax()) - 0.5) if blocked.any() else math.inf


def _stopping_run(peer: Peer, chassis: Chassis) -> float:
    """How far beyond its last known pose the peer may come to rest."""
    speed, unseen = peer.motion.speed, min(max(peer.age, 0.0), _OLDEST_NEWS)
    if peer.is_lost and speed > CREEPING:
        speed, unseen = peer.robot.speed, _ROLLING_ON  # it may have been speeding up
    return speed * (unseen + _REACTION + abs(speed) / (2 * chassis.acceleration))
