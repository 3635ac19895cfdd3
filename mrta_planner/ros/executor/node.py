"""The node `executor`: one for each robot, which carries its route out."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import BatteryState

from mrta_planner import msg

from ...execution.adapters.interfaces import CONTROL_PERIOD
from ...execution.adapters.sensors import ActionSensor, TimedSensor
from ...execution.robot.broadcast import Broadcast
from ...execution.robot.executor import Executor
from ...execution.robot.settings import Tolerances
from ...formats.run_file import default_folder
from ...model.errors import InputError, quoted
from ...model.execution import Measurement, Status
from ...model.validation import is_ros_name
from ...simulation.chassis import Chassis
from ..clocks import Timebase
from ..execution_messages import briefing_from_message, measurement_to_message, status_to_message
from ..parameters import Parameters
from ..plan_messages import orders_from_message
from ..polling import Inbox
from ..qos import ANY_PUBLISHER, ARCHIVED, LATCHED, NEWEST
from ..status_feed import StatusFeed
from .configuration import Link, Wiring
from .measure_action import measure_action
from .nav2_adapter import Nav2Link
from .velocity_adapter import VelocityLink


class RobotExecutor:
    def __init__(self, node: Node) -> None:
        self._node, self._time = node, Timebase(node)
        self._parameters = Parameters(node, [Tolerances], fixed=[Wiring, Chassis])
        self._wiring = wiring = self._parameters.get(Wiring)
        _check_names(wiring)
        self._link = self._link_for(wiring)
        measure = measure_action(node, wiring) if wiring.use_sensor else None
        self._sensor = ActionSensor(measure) if measure else TimedSensor()
        self._actions = (*self._link.actions, *([measure.name] if measure else []))
        folder = wiring.results_folder or default_folder()
        self._executor = Executor(
            wiring.robot,
            self._link.driver,
            self._sensor,
            self._time.clock,
            self._announce,
            self._warn,
            Path(folder).expanduser(),
        )
        self._broadcast, self._detail = Broadcast(self._link.driver.watches_peers), ""
        self._feed = StatusFeed(node, self._hear, is_polled=True)
        self._statuses = node.create_publisher(
            msg.RobotStatus, f"{wiring.robot}/mission_status", NEWEST
        )
        self._measurements = node.create_publisher(msg.Measurement, "measurements", ARCHIVED)
        node.create_subscription(msg.MissionState, "mission_state", self._brief, LATCHED)
        node.create_subscription(msg.Route, f"{wiring.robot}/mission_route", self._follow, LATCHED)
        self._battery = Inbox(node, BatteryState, f"{wiring.robot}/battery_state", ANY_PUBLISHER)
        self._time.every(CONTROL_PERIOD, self._tick)

    def close(self) -> None:
        self._sensor.cancel()
        self._link.driver.stand()
        self._link.after_tick(self._executor.briefing)

    def _link_for(self, wiring: Wiring) -> Link:
        if wiring.driver == "nav2":
            return Nav2Link(self._node, wiring)
        if wiring.driver == "cmd_vel":
            chassis = self._parameters.get(Chassis)
            return VelocityLink(self._node, wiring, chassis, self._time.clock)
        raise InputError(f"parameter driver: {quoted(wiring.driver)} is neither nav2 nor cmd_vel")

    def _brief(self, message: Any) -> None:
        self._executor.brief(briefing_from_message(message), self._time.now())
        self._feed.follow(each.name for each in message.robots if each.name != self._wiring.robot)

    def _follow(self, message: Any) -> None:
        self._executor.follow(orders_from_message(message))

    def _hear(self, status: Status) -> None:
        self._executor.hear(status, self._time.now())

    def _tick(self) -> None:
        executor = self._executor
        executor.tolerances = self._parameters.get(Tolerances)
        self._feed.poll(self._broadcast.whom_to_hear(executor.briefing, executor.listens_to))
        now = self._time.now()
        for state in self._battery.take():
            executor.battery.report(state.percentage, now)
        self._link.before_tick(executor.briefing, now)
        status = executor.tick(now)
        if self._broadcast.is_due(status, now):
            status = replace(status, actions=self._actions)
            self._statuses.publish(status_to_message(status, self._wiring.frame))
        if status.detail not in ("", self._detail):
            self._warn(status.detail)
        self._detail = status.detail
        self._link.after_tick(executor.briefing)

    def _announce(self, measurement: Measurement) -> None:
        self._measurements.publish(
            measurement_to_message(measurement, self._executor.briefing, self._wiring.frame)
        )

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(f"{self._wiring.robot}: {text}")


def _check_names(wiring: Wiring) -> None:
    if not is_ros_name(wiring.robot):
        raise InputError(f"parameter robot: must be a robot's name, not {quoted(wiring.robot)}")
    for name in ("pose_topic", "navigate_action", "through_poses_action"):
        try:
            validate_topic_name(getattr(wiring, name) or "default")
        except InvalidTopicNameException:
            cause = f"{quoted(getattr(wiring, name))} is not a valid ROS name"
            raise InputError(f"parameter {name}: {cause}") from None
