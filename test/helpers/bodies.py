"""Robots on real ROS topics, in a thread of the test, so that the test knows the truth."""

import math
import threading
import time
from dataclasses import dataclass

from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import PoseStamped, Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from helpers.stack import Instrument
from mrta_planner.action import Measure
from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.model.plan import Waypoint
from mrta_planner.ros.geometry import pose_to_message

PERIOD, PUSHING_SPEED = 0.05, 0.6


class Served:
    """One of the plain servers of helpers.stack, as a ROS action."""

    def __init__(self, node, kind, name, server, request_of, result_of=None):
        self._server, self._request_of = server, request_of
        self._result_of = result_of or (lambda _: kind.Result())
        self._running, self._accepted = [], None
        self.action = ActionServer(
            node, kind, name, self._execute, goal_callback=self._admit,
            handle_accepted_callback=self._begin, cancel_callback=lambda _: CancelResponse.ACCEPT,
        )  # fmt: skip

    def step(self):
        for handle, goal, end in self._running:
            if handle.is_cancel_requested:
                goal.cancel()
            if goal.state is not GoalState.ACTIVE and not end.done():
                end.set_result(None)

    def _admit(self, request):
        self._accepted = self._server.start(self._request_of(request))
        is_rejected = self._accepted.state is GoalState.REJECTED
        return GoalResponse.REJECT if is_rejected else GoalResponse.ACCEPT

    def _begin(self, handle):
        self._running.append((handle, self._accepted, Future(executor=self.action._node.executor)))
        handle.execute()

    async def _execute(self, handle):
        entry = _, goal, end = next(each for each in self._running if each[0] is handle)
        await end
        self._running = [each for each in self._running if each is not entry]
        endings = {GoalState.SUCCEEDED: handle.succeed, GoalState.CANCELLED: handle.canceled}
        endings.get(goal.state, handle.abort)()
        return self._result_of(goal.result)


@dataclass
class Shot:
    """A measurement that the sensor really made."""

    goal: object
    began: float
    ended: float
    poses: list


class Body:
    """A subclass moves `pose` in `move`. The sensor takes one goal at a time."""

    def __init__(self, node, name, pose):
        self.node, self.name, self.pose = node, name, pose
        self.trail, self.shots, self.to_be_pushed = [], [], 0.0
        self.instrument = Instrument(name)
        self._tf = node.create_publisher(TFMessage, f"{name}/tf", 100)
        self._odometry = node.create_publisher(Odometry, f"{name}/fused_odom", 1)
        self._stamped = node.create_publisher(PoseStamped, f"{name}/fused_pose", 1)
        self.served = [
            Served(node, Measure, f"{name}/measure", self.instrument, self._ask, self._answer)
        ]

    def step(self, seconds, now):
        run = min(self.to_be_pushed, PUSHING_SPEED * seconds)
        self.to_be_pushed -= run
        self.roll(-run, 0.0)
        self.move(seconds, now)
        self.trail.append((now, self.pose))
        goal = self.instrument.goal
        self.instrument.step(seconds, now)
        if goal and goal.state is GoalState.SUCCEEDED:
            began = float(dict(goal.result.values)["began"])
            poses = [pose for moment, pose in self.trail if moment >= began]
            self.shots.append(Shot(goal.request[1], began, now, poses))
        for each in self.served:
            each.step()
        self._tell_the_pose()

    def roll(self, run, turn):
        x, y, yaw = self.pose
        self.pose = x + run * math.cos(yaw), y + run * math.sin(yaw), yaw + turn

    def header(self, frame):
        return Header(frame_id=frame, stamp=self.node.get_clock().now().to_msg())

    def broadcast(self, parent, child, pose):
        shift = Vector3(x=float(pose[0]), y=float(pose[1]))
        link = Transform(translation=shift, rotation=pose_to_message(pose).orientation)
        stamped = TransformStamped(header=self.header(parent), child_frame_id=child, transform=link)
        self._tf.publish(TFMessage(transforms=[stamped]))

    def _tell_the_pose(self):
        self.broadcast("odom", "base_link", self.pose)
        if self._stamped.get_subscription_count():
            pose = pose_to_message(self.pose)
            self._stamped.publish(PoseStamped(header=self.header("map"), pose=pose))
        if self._odometry.get_subscription_count():
            odometry = Odometry(header=self.header("map"))
            odometry.pose.pose = pose_to_message(self.pose)
            self._odometry.publish(odometry)

    @staticmethod
    def _ask(goal):
        return Waypoint(goal.task, goal.station, goal.role, (0, 0, 0), 0, 0, goal.duration), goal

    @staticmethod
    def _answer(reading):
        if reading is None:
            return Measure.Result()
        values = [KeyValue(key=key, value=value) for key, value in reading.values]
        return Measure.Result(success=reading.success, message=reading.message, values=values)


class Bodies(dict):
    def __init__(self, namespace, poses, body_for):
        self.node, self._executor = Node("robots", namespace=namespace), SingleThreadedExecutor()
        super().__init__({name: body_for(self.node, name, pose) for name, pose in poses.items()})
        self._last, self._is_closing = time.monotonic(), False
        self.node.create_timer(PERIOD, self._step)
        self._executor.add_node(self.node)
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def close(self):
        was_alive, self._is_closing = self._thread.is_alive(), True
        self._thread.join(10)
        for body in self.values():
            for each in body.served:
                each.action.destroy()
        self._executor.shutdown(timeout_sec=1)
        self.node.destroy_node()
        assert was_alive, "the robots' thread has died"

    def _spin(self):
        while not self._is_closing:
            self._executor.spin_once(timeout_sec=0.1)

    def _step(self):
        now = time.monotonic()
        seconds, self._last = min(now - self._last, 3 * PERIOD), now
        for body in self.values():
            body.step(seconds, now)
