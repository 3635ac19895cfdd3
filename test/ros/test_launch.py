import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from importlib.util import find_spec

import pytest
from helpers.missions import EXAMPLES, ROOT
from helpers.ros import TIMEOUT

from mrta_planner import msg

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


@contextmanager
def launched(bench, file, **arguments):
    arguments |= {"namespace": bench.namespace, "mission_file": EXAMPLES / "triples.yaml"}
    command = [
        sys.executable,
        "-c",
        LAUNCHER,
        ROOT / "launch" / file,
        *(f"{k}:={v}" for k, v in arguments.items()),
    ]
    process = subprocess.Popen(command, cwd=bench.folder, start_new_session=True)
    try:
        yield
    finally:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(10)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait(TIMEOUT)


@needs_launch
def test_the_planners_launch_file_passes_its_arguments_on(bench):
    (bench.folder / "params.yaml").write_text("/**: {ros__parameters: {generations: 1}}")
    plans = bench.plans()
    with launched(
        bench, "planner.launch.xml", params_file=bench.folder / "params.yaml", use_sim_time="true"
    ):
        (plan,) = bench.wait(lambda: plans)
    assert (len(plan.routes), plan.header.stamp.sec) == (5, 0)


@needs_launch
def test_the_fleets_launch_file_starts_an_executor_for_each_robot(bench):
    statuses = [
        bench.listen(msg.RobotStatus, f"{robot}/mission_status", 1) for robot in ("r1", "r2")
    ]
    with launched(bench, "fleet.launch.py", robots="r1,r2", driver="cmd_vel", progress_file=""):
        bench.wait(lambda: all(heard and heard[-1].run_id for heard in statuses))
    assert {heard[-1].detail for heard in statuses} == {"its odometry is missing or stale"}


@pytest.mark.parametrize(
    ("example", "output"), [("call_service.py", "makespan"), ("stream_action.py", "cancelled")]
)
def test_an_example_client_gets_its_plan(bench, example, output):
    bench.launch("planner", time_limit=0.5)
    command = [sys.executable, EXAMPLES / example, "--ros-args", "-r", f"__ns:={bench.namespace}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
    assert (done.returncode, output in done.stdout) == (0, True), done.stderr
