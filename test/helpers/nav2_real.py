"""A differential drive with a laser scanner, under the installed Nav2 with AMCL."""

import math
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import yaml
from ament_index_python import get_package_prefix
from geometry_msgs.msg import Twist
from nav2_msgs.srv import ManageLifecycleNodes
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from helpers.bodies import Body
from helpers.stack import DOCK_DEPTH
from mrta_planner import load_map
from mrta_planner.ros.geometry import pose_to_message

PARAMETERS = Path(__file__).with_name("nav2_parameters.yaml")
SERVERS = {
    "map_server": "nav2_map_server",
    "amcl": "nav2_amcl",
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}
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
        own = {
            "yaml_filename": str(map_file),
            "initial_pose": dict(zip(("x", "y", "yaw"), map(float, pose), strict=True)),
            "charger": {"pose": [pose[0] + DOCK_DEPTH, pose[1], 0.0]},
        }
        self._own = bench.folder / f"{name}-nav2.yaml"
        self._own.write_text(yaml.safe_dump({"/**": {"ros__parameters": own}}))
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

    def is_up(self):
        return self._log.read_text().count("Managed nodes are active") >= 2

    def set_active(self, is_active):
        asks, service = ManageLifecycleNodes.Request, f"{self.name}/navigation/manage_nodes"
        request = asks(command=asks.RESUME if is_active else asks.PAUSE)
        assert self._bench.call(request, ManageLifecycleNodes, service).success

    def stop(self):
        for process in self._processes:
            process.send_signal(signal.SIGKILL)
            process.wait(10)

    def _start(self, package, program, *arguments):
        rules = f"__ns:={self._bench.namespace}/{self.name}", "/tf:=tf", "/tf_static:=tf_static"
        command = [Path(get_package_prefix(package), "lib", package, program), "--ros-args"]
        command += [word for rule in rules for word in ("-r", rule)]
        command += ["--params-file", PARAMETERS, "--params-file", self._own, *arguments]
        scan = f"{self._bench.namespace}/{self.name}"
        command += ["-r", f"/scan:={scan}/scan", "-r", f"/map:={scan}/map"]
        with self._log.open("ab") as log:
            return subprocess.Popen(command, stdout=log, stderr=log)
