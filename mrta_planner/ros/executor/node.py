"""The node `executor`: one for each robot, which carries its route out."""

import os
from pathlib import Path
from typing import Any

from rclpy.node import Node

from mrta_planner import msg

from ...execution.robot.executor import Executor, Patience
from ...model.errors import InputError, quoted
from ...model.execution import Measurement, Status
from ...model.validation import is_ros_name
from ...simulation.chassis import Chassis
from ...simulation.driving.track import CONTROL_PERIOD
from ..basics import ARCHIVED, LATCHED, NEWEST, now_of
from ..execution_messages import briefing_from_message, measurement_to_message, status_to_message
from ..parameters import Parameters
from ..plan_messages import route_from_message
from ..status_feed import StatusFeed
from .links import Wiring, link_for, sensor_for

_STATUS_PERIOD = 1.5 * CONTROL_PERIOD


class RobotExecutor:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = Parameters(node, [Patience], fixed=[Wiring, Chassis])
        self._wiring = wiring = self._parameters.get(Wiring)
        if not is_ros_name(wiring.robot):
            raise InputError(f"parameter robot: must be a robot's name, not {quoted(wiring.robot)}")
        self._link = link_for(node, wiring, self._parameters.get(Chassis))
        self._sensor = sensor_for(node, wiring)
        folder = wiring.results_folder or Path(os.environ.get("ROS_HOME", "~/.ros"), "mrta_planner")
        self._executor = Executor(
            wiring.robot,
            self._link.driver,
            self._sensor,
            self._announce,
            self._warn,
            Path(folder).expanduser(),
        )
        self._sent = Status("")
        self._feed = StatusFeed(node, lambda status: self._executor.hear(status, now_of(node)))
        self._statuses = node.create_publisher(
            msg.RobotStatus, f"{wiring.robot}/mission_status", NEWEST
        )
        self._measurements = node.create_publisher(msg.Measurement, "measurements", ARCHIVED)
        node.create_subscription(msg.MissionState, "mission_state", self._brief, LATCHED)
        node.create_subscription(msg.Route, f"{wiring.robot}/mission_route", self._follow, LATCHED)
        node.create_timer(CONTROL_PERIOD, self._tick)

    def close(self) -> None:
        self._sensor.cancel()
        self._link.driver.stand()
        self._link.after_tick()

    def _brief(self, message: Any) -> None:
        self._executor.brief(briefing_from_message(message))
        self._feed.follow(
            robot.name for robot in message.robots if robot.name != self._wiring.robot
        )

    def _follow(self, message: Any) -> None:
        self._executor.follow(message.plan_id, route_from_message(message))

    def _tick(self) -> None:
        self._executor.patience = self._parameters.get(Patience)
        self._link.before_tick(self._executor.briefing)
        status = self._executor.tick(now_of(self._node))
        if status != self._sent or abs(status.stamp - self._sent.stamp) > _STATUS_PERIOD:
            if status.detail and status.detail != self._sent.detail:
                self._warn(status.detail)
            self._statuses.publish(status_to_message(status, self._wiring.frame))
            self._sent = status
        self._link.after_tick()

    def _announce(self, measurement: Measurement) -> None:
        self._measurements.publish(
            measurement_to_message(measurement, self._executor.briefing, self._wiring.frame)
        )

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(f"{self._wiring.robot}: {text}")
