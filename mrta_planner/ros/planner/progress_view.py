"""The robots and what is done, on `mission_progress`, for as long as RViz looks."""

import time

from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ...execution.fleet.coordinator import Coordinator
from ...execution.fleet.reporting import robot_health
from ...model.execution import Shortfall
from ...model.mission import Mission
from ...views.history import verdicts_text
from ..qos import LATCHED
from .markers import Markers

_LEAST_PERIOD = 0.25
_LONGEST_LABEL = 40


class ProgressView:
    def __init__(self, node: Node, coordinator: Coordinator) -> None:
        self._publisher = node.create_publisher(MarkerArray, "mission_progress", LATCHED)
        self._coordinator, self._next_at = coordinator, 0.0
        self._markers: tuple[Mission, Markers] | None = None

    def show(self, shortfall: Shortfall, frame: str, now: float) -> None:
        coordinator, mission = self._coordinator, self._coordinator.mission
        is_due = time.monotonic() >= self._next_at and self._publisher.get_subscription_count()
        if mission is None or not is_due:
            return
        self._next_at = time.monotonic() + _LEAST_PERIOD
        if self._markers is None or self._markers[0] is not mission:
            self._markers = mission, Markers(mission, frame)
        robots, snapshot = {}, coordinator.snapshot(now)
        for name in (robot.name for robot in mission.robots):
            status = coordinator.monitor.statuses.latest(name)
            if status and status.motion.pose:
                doing = robot_health(snapshot, name).text[:_LONGEST_LABEL]
                robots[name] = status.motion.pose, doing
        run, total = coordinator.run, len(mission.tasks)
        state = shortfall.outcome(run.phase) or run.phase.name.lower()
        inspection = coordinator.watch.inspection
        headline = f"{state}: {total - len(run.unmeasured(mission))} of {total} done; "
        headline += verdicts_text(inspection.counts, inspection.has_simulated_values)
        markers = self._markers[1].of_progress(headline, run.ledger.measured, inspection, robots)
        self._publisher.publish(markers)
