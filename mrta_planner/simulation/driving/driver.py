"""Follows legs with velocity commands. It sees nothing but the map and the fleet."""

import math
from collections.abc import Sequence

import numpy as np

from ...execution.adapters.interfaces import Fix, Leg, Peer, Travel
from ...model.execution import Motion
from ...model.mission import Robot, TravelSettings
from ...model.plan import Corner, Pose
from ...travel.cache import TravelCache
from ...travel.routing_profile import RoadmapProfile
from ...travel.snapping import snap_choices
from ..chassis import Chassis
from ..walls import Points, Walls
from .avoidance import CREEPING, Neighbours
from .detour import Surroundings
from .pure_pursuit import SPACING, PursuedPath, Velocity, relaxed, resampled, turn_rate_for

STALE_ODOMETRY = 0.5
_ARRIVED, _DISPLACED, _FACING = 0.05, 0.1, 0.06
_OFF_PATH = 0.4
_WALL_COMFORT = 0.2
_LOOKOUT = 35  # points of the path
_RETHINK_PERIOD = 0.6
_INSIST_AFTER, _INSIST_AGAIN, _GIVE_UP_AFTER = 1.5, 6.0, 90.0
_BESIDE_HOME, _BERTH_GAP = 1.5, 0.15
_WORTH_A_DETOUR = 1.5  # metres; beyond this, letting a moving robot pass is quicker
_STANDING = 0.0, 0.0


