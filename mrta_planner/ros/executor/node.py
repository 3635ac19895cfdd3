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
from ...model.execution import Heartbeat, Measurement
from ...model.validation import is_ros_name
from ...simulation.chassis import Chassis
from ..clocks import Timebase
from ..execution_messages import briefing_from_message, measurement_to_message, status_to_message
from ..parameters import Parameters
from ..plan_messages import orders_from_message
from ..polling import Inbox
from ..qos import ANY_PUBLISHER, ARCHIVED, LATCHED, NEWEST
from ..status_feed import StatusFeed
from .configuration import Adapter, Configuration
from .measure_action import measure_action
from .nav2_adapter import Nav2Adapter
from .velocity_adapter import VelocityAdapter


class RobotExecutor:
    def __init__(self, node: Node) -> None:
        self._node, self._time = node, Timebase(node)
        self._parameters = Parameters(node, [Tolerances], fixed=[Configuration, Chassis])
        self._config = config = self._parameters.get(Configuration)
        _check_names(config)
        self._adapter = self._adapter_for(config)
        measure = measure_action(node, config) if config.use_sensor else None
        self._sensor = ActionSensor(measure) if measure else TimedSensor()
        self._actions = (*self._adapter.actions, *([measure.name] if measure else []))
        folder = config.results_folder or default_folder()
        self._executor = Executor(
            config.robot,
            self._adapter.driver,
            self._sensor,
            self._time.clock,
            self._announce,
            self._warn,
            Path(folder).expanduser(),
        )
        self._broadcast, self._detail = Broadcast(self._adapter.driver.watches_peers), ""
        self._feed = StatusFeed(node, self._hear, is_polled=True)
        self._statuses = node.create_publisher(
            msg.RobotStatus, f"{config.robot}/mission_status", NEWEST
        )
        self._measurements = node.create_publisher(msg.Measurement, "measurements", ARCHIVED)
        node.create_subscription(msg.MissionState, "mission_state", self._brief, LATCHED)
        node.create_subscription(msg.Route, f"{config.robot}/mission_route", self._follow, LATCHED)
        self._battery = Inbox(node, BatteryState, f"{config.robot}/battery_state", ANY_PUBLISHER)
        self._time.every(CONTROL_PERIOD, self._tick)

    def close(self) -> None:
        self._sensor.cancel()
        self._adapter.driver.stand()
        self._adapter.after_tick(self._executor.briefing)

    def _adapter_for(self, config: Configuration) -> Adapter:
        if config.driver == "nav2":
            return Nav2Adapter(self._node, config)
        if config.driver == "cmd_vel":
            chassis = self._parameters.get(Chassis)
            return VelocityAdapter(self._node, config, chassis, self._time.clock)
        raise InputError(f"parameter driver: {quoted(config.driver)} is neither nav2 nor cmd_vel")

    def _brief(self, message: Any) -> None:
        self._executor.brief(briefing_from_message(message), self._time.now())
        self._feed.follow(each.name for each in message.robots if each.name != self._config.robot)

    def _follow(self, message: Any) -> None:
        self._executor.follow(orders_from_message(message))

    def _hear(self, status: Heartbeat) -> None:
        self._executor.hear(status, self._time.now())

    def _tick(self) -> None:
        executor = self._executor
        executor.tolerances = self._parameters.get(Tolerances)
        self._feed.poll(self._broadcast.whom_to_hear(executor.briefing, executor.listens_to))
        now = self._time.now()
        for state in self._battery.take():
            executor.battery.report(state.percentage, now)
        self._adapter.before_tick(executor.briefing, now)
        status = executor.tick(now)
        if self._broadcast.is_due(status, now):
            status = replace(status, actions=self._actions)
            self._statuses.publish(status_to_message(status, self._config.frame))
        if status.detail not in ("", self._detail):
            self._warn(status.detail)
        self._detail = status.detail
        self._adapter.after_tick(executor.briefing)

    def _announce(self, measurement: Measurement) -> None:
        self._measurements.publish(
            measurement_to_message(measurement, self._executor.briefing, self._config.frame)
        )

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(f"{self._config.robot}: {text}")


def _check_names(config: Configuration) -> None:
    if not is_ros_name(config.robot):
        raise InputError(f"parameter robot: must be a robot's name, not {quoted(config.robot)}")
    for name in ("pose_topic", "navigate_action", "through_poses_action"):
        try:
            validate_topic_name(getattr(config, name) or "default")
        except InvalidTopicNameException:
            cause = f"{quoted(getattr(config, name))} is not a valid ROS name"
            raise InputError(f"parameter {name}: {cause}") from None
