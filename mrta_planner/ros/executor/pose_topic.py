"""A robot's pose from a topic, of whichever of the three usual types."""

import math
import time
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from ...execution.adapters.nav2.localisation import PoseSource
from ...model.errors import quoted
from ...model.plan import Pose
from ..geometry import frames_differ, pose_from_message
from ..polling import Inbox
from ..qos import ANY_PUBLISHER, LATCHED, NEWEST

_KINDS = {
    "geometry_msgs/msg/PoseWithCovarianceStamped": PoseWithCovarianceStamped,
    "geometry_msgs/msg/PoseStamped": PoseStamped,
    "nav_msgs/msg/Odometry": Odometry,
}
_GRAPH_PERIOD = 1.0


def pose_of(message: Any) -> Pose:
    return pose_from_message(getattr(message.pose, "pose", message.pose))


def pose_problem(message: Any, frame: str) -> str:
    if frames_differ(message.header.frame_id, frame):
        return f"its pose is in the frame {quoted(message.header.frame_id)}, not in {quoted(frame)}"
    return "" if math.isfinite(sum(pose_of(message))) else "its pose is not a number"


class PoseTopic:
    """Feeds a `PoseSource` from a topic.

    It subscribes once a publisher shows the type and the quality of service to use.
    """

    def __init__(self, node: Node, topic: str, frame: str) -> None:
        self._node, self._topic, self._frame = node, str(node.resolve_topic_name(topic)), frame
        self.source = PoseSource(self._topic)
        self._inbox: Inbox | None = None
        self._offer: tuple[Any, Any] | None = None
        self._stamp: Any = None
        self._look_again_at = 0.0

    def poll(self, now: float) -> None:
        if time.monotonic() >= self._look_again_at:
            self._look_again_at = time.monotonic() + _GRAPH_PERIOD
            self._follow_the_publishers()
        for message in self._inbox.take() if self._inbox else ():
            stamp, known = message.header.stamp, self._stamp
            self._stamp = stamp if stamp.sec or stamp.nanosec else None
            if problem := pose_problem(message, self._frame):
                self.source.problem = problem
            elif stamp != known:  # an old pose that is only repeated is no fresher
                self.source.locate(pose_of(message), now)

    def _follow_the_publishers(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        usable = [each for each in publishers if each.topic_type in _KINDS]
        self.source.is_alive = bool(usable)
        if publishers and not usable:
            self.source.problem = (
                f"{self._topic} has the type {publishers[0].topic_type}, but a pose needs one of "
                + ", ".join(_KINDS)
            )
        if (
            usable
            and (offer := (_KINDS[usable[0].topic_type], _profile_for(usable))) != self._offer
        ):
            if self._inbox is not None:
                self._inbox.close()
            self._offer, self._inbox = offer, Inbox(self._node, offer[0], self._topic, offer[1])
            self.source.may_be_sparse = offer[0] is PoseWithCovarianceStamped


def _profile_for(publishers: list[Any]) -> Any:
    """The most that all of them offer. AMCL's pose of a standing robot is only latched."""
    offers = [each.qos_profile for each in publishers]
    if any(each.reliability != ReliabilityPolicy.RELIABLE for each in offers):
        return ANY_PUBLISHER
    is_latched = all(each.durability == DurabilityPolicy.TRANSIENT_LOCAL for each in offers)
    return LATCHED if is_latched else NEWEST
