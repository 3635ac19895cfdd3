"""The simulated sensors, each behind its robot's action `measure`."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import KeyValue
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from mrta_planner.action import Measure

from ...simulation.tdlas import Shot, Tdlas


class Sensors:
    def __init__(self, node: Node, tdlas: Tdlas, robots: Iterable[str]) -> None:
        self._node, self._tdlas = node, tdlas
        self._running: list[tuple[Shot, Any, Future]] = []
        self._servers = [
            ActionServer(
                node,
                Measure,
                f"{robot}/measure",
                partial(self._measure, robot),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                callback_group=ReentrantCallbackGroup(),
            )
            for robot in robots
        ]

    def step(self, seconds: float) -> None:
        for shot, goal, ended in self._running:
            self._tdlas.sample(shot, seconds)
            if shot.is_over or goal.is_cancel_requested:
                ended.set_result(None)
        self._running = [each for each in self._running if not each[2].done()]

    async def _measure(self, robot: str, goal: Any) -> Any:
        request, ended = goal.request, Future(executor=self._node.executor)
        target = next(((it.point.x, it.point.y, it.point.z) for it in request.target), None)
        shot = Shot(robot, request.role, target, request.duration)
        self._running.append((shot, goal, ended))
        await ended
        (goal.canceled if goal.is_cancel_requested else goal.succeed)()
        reading = shot.reading
        values = [KeyValue(key=key, value=text) for key, text in reading.values]
        return Measure.Result(success=reading.success, message=reading.message, values=values)
