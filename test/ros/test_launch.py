import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from importlib.util import find_spec

import pytest
from ament_index_python import get_packages_with_prefixes
from helpers.missions import EXAMPLES, ROOT
from helpers.ros import TIMEOUT
from rcl_interfaces.srv import GetParameters
from std_msgs.msg import UInt32

from mrta_planner import msg

STARTER = ROOT / "mrta_planner" / "cli" / "starter" / "mission.yaml"
LAUNCHER = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import AnyLaunchDescriptionSource
arguments = [tuple(each.split(":=")) for each in sys.argv[2:]]
file = AnyLaunchDescriptionSource(sys.argv[1])
source = IncludeLaunchDescription(file, launch_arguments=arguments)
service = LaunchService()
service.include_launch_description(LaunchDescription([source]))
sys.exit(service.run())
"""
needs_launch = pytest.mark.skipif(
    not find_spec("launch_ros"), reason="launch has no wheels; it needs a ROS installation"
)


INCLUDER = """
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import AnyLaunchDescriptionSource as Source

def generate_launch_description():
    nav2 = [IncludeLaunchDescription(Source({nav2!r}), launch_arguments=[("namespace", "r1")])]
    ours = IncludeLaunchDescription(Source({fleet!r}), launch_arguments={arguments!r})
    return LaunchDescription([*nav2, OpaqueFunction(function=lambda _: [ours])])
"""
AS_NAV2_DECLARES = """<launch>
  <arg name="namespace" default=""/> <arg name="autostart" default="true"/>
  <arg name="params_file" default="/no/such/nav2_params.yaml"/>
  <arg name="use_composition" default="False"/>
</launch>"""

AS_NAV2S_CLONES_DECLARE = """<launch>
  <arg name="robots" default="{name: 'robot1', pose: {x: 0.5, y: 0.5, yaw: 0}};"/>
  <arg name="params_file" default="/no/such/nav2_params.yaml"/>
  <arg name="autostart" default="false"/> <arg name="use_robot_state_pub" default="True"/>
</launch>"""


@contextmanager
def launched(bench, file, **arguments):
    """Yields a function that reads the launch's output so far."""
    file, log = ROOT / "launch" / file, bench.folder / "launch.log"
    if file.parent == ROOT / "launch":
        arguments = {"namespace": bench.namespace, "mission_file": STARTER} | arguments
    command = [
        sys.executable,
        "-u",
        "-c",
        LAUNCHER,
        file,
        *(f"{k}:={v}" for k, v in arguments.items()),
    ]
    with log.open("w") as output:
        process = subprocess.Popen(
            command, cwd=bench.folder, start_new_session=True, stdout=output, stderr=output
        )
    try:
        yield log.read_text
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
        started = re.findall(r"process started with pid \[(\d+)", log.read_text())
        bench.survivors = [pid for pid in started if os.path.exists(f"/proc/{pid}")]
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait(TIMEOUT)
        print(log.read_text())


@needs_launch
def test_the_planners_launch_file_passes_its_arguments_on(bench):
    (bench.folder / "params.yaml").write_text("/**: {ros__parameters: {generations: 1}}")
    plans = bench.plans()
    with launched(
        bench, "planner.launch.xml", params_file=bench.folder / "params.yaml", use_sim_time="true"
    ):
        (plan,) = bench.wait(lambda: plans)
    assert (len(plan.routes), plan.header.stamp.sec) == (3, 0)


@needs_launch
def test_the_fleets_launch_file_keeps_an_executor_running_for_each_robot(bench):
    statuses = [
        bench.listen(msg.Heartbeat, f"{robot}/heartbeat", 1) for robot in ("sensor1", "mirror1")
    ]
    with launched(bench, "fleet.launch.py", driver="cmd_vel", progress_file="") as output:
        bench.wait(lambda: all(heard and heard[-1].status.run_id for heard in statuses))
        killed = int(
            re.findall(r"executor_node-2\]: process started with pid \[(\d+)", output())[0]
        )
        generation = statuses[0][-1].clock_generation
        os.kill(killed, signal.SIGKILL)
        bench.wait(lambda: statuses[0][-1].clock_generation != generation)
    assert {heard[-1].status.detail for heard in statuses} == {"its odometry is missing or stale"}


@needs_launch
@pytest.mark.parametrize("passed", [[], [("autostart", "true")]], ids=["inherited", "passed"])
def test_after_nav2s_bringup_the_fleet_starts_only_if_it_is_told_to(bench, passed):
    nav2, includer = bench.folder / "nav2.launch.xml", bench.folder / "site.launch.py"
    nav2.write_text(AS_NAV2_DECLARES)
    if prefix := get_packages_with_prefixes().get("nav2_bringup"):
        nav2 = f"{prefix}/share/nav2_bringup/launch/localization_launch.py"
    arguments = [("mission_file", str(STARTER)), ("progress_file", ""), *passed]
    arguments += [("namespace", bench.namespace)] if passed else []
    fleet = str(ROOT / "launch" / "fleet.launch.py")
    includer.write_text(INCLUDER.format(nav2=str(nav2), fleet=fleet, arguments=arguments))
    planner = f"{bench.namespace if passed else ''}/planner/get_parameters"
    with launched(bench, includer) as output:
        request = GetParameters.Request(names=["autostart", "traffic"])
        values = bench.call(request, GetParameters, planner).values
        assert [each.bool_value for each in values] == [bool(passed), True]
        assert "ignores the inherited params_file" in output()


