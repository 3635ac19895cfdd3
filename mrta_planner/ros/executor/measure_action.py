"""The user's sensor driver, behind the action `Measure`."""

from typing import Any

from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import PointStamped
from rclpy.node import Node

from mrta_planner.action import Measure

from ...execution.adapters.interfaces import Aim, Reading
from ...model.plan import Waypoint
from ..actions import RemoteAction
from ..clocks import header_of, now_of
from ..geometry import point_to_message
from .configuration import Configuration


def measure_action(node: Node, config: Configuration) -> RemoteAction:
    def goal_for(request: tuple[Waypoint, Aim | None]) -> Any:
        stop, aim = request
        duration = float(stop.end - stop.start)
        goal = Measure.Goal(task=stop.task, station=stop.station, role=stop.role, duration=duration)
        if aim is not None:
            header = header_of(config.frame, now_of(node))
            goal.target = [PointStamped(header=header, point=point_to_message(aim.target))]
            goal.extras = [KeyValue(key="bearing", value=f"{aim.bearing:.4f}")]
        return goal

    def reading_of(result: Any) -> Reading:
        values = tuple((each.key, each.value) for each in (*result.values, *result.extras))
        return Reading(result.success, values, result.message)

    return RemoteAction(node, Measure, f"{config.robot}/measure", goal_for, reading_of)
