"""The `nav2` driver, wired to a robot's navigation actions and its pose."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ...execution.adapters.interfaces import Driver
from ...execution.adapters.nav2.clearance import Leeway
from ...execution.adapters.nav2.docking import DockingDriver
from ...execution.adapters.nav2.driver import GoalDriver
from ...execution.adapters.nav2.localisation import Localisation
from ...model.errors import InputError
from ...model.execution import Briefing
from ...model.grid import GridMap
from ...model.plan import Pose
from ..actions import RemoteAction
from ..clocks import header_of, now_of
from ..geometry import pose_to_message
from .configuration import Wiring
from .dock_actions import docking_actions
from .map_feed import follow_the_map
from .pose_topic import PoseTopic
from .transforms import TransformFeed

_TO_POSE, _THROUGH_POSES = "navigate_to_pose", "navigate_through_poses"


class Nav2Link:
    def __init__(self, node: Node, wiring: Wiring) -> None:
        try:
            from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
            from tf2_msgs.msg import TFMessage
        except ImportError as error:
            raise InputError(
                f"the nav2 driver needs {error.name}; install it, or set driver to cmd_vel"
            ) from None
        self._node, self._wiring = node, wiring

        def to_pose_goal(poses: tuple[Pose, ...]) -> Any:
            return NavigateToPose.Goal(pose=self._stamped(poses)[0])

        def through_poses_goal(poses: tuple[Pose, ...]) -> Any:
            goal, stamped = NavigateThroughPoses.Goal(), self._stamped(poses)
            if isinstance(goal.poses, list):
                goal.poses = stamped
            else:  # nav_msgs/Goals, from Kilted on
                goal.poses.header, goal.poses.goals = stamped[0].header, stamped
            return goal

        name = wiring.navigate_action or f"{wiring.robot}/{_TO_POSE}"
        to_pose, through_poses = RemoteAction(node, NavigateToPose, name, to_pose_goal), None
        if name := _through_poses_name(wiring, to_pose.name):
            through_poses = RemoteAction(node, NavigateThroughPoses, name, through_poses_goal)
        self.actions = tuple(each.name for each in (to_pose, through_poses) if each)
        self._topic = PoseTopic(
            node, wiring.pose_topic or f"{wiring.robot}/amcl_pose", wiring.frame
        )
        self._transforms = TransformFeed(node, TFMessage, wiring)
        localisation = Localisation(
            [self._topic.source, self._transforms.source], wiring.pose_timeout
        )
        self._goals = GoalDriver(to_pose, through_poses, localisation, wiring.test_turn)
        self.driver: Driver = self._goals
        if wiring.dock_id:
            docking = docking_actions(node, wiring)
            self.driver = DockingDriver(self._goals, *docking)
            self.actions += tuple(each.name for each in docking)
        self._has_warned = self._follows_the_map = False

    def before_tick(self, briefing: Briefing, now: float) -> None:
        self._topic.poll(now)
        self._transforms.poll(now, is_alone=len(briefing.robots) == 1)
        if briefing.has_keepout and briefing.has_map and not self._follows_the_map:
            self._follows_the_map = self._goals.awaits_its_map = True
            follow_the_map(self._node, self._use_map)

    def after_tick(self, briefing: Briefing) -> None:
        if briefing.has_keepout and self._goals.has_left_the_path and not self._has_warned:
            self._has_warned = True
            self._node.get_logger().warning(
                f"{self._wiring.robot}: without NavigateThroughPoses it picks its own way, which "
                "may cross a keep-out area; give its navigation the keep-out mask too"
            )

    def _use_map(self, floor: GridMap) -> None:
        self._goals.leeway, self._goals.awaits_its_map = Leeway(floor), False

    def _stamped(self, poses: tuple[Pose, ...]) -> list[PoseStamped]:
        header = header_of(self._wiring.frame, now_of(self._node))
        return [PoseStamped(header=header, pose=pose_to_message(pose)) for pose in poses]


def _through_poses_name(wiring: Wiring, to_pose: str) -> str:
    """An action of another name than Nav2's is the user's own, and is not passed over."""
    if wiring.through_poses_action:
        return "" if wiring.through_poses_action == "none" else wiring.through_poses_action
    namespace, _, name = to_pose.rpartition("/")
    return f"{namespace}/{_THROUGH_POSES}" if name == _TO_POSE else ""
