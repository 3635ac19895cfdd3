"""A simulated robot's TF and description, in its own namespace, where Nav2 looks for them."""

from typing import Any

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node
from std_msgs.msg import Header, String

from ...model.errors import InputError
from ...simulation.gazebo.robot_model import description, laser_frame, laser_height
from ..qos import LATCHED, QUEUED


class Frames:
    """The odometry is the true pose, so `odom` is the map's frame and no localisation is needed."""

    def __init__(self, node: Node, robot: str, body: float, frame: str) -> None:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError("parameter tf: it needs tf2_msgs; install that") from None
        self._kind = TFMessage
        self._moving = node.create_publisher(TFMessage, f"{robot}/tf", QUEUED)
        mount = Transform(translation=Vector3(z=laser_height(body)))
        links = [(frame, "odom", Transform()), ("base_link", laser_frame(robot), mount)]
        fixed = [
            TransformStamped(header=Header(frame_id=parent), child_frame_id=child, transform=link)
            for parent, child, link in links
        ]
        node.create_publisher(TFMessage, f"{robot}/tf_static", LATCHED).publish(
            TFMessage(transforms=fixed)
        )
        node.create_publisher(String, f"{robot}/robot_description", LATCHED).publish(
            String(data=description(robot, body))
        )

    def follow(self, odometry: Any) -> None:
        pose, header = odometry.pose.pose, Header(frame_id="odom", stamp=odometry.header.stamp)
        shift = Vector3(x=pose.position.x, y=pose.position.y)
        link = Transform(translation=shift, rotation=pose.orientation)
        stamped = TransformStamped(header=header, child_frame_id="base_link", transform=link)
        self._moving.publish(self._kind(transforms=[stamped]))
