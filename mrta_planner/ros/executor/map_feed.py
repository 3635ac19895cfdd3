"""The planner's map, for the drivers that need it."""

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ...model.errors import InputError
from ...model.grid import GridMap
from ..mission_messages import grid_from_message
from ..qos import LATCHED


def follow_the_map(node: Node, use: Callable[[GridMap], None]) -> None:
    def read(message: Any) -> None:
        try:
            use(grid_from_message(message))
        except InputError as error:
            node.get_logger().error(f"ignored mission_map: {error}")

    node.create_subscription(OccupancyGrid, "mission_map", read, LATCHED)
