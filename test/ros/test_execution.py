import json
import math
import subprocess
import sys

import pytest
import yaml
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import TwistStamped
from helpers.missions import EXAMPLES, ROOT
from rclpy.action import ActionServer
from sensor_msgs.msg import BatteryState

from mrta_planner import msg
from mrta_planner.action import Measure
from mrta_planner.srv import ControlMission

Control = ControlMission.Request
PLACES = {
    "a": [(6.05, 4.05)],
    "b": [(10.05, 4.05)],
    "beam": [(12.05, 2.05), (12.05, 5.05)],
    "c": [(8.05, 1.05)],
}


@pytest.fixture
def mission_file(tmp_path):
    kits = {"eye1": "tdlas", "eye2": "tdlas", "mirror": "reflector"}
    mission = {
        "map": str(EXAMPLES / "rows.map.yaml"),
        "robots": [
            {"name": name, "home": [2.05, 1.05 + 2 * n], "radius": 0.3, "capabilities": kit}
            for n, (name, kit) in enumerate(kits.items())
        ],
        "tasks": [
            {"id": name, "duration": 3, "stations": [{"at": list(at)} for at in places]}
            for name, places in PLACES.items()
        ],
    }
    (tmp_path / "mission.yaml").write_text(yaml.safe_dump(mission))
    return tmp_path / "mission.yaml"


@pytest.mark.parametrize(
    "mishaps",
    [
        [],
        ["--slow", "eye1@0.5", "--fail", "eye2@5"],
        ["--kill", "planner@8", "--kill", "mirror@10"],
    ],
    ids=["undisturbed", "slow and failing", "killed"],
)
def test_a_rehearsal_measures_every_task_once(mission_file, mishaps):
    log_file = mission_file.with_name("log.json")
    command = [
        sys.executable,
        "-m",
        "mrta_planner",
        "rehearse",
        mission_file,
        "-o",
        log_file,
        "--time-limit",
        "0.2",
        *mishaps,
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, cwd=log_file.parent)
    away = ["eye2"] if "--fail" in mishaps else []
    assert done.returncode == (3 if away else 0), done.stdout + done.stderr
    log = json.loads(log_file.read_text())
    assert log["away"] == away

    assert sorted((each["task"], each["station"]) for each in log["measurements"]) == [
        ("a", 0),
        ("b", 0),
        ("beam", 0),
        ("beam", 1),
        ("c", 0),
    ]
    assert all(
        math.dist(each["pose"][:2], PLACES[each["task"]][each["station"]]) < 0.15
        for each in log["measurements"]
    )
    one, other = (each["start"] for each in log["measurements"] if each["task"] == "beam")
    assert abs(one - other) <= 0.2
    assert (log["contacts"], log["unassigned"], log["replans"] > 0) == (0, [], bool(mishaps))
    assert mishaps or (
        1 < log["makespan"] / log["planned_makespan"] < 1.5 and "stop_overhead of" in done.stdout
    )


def test_in_a_rehearsal_two_robots_share_a_charger_and_none_runs_flat(tmp_path):
    mission = ROOT / "test" / "formats" / "release-0.3.0" / "chargers.yaml"
    command = [sys.executable, "-m", "mrta_planner", "rehearse", mission, "-o", "log.json"]
    done = subprocess.run(
        [*command, "--time-limit", "0.2"], capture_output=True, timeout=240, cwd=tmp_path
    )
    assert done.returncode == 0, done.stdout + done.stderr
    log = json.loads((tmp_path / "log.json").read_text())
    assert (len(log["measurements"]), log["flat"], log["contacts"]) == (2, [], 0)


def test_an_operator_starts_the_mission_and_the_sensors_values_are_published_and_saved(
    bench, mission_file
):
    def measure(goal):
        goals.append(goal.request)
        goal.succeed()
        return Measure.Result(success=True, values=[KeyValue(key="ppm_m", value="42")])

    def control(command, robot=""):
        return bench.call(Control(command=command, robot=robot), ControlMission, "control_mission")

    goals, server = [], ActionServer(bench.node, Measure, "eye1/measure", measure)
    bench.launch("simulator", mission_file=str(mission_file), rate=20.0, stamped_cmd_vel=True)
    bench.launch("planner", mission_file=str(mission_file), use_sim_time=True, generations=1)
    for robot in ("eye1", "mirror"):
        config = {"driver": "cmd_vel", "stamped_cmd_vel": True, "use_sensor": robot == "eye1"}
        bench.launch(
            "executor",
            robot,
            robot=robot,
            use_sim_time=True,
            results_folder=str(bench.folder / "results"),
            **config,
        )
    commands, states = (
        bench.listen(TwistStamped, "eye1/cmd_vel", 1),
        bench.listen(msg.MissionState, "mission_state"),
    )
    measurements = bench.listen(msg.Measurement, "measurements")
    bench.wait(lambda: states and states[-1].plan_id and len(commands) > 10)
    assert not any(each.twist.linear.x or each.twist.angular.z for each in commands)
    assert "is not started" in control(Control.PAUSE).message
    assert "no robot 'eye3'" in control(Control.ROBOT_OUT, "eye3").message

    assert control(Control.ROBOT_OUT, "eye2").success and control(Control.START).success
    bench.wait(lambda: states[-1].phase == msg.MissionState.FINISHED and len(measurements) == 5)

    server.destroy()
    assert {
        each.task: each.values[0].value for each in measurements if each.robot == "eye1"
    } == dict.fromkeys(PLACES, "42")
    beam = next(goal for goal in goals if goal.task == "beam")
    aim = beam.target[0].point
    assert (beam.role, beam.duration) == ("tdlas", pytest.approx(3))
    assert math.dist((aim.x, aim.y), PLACES["beam"][1 - beam.station]) < 0.15
    (saved,) = (bench.folder / "results").glob("*-eye1.json")
    assert [each["values"] for each in json.loads(saved.read_text())["measurements"]] == [
        {"ppm_m": "42"}
    ] * 4


def test_a_battery_that_counts_to_100_on_its_own_topic_is_read_and_remarked(bench, mission_file):
    def hear(percentage, until):
        def is_told():
            bench.publish("eye1/platform/bms/state", BatteryState(percentage=percentage))
            return heard and until(heard[-1])

        bench.wait(is_told)
        return heard[-1]

    bench.launch("planner", mission_file=str(mission_file), generations=1)
    topic = "{robot}/platform/bms/state"
    bench.launch("executor", robot="eye1", driver="cmd_vel", battery_topic=topic)
    heard = bench.listen(msg.Heartbeat, "eye1/heartbeat", 1)
    assert hear(62.0, lambda it: it.charge).charge[0] == pytest.approx(0.62)
    low = hear(0.9, lambda it: "nearly empty, and with no endurance" in it.status.detail)
    assert low.charge[0] == pytest.approx(0.009)
    hear(math.nan, lambda it: "platform/bms/state reports NaN" in it.status.detail)
    bench.wait(lambda: "reports NaN" in bench.processes[0].log)


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ({"battery_scale": 10}, "battery_scale: must be 1, 100, or 0"),
        ({"battery_topic": "{name}/bms"}, "battery_topic: '{name}/bms' is not a valid ROS name"),
    ],
)
def test_a_bad_battery_parameter_is_named(bench, parameter, cause):
    executor = bench.launch("executor", robot="eye1", driver="cmd_vel", **parameter)
    assert (executor.process.wait(bench.timeout), cause in executor.log) == (2, True)
