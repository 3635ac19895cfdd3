"""What the executors of an in-process fleet drive: a floor with physics, or robots with Nav2."""

from helpers.stack import Instrument, Navigation, amcl_speaks
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.execution.adapters.nav2.driver import Nav2Driver
from mrta_planner.execution.adapters.nav2.localisation import Localisation, PoseSource
from mrta_planner.execution.adapters.sensors import ActionSensor, TimedSensor
from mrta_planner.planning.deployment import start_poses
from mrta_planner.simulation.chassis import Chassis
from mrta_planner.simulation.driving.driver import VelocityDriver
from mrta_planner.simulation.physics import World
from mrta_planner.simulation.walls import Walls, floor_plan


class Floor:
    """The built-in simulator and the cmd_vel driver."""

    def __init__(self, mission):
        self.world, self._walls = World.of(mission, Chassis()), Walls(floor_plan(mission))
        self.drivers, self.blind, self.tells_its_charge = {}, set(), True

    def devices_for(self, robot):
        self.drivers[robot] = VelocityDriver(Chassis())
        self.drivers[robot].walls = self._walls
        return self.drivers[robot], TimedSensor()

    def step(self, now):
        self.world.step(CONTROL_PERIOD)

    def before_tick(self, robot, now):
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

    def halt(self, robot):
        """It stops by itself when no commands come."""


class Stacks:
    """Robots in `sparse` have only AMCL's topic, and those in `blind` tell no pose at all."""

    def __init__(self, mission):
        self.navigation = {
            robot.name: Navigation(f"/{robot.name}/navigate_to_pose", pose, robot.speed)
            for robot, pose in zip(mission.robots, start_poses(mission), strict=True)
        }
        self.instruments = {name: Instrument(f"/{name}/measure") for name in self.navigation}
        self.sparse, self.blind, self._sources = set(), set(), {}

    def pose_of(self, robot):
        return self.navigation[robot].pose

    def push(self, robot, east, north, turn=0.0):
        x, y, yaw = self.pose_of(robot)
        self.navigation[robot].pose = x + east, y + north, yaw + turn

    def devices_for(self, robot):
        self._sources[robot] = PoseSource("pose")
        localisation, navigation = Localisation([self._sources[robot]], 2.0), self.navigation[robot]
        driver = Nav2Driver(navigation, navigation, localisation, test_turn=0.8)
        return driver, ActionSensor(self.instruments[robot])

    def step(self, now):
        for server in (*self.navigation.values(), *self.instruments.values()):
            server.step(CONTROL_PERIOD, now)

    def before_tick(self, robot, now):
        source, pose = self._sources[robot], self.pose_of(robot)
        source.may_be_sparse, source.is_alive = robot in self.sparse, robot not in self.blind
        if source.is_alive and (robot not in self.sparse or amcl_speaks(pose, source.pose)):
            source.locate(pose, now)

    def charge_of(self, robot):
        return None

    def after_tick(self, robot):
        """Goals have gone out by now."""

    def halt(self, robot):
        self.navigation[robot].cancel_all()
        self.instruments[robot].cancel_all()
