"""The navigation of helpers.stack, behind Nav2's actions and topics."""

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.action import (
    DockRobot,
    FollowPath,
    NavigateThroughPoses,
    NavigateToPose,
    UndockRobot,
)

from helpers.bodies import Body, Served
from helpers.stack import Controller, Docking, Navigation, amcl_speaks
from mrta_planner.ros.geometry import pose_from_message, pose_to_message
from mrta_planner.ros.qos import LATCHED


def poses_of(goal):
    goal = getattr(goal, "path", goal)
    poses = goal.poses if hasattr(goal, "poses") else [goal.pose]
    return [pose_from_message(each.pose) for each in getattr(poses, "goals", poses)]


class StandIn(Body):
    SPEED = 2.0

    def __init__(self, node, name, pose, bench, map_file, docks):
        super().__init__(node, name, pose)
        self._navigation, self._told = Navigation(name, pose, self.SPEED), None
        self._amcl = node.create_publisher(PoseWithCovarianceStamped, f"{name}/amcl_pose", LATCHED)
        kinds = {"navigate_to_pose": NavigateToPose, "navigate_through_poses": NavigateThroughPoses}
        self.served += [
            Served(node, kind, f"{name}/{action}", self._navigation, poses_of)
            for action, kind in kinds.items()
        ]
        self.controller = Controller(name, self._navigation)
        self.served.append(
            Served(node, FollowPath, f"{name}/follow_path", self.controller, poses_of)
        )
        self._docking = Docking(name, self._navigation, docks.get(name, pose))
        self.served += [
            Served(node, DockRobot, f"{name}/dock_robot", self._docking, lambda _: True),
            Served(node, UndockRobot, f"{name}/undock_robot", self._docking, lambda _: False),
        ][: 2 * bool(docks)]

    def is_up(self):
        return True

    def set_active(self, is_active):
        self._navigation.outage = "" if is_active else "inactive"

    def move(self, seconds, now):
        self._navigation.pose = self.pose
        self._navigation.step(seconds, now)
        self.controller.step(seconds, now)
        self._docking.step(seconds, now)
        self.pose = self._navigation.pose
        self.broadcast("map", "odom", (0, 0, 0))
        if amcl_speaks(self.pose, self._told):
            self._told, message = self.pose, PoseWithCovarianceStamped(header=self.header("map"))
            message.pose.pose = pose_to_message(self.pose)
            self._amcl.publish(message)

    def stop(self):
        """It has no processes."""
