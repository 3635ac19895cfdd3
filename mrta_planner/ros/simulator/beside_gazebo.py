"""The node `simulator` where Gazebo moves the robots."""

from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from ...execution.adapters.interfaces import CONTROL_PERIOD
from ...model.errors import InputError
from ...model.mission import Mission
from ...simulation.chassis import Chassis
from ...simulation.gazebo.twin import Twin
from ..clocks import time_from_message
from ..geometry import pose_from_message
from ..qos import ANY_PUBLISHER, NEWEST
from .equipment import Equipment
from .frames import Frames
from .scenario import Scenario

_MOST_STEPS_AT_ONCE = 20


class BesideGazebo:
    """Adds gas, batteries and contacts to the robots that Gazebo moves.

    It passes `<robot>/cmd_vel` on as `<robot>/wheel_cmd_vel`, while the robot would obey. Its time
    is that of the odometry, so it stands still with Gazebo.
    """

    def __init__(self, node: Node, scenario: Scenario, mission: Mission, chassis: Chassis) -> None:
        if scenario.fail:
            raise InputError("parameter fail: only the built-in simulator can make a robot fail")
        self._node, self._is_stamped = node, scenario.stamped_cmd_vel
        self._twin = Twin.of(mission, chassis)
        self._equipment = Equipment(node, scenario, self._twin)
        self._steps = 0
        self._frames = {
            name: Frames(node, name, body.radius, scenario.frame)
            for name, body in self._twin.bodies.items()
            if scenario.tf
        }
        self._wheels = {}
        for name in self._twin.bodies:
            kind = TwistStamped if scenario.stamped_cmd_vel else Twist
            self._wheels[name] = node.create_publisher(Twist, f"{name}/wheel_cmd_vel", NEWEST)
            node.create_subscription(kind, f"{name}/cmd_vel", partial(self._command, name), NEWEST)
            observe = partial(self._observe, name)
            node.create_subscription(Odometry, f"{name}/odom", observe, ANY_PUBLISHER)

    def close(self) -> None:
        for wheels in self._wheels.values():
            wheels.publish(Twist())

    def _command(self, robot: str, message: Any) -> None:
        twist = message.twist if self._is_stamped else message
        self._twin.command(robot, twist.linear.x, twist.angular.z)
        self._turn_the_wheels(robot)

    def _observe(self, robot: str, odometry: Any) -> None:
        twin, time = self._twin, time_from_message(odometry.header.stamp)
        twin.observe(robot, pose_from_message(odometry.pose.pose), odometry.twist.twist.linear.x)
        if robot in self._frames:
            self._frames[robot].follow(odometry)
        if time != twin.time and not 0 < twin.time - time < 1:  # that is only a late message
            for contact in twin.advance_to(time):
                self._node.get_logger().warning(f"contact: {contact}")
            due = int(time / CONTROL_PERIOD + 1e-6)
            for _ in range(min(due - self._steps, _MOST_STEPS_AT_ONCE)):
                self._equipment.step(CONTROL_PERIOD, list(twin.bodies))
            self._steps = due
        if twin.velocity_of(twin.bodies[robot]) == (0.0, 0.0):
            self._turn_the_wheels(robot)

    def _turn_the_wheels(self, robot: str) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = map(
            float, self._twin.velocity_of(self._twin.bodies[robot])
        )
        self._wheels[robot].publish(twist)