@needs_launch
def test_after_nav2s_file_for_several_robots_the_fleet_is_the_missions(bench):
    nav2, includer = bench.folder / "clones.launch.xml", bench.folder / "site.launch.py"
    nav2.write_text(AS_NAV2S_CLONES_DECLARE)
    arguments = [("mission_file", str(STARTER)), ("progress_file", "")]
    arguments += [("namespace", bench.namespace)]
    fleet = str(ROOT / "launch" / "fleet.launch.py")
    includer.write_text(INCLUDER.format(nav2=str(nav2), fleet=fleet, arguments=arguments))
    heard = bench.listen(msg.Heartbeat, "mirror1/heartbeat", 1)
    with launched(bench, includer) as output:
        bench.wait(lambda: heard or "Caught exception" in output())
        assert re.findall(r"ignores the inherited (\w+)", output()) == ["params_file", "robots"]


@needs_launch
@pytest.mark.parametrize(
    ("file", "argument", "value", "cause"),
    [
        ("fleet", "robots", "r1={x: 1}", "robots: must be names joined by commas"),
        ("fleet", "driver", "nav", "driver: 'nav' is neither nav2 nor cmd_vel"),
        ("fleet", "params_file", "/no/such.yaml", "params_file: /no/such.yaml: no such file"),
        ("gazebo", "gazebo", "ionic", "gazebo: must be harmonic or fortress, not 'ionic'"),
        ("gazebo", "domain_id", "x", "domain_id: must be from 0 to 232, not 'x'"),
        ("gazebo", "isolate", "yes", "isolate: must be true or false, not 'yes'"),
        ("fleet", "traffic", "on", "traffic: must be true or false"),
        ("gazebo", "leaks", "3@1", "leaks: '3@1' must be X,Y@KG_PER_H"),
    ],
)
def test_a_bad_argument_is_named_before_anything_starts(bench, file, argument, value, cause):
    with launched(bench, f"{file}.launch.py", **{argument: value}) as output:
        bench.wait(lambda: "Caught exception" in output() or "process started" in output())
    assert cause in output() and "process started" not in output()


needs_ros_gz = pytest.mark.skipif(
    not ("ros_gz_bridge" in get_packages_with_prefixes() and shutil.which("gz")),
    reason="needs ros_gz",
)
needs_nav2 = pytest.mark.skipif(
    "nav2_bt_navigator" not in get_packages_with_prefixes(), reason="needs Nav2"
)
ROS_OWN_TOPICS = {"/rosout", "/parameter_events"}
PAIR_AND_LEAK = f"""
map: {EXAMPLES / "rows.map.yaml"}
readings: {{limit: 100, follow_up: 0}}
robots:
  - {{name: sensor1, home: [2.05, 1.05], radius: 0.3, capabilities: tdlas, endurance: 300}}
  - {{name: mirror1, home: [2.05, 3.05], radius: 0.3, capabilities: reflector}}
tasks: [{{id: beam, duration: 4, stations: [{{at: [4.05, 1.05]}}, {{at: [4.05, 4.05]}}]}}]
"""


@needs_launch
@needs_ros_gz
@pytest.mark.parametrize("driver", ["cmd_vel", pytest.param("nav2", marks=needs_nav2)])
def test_in_gazebo_a_leak_is_found_away_from_the_users_robots(bench, monkeypatch, driver):
    """The domain is the user's, as a profile could make it, so only the names keep them apart."""
    server = socket.socket(type=socket.SOCK_DGRAM)
    server.bind(("127.0.0.1", 0))
    bench.cleanups.append(server.close)
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "{}:{}".format(*server.getsockname()))
    bench.timeout, mission = 600, bench.folder / "mission.yaml"
    mission.write_text(PAIR_AND_LEAK)
    arguments = {"mission_file": mission, "leaks": "3.5,2.5@1", "gui": "false", "driver": driver}
    arguments["domain_id"] = os.environ["ROS_DOMAIN_ID"]
    contacts = bench.listen(UInt32, "/simulation/contacts")
    with launched(bench, "gazebo.launch.py", **arguments) as output:
        bench.wait(lambda: "the mission is finished" in output() or "has died" in output())
        assert "the mission is finished\n" in output()
        topics = {name for name, _ in bench.node.get_topic_names_and_types()}
        assert {
            it for it in topics if not it.startswith(("/simulation/", "/site_"))
        } <= ROS_OWN_TOPICS
        line = re.search(r"from a shell: (.*)", output())[1]
        command = ["sh", "-c", f"{line}; {sys.executable} -m mrta_planner status --json"]
        answer = subprocess.run(command, capture_output=True, cwd=bench.folder, timeout=TIMEOUT)
        errors = [it for it in output().splitlines() if "[ERROR]" in it and "ALARM" not in it]
    status = json.loads(answer.stdout)
    assert ([it["task"] for it in status["alarms"]], contacts[-1].data) == (["beam"], 0)
    assert 0.8 < status["robots"][0]["charge"] <= 1
    assert (bench.survivors, "escalating" in output()) == ([], False)
    assert errors == [] or driver == "nav2"  # which rejects goals until it is up


@pytest.mark.parametrize(
    ("example", "output"), [("call_service.py", "makespan"), ("stream_action.py", "cancelled")]
)
def test_an_example_client_gets_its_plan(bench, example, output):
    bench.launch("planner", time_limit=0.5)
    command = [sys.executable, EXAMPLES / example, "--ros-args", "-r", f"__ns:={bench.namespace}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
    assert (done.returncode, output in done.stdout) == (0, True), done.stderr
