"""A round differential-drive robot that shows what it carries."""

import math
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring

from ...model.mission import REFLECTOR, TDLAS, Robot
from ...model.plan import Pose
from ..chassis import Chassis
from .sdf import Release, fill, material
from .wall_mesh import WALL_HEIGHT

_SMALLEST_BODY = 0.1
_MASS = 10.0
_WHEEL = 0.3  # a share of the body's radius
_RAYS, _LASER_RANGE = 360, 12.0
NOT_IN_SCANS = 1
"""The visibility flag of what only people should see."""
_DARK, _RED, _SILVER = (0.1, 0.1, 0.1), (0.85, 0.1, 0.1), (0.95, 0.95, 0.8)


def command_topic(robot: str) -> str:
    return f"/model/{robot}/cmd_vel"


def pose_topic(robot: str) -> str:
    """DiffDrive's own odometry starts at zero and counts on against a wall, so it is not used."""
    return f"/model/{robot}/true_odometry"


def scan_topic(robot: str) -> str:
    return f"/model/{robot}/scan"


def laser_frame(robot: str) -> str:
    """As the bridge names it in each scan."""
    return f"{robot}/base_link/laser"


def laser_height(body: float) -> float:
    """Halfway up the hull, so that it sees the other robots'."""
    return _WHEEL * body + body / 4


def description(robot: str, body: float) -> str:
    """The hull in URDF."""
    shape = {"cylinder": {"@radius": f"{body:g}", "@length": f"{body / 2:g}"}}
    hull = {"origin": {"@xyz": f"0 0 {laser_height(body):g}"}, "geometry": shape}
    link = {"@name": "base_link", "visual": hull, "collision": hull}
    return tostring(fill(Element("robot"), {"@name": robot, "link": link}), encoding="unicode")


def body_radius(robot: Robot, chassis: Chassis) -> float:
    return max(robot.radius * chassis.body_share, _SMALLEST_BODY)


class Livery(NamedTuple):
    """A ball of this colour and radius floats over the robot, so that it is found from afar."""

    colour: tuple[float, ...]
    ball: float


def robot_model(
    robot: Robot, pose: Pose, chassis: Chassis, release: Release, livery: Livery, has_laser: bool
) -> dict[str, Any]:
    body = body_radius(robot, chassis)
    wheel, track = _WHEEL * body, 1.3 * body
    drive = release.plugin(
        "DiffDrive",
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=track,
        wheel_radius=wheel,
        topic=command_topic(robot.name),
        max_linear_acceleration=chassis.acceleration,
        min_linear_acceleration=-chassis.acceleration,
        max_angular_acceleration=chassis.turn_acceleration,
        min_angular_acceleration=-chassis.turn_acceleration,
    )
    true_pose = release.plugin(
        "OdometryPublisher",
        odom_frame="map",
        robot_base_frame=f"{robot.name}/base_link",
        odom_topic=pose_topic(robot.name),
        odom_publish_frequency=25,
        dimensions=2,
    )
    base = _base(robot, body, wheel, livery)
    base |= {"sensor": _laser(robot.name, body)} if has_laser else {}
    sides = {"left": track / 2, "right": -track / 2}
    return {
        "@name": robot.name,
        "pose": (pose[0], pose[1], 0.0, 0.0, 0.0, pose[2]),
        "link": [base, *(_wheel(side, y, wheel) for side, y in sides.items())],
        "joint": [
            {
                "@name": f"{side}_axle",
                "@type": "revolute",
                "parent": "base_link",
                "child": f"{side}_wheel",
                "axis": {"xyz": (0, 1, 0)},
            }
            for side in sides
        ],
        "plugin": [drive, true_pose],
    }


def _base(robot: Robot, body: float, wheel: float, livery: Livery) -> dict[str, Any]:
    shell = {
        "pose": (0, 0, wheel + body / 4, 0, 0, 0),
        "geometry": {"cylinder": {"radius": body, "length": body / 2}},
    }
    top = wheel + body / 2
    casters = [
        {
            "@name": f"{end}_caster",
            # A hair above the ground, so that the wheels carry the weight.
            "pose": (x, 0, wheel / 2 + 0.001, 0, 0, 0),
            "geometry": {"sphere": {"radius": wheel / 2}},
            "surface": {"friction": {"ode": {"mu": 0, "mu2": 0}}},
        }
        for end, x in (("front", 0.75 * body), ("rear", -0.75 * body))
    ]
    visuals = [{"@name": "body", **shell, "material": material(livery.colour)}]
    if robot.can(TDLAS):
        laser = {"cylinder": {"radius": body / 5, "length": body}}
        pose = (body / 3, 0, top + body / 5, 0, math.pi / 2, 0)
        visuals.append(
            {"@name": "sensor", "pose": pose, "geometry": laser, "material": material(_RED)}
        )
    if robot.can(REFLECTOR):
        panel = {"box": {"size": (body / 10, 1.4 * body, 1.4 * body)}}
        pose = (-body / 3, 0, top + 0.7 * body, 0, 0, 0)
        visuals.append(
            {"@name": "reflector", "pose": pose, "geometry": panel, "material": material(_SILVER)}
        )
    height = max(WALL_HEIGHT, top + 2 * body) + livery.ball
    for name, z, shape in (
        ("ball", height, {"sphere": {"radius": livery.ball}}),
        ("mast", (top + height) / 2, {"cylinder": {"radius": body / 15, "length": height - top}}),
    ):
        paint = material(livery.colour)
        visuals.append(
            {"@name": name, "pose": (0, 0, z, 0, 0, 0), "geometry": shape, "material": paint}
        )
    return {
        "@name": "base_link",
        "inertial": {"pose": (0, 0, wheel, 0, 0, 0), **_inertial(_MASS, body)},
        "collision": [{"@name": "hull", **shell}, *casters],
        "visual": visuals,
    }


def _laser(robot: str, body: float) -> dict[str, Any]:
    # Gazebo renders four faces of a cube, and a ray right on their seam gets another's range.
    widest = math.pi - math.pi / _RAYS
    fan = {"samples": _RAYS, "min_angle": -widest, "max_angle": widest}
    return {
        "@name": "laser",
        "@type": "gpu_lidar",
        "pose": (0, 0, laser_height(body), 0, 0, 0),
        "topic": scan_topic(robot),
        "update_rate": 5,
        "lidar": {
            "scan": {"horizontal": fan},
            "range": {"min": 1.05 * body, "max": _LASER_RANGE},
            "visibility_mask": 2**32 - 1 - NOT_IN_SCANS,
        },
    }


def _wheel(side: str, y: float, radius: float) -> dict[str, Any]:
    ball = {"sphere": {"radius": radius}}
    return {
        "@name": f"{side}_wheel",
        "pose": (0, y, radius, 0, 0, 0),
        "inertial": _inertial(_MASS / 10, radius),
        "collision": {"@name": "tread", "geometry": ball},
        "visual": {"@name": "tyre", "geometry": ball, "material": material(_DARK)},
    }


def _inertial(mass: float, radius: float) -> dict[str, Any]:
    moment = 0.4 * mass * radius**2
    return {"mass": mass, "inertia": {"ixx": moment, "iyy": moment, "izz": moment}}
