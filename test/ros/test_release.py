"""The parts of each release's interface that need ROS; see test/release."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from ament_index_python import get_package_share_directory
from helpers.interface import WITH_PROGRAMS, released, type_hashes
from helpers.missions import EXAMPLES
from helpers.ros import TIMEOUT
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import Parameter

NEEDED = {
    "planner": {},
    "executor": {"robot": "r1", "driver": "cmd_vel"},
    "simulator": {"mission_file": str(EXAMPLES / "triples.yaml")},
}
each_release = pytest.mark.parametrize("release", WITH_PROGRAMS, ids=lambda file: file.parent.name)


@pytest.mark.skipif(os.environ.get("ROS_DISTRO") == "humble", reason="Humble has no type hashes")
def test_every_released_type_keeps_its_hash():
    today = type_hashes(get_package_share_directory("mrta_planner"))
    assert [name for name, digest in released("type_hashes") if today.get(name) != digest] == []


@pytest.mark.parametrize(("node", "defaults"), released("parameters"))
def test_a_node_keeps_its_released_parameters(bench, node, defaults):
    bench.launch(node, **NEEDED[node])
    request = GetParameters.Request(names=list(defaults))
    values = bench.call(request, GetParameters, f"{node}/get_parameters").values
    assert values == [
        Parameter(name, value=value).get_parameter_value()
        for name, value in (defaults | NEEDED[node]).items()
    ]


def test_the_status_keeps_its_released_keys(bench):
    mission = {
        "robots": [{"name": "r1", "home": [0, 0]}],
        "tasks": [{"id": "for two", "stations": [{"at": [1, 0]}, {"at": [2, 0]}]}],
    }
    (bench.folder / "mission.json").write_text(json.dumps(mission))
    plans = bench.plans()
    bench.launch("planner", mission_file=str(bench.folder / "mission.json"))
    bench.wait(lambda: plans)
    command = [sys.executable, "-m", "mrta_planner", "status", "--json", "--namespace"]
    status = json.loads(subprocess.check_output([*command, bench.namespace], timeout=TIMEOUT))
    for part, keys in released("status_keys"):
        assert set(keys) <= set(status if part == "status" else status[part][0])


def run_released(release, program, folder, *arguments):
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    command = [sys.executable, shutil.copy(release.parent / "programs" / program, folder)]
    done = subprocess.run(
        [*command, *arguments], capture_output=True, text=True, timeout=2 * TIMEOUT, cwd=folder
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@each_release
@pytest.mark.parametrize(
    ("program", "output"), [("call_service.py", "makespan"), ("stream_action.py", "cancelled")]
)
def test_a_released_client_gets_its_plan(bench, release, program, output):
    bench.launch("planner", time_limit=0.5)
    arguments = "--ros-args", "-r", f"__ns:={bench.namespace}"
    assert output in run_released(release, program, bench.folder, *arguments)


@each_release
def test_the_released_demo_runs(release, tmp_path):
    assert "80 tasks planned" in run_released(
        release, "demo.py", tmp_path, "mixed_fleet.yaml", "out"
    )
    assert (tmp_path / "out" / "plan.html").exists()
