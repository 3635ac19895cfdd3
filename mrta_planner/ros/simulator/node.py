"""The node `simulator`: the built-in stand-in for Gazebo, on the same topics."""

import math
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from mrta_planner import msg

from ...execution.adapters.interfaces import CONTROL_PERIOD
from ...formats.mission_file import load_mission
from ...model.errors import InputError
from ...model.execution import Phase
from ...model.mission import Mission
from ...simulation.chassis import Chassis
from ...simulation.mishaps import TOWING_TIME, parse_mishaps
from ...simulation.physics import World
from ..clocks import header_of, steady_clock, time_to_message
from ..geometry import pose_to_message
from ..lifetime import Behaviour
from ..parameters import Parameters
from ..qos import LATCHED, NEWEST
from .beside_gazebo import BesideGazebo
from .equipment import Equipment
from .scenario import Scenario

_ANSWER_TIMEOUT = 1.0
_POLL_PERIOD = 0.004


def simulator_for(node: Node) -> Behaviour:
    parameters = Parameters(node, (), fixed=[Scenario, Chassis])
    scenario = parameters.get(Scenario)
    if not scenario.mission_file:
        raise InputError("parameter mission_file: the simulator needs a mission")
    kind = BesideGazebo if scenario.gazebo else Simulator
    return kind(node, scenario, load_mission(scenario.mission_file), parameters.get(Chassis))


class Simulator:
    """Moves the robots by the built-in physics, and publishes their odometry and the clock.

    Steps once every driver has answered the last step, so a busy machine only slows it down. While
    the mission is not running, or is being replanned, it keeps to real time.
    """

    def __init__(self, node: Node, scenario: Scenario, mission: Mission, chassis: Chassis) -> None:
        self._scenario, self._world = scenario, World.of(mission, chassis)
        self._equipment, names = Equipment(node, scenario, self._world), list(self._world.bodies)
        self._fails_at = dict(parse_mishaps("fail", scenario.fail.split(","), names))
        self._rate = min(scenario.rate, 1.0)
        self._stepped_at = 0.0
        self._answered: set[str] = set()
        self._awaited: set[str] = set()
        self._clock = node.create_publisher(Clock, "/clock", NEWEST)
        self._odometry = {
            name: node.create_publisher(Odometry, f"{name}/odom", NEWEST) for name in names
        }
        for name in names:
            kind = TwistStamped if scenario.stamped_cmd_vel else Twist
            node.create_subscription(kind, f"{name}/cmd_vel", partial(self._command, name), NEWEST)
        node.create_subscription(msg.MissionState, "mission_state", self._follow_mission, LATCHED)
        node.create_timer(_POLL_PERIOD, self._step_if_due, clock=steady_clock())

    def close(self) -> None:
        """Nothing runs but the node's own timer."""

    def _follow_mission(self, state: Any) -> None:
        is_running = state.phase == Phase.RUNNING
        self._rate = (
            self._scenario.rate if is_running and not state.hold else min(self._scenario.rate, 1.0)
        )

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
        world = self._world
        world.step(CONTROL_PERIOD)
        working = [name for name in world.bodies if self._failed_for(name) < 0]
        self._equipment.step(CONTROL_PERIOD, working)
        for name in working:
            self._odometry[name].publish(self._odometry_of(name))
        for name in [it for it in world.bodies if self._failed_for(it) >= TOWING_TIME]:
            del world.bodies[name]
        self._clock.publish(Clock(clock=time_to_message(world.time)))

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
