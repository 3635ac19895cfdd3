"""The drivers and the sensor, wired to a robot's topics and actions."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

from geometry_msgs.msg import (
    PointStamped,
    PoseStamped,
    PoseWithCovarianceStamped,
    Twist,
    TwistStamped,
)
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node

from mrta_planner.action import Measure

from ...execution.robot.devices import Driver, Sensor, TimedSensor
from ...execution.robot.goal_driver import ActionSensor, GoalDriver
from ...model.errors import InputError, quoted
from ...model.execution import Briefing
from ...model.mission import Point
from ...model.plan import Pose, Waypoint
from ...model.settings import setting
from ...simulation.chassis import Chassis
from ...simulation.driving.driver import VelocityDriver
from ...simulation.walls import Walls
from ..basics import (
    ANY_PUBLISHER,
    LATCHED,
    NEWEST,
    frames_differ,
    header_of,
    now_of,
    point_to_message,
    pose_from_message,
    pose_to_message,
    subscribe_however_sent,
    time_from_message,
)
from ..mission_messages import grid_from_message
from .goal_client import RosGoalClient


@dataclass(frozen=True)
class Wiring:
    robot: str = setting("", str, "the robot's name in the fleet")
    driver: str = setting("nav2", str, "nav2, or cmd_vel for simulation")
    frame: str = setting("map", str, "the map's frame, which poses must be in")
    pose_topic: str = setting("", str, "by default <robot>/amcl_pose, or <robot>/odom for cmd_vel")
    navigate_action: str = setting("", str, "by default <robot>/navigate_to_pose")
    stamped_cmd_vel: bool = setting(False, bool, "send TwistStamped instead of Twist")
    use_sensor: bool = setting(
        False, bool, "call <robot>/measure instead of waiting for the duration"
    )
    results_folder: str = setting(
        "", str, "where measurements are saved; by default $ROS_HOME/mrta_planner"
    )


class Link(Protocol):
    @property
    def driver(self) -> Driver: ...

    def before_tick(self, briefing: Briefing) -> None: ...

    def after_tick(self) -> None: ...


def link_for(node: Node, wiring: Wiring, chassis: Chassis) -> Link:
    if wiring.driver == "nav2":
        return Nav2Link(node, wiring)
    if wiring.driver == "cmd_vel":
        return VelocityLink(node, wiring, chassis)
    raise InputError(f"parameter driver: {quoted(wiring.driver)} is neither nav2 nor cmd_vel")


def sensor_for(node: Node, wiring: Wiring) -> Sensor:
    def goal_for(stop: Waypoint, target: Point | None) -> Any:
        header = header_of(wiring.frame, now_of(node))
        targets = (
            [] if target is None else [PointStamped(header=header, point=point_to_message(target))]
        )
        duration = float(stop.end - stop.start)
        return Measure.Goal(
            task=stop.task, station=stop.station, role=stop.role, target=targets, duration=duration
        )

    if not wiring.use_sensor:
        return TimedSensor()
    return ActionSensor(RosGoalClient(node, Measure, f"{wiring.robot}/measure"), goal_for)


def _pose_problem(message: Any, frame: str) -> str:
    if frames_differ(message.header.frame_id, frame):
        return f"its pose is in the frame {quoted(message.header.frame_id)}, not in {quoted(frame)}"
    return (
        ""
        if math.isfinite(sum(pose_from_message(message.pose.pose)))
        else "its pose is not a number"
    )


class Nav2Link:
    def __init__(self, node: Node, wiring: Wiring) -> None:
        try:
            from nav2_msgs.action import NavigateToPose
        except ImportError:
            raise InputError(
                "the nav2 driver needs nav2_msgs; install it, or set driver to cmd_vel"
            ) from None

        def goal_for(pose: Pose) -> Any:
            header = header_of(wiring.frame, now_of(node))
            return NavigateToPose.Goal(pose=PoseStamped(header=header, pose=pose_to_message(pose)))

        action = wiring.navigate_action or f"{wiring.robot}/navigate_to_pose"
        self.driver = GoalDriver(RosGoalClient(node, NavigateToPose, action), goal_for)
        self._frame = wiring.frame
        topic = wiring.pose_topic or f"{wiring.robot}/amcl_pose"
        subscribe_however_sent(node, PoseWithCovarianceStamped, topic, self._locate)

    def before_tick(self, briefing: Briefing) -> None:
        """Nav2 has its own map."""

    def after_tick(self) -> None:
        """Nav2 sends the velocities."""

    def _locate(self, message: Any) -> None:
        if problem := _pose_problem(message, self._frame):
            self.driver.pose_problem = problem
        else:
            self.driver.locate(pose_from_message(message.pose.pose))


class VelocityLink:
    def __init__(self, node: Node, wiring: Wiring, chassis: Chassis) -> None:
        self.driver = VelocityDriver(chassis)
        self._node, self._wiring = node, wiring
        self._walls: Walls | None = None
        kind = TwistStamped if wiring.stamped_cmd_vel else Twist
        self._commands = node.create_publisher(kind, f"{wiring.robot}/cmd_vel", NEWEST)
        node.create_subscription(
            Odometry, wiring.pose_topic or f"{wiring.robot}/odom", self._locate, ANY_PUBLISHER
        )
        node.create_subscription(OccupancyGrid, "mission_map", self._read_map, LATCHED)

    def before_tick(self, briefing: Briefing) -> None:
        self.driver.has_its_map = self._walls is not None or not briefing.has_map
        self.driver.walls = self._walls if briefing.has_map and self._walls else Walls(None)

    def after_tick(self) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = map(float, self.driver.velocity)
        if self._wiring.stamped_cmd_vel:
            twist = TwistStamped(header=header_of("", now_of(self._node)), twist=twist)
        self._commands.publish(twist)

    def _locate(self, message: Any) -> None:
        if problem := _pose_problem(message, self._wiring.frame):
            self._node.get_logger().error(
                f"ignored odometry: {problem}", throttle_duration_sec=10.0
            )
            return
        velocity = message.twist.twist.linear.x, message.twist.twist.angular.z
        self.driver.locate(
            pose_from_message(message.pose.pose), velocity, time_from_message(message.header.stamp)
        )

    def _read_map(self, message: Any) -> None:
        try:
            self._walls = Walls(grid_from_message(message))
        except InputError as error:
            self._node.get_logger().error(f"ignored mission_map: {error}")
