"""The `cmd_vel` driver, wired to a simulated robot."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from ...execution.clock import Clock
from ...model.execution import MissionState
from ...model.grid import GridMap
from ...simulation.chassis import Chassis
from ...simulation.driving.driver import VelocityDriver
from ...simulation.walls import Walls
from ..clocks import header_of, now_of, time_from_message
from ..polling import Inbox
from ..qos import ANY_PUBLISHER, NEWEST
from .configuration import Configuration
from .map_feed import follow_the_map
from .pose_topic import pose_of, pose_problem


class VelocityAdapter:
    """The `Adapter` that takes odometry, and sends velocities."""

    actions: tuple[str, ...] = ()

    def __init__(self, node: Node, config: Configuration, chassis: Chassis, clock: Clock) -> None:
        self.driver = VelocityDriver(chassis)
        self._node, self._config, self._clock = node, config, clock
        self._walls: Walls | None = None
        self._has_a_state = False
        kind = TwistStamped if config.stamped_cmd_vel else Twist
        self._commands = node.create_publisher(kind, f"{config.robot}/cmd_vel", NEWEST)
        topic = config.pose_topic or f"{config.robot}/odom"
        self._odometry = Inbox(node, Odometry, topic, ANY_PUBLISHER)
        follow_the_map(node, self._use_map)

    def before_tick(self, state: MissionState, now: float) -> None:
        for message in self._odometry.take():
            self._locate(message, now)
        self._has_a_state = bool(state.robots)
        self.driver.has_its_map = self._walls is not None or not state.has_map
        self.driver.walls = self._walls if state.has_map and self._walls else Walls(None)

    def is_connecting(self, now: float) -> bool:
        return self.driver.fix(now) is None or not (self._has_a_state and self.driver.has_its_map)

    def after_tick(self, state: MissionState) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = map(float, self.driver.velocity)
        if self._config.stamped_cmd_vel:
            twist = TwistStamped(header=header_of("", now_of(self._node)), twist=twist)
        self._commands.publish(twist)

    def _locate(self, message: Any, now: float) -> None:
        if problem := pose_problem(message, self._config.frame):
            self._node.get_logger().error(
                f"ignored odometry: {problem}", throttle_duration_sec=10.0
            )
            return
        velocity = message.twist.twist.linear.x, message.twist.twist.angular.z
        seen_at = self._clock.steady_at(time_from_message(message.header.stamp))
        self.driver.locate(pose_of(message), velocity, min(seen_at, now))

    def _use_map(self, floor: GridMap) -> None:
        self._walls = Walls(floor)
