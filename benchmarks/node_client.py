"""A running planner node, as the ROS benchmarks see it."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mrta_planner import msg
from mrta_planner.ros.basics import LATCHED
from mrta_planner.ros.lifetime import running_node
from mrta_planner.ros.processes import NodeProcess, isolate
from mrta_planner.srv import PlanMission

TIMEOUT = 60.0


class NodeClient:
    def __init__(self, node: Any, executor: Any, planner: NodeProcess) -> None:
        self.plans: list[Any] = []
        self.planner, self.service = planner, node.create_client(PlanMission, "plan_mission")
        self._node, self._executor = node, executor
        self._publishers: dict[str, Any] = {}
        node.create_subscription(msg.Plan, "mission_plan", self.plans.append, LATCHED)
        self.wait(self.service.service_is_ready)

    def publish(self, topic: str, message: Any) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self._node.create_publisher(type(message), topic, LATCHED)
        self._publishers[topic].publish(message)

    def wait(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(self.planner.log[-2_000:])
            self._executor.spin_once(timeout_sec=0.01)


@contextmanager
def planner_with(**parameters: Any) -> Iterator[NodeClient]:
    isolate()
    with tempfile.TemporaryDirectory() as folder, running_node("benchmark", []) as (node, executor):
        planner = NodeProcess("planner", "planner", parameters, Path(folder))
        try:
            yield NodeClient(node, executor, planner)
        finally:
            planner.stop()
