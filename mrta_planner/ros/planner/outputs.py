"""The planner's latched topics."""

from dataclasses import replace
from typing import Any

from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from mrta_planner import msg

from ...model.execution import MissionState, Shortfall
from ...model.mission import Mission
from ...model.plan import Plan, Route
from ...simulation.walls import floor_plan
from ..execution_messages import briefing_to_message
from ..mission_messages import grid_to_message
from ..plan_messages import Label, plan_to_message, route_to_message, route_to_path
from ..qos import LATCHED
from .markers import Markers

_BRIEFING_PERIOD = 2.0
_MOST_ABSENT_ROBOTS = 200


class Outputs:
    """Each method publishes only what has changed."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._plan = node.create_publisher(msg.Plan, "mission_plan", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "mission_markers", LATCHED)
        self._state = node.create_publisher(msg.MissionState, "mission_state", LATCHED)
        self._map = node.create_publisher(OccupancyGrid, "mission_map", LATCHED)
        self._robots: dict[str, tuple[Any, Any]] = {}
        self._routed: list[str] = []
        self._label: Label | None = None
        self._ground: object = None
        self._briefing: tuple[MissionState, Shortfall] | None = None
        self._briefed_at = 0.0

    def show_plan(self, mission: Mission, plan: Plan, label: Label) -> None:
        if self._label is not None and replace(label, stamp=self._label.stamp) == self._label:
            return
        self._label = label
        message = plan_to_message(plan, label)
        routed = [route.robot for route in plan.routes]
        fleet = [robot.name for robot in mission.robots]
        nowhere = (0.0, 0.0, 0.0)
        empty = [Route(name, nowhere, nowhere, 0.0) for name in {*self._routed, *fleet} - {*routed}]
        routes = [*message.routes, *(route_to_message(route, label) for route in empty)]
        for route in routes:
            self._publishers_of(route.robot)[0].publish(route)
        self._plan.publish(message)
        for route in (*plan.routes, *empty):
            self._publishers_of(route.robot)[1].publish(route_to_path(route, label))
        self._markers.publish(Markers(mission, label.frame).of_plan(plan))
        self._routed = routed
        for name in list(self._robots)[: -len(routes) - _MOST_ABSENT_ROBOTS]:
            for publisher in self._robots.pop(name):
                self._node.destroy_publisher(publisher)

    def show_map(self, mission: Mission, frame: str) -> None:
        """A large map takes a while to prepare, and only RViz and simulations ask for it."""
        ground = mission.map, mission.travel, frame
        if ground != self._ground and self._map.get_subscription_count():
            self._ground = ground
            if (grid := floor_plan(mission)) is not None:
                self._map.publish(grid_to_message(grid, frame))

    def brief(self, briefing: MissionState, shortfall: Shortfall, frame: str, now: float) -> None:
        if (briefing, shortfall) != self._briefing or now - self._briefed_at >= _BRIEFING_PERIOD:
            self._briefing, self._briefed_at = (briefing, shortfall), now
            self._state.publish(briefing_to_message(briefing, shortfall, frame))

    def _publishers_of(self, robot: str) -> tuple[Any, Any]:
        """Kept in order of use, so that those of long-gone robots can be dropped."""
        known = self._robots.pop(robot, None)
        self._robots[robot] = known or (
            self._node.create_publisher(msg.Route, f"{robot}/mission_route", LATCHED),
            self._node.create_publisher(Path, f"{robot}/mission_path", LATCHED),
        )
        return self._robots[robot]
