"""A simulation must not meet real robots, whatever the user's shell has set."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest
from helpers.ros import TIMEOUT

from mrta_planner import InputError
from mrta_planner.ros import isolation

SETTINGS = [
    "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_ENVIRONMENT_FILE",
    "ROS_DISCOVERY_SERVER", "ROS_STATIC_PEERS", "ROS2_EASY_MODE", "CYCLONEDDS_URI",
    "ZENOH_SESSION_CONFIG_URI", "ZENOH_CONFIG_OVERRIDE", "NDDS_DISCOVERY_PEERS", "GZ_RELAY",
]  # fmt: skip


@pytest.fixture
def shell(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    return os.environ


@pytest.mark.parametrize("middleware", ["rmw_fastrtps_cpp", "rmw_cyclonedds_cpp"])
@pytest.mark.parametrize("robots", [2, 50])
def test_no_setting_of_the_users_middleware_is_kept(shell, middleware, robots):
    shell |= dict.fromkeys(SETTINGS, "the site's") | {"RMW_IMPLEMENTATION": middleware}
    domain = shell["ROS_DOMAIN_ID"]
    isolation.isolate(robots)
    assert [name for name in SETTINGS if shell.get(name) == "the site's"] == []
    assert (shell["RMW_IMPLEMENTATION"], shell["ROS_DOMAIN_ID"] == domain) == (middleware, False)


def test_what_cannot_be_isolated_is_refused_with_the_cause(shell, monkeypatch):
    with pytest.raises(InputError, match="ports for 90 simulated robots, but the mission has 91"):
        isolation.isolate(91)
    shell["RMW_IMPLEMENTATION"] = "rmw_zenoh_cpp"
    monkeypatch.setattr(isolation, "get_packages_with_prefixes", lambda: {"rmw_zenoh_cpp": "/"})
    with pytest.raises(InputError, match=r"rmw_zenoh_cpp cannot be kept apart.*install rmw_fast"):
        isolation.isolate()


def test_a_rehearsal_needs_no_router_where_zenoh_is_chosen(tmp_path):
    mission = tmp_path / "mission.yaml"
    mission.write_text("robots: [{name: a, home: [0, 0]}]\ntasks: [{id: t, at: [1, 0]}]")
    done = subprocess.run(
        [sys.executable, "-m", "mrta_planner", "rehearse", mission, "--time-limit", "0.1"],
        env=os.environ | {"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"},
        cwd=tmp_path, capture_output=True, text=True, timeout=2 * TIMEOUT,
    )  # fmt: skip
    assert (done.returncode, "1 tasks measured" in done.stdout) == (0, True), done.stderr


LATECOMER = """
import os, sys, time
from mrta_planner.ros.isolation import isolate
isolate(40)
os.environ["ROS_DOMAIN_ID"] = sys.argv[1]
import rclpy
rclpy.init()
node, deadline = rclpy.create_node(sys.argv[2]), time.monotonic() + 20
while len(node.get_node_names()) < 2 and time.monotonic() < deadline:
    time.sleep(0.1)
print(*sorted(node.get_node_names()))
time.sleep(1)
"""


def test_the_last_processes_of_a_large_fleet_find_each_other(tmp_path):
    """Plain sockets hold the ports of the first 40, in a domain that no simulation draws."""
    domain = 19
    with ExitStack() as stack:
        for port in range(80):
            holder = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            with suppress(OSError):
                holder.bind(("127.0.0.1", 7410 + 250 * domain + port))
        command = ["timeout", "-s", "KILL", "60", sys.executable, "-c", LATECOMER, str(domain)]
        both = [
            stack.enter_context(
                subprocess.Popen([*command, name], cwd=tmp_path, stdout=subprocess.PIPE)
            )
            for name in "ab"
        ]
        assert [each.stdout.read() for each in both] == [b"a b\n"] * 2
