"""The node `executor`: one for each robot, which carries its route out."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node

from mrta_planner import msg

from ...execution.adapters.interfaces import CONTROL_PERIOD
from ...execution.adapters.sensors import ActionSensor, TimedSensor
from ...execution.robot.context import Tolerances
from ...execution.robot.executor import Executor
from ...execution.robot.journal import Entry
from ...execution.robot.peers import HeartbeatSchedule
from ...formats.run_file import default_folder
from ...model.errors import InputError, quoted
from ...model.execution import Heartbeat, MissionState, RouteAssignment
from ...model.validation import is_ros_name
from ...simulation.chassis import Chassis
from ..clocks import Timebase
from ..execution_messages import (
    assignment_from_message,
    heartbeat_to_message,
    reading_to_message,
    state_from_message,
)
from ..heartbeat_feed import HeartbeatFeed
from ..parameters import Parameters
from ..qos import ARCHIVED, LATCHED, NEWEST, QUEUED
from ..released_messages import (
    Fallback,
    assignment_of,
    released_measurement,
    released_status,
    state_of,
)
from .battery_topic import BatteryTopic
from .configuration import Adapter, Configuration
from .measure_action import measure_action
from .nav2_adapter import Nav2Adapter
from .velocity_adapter import VelocityAdapter

_SETTLING_TIME = 2.0
_ROS_NAMES = (
    "pose_topic", "battery_topic", "navigate_action", "through_poses_action", "follow_path_action",
)  # fmt: skip


class RobotExecutor:
    """Connects one `Executor` to its topics, and ticks it."""

    def __init__(self, node: Node) -> None:
        self._node, self._time = node, Timebase(node)
        self._parameters = Parameters(node, [Tolerances], fixed=[Configuration, Chassis])
        self._config = config = _with_good_names(self._parameters.get(Configuration))
        self._adapter = self._adapter_for(config)
        measure = measure_action(node, config)
        self._sensor = (
            ActionSensor(measure) if config.use_sensor else TimedSensor(measure.is_available)
        )
        folder = config.results_folder or default_folder()
        self._executor = Executor(
            config.robot,
            self._adapter.driver,
            self._sensor,
            self._time.clock,
            self._announce,
            self._deliver,
            self._warn,
            Path(folder).expanduser(),
        )
        self._measuring = (measure.name,) * config.use_sensor
        self._schedule, self._problem = HeartbeatSchedule(self._adapter.driver.watches_peers), ""
        self._feed = HeartbeatFeed(node, self._hear, self._revisions_in, is_polled=True)
        name = config.robot
        self._heartbeats = node.create_publisher(msg.Heartbeat, f"{name}/heartbeat", NEWEST)
        self._statuses = node.create_publisher(msg.RobotStatus, f"{name}/mission_status", NEWEST)
        self._readings = node.create_publisher(msg.Reading, "readings", QUEUED)
        self._measurements = node.create_publisher(msg.Measurement, "measurements", ARCHIVED)
        take, route = self._take_a_state, f"{name}/route_assignment"
        node.create_subscription(
            msg.Coordination, "coordination", partial(take, state_from_message), LATCHED
        )
        node.create_subscription(
            msg.RouteAssignment,
            route,
            partial(self._take_a_route, assignment_from_message),
            LATCHED,
        )
        self._fallbacks = [
            Fallback(
                node,
                msg.MissionState,
                "mission_state",
                "coordination",
                LATCHED,
                partial(take, state_of),
            ),
            Fallback(
                node,
                msg.Route,
                f"{name}/mission_route",
                route,
                LATCHED,
                partial(self._take_a_route, assignment_of),
            ),
        ]
        self._battery = BatteryTopic(node, config)
        self._settles_by = math.inf
        self._time.every(CONTROL_PERIOD, self._tick)

    def close(self) -> None:
        self._sensor.cancel()
        self._adapter.driver.stand()
        self._adapter.after_tick(self._executor.mission_state)

    def _adapter_for(self, config: Configuration) -> Adapter:
        if config.driver == "nav2":
            return Nav2Adapter(self._node, config)
        if config.driver == "cmd_vel":
            chassis = self._parameters.get(Chassis)
            return VelocityAdapter(self._node, config, chassis, self._time.clock)
        raise InputError(f"parameter driver: {quoted(config.driver)} is neither nav2 nor cmd_vel")

    def _take_a_state(self, read: Callable[[Any], MissionState], message: Any) -> None:
        try:
            state = read(message)
        except InputError as error:
            self._executor.hear_nonsense("state", str(error))
        else:
            if state.robots and not self._executor.mission_state.robots:
                self._settles_by = math.inf  # a planner that starts late has topics to be found too
            self._executor.hear_the_planner(state, self._time.now())
            self._feed.follow(it.name for it in state.robots if it.name != self._config.robot)

    def _take_a_route(self, read: Callable[[Any], RouteAssignment], message: Any) -> None:
        try:
            self._executor.hear_a_route(read(message))
        except InputError as error:
            self._executor.hear_nonsense("route", str(error))

    def _hear(self, heartbeat: Heartbeat) -> None:
        self._executor.hear_a_peer(heartbeat, self._time.now())

    def _revisions_in(self, plan_id: str) -> Mapping[str, int]:
        assignment = self._executor.context.planner.assignment
        return assignment.revisions if assignment and assignment.plan_id == plan_id else {}

    def _tick(self) -> None:
        executor = self._executor
        executor.context.tolerances = self._parameters.get(Tolerances)
        self._listen()
        now = self._time.now()
        executor.context.battery.report(self._battery.poll(now), now)
        robot = executor.context.planner.robot
        executor.remark = self._battery.gauge.problem(robot is None or bool(robot.endurance), now)
        self._adapter.before_tick(executor.mission_state, now)
        executor.actions = self._adapter.actions + self._measuring
        if self._is_settling(now):
            return
        heartbeat = executor.tick(now)
        if self._schedule.is_due(heartbeat, now):
            message = heartbeat_to_message(heartbeat, self._config.frame)
            self._heartbeats.publish(message)
            if self._statuses.get_subscription_count():
                self._statuses.publish(released_status(heartbeat, message, executor.mission_state))
        if heartbeat.problem not in ("", self._problem):
            self._warn(heartbeat.problem)
        self._problem = heartbeat.problem
        self._adapter.after_tick(executor.mission_state)

    def _is_settling(self, now: float) -> bool:
        """Topics take a moment to be found, which is no fault of the robot's."""
        self._settles_by = min(self._settles_by, now + _SETTLING_TIME)
        if now < self._settles_by and self._adapter.is_connecting(now):
            return True
        self._settles_by = -math.inf
        return False

    def _listen(self) -> None:
        executor = self._executor
        for each in self._fallbacks:
            each.poll()
        self._feed.poll(self._schedule.whom_to_hear(executor.mission_state, executor.listens_to))

    def _announce(self, entry: Entry) -> None:
        self._measurements.publish(
            released_measurement(reading_to_message(entry, self._config.frame))
        )

    def _deliver(self, entry: Entry) -> None:
        self._readings.publish(reading_to_message(entry, self._config.frame))

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(f"{self._config.robot}: {text}")


def _with_good_names(config: Configuration) -> Configuration:
    """``{robot}`` stands for the robot's name, so that one file can serve a fleet."""
    if not is_ros_name(config.robot):
        raise InputError(f"parameter robot: must be a robot's name, not {quoted(config.robot)}")
    names = {key: getattr(config, key).replace("{robot}", config.robot) for key in _ROS_NAMES}
    for key, name in names.items():
        try:
            expand_topic_name(name or "default", "executor", "/")
        except (InvalidTopicNameException, ValueError):
            raise InputError(f"parameter {key}: {quoted(name)} is not a valid ROS name") from None
    return replace(config, **names)
