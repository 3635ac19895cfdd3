"""A sensor driver: it answers `measure` with what a laser publishes meanwhile.

    python sensor_driver.py --ros-args -r __ns:=/sensor1

The laser's own node publishes `ppm_m` (std_msgs/Float64) several times a second: infinity when it
is over range, and NaN when no light comes back. docs/sensors.md explains the answer.
"""

import math
from contextlib import suppress
from typing import Any

import rclpy
from diagnostic_msgs.msg import KeyValue
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from std_msgs.msg import Float64

from mrta_planner.action import Measure

SHORTEST_MEASUREMENT, LEAST_RATE = 0.5, 2.0  # seconds, and good samples in each


class SensorDriver:
    def __init__(self, node: Node) -> None:
        self._node, self._samples = node, list[float]()
        node.create_subscription(Float64, "ppm_m", self._keep, qos_profile_sensor_data)
        self._is_measuring = False
        self._server = ActionServer(
            node, Measure, "measure", self._measure,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),  # so that a cancel is heard meanwhile
        )  # fmt: skip

    def _keep(self, sample: Float64) -> None:
        if self._is_measuring:
            self._samples.append(sample.data)

    async def _measure(self, goal: Any) -> Any:
        # A pan unit would turn to goal.request.target here, before the time begins to count.
        self._samples, self._is_measuring = [], True
        seconds, clock = max(goal.request.duration, SHORTEST_MEASUREMENT), self._node.get_clock()
        end = clock.now() + Duration(seconds=seconds)
        while clock.now() < end and not goal.is_cancel_requested:
            await self._pause(0.05)
        self._is_measuring = False
        (goal.canceled if goal.is_cancel_requested else goal.succeed)()
        if goal.request.role == "reflector":
            return Measure.Result(success=True)
        return result_of(self._samples, seconds)

    async def _pause(self, seconds: float) -> None:
        over = Future(executor=self._node.executor)
        timer = self._node.create_timer(seconds, lambda: over.done() or over.set_result(None))
        await over
        self._node.destroy_timer(timer)


def result_of(samples: list[float], seconds: float) -> Any:
    """The highest sample is told even when the measurement fails, since it may be a leak."""
    good = [each for each in samples if not math.isnan(each)]
    values = [KeyValue(key="ppm_m", value=str(max(good)))] if good else []
    if len(good) >= LEAST_RATE * seconds:
        return Measure.Result(success=True, values=values)
    if len(samples) < LEAST_RATE * seconds:
        return Measure.Result(success=False, values=values, message="the laser is silent")
    no_return = KeyValue(key="no_return", value="true")
    return Measure.Result(success=False, values=[*values, no_return], message="no light came back")


def main() -> None:
    rclpy.init()
    node = Node("sensor_driver")
    SensorDriver(node)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