class VelocityDriver:
    """The `cmd_vel` driver: pure pursuit, with detours round the other robots.

    After each `drive` or `stand`, `velocity` is the command to send. Of two robots, the one with
    the higher right of way keeps its path, and the other goes round its lane, waits, or backs out
    of it. A robot that is stuck raises its right of way above all.
    """

    watches_peers, is_docked, sharpest_bend = True, None, math.radians(100)
    docking_time = 0.0
    obstacle = "there is no way through"

    def __init__(self, chassis: Chassis) -> None:
        self.chassis, self.velocity = chassis, _STANDING
        self.walls, self.has_its_map = Walls(None), True
        self._pose: Pose | None = None
        self._speed, self._turn_rate, self._located_at = 0.0, 0.0, -math.inf
        self._cache = TravelCache(max_roadmaps=1)
        self._leg: Leg | None = None
        self._path: PursuedPath | None = None
        self._escape: PursuedPath | None = None
        self._berth: PursuedPath | None = None  # the way to a place beside a home that is taken
        self._is_there = self._is_blind = False
        self._right_of_way = 0.0
        self._rethink_at = self._moving_at = self._progress_at = 0.0
        self._least_left = math.inf

    @property
    def motion(self) -> Motion:
        path = None if self._is_there else self._escape or self._path
        intent = [] if path is None else path.points[:_LOOKOUT].tolist()
        corners = tuple(map(tuple, intent[:-1:5] + intent[-1:]))
        return Motion(self._pose, self._speed, self._right_of_way, corners)

    @property
    def is_stopped(self) -> bool:
        return not self.velocity[0] and (abs(self._speed) < CREEPING or self._is_blind)

    def locate(self, pose: Pose, velocity: Velocity, stamp: float) -> None:
        self._pose, (self._speed, self._turn_rate), self._located_at = pose, velocity, stamp

    def fix(self, now: float) -> Fix | None:
        if self._pose is None or now - self._located_at > STALE_ODOMETRY:
            return None
        return Fix(self._pose, self._located_at)

    def check(self, now: float) -> str:
        self._is_blind = self.fix(now) is None
        if self._is_blind:
            return "its odometry is missing or stale"
        return "" if self.has_its_map else "the map has not arrived yet"

    def _pose_at(self, now: float) -> Pose:
        """The last pose, carried on over the odometry's age."""
        assert self._pose is not None
        (x, y, yaw), age = self._pose, max(now - self._located_at, 0.0)
        run = self._speed * age
        return x + run * math.cos(yaw), y + run * math.sin(yaw), yaw + self._turn_rate * age

    def recover(self, now: float) -> None:
        self.stand()

    def stand(self) -> None:
        self.velocity, self._path, self._escape, self._berth = _STANDING, None, None, None

    def drive(self, leg: Leg, robot: Robot, peers: Sequence[Peer], now: float) -> Travel:
        pose = self._pose_at(now)
        distance = math.dist(pose[:2], leg.goal[:2])
        if leg != self._leg or (self._path is None and not self._is_there):
            self._begin(leg, now)
        neighbours = Neighbours(robot, pose, self._right_of_way, peers, self.chassis)
        is_crowded_out = (
            leg.ends_in_the_dock
            and leg.charger is None
            and distance < _BESIDE_HOME
            and neighbours.near_bodies(np.array([leg.goal[:2]]), _BERTH_GAP)[0]
        )
        if is_crowded_out and not self._is_beside(leg.goal, pose, robot, neighbours, now):
            return Travel.UNDER_WAY
        self._is_there = is_crowded_out or distance < (_DISPLACED if self._is_there else _ARRIVED)
        if self._is_there:
            # At its goal a robot makes way only for one that is stuck.
            self._right_of_way = max(self._right_of_way, 1e-9)
            self._moving_at = self._progress_at = now
            self._least_left = math.inf
        if self._makes_way(pose, robot, neighbours, now):
            return Travel.UNDER_WAY
        if self._is_there:
            return self._turn_to(leg.goal[2] if leg.tolerance[1] < math.pi else pose[2], pose)
        if self._path is None or self._path.advance_to(pose) > _OFF_PATH:
            self._path = self._path_from(pose, leg, robot)
        if self._path is None or not self._makes_progress(self._path, neighbours, now):
            self.stand()
            return Travel.BLOCKED
        if (
            neighbours
            and now >= self._rethink_at
            and neighbours.obstructs(self._path.points[:_LOOKOUT])
        ):
            self._rethink(pose, robot, neighbours, now)
        self._follow(self._escape or self._path, pose, robot, neighbours)
        return Travel.UNDER_WAY

    def _is_beside(
        self, home: Pose, pose: Pose, robot: Robot, neighbours: Neighbours, now: float
    ) -> bool:
        """Drive to the nearest free place. Where that is may change while others park."""
        if self._is_there:
            return True
        if self._berth is None or now >= self._rethink_at:
            around = Surroundings(
                pose, robot.radius * self.chassis.body_share, self.walls, neighbours
            )
            self._berth, self._rethink_at = (
                PursuedPath(resampled(around.way_towards(home))),
                now + _RETHINK_PERIOD,
            )
        self._berth.advance_to(pose)
        if math.dist(pose[:2], self._berth.points[-1]) < _DISPLACED:
            return True
        self._follow(self._berth, pose, robot, neighbours)
        return False

    def _begin(self, leg: Leg, now: float) -> None:
        self.stand()
        self._leg, self._is_there, self._right_of_way = leg, False, 0.0
        self._moving_at = self._progress_at = now
        self._least_left = math.inf

    def _makes_way(self, pose: Pose, robot: Robot, neighbours: Neighbours, now: float) -> bool:
        """Leave the lane of a robot that goes first, if there is nothing else to do about it."""
        if not neighbours.is_in_a_lane():
            self._escape = None
        elif self._is_there and now >= self._rethink_at:
            self._rethink(pose, robot, neighbours, now)
        if self._escape is None:
            return False
        self._escape.advance_to(pose)
        self._is_there = False
        if self._path is not None:
            self._path.points = resampled(np.vstack([pose[:2], self._path.points]))
            self._makes_progress(self._path, neighbours, now)
        if now >= self._rethink_at:
            self._rethink(pose, robot, neighbours, now)
        self._follow(self._escape or PursuedPath(np.array([pose[:2]])), pose, robot, neighbours)
        return True

    def _rethink(self, pose: Pose, robot: Robot, neighbours: Neighbours, now: float) -> None:
        self._rethink_at, self._escape = now + _RETHINK_PERIOD, None
        around = Surroundings(pose, robot.radius * self.chassis.body_share, self.walls, neighbours)
        ways = None if self._is_there or self._path is None else around.rejoin(self._path.points)
        if ways is not None and self._path is not None:
            detour = resampled(np.vstack([self._eased(ways[0], robot)[:-1], ways[1]]))
            extra = SPACING * (len(detour) - len(self._path.points))
            if extra > _WORTH_A_DETOUR and neighbours.is_moving:
                ways = None
            else:
                self._path = PursuedPath(detour)
        must_leave = ways is None or neighbours.in_lanes(ways[0]).all()
        if must_leave and neighbours.is_in_a_lane() and (way := around.refuge()) is not None:
            self._escape = PursuedPath(self._eased(way, robot))

    def _follow(self, path: PursuedPath, pose: Pose, robot: Robot, neighbours: Neighbours) -> None:
        free = neighbours.free_distance(path.points[:_LOOKOUT]) if neighbours else math.inf
        self.velocity = path.velocity(pose, self._speed, robot.speed, free, self.chassis)

    def _turn_to(self, yaw: float, pose: Pose) -> Travel:
        error = math.remainder(yaw - pose[2], math.tau)
        is_facing = abs(error) < _FACING
        self.velocity = 0.0, 0.0 if is_facing else turn_rate_for(error, self.chassis)
        return Travel.ARRIVED if is_facing and abs(self._speed) < 0.1 else Travel.UNDER_WAY

    def _makes_progress(self, path: PursuedPath, neighbours: Neighbours, now: float) -> bool:
        if (left := SPACING * len(path.points)) < self._least_left - 2 * SPACING:
            self._least_left, self._progress_at = left, now
        if abs(self._speed) > CREEPING or neighbours.is_moving:
            self._moving_at = now
        elif now - self._moving_at > (_INSIST_AGAIN if self._right_of_way > 1 else _INSIST_AFTER):
            self._right_of_way = self._moving_at = now
        return now - self._progress_at < _GIVE_UP_AFTER

    def _path_from(self, pose: Pose, leg: Leg, robot: Robot) -> PursuedPath | None:
        """The planned path if the robot is on it, and otherwise a new shortest one."""
        planned = resampled(leg.path)
        gaps = np.hypot(*(planned - pose[:2]).T)
        path: Sequence[Corner] | Points | None = np.vstack(
            [pose[:2], planned[int(gaps.argmin()) + 1 : -1], leg.goal[:2]]
        )
        if gaps.min() > 2 * SPACING and not leg.is_on_a_track:
            path = self._shortest_path(pose[:2], leg.goal[:2], robot)
        return None if path is None else PursuedPath(self._eased(path, robot))

    def _shortest_path(self, here: Corner, goal: Corner, robot: Robot) -> Sequence[Corner] | None:
        if self.walls.grid is None:
            return here, goal
        travel = TravelSettings()
        roadmap = self._cache.roadmap(self.walls.grid, robot.radius, travel, threads=1)
        starts, ends = (snap_choices(roadmap, point, travel) for point in (here, goal))
        for region in starts.keys() & ends.keys():
            return (
                here,
                *RoadmapProfile(roadmap, region, travel).paths([starts[region], ends[region]])[0],
                goal,
            )
        return None

    def _eased(self, path: Sequence[Corner] | Points, robot: Robot) -> Points:
        return relaxed(path, self.walls, robot.radius * self.chassis.body_share + _WALL_COMFORT)
