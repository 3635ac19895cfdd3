"""What the executors of an in-process fleet drive: a floor with physics, or robots with Nav2."""

import math
import random
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import ndimage

from helpers.stack import Instrument, Navigation, amcl_speaks
from mrta_planner import Mission, Robot
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.execution.adapters.nav2.driver import Nav2Driver
from mrta_planner.execution.adapters.nav2.localisation import Localisation, PoseSource
from mrta_planner.execution.adapters.nav2.via_points import Clearance
from mrta_planner.execution.adapters.sensors import ActionSensor, TimedSensor
from mrta_planner.planning.deployment import start_poses
from mrta_planner.simulation.chassis import Chassis
from mrta_planner.simulation.driving.driver import VelocityDriver
from mrta_planner.simulation.physics import World
from mrta_planner.simulation.walls import Walls, floor_plan
from mrta_planner.travel.snapping import occupied_along

DOCK_REACH = 0.6


@lru_cache(maxsize=2)
def _clearance_on(grid, travel):
    return Clearance(floor_plan(Mission((), map=grid, travel=travel)))


def _way_round(grid, here, there):
    """The poses down a wave from `there`, as NavFn finds them, or none if it never gets `here`."""
    start, goal = map(tuple, grid.cells_of([here[:2], there[:2]]))
    is_free, waves = grid.cells < 100, [np.zeros(grid.cells.shape, dtype=bool)]
    waves[0][goal] = True
    while not waves[-1][start]:
        waves.append(ndimage.binary_dilation(waves[-1], mask=is_free))
        if np.array_equal(*waves[-2:]):
            return []
    cells = [start]
    for wave in waves[-2:0:-1]:
        row, column = cells[-1]
        beside = (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)
        cells.append(next(each for each in beside if wave[each]))
    return [(x, y, 0.0) for x, y in grid.centres_of(cells).tolist()]


class Floor:
    """The built-in simulator and the cmd_vel driver."""

    def __init__(self, mission):
        self.world, self._walls = World.of(mission, Chassis()), Walls(floor_plan(mission))
        self.drivers, self.blind, self.tells_its_charge = {}, set(), True

    def devices_for(self, robot):
        self.drivers[robot] = VelocityDriver(Chassis())
        self.drivers[robot].walls = self._walls
        return self.drivers[robot], TimedSensor()

    def pose_of(self, robot):
        return self.world.bodies[robot].pose

    def begin_to_drain(self):
        self.world.epoch = self.world.time

    def step(self, now):
        self.world.step(CONTROL_PERIOD)

    def before_tick(self, robot, now, state, mission):
        if robot not in self.blind:
            body = self.world.bodies[robot]
            self.drivers[robot].locate(body.pose, (body.speed, body.turn_rate), now)

    def after_tick(self, robot):
        self.world.command(robot, *self.drivers[robot].velocity)

    def charge_of(self, robot):
        body = self.world.bodies.get(robot)
        return body.battery.share if body and body.battery and self.tells_its_charge else None

    def carry_off(self, robot):
        del self.world.bodies[robot]
        self.blind.add(robot)

    def halt(self, robot):
        """It stops by itself when no commands come."""


@dataclass
class Cell:
    """A true battery, in seconds. It goes on below zero, to show by how much it fell short."""

    robot: Robot
    strength: float = 1.0
    tells_its_charge: bool = True

    def __post_init__(self):
        self.full = self.robot.endurance * self.strength
        self.level = self.robot.charge * self.full

    def step(self, is_docked, is_asleep=False):
        if is_docked:
            gain = CONTROL_PERIOD * self.full / (self.robot.charge_time or 1e-9)
            self.level = min(max(self.level, 0.0) + gain, self.full)
        elif not is_asleep:
            self.level -= CONTROL_PERIOD


class Stacks:
    """Robots in `sparse` have only AMCL's topic, and those in `blind` tell no pose at all.

    `noise` is the standard deviation of a pose, in metres. A robot with one of `controllers` has
    its tracks followed by that.
    """

    def __init__(self, mission):
        self.navigation = {
            robot.name: Navigation(f"/{robot.name}/navigate_to_pose", pose, robot.speed)
            for robot, pose in zip(mission.robots, start_poses(mission), strict=True)
        }
        for each in self.navigation.values() if mission.map else ():
            each.is_walled_off = lambda here, there: occupied_along(
                mission.map, here, there, 100
            ).any()
            each.way_round = partial(_way_round, mission.map)
        self.instruments = {name: Instrument(f"/{name}/measure") for name in self.navigation}
        self.controllers, self.chargers = {}, mission.chargers
        self.dead_chargers, self.on_charger = set(), {}
        self.cells = {robot.name: Cell(robot) for robot in mission.robots if robot.endurance}
        self.sparse, self.blind, self.noise, self._rng = set(), set(), 0.0, random.Random(0)
        self._sources, self._drivers, self._is_draining = {}, {}, False

    def begin_to_drain(self):
        self._is_draining = True

    def pose_of(self, robot):
        return self.navigation[robot].pose

    def push(self, robot, east, north, turn=0.0):
        x, y, yaw = self.pose_of(robot)
        self.navigation[robot].pose = x + east, y + north, yaw + turn

    def devices_for(self, robot):
        self._sources[robot] = PoseSource("pose")
        localisation, navigation = Localisation([self._sources[robot]], 2.0), self.navigation[robot]
        controller = self.controllers.get(robot)
        self._drivers[robot] = Nav2Driver(navigation, navigation, localisation, 0.8, controller)
        return self._drivers[robot], ActionSensor(self.instruments[robot])

    def step(self, now):
        before = {name: self.pose_of(name) for name in self.cells}
        for servers in (self.navigation, self.controllers, self.instruments):
            for server in servers.values():
                server.step(CONTROL_PERIOD, now)
        places = {name: self.pose_of(name)[:2] for name in self.cells}
        standing = {name: at for name, at in places.items() if at == before[name][:2]}
        for charger in self.chargers:
            gaps = [
                (math.dist(at, charger.at[:2]), n)
                for n, at in standing.items()
                if charger.admits(n)
            ]
            gap, nearest = min(gaps, default=(math.inf, ""))
            self.on_charger[charger.name] = nearest if gap < DOCK_REACH else ""
        served = {it for name, it in self.on_charger.items() if name not in self.dead_chargers}
        for name, cell in self.cells.items() if self._is_draining else ():
            is_home = name in standing and math.dist(places[name], cell.robot.home[:2]) < DOCK_REACH
            cell.step(name in served or (is_home and cell.robot.charges_at_home), is_home)

    def before_tick(self, robot, now, state, mission):
        source, (x, y, yaw) = self._sources[robot], self.pose_of(robot)
        source.may_be_sparse, source.is_alive = robot in self.sparse, robot not in self.blind
        if source.is_alive and robot not in self.sparse:
            east, north = (self._rng.gauss(0, self.noise) for _ in "xy")
            source.locate((x + east, y + north, yaw), now)
        elif source.is_alive and amcl_speaks((x, y, yaw), source.pose):
            source.locate((x, y, yaw), now)
        if state.has_keepout and mission.map is not None:
            self._drivers[robot].clearance = _clearance_on(mission.map, mission.travel)

    def charge_of(self, robot):
        cell = self.cells.get(robot)
        return max(cell.level / cell.full, 0.0) if cell and cell.tells_its_charge else None

    def after_tick(self, robot):
        """Goals have gone out by now."""

    def halt(self, robot):
        self.navigation[robot].cancel_all()
        self.instruments[robot].cancel_all()
        if robot in self.controllers:
            self.controllers[robot].cancel_all()
