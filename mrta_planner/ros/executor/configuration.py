"""How an executor is connected to its robot."""

from dataclasses import dataclass
from typing import Protocol

from ...execution.adapters.interfaces import Driver
from ...model.execution import MissionState
from ...model.settings import setting


@dataclass(frozen=True)
class Configuration:
    robot: str = setting("", str, "the robot's name in the fleet")
    driver: str = setting("nav2", str, "nav2, or cmd_vel for simulation")
    frame: str = setting("map", str, "the map's frame, which poses must be in")
    base_frame: str = setting("", str, "the robot's frame in TF; by default base_link or the like")
    pose_topic: str = setting("", str, "by default <robot>/amcl_pose, or <robot>/odom for cmd_vel")
    pose_timeout: float = setting(2.0, float, "seconds after which a pose is stale", 0.2, 600.0)
    navigate_action: str = setting("", str, "by default <robot>/navigate_to_pose")
    through_poses_action: str = setting("", str, "by default beside navigate_action, or 'none'")
    follow_path_action: str = setting("", str, "for tracks; by default beside it too, or 'none'")
    controller_id: str = setting("FollowPath", str, "the Nav2 controller that follows tracks")
    goal_checker_id: str = setting("", str, "its goal checker, if Nav2 has several")
    test_turn: float = setting(
        0.8, float, "radians that a robot turns on the spot to test its navigation", 0.0, 3.0
    )
    dock_id: str = setting(
        "", str, "its home's dock in Nav2's database; with none, being home is enough"
    )
    use_docks: bool = setting(True, bool, "false ignores every dock_id, and only stands there")
    dock_type: str = setting("", str, "its plugin, if the docking server has several")
    battery_topic: str = setting("", str, "by default <robot>/battery_state")
    battery_scale: float = setting(
        0.0, float, "a full battery's percentage, 1 or 100; 0 tells from the reports", 0.0, 100.0
    )
    stamped_cmd_vel: bool = setting(False, bool, "send TwistStamped instead of Twist")
    use_sensor: bool = setting(
        False, bool, "call <robot>/measure instead of waiting for the duration"
    )
    results_folder: str = setting(
        "", str, "where measurements are saved; by default $ROS_HOME/mrta_planner"
    )


class Adapter(Protocol):
    """A driver, with the topics and actions that it needs."""

    actions: tuple[str, ...]

    @property
    def driver(self) -> Driver: ...

    def before_tick(self, state: MissionState, now: float) -> None: ...

    def is_connecting(self, now: float) -> bool:
        """Whether a new executor should still wait a moment before its first word."""

    def after_tick(self, state: MissionState) -> None: ...
