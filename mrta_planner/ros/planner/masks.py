"""The keep-out masks that Nav2 publishes under names which the planner was not given."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ...model.errors import InputError
from ...model.grid import GridMap
from ..clocks import steady_clock
from ..mission_messages import grid_from_message
from ..qos import subscribe_however_sent

_OURS, _NAV2S = "keepout_mask", "keepout_filter_mask"
_GRAPH_PERIOD = 2.0


class Masks:
    """Finds keep-out masks on other topics, and warns of those that are not used.

    The one beside the map's topic goes to `take`, unless the user has named another.
    """

    def __init__(
        self, node: Node, take: Callable[[Any], None], in_use: Callable[[], Collection[GridMap]]
    ) -> None:
        self._node, self._in_use = node, in_use
        self._taken = {str(node.resolve_topic_name(name)) for name in (_OURS, _NAV2S)}
        self._others: dict[str, GridMap | None] = {}  # None until a readable one has come
        self._logged: list[str] = []
        self._own = f"{node.get_namespace().rstrip('/')}/"
        self._beside_the_map = _namespace_of(node.resolve_topic_name("map"))
        is_named = self._taken != {self._own + _OURS, self._own + _NAV2S}
        if not is_named and (topic := self._beside_the_map + _NAV2S) not in self._taken:
            self._taken.add(topic)
            subscribe_however_sent(node, OccupancyGrid, topic, take)
        node.create_timer(_GRAPH_PERIOD, self._look, clock=steady_clock())

    @property
    def problems(self) -> list[str]:
        """Each robot's Nav2 may publish a copy of the mask that is in use, which is no problem."""
        return [
            f"the keep-out mask on {topic} is not used, so plans may cross it; name it with "
            f"keepout_topic:={topic}"
            for topic, grid in sorted(self._others.items())
            if grid is not None
            and grid not in self._in_use()
            and self._node.count_publishers(topic)
        ]

    def _look(self) -> None:
        for topic, kinds in self._node.get_topic_names_and_types():
            is_new = topic not in self._taken and topic not in self._others
            if is_new and "nav_msgs/msg/OccupancyGrid" in kinds and self._is_a_mask_here(topic):
                self._follow(topic)
        problems = self.problems
        for problem in (each for each in problems if each not in self._logged):
            self._node.get_logger().warning(problem)
        self._logged = problems

    def _is_a_mask_here(self, topic: str) -> bool:
        """One in a namespace beside ours belongs to another site."""
        namespace = _namespace_of(topic)
        is_near = namespace.startswith(self._own) or self._own.startswith(namespace)
        is_a_mask = "keepout" in topic.removeprefix(namespace).replace("_", "")
        return is_a_mask and (is_near or namespace == self._beside_the_map)

    def _follow(self, topic: str) -> None:
        def keep(message: Any) -> None:
            with suppress(InputError):
                self._others[topic] = grid_from_message(message)

        self._others[topic] = None
        subscribe_however_sent(self._node, OccupancyGrid, topic, keep)


def _namespace_of(topic: str) -> str:
    return f"{topic.rpartition('/')[0]}/"
