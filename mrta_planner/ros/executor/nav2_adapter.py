"""The `nav2` driver, wired to a robot's navigation and docking actions, and its pose."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header

from ...execution.adapters.interfaces import Driver
from ...execution.adapters.nav2.docking import DockingDriver, DockRequest
from ...execution.adapters.nav2.driver import Nav2Driver
from ...execution.adapters.nav2.localisation import Localisation
from ...execution.adapters.nav2.via_points import Clearance
from ...model.errors import InputError
from ...model.execution import MissionState
from ...model.grid import GridMap
from ...model.plan import Pose
from ..actions import RemoteAction
from ..clocks import header_of, now_of
from ..geometry import pose_to_message
from .configuration import Configuration
from .map_feed import follow_the_map
from .pose_topic import PoseTopic
from .transforms import TransformFeed

_TO_POSE, _THROUGH_POSES, _FOLLOW = "navigate_to_pose", "navigate_through_poses", "follow_path"


class Nav2Adapter:
    """The `Adapter` for a robot that runs Nav2."""

    def __init__(self, node: Node, config: Configuration) -> None:
        try:
            from nav2_msgs.action import FollowPath, NavigateThroughPoses, NavigateToPose
            from tf2_msgs.msg import TFMessage
        except ImportError as error:
            raise InputError(
                f"the nav2 driver needs {error.name}; install it, or set driver to cmd_vel"
            ) from None
        self._node, self._config = node, config

        def to_pose_goal(poses: tuple[Pose, ...]) -> Any:
            return NavigateToPose.Goal(pose=self._stamped(poses)[0])

        def through_poses_goal(poses: tuple[Pose, ...]) -> Any:
            goal, stamped = NavigateThroughPoses.Goal(), self._stamped(poses)
            if isinstance(goal.poses, list):
                goal.poses = stamped
            else:  # nav_msgs/Goals, from Kilted on
                goal.poses.header, goal.poses.goals = stamped[0].header, stamped
            return goal

        def path_goal(poses: tuple[Pose, ...]) -> Any:
            header = Header(frame_id=config.frame)  # with no stamp, the newest transform counts
            stamped = [PoseStamped(header=header, pose=pose_to_message(pose)) for pose in poses]
            path = Path(header=header, poses=stamped)
            checker = {"goal_checker_id": config.goal_checker_id} if config.goal_checker_id else {}
            return FollowPath.Goal(path=path, controller_id=config.controller_id, **checker)

        name = config.navigate_action or f"{config.robot}/{_TO_POSE}"
        to_pose, through_poses = RemoteAction(node, NavigateToPose, name, to_pose_goal), None
        if name := _beside(to_pose.name, _THROUGH_POSES, config.through_poses_action):
            through_poses = RemoteAction(node, NavigateThroughPoses, name, through_poses_goal)
        name = _beside(to_pose.name, _FOLLOW, config.follow_path_action)
        controller = RemoteAction(node, FollowPath, name, path_goal) if name else None
        self.actions = tuple(each.name for each in (to_pose, through_poses, controller) if each)
        self._topic = PoseTopic(
            node, config.pose_topic or f"{config.robot}/amcl_pose", config.frame
        )
        self._transforms = TransformFeed(node, TFMessage, config)
        localisation = Localisation(
            [self._topic.source, self._transforms.source], config.pose_timeout
        )
        self._goals = Nav2Driver(to_pose, through_poses, localisation, config.test_turn, controller)
        self.driver: Driver = self._goals
        self._driving, self._docking = self.actions, tuple[str, ...]()
        if config.use_docks and (docking := _docking_actions(node, config)):
            self.driver = DockingDriver(self._goals, *docking, config.dock_id)
            self._docking = tuple(each.name for each in docking)
        self._has_warned = self._follows_the_map = False

    def before_tick(self, state: MissionState, now: float) -> None:
        may_dock = isinstance(self.driver, DockingDriver) and self.driver.needs_its_server
        self.actions = self._driving + self._docking * may_dock
        self._topic.poll(now)
        self._transforms.poll(now, is_alone=len(state.robots) == 1)
        if state.has_keepout and state.has_map and not self._follows_the_map:
            self._follows_the_map = self._goals.awaits_its_map = True
            follow_the_map(self._node, self._use_map)

    def is_connecting(self, now: float) -> bool:
        """An earlier executor's goals must be cleared at once."""
        return False

    def after_tick(self, state: MissionState) -> None:
        if state.has_keepout and self._goals.has_left_the_path and not self._has_warned:
            self._has_warned = True
            self._node.get_logger().warning(
                f"{self._config.robot}: without NavigateThroughPoses it picks its own way, which "
                "may cross a keep-out area; give its navigation the keep-out mask too"
            )

    def _use_map(self, floor: GridMap) -> None:
        self._goals.clearance, self._goals.awaits_its_map = Clearance(floor), False

    def _stamped(self, poses: tuple[Pose, ...]) -> list[PoseStamped]:
        header = header_of(self._config.frame, now_of(self._node))
        return [PoseStamped(header=header, pose=pose_to_message(pose)) for pose in poses]


def _docking_actions(node: Node, config: Configuration) -> tuple[RemoteAction, RemoteAction] | None:
    """None with a Nav2 that cannot dock, unless the robot's home needs that."""
    try:
        from nav2_msgs.action import DockRobot, UndockRobot
    except ImportError:
        if not config.dock_id:
            return None
        raise InputError("parameter dock_id: docking needs the Nav2 of Jazzy or later") from None

    def dock_goal(request: DockRequest) -> Any:
        return DockRobot.Goal(dock_id=request.dock_id, navigate_to_staging_pose=request.navigates)

    def undock_goal(_: DockRequest) -> Any:
        return UndockRobot.Goal(dock_type=config.dock_type)

    def is_achieved(result: Any) -> bool:
        """The server aborts a goal that leaves it nothing to do, but with no error code."""
        return bool(result.success and not result.error_code)

    return (
        RemoteAction(node, DockRobot, f"{config.robot}/dock_robot", dock_goal, is_achieved),
        RemoteAction(node, UndockRobot, f"{config.robot}/undock_robot", undock_goal, is_achieved),
    )


def _beside(to_pose: str, usual: str, stated: str) -> str:
    """An action of another name than Nav2's is the user's own, and is not passed over."""
    if stated:
        return "" if stated == "none" else stated
    namespace, _, name = to_pose.rpartition("/")
    return f"{namespace}/{usual}" if name == _TO_POSE else ""
