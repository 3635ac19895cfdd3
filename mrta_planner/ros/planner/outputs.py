"""The planner's latched topics."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from mrta_planner import msg

from ...model.execution import MissionState, RouteAssignment, Shortfall
from ...model.mission import Mission
from ...model.plan import Plan, Route
from ...simulation.walls import floor_plan
from ..execution_messages import assignment_to_message, state_to_message
from ..mission_messages import grid_to_message
from ..plan_messages import Label, plan_to_message, route_to_message, route_to_path
from ..qos import LATCHED
from ..released_messages import IS_OURS, released_state
from .markers import Markers

_MOST_ABSENT_ROBOTS = 200


class _Publishers(NamedTuple):
    assignment: Any
    route: Any
    path: Any


class Outputs:
    """Publishes plans, routes, the mission state and the map.

    The `show` methods publish only what has changed.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._plan = node.create_publisher(msg.Plan, "mission_plan", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "mission_markers", LATCHED)
        self._state = node.create_publisher(msg.MissionState, "mission_state", LATCHED)
        self._coordination = node.create_publisher(msg.Coordination, "coordination", LATCHED)
        self._map = node.create_publisher(OccupancyGrid, "mission_map", LATCHED)
        self._robots: dict[str, _Publishers] = {}
        self._routed: list[str] = []
        self._label: Label | None = None
        self._shown_map: object = None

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
            route.extras.append(IS_OURS)
            self._publishers_of(route.robot).route.publish(route)
        self._plan.publish(message)
        for route in (*plan.routes, *empty):
            self._publishers_of(route.robot).path.publish(route_to_path(route, label))
        self._markers.publish(Markers(mission, label.frame).of_plan(plan))
        self._routed = routed
        for name in list(self._robots)[: -len(routes) - _MOST_ABSENT_ROBOTS]:
            for publisher in self._robots.pop(name):
                self._node.destroy_publisher(publisher)

    def show_map(self, mission: Mission, frame: str) -> None:
        """A large map takes a while to prepare, and only RViz and simulations ask for it."""
        inputs = mission.map, mission.travel, frame
        if inputs != self._shown_map and self._map.get_subscription_count():
            self._shown_map = inputs
            if (grid := floor_plan(mission)) is not None:
                self._map.publish(grid_to_message(grid, frame))

    def assign(self, assignments: Sequence[RouteAssignment], label: Label) -> None:
        for each in assignments:
            self._publishers_of(each.route.robot).assignment.publish(
                assignment_to_message(each, label)
            )

    def tell(self, state: MissionState, shortfall: Shortfall, frame: str) -> None:
        message = state_to_message(state, frame)
        self._coordination.publish(message)
        self._state.publish(released_state(state, message, shortfall))

    def _publishers_of(self, robot: str) -> _Publishers:
        """Kept in order of use, so that those of long-gone robots can be dropped."""
        known = self._robots.pop(robot, None)
        self._robots[robot] = known or _Publishers(
            self._node.create_publisher(msg.RouteAssignment, f"{robot}/route_assignment", LATCHED),
            self._node.create_publisher(msg.Route, f"{robot}/mission_route", LATCHED),
            self._node.create_publisher(Path, f"{robot}/mission_path", LATCHED),
        )
        return self._robots[robot]
