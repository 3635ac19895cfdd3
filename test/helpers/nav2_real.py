"""A differential drive with a laser scanner, under the installed Nav2 with AMCL.

MRTA_NAV2=stock takes nav2_bringup's parameters, with MPPI, and the nodes after its controller.
"""

import math
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import yaml
from ament_index_python import get_package_prefix, get_package_share_path
from geometry_msgs.msg import TransformStamped, Twist
from nav2_msgs.srv import ManageLifecycleNodes
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from helpers.bodies import Body
from helpers.missions import ROOT
from helpers.stack import DOCK_DEPTH
from mrta_planner import load_map
from mrta_planner.ros.geometry import pose_to_message
from mrta_planner.ros.qos import LATCHED

IS_STOCK = os.environ.get("MRTA_NAV2") == "stock"
OUR_FILES = ROOT / "config" / "nav2.yaml", Path(__file__).with_name("nav2_parameters.yaml")
SERVERS = {
    "map_server": "nav2_map_server",
    "amcl": "nav2_amcl",
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}
if IS_STOCK:
    SERVERS |= {name: f"nav2_{name}" for name in ("velocity_smoother", "collision_monitor")}
ABSOLUTE_TOPICS = (
    "tf", "tf_static", "scan", "map", "odom",
    "local_costmap/costmap_raw", "local_costmap/published_footprint",
)  # fmt: skip
BEARINGS, RANGES = np.linspace(-math.pi, math.pi, 90, endpoint=False), np.arange(0.1, 12, 0.04)
SCAN_PERIOD, COMMAND_TIMEOUT = 0.2, 0.5


class Wheels(Body):
    SPEED = 0.5

    def __init__(self, node, name, pose, map_file):
        super().__init__(node, name, pose)
        self._map, self._command, self._commanded_at = load_map(map_file), Twist(), 0.0
        self._odom = node.create_publisher(Odometry, f"{name}/odom", 1)
        self._scans, self._scanned_at = node.create_publisher(LaserScan, f"{name}/scan", 1), 0.0
        node.create_subscription(Twist, f"{name}/cmd_vel", self._obey, 1)
        foot = TransformStamped(header=self.header("base_link"), child_frame_id="base_footprint")
        fixed = node.create_publisher(TFMessage, f"{name}/tf_static", LATCHED)
        fixed.publish(TFMessage(transforms=[foot]))

    def move(self, seconds, now):
        twist = self._command if now < self._commanded_at + COMMAND_TIMEOUT else Twist()
        self.roll(twist.linear.x * seconds, twist.angular.z * seconds)
        odometry = Odometry(header=self.header("odom"), child_frame_id="base_link")
        odometry.pose.pose, odometry.twist.twist = pose_to_message(self.pose), twist
        self._odom.publish(odometry)
        if now >= self._scanned_at + SCAN_PERIOD:
            self._scanned_at = now
            self._scans.publish(self._scan())

    def _obey(self, twist):
        self._command, self._commanded_at = twist, time.monotonic()

    def _scan(self):
        x, y, yaw = self.pose
        rays = np.stack([np.cos(BEARINGS + yaw), np.sin(BEARINGS + yaw)], axis=1)
        hits = self._map.values_at(rays[:, None] * RANGES[:, None] + (x, y)) > 0
        return LaserScan(
            header=self.header("base_link"), angle_min=-math.pi, angle_max=float(BEARINGS[-1]),
            angle_increment=math.tau / len(BEARINGS), range_min=0.1, range_max=12.0,
            ranges=np.where(hits.any(axis=1), RANGES[hits.argmax(axis=1)], np.inf).tolist(),
        )  # fmt: skip


class RealNav2(Wheels):
    def __init__(self, node, name, pose, bench, map_file, docks):
        super().__init__(node, name, pose, map_file)
        self._bench, self._log = bench, bench.folder / f"{name}-nav2.log"
        self._namespace, (x, y, _) = f"{bench.namespace}/{name}", docks.get(name, pose)
        own = {
            "/**/map_server": {"yaml_filename": str(map_file)},
            "/**/controller_server": {"FollowPath": {"visualize": False}},  # it costs half a core
            "/**/bt_navigator": {"default_server_timeout": 2000},  # for a busy machine
            "/**/amcl": {
                "set_initial_pose": True,
                "initial_pose": dict(zip(("x", "y", "yaw"), map(float, pose), strict=True)),
            },
            "/**/docking_server": {
                "docks": ["charger"],
                "charger": {"type": "simple_charging_dock", "pose": [x + DOCK_DEPTH, y, 0.0]},
                "simple_charging_dock": {"use_external_detection_pose": False},  # no camera
            },
        }
        own = self._write("own", {node: {"ros__parameters": it} for node, it in own.items()})
        self._files = [*([self._stock_file()] if IS_STOCK else OUR_FILES), own]
        managers = {"localisation": list(SERVERS)[:2], "navigation": list(SERVERS)[2:]}
        self._processes = [self._start(package, server) for server, package in SERVERS.items()]
        if docks:
            managers["navigation"].append("docking_server")
            self._processes.append(self._start("opennav_docking", "opennav_docking"))
        self._processes += [
            self._start(
                "nav2_lifecycle_manager", "lifecycle_manager", "-r", f"__node:={manager}",
                "-p", f"node_names:={servers}", "-p", "bond_timeout:=0.0", "-p", "autostart:=true",
            )
            for manager, servers in managers.items()
        ]  # fmt: skip

    def count_in_log(self, text):
        return self._log.read_text().count(text)

    def is_up(self):
        return self.count_in_log("Managed nodes are active") >= 2

    def set_active(self, is_active):
        asks, service = ManageLifecycleNodes.Request, f"{self.name}/navigation/manage_nodes"
        request = asks(command=asks.RESUME if is_active else asks.PAUSE)
        assert self._bench.call(request, ManageLifecycleNodes, service).success

    def stop(self):
        for process in self._processes:
            process.send_signal(signal.SIGKILL)
            process.wait(10)

    def _stock_file(self):
        """In the robot's namespace, as nav2_bringup rewrites it."""
        stock = get_package_share_path("nav2_bringup") / "params" / "nav2_params.yaml"
        return self._write("stock", {self._namespace: yaml.safe_load(stock.read_text())})

    def _write(self, kind, parameters):
        file = self._bench.folder / f"{self.name}-{kind}.yaml"
        file.write_text(yaml.safe_dump(parameters))
        return file

    def _start(self, package, program, *arguments):
        rules = [f"/{topic}:={self._namespace}/{topic}" for topic in ABSOLUTE_TOPICS]
        if IS_STOCK and program in ("controller_server", "behavior_server", "velocity_smoother"):
            rules.append("cmd_vel:=cmd_vel_nav")
        command = [Path(get_package_prefix(package), "lib", package, program), "--ros-args"]
        command += [word for rule in (f"__ns:={self._namespace}", *rules) for word in ("-r", rule)]
        command += [word for file in self._files for word in ("--params-file", file)]
        with self._log.open("ab") as log:
            return subprocess.Popen([*command, *arguments], stdout=log, stderr=log)
