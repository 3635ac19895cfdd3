"""A sensor driver: it answers `measure` with what a laser publishes meanwhile.

    python sensor_driver.py --ros-args -r __ns:=/sensor1

The laser's own node publishes `ppm_m` (std_msgs/Float64) several times a second: infinity when it
is over range, and NaN when no light comes back. docs/sensors.md explains the answer.
"""

import math
from contextlib import suppress
from itertools import pairwise
from typing import Any

import rclpy
from diagnostic_msgs.msg import KeyValue
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from std_msgs.msg import Float64

from mrta_planner.action import Measure

SHORTEST_MEASUREMENT, LONGEST_GAP = 0.5, 0.5  # seconds; a longer gap was not measured

Sample = tuple[float, float]  # seconds since the measurement began, and ppm·m


class SensorDriver:
    def __init__(self, node: Node) -> None:
        self._node, self._samples = node, list[Sample]()
        node.create_subscription(Float64, "ppm_m", self._keep, qos_profile_sensor_data)
        self._is_measuring, self._began = False, node.get_clock().now()
        self._server = ActionServer(
            node, Measure, "measure", self._measure,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),  # so that a cancel is heard meanwhile
        )  # fmt: skip

    def _keep(self, sample: Float64) -> None:
        if self._is_measuring:
            self._samples.append((self._elapsed(), sample.data))

    def _elapsed(self) -> float:
        return float((self._node.get_clock().now() - self._began).nanoseconds / 1e9)

    async def _measure(self, goal: Any) -> Any:
        # A pan unit would turn to goal.request.target here, before the time begins to count.
        self._samples, self._is_measuring, self._began = [], True, self._node.get_clock().now()
        seconds = max(goal.request.duration, SHORTEST_MEASUREMENT)
        while self._elapsed() < seconds and not goal.is_cancel_requested:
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


def result_of(samples: list[Sample], seconds: float) -> Any:
    """The highest sample is told even when the measurement fails, since it may be a leak."""
    good = [(time, value) for time, value in samples if not math.isnan(value)]
    values = [KeyValue(key="ppm_m", value=str(max(value for _, value in good)))] if good else []
    if covers(good, seconds):
        return Measure.Result(success=True, values=values)
    if not covers(samples, seconds):
        return Measure.Result(success=False, values=values, message="the laser is silent")
    no_return = KeyValue(key="no_return", value="true")
    return Measure.Result(success=False, values=[*values, no_return], message="no light came back")


def covers(samples: list[Sample], seconds: float) -> bool:
    """For nine tenths of the time. A count would let a laser pass that stopped after a second."""
    times = [0.0, *(time for time, _ in samples), seconds]
    gaps = (later - earlier for earlier, later in pairwise(times))
    return bool(samples) and sum(gap for gap in gaps if gap > LONGEST_GAP) <= 0.1 * seconds


def main() -> None:
    rclpy.init()
    node = Node("sensor_driver")
    SensorDriver(node)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
