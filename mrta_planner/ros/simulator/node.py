"""The node `simulator`: the built-in stand-in for Gazebo, on the same topics."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import UInt32

from mrta_planner import msg

from ...execution.adapters.interfaces import CONTROL_PERIOD
from ...formats.mission_file import load_mission
from ...model.errors import InputError
from ...model.execution import Phase
from ...model.settings import setting
from ...simulation.chassis import Chassis
from ...simulation.gas import Gas, parse_leaks, parse_wind
from ...simulation.mishaps import TOWING_TIME, parse_mishaps
from ...simulation.physics import World
from ...simulation.tdlas import Tdlas
from ..clocks import header_of, steady_clock, time_from_message, time_to_message
from ..geometry import pose_to_message
from ..parameters import Parameters
from ..qos import LATCHED, NEWEST
from .sensors import Sensors

_ANSWER_TIMEOUT = 1.0
_POLL_PERIOD = 0.004
_STEPS_A_BATTERY_REPORT = 10


@dataclass(frozen=True)
class Scenario:
    mission_file: str = setting("", str, "the mission whose map and fleet are simulated")
    rate: float = setting(1.0, float, "simulated seconds a second, at most", 0.01, 1000.0)
    frame: str = setting("map", str, "the frame of the odometry, which is the true pose")
    stamped_cmd_vel: bool = setting(False, bool, "expect TwistStamped instead of Twist")
    fail: str = setting("", str, "ROBOT@SECONDS,...: it stops and loses its odometry")
    slow: str = setting("", str, "ROBOT@FACTOR,...: its top speed is scaled")
    weak: str = setting("", str, "ROBOT@FACTOR,...: its battery's endurance is scaled")
    sensor: bool = setting(False, bool, "serve <robot>/measure, with simulated gas")
    leaks: str = setting("", str, "X,Y[,Z]@KG_PER_H ...: for the sensor to find")
    wind: str = setting("", str, "M_PER_S@DEGREES that it comes from; by default 1.5@270")
    seed: int = setting(0, int, "of the wind's and the sensors' random numbers", 0, 2**63 - 1)


class Simulator:
    """Steps once every driver has answered the last step, so a busy machine only slows it down.

    While the mission is not running, or is being replanned, it keeps to real time.
    """

    def __init__(self, node: Node) -> None:
        parameters = Parameters(node, (), fixed=[Scenario, Chassis])
        self._scenario = scenario = parameters.get(Scenario)
        if not scenario.mission_file:
            raise InputError("parameter mission_file: the simulator needs a mission")
        mission = load_mission(scenario.mission_file)
        self._world = World.of(mission, parameters.get(Chassis))
        names, grid = list(self._world.bodies), self._world.walls.grid
        leaks = parse_leaks("parameter leaks", [scenario.leaks], grid)
        if leaks and not scenario.sensor:
            raise InputError("parameter leaks: nothing would find them without sensor:=true")
        rng = np.random.default_rng(scenario.seed)
        self._gas = Gas(leaks, parse_wind("parameter wind", scenario.wind), grid, rng)
        tdlas = Tdlas(self._gas, grid, self._world.bodies, rng)
        self._sensors = Sensors(node, tdlas, names if scenario.sensor else ())
        self._fails_at = dict(parse_mishaps("fail", scenario.fail.split(","), names))
        for name, factor in parse_mishaps("slow", scenario.slow.split(","), names):
            self._world.bodies[name].top_speed *= factor
        for name, factor in parse_mishaps("weak", scenario.weak.split(","), names):
            if (battery := self._world.bodies[name].battery) is not None:
                battery.strength = factor
        self._rate = min(scenario.rate, 1.0)
        self._stepped_at = 0.0
        self._answered: set[str] = set()
        self._awaited: set[str] = set()
        self._clock = node.create_publisher(Clock, "/clock", NEWEST)
        self._contacts = node.create_publisher(UInt32, "contacts", LATCHED)
        self._odometry = {
            name: node.create_publisher(Odometry, f"{name}/odom", NEWEST) for name in names
        }
        self._batteries = {
            name: node.create_publisher(BatteryState, f"{name}/battery_state", NEWEST)
            for name, body in self._world.bodies.items()
            if body.battery
        }
        for name in names:
            kind = TwistStamped if scenario.stamped_cmd_vel else Twist
            node.create_subscription(kind, f"{name}/cmd_vel", partial(self._command, name), NEWEST)
        node.create_subscription(msg.MissionState, "mission_state", self._follow_mission, LATCHED)
        node.create_timer(_POLL_PERIOD, self._step_if_due, clock=steady_clock())
        self._contacts.publish(UInt32(data=0))

    def close(self) -> None:
        """Nothing runs but the node's own timer."""

    def _follow_mission(self, state: Any) -> None:
        is_running = state.phase == Phase.RUNNING
        self._rate = (
            self._scenario.rate if is_running and not state.hold else min(self._scenario.rate, 1.0)
        )
        if is_running:
            self._world.epoch = time_from_message(state.epoch)

    def _command(self, robot: str, message: Any) -> None:
        twist = message.twist if self._scenario.stamped_cmd_vel else message
        if self._failed_for(robot) < 0:
            self._world.command(robot, twist.linear.x, twist.angular.z)
        self._answered.add(robot)
        self._step_if_due()

    def _failed_for(self, robot: str) -> float:
        return self._world.time - self._world.epoch - self._fails_at.get(robot, math.inf)

    def _step_if_due(self) -> None:
        waited = time.monotonic() - self._stepped_at
        if waited < CONTROL_PERIOD / self._rate or (
            self._awaited - self._answered and waited < _ANSWER_TIMEOUT
        ):
            return
        self._stepped_at, self._awaited, self._answered = time.monotonic(), self._answered, set()
        world, contacts = self._world, self._world.contacts
        for part in (world, self._gas, self._sensors):
            part.step(CONTROL_PERIOD)
        for name in list(world.bodies):
            if self._failed_for(name) < 0:
                self._odometry[name].publish(self._odometry_of(name))
                self._report_the_battery(name)
            elif self._failed_for(name) >= TOWING_TIME:
                del world.bodies[name]
        self._clock.publish(Clock(clock=time_to_message(world.time)))
        if world.contacts > contacts:
            self._contacts.publish(UInt32(data=world.contacts))

    def _report_the_battery(self, robot: str) -> None:
        battery, time = self._world.bodies[robot].battery, self._world.time
        if battery is not None and round(time / CONTROL_PERIOD) % _STEPS_A_BATTERY_REPORT == 0:
            state = BatteryState(
                header=header_of("", time), percentage=float(battery.share), present=True
            )
            self._batteries[robot].publish(state)

    def _odometry_of(self, robot: str) -> Odometry:
        body = self._world.bodies[robot]
        odometry = Odometry(
            header=header_of(self._scenario.frame, self._world.time),
            child_frame_id=f"{robot}/base_link",
        )
        odometry.pose.pose = pose_to_message(body.pose)
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = (
            float(body.speed),
            float(body.turn_rate),
        )
        return odometry
