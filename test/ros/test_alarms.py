"""From a leak to the screen, through the real nodes."""

import json
import math
import runpy
import subprocess
import sys

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from helpers.browser import MARKUP, needs_a_browser, opened
from helpers.missions import EXAMPLES, ROOT
from helpers.ros import TIMEOUT
from rclpy.action import ActionClient
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from mrta_planner import InputError, load_mission, msg
from mrta_planner.action import Measure
from mrta_planner.ros.basics import LATCHED
from mrta_planner.ros.mission_messages import (
    fleet_to_message,
    inspection_from_message,
    tasks_from_message,
    tasks_to_message,
)
from mrta_planner.srv import ChangeMission, ControlMission, DescribeMission

EYE = {"name": "eye", "home": [0, 0], "radius": 0.3}


def written(folder, **mission):
    (folder / "mission.yaml").write_text(yaml.safe_dump(mission))
    return folder / "mission.yaml"


def test_limits_and_info_travel_in_extras():
    mission = load_mission(ROOT / "test" / "formats" / "release-0.3.0" / "mission.yaml")
    message = tasks_to_message(mission)
    first = tasks_from_message(message)[0]
    assert (first.limit, first.info) == (50, {"area": "Süd", "line": "007"})
    assert inspection_from_message(message) == (mission.readings, mission.not_inspected)
    message.extras = [KeyValue(key="readings", value="{limit: 7}")]
    assert inspection_from_message(message)[0].limit == 7
    for text, cause in ("{limit: -1}", "negative"), ("{limt: 1}", "limit"), ("{", "not JSON"):
        message.extras = [KeyValue(key="readings", value=text)]
        with pytest.raises(InputError, match=f"readings.*{cause}"):
            inspection_from_message(message)


def test_the_example_driver_raises_an_alarm_on_every_topic(bench):
    """Its laser sees nothing at first, and is then over range."""
    tasks = [{"id": "valve", "at": [1, 0], "duration": 0.5, "info": {"area": "North"}}]
    tasks.append({"id": "dropped", "at": [9, 0]})
    rules = {"readings": {"limit": 100}, "not_inspected": [{"id": "unseen"}]}
    file = written(bench.folder, robots=[EYE], tasks=tasks, **rules)
    command = [sys.executable, EXAMPLES / "sensor_driver.py", "--ros-args", "-r"]
    driver = subprocess.Popen([*command, f"__ns:={bench.namespace}/eye"])
    bench.cleanups.append(lambda: (driver.kill(), driver.wait(TIMEOUT)))
    files = {"mission_file": str(file), "results_folder": str(bench.folder)}
    bench.launch("simulator", mission_file=str(file))
    bench.launch("planner", use_sim_time=True, generations=1, replan_time_limit=0.1, **files)
    config = {"robot": "eye", "driver": "cmd_vel", "results_folder": str(bench.folder)}
    executor = bench.launch("executor", use_sim_time=True, **config)
    laser, level = bench.node.create_publisher(Float64, "eye/ppm_m", 1), [math.nan]
    bench.node.create_timer(0.05, lambda: laser.publish(Float64(data=level[0])))
    alarms = bench.listen(msg.Alarms, "alarms", LATCHED)

    def status():
        answer = bench.call(DescribeMission.Request(), DescribeMission, "describe_mission")
        return json.loads(answer.overview)

    bench.wait(lambda: "eye: it calls no sensor" in str(status()["problems"]))
    executor.stop()
    bench.launch("executor", "second", use_sim_time=True, use_sensor=True, **config)
    bench.wait(lambda: not status()["problems"] and status()["plan_id"])
    start = ControlMission.Request(command=ControlMission.Request.START)
    assert bench.call(start, ControlMission, "control_mission").success
    mission = load_mission(written(bench.folder, robots=[EYE], tasks=tasks[:1]))
    change = ChangeMission.Request(
        fleet=fleet_to_message(mission.robots), tasks=tasks_to_message(mission)
    )
    answer = bench.call(change, ChangeMission, "change_mission").message
    assert "removed 2 tasks: 'dropped', 'unseen'" in answer

    bench.wait(lambda: alarms and alarms[-1].no_reading == 1)
    assert not alarms[-1].alarms and "no light came back" in status()["not_clear"][0]["reason"]
    level[0] = math.inf
    bench.wait(lambda: any(it.confirmation == it.CONFIRMED for it in alarms[-1].alarms))
    (alarm,) = alarms[-1].alarms
    assert (alarm.task, alarm.over_range, list(alarm.limit)) == ("valve", True, [100])
    assert alarm.info == [KeyValue(key="area", value="North")] and alarm.place[0].x == 1

    heard = bench.listen(DiagnosticArray, "/diagnostics", 1)
    ours = f"{bench.namespace}/planner: mission"
    (health, *_) = bench.wait(lambda: [s for it in heard for s in it.status if s.name == ours])
    assert health.level == health.ERROR and health.message.startswith("ALARM at 'valve'")
    pictures = bench.listen(MarkerArray, "mission_progress", LATCHED)
    markers = bench.wait(lambda: pictures)[-1].markers
    assert {"valve: ALARM over range", "dropped: not inspected"} <= {it.text for it in markers}
    assert not any(it.color.g > max(it.color.r, it.color.b) for it in markers)


def test_the_example_driver_fails_when_its_laser_falls_silent(bench):
    driver = runpy.run_path(str(EXAMPLES / "sensor_driver.py"))["SensorDriver"](bench.node)
    client = ActionClient(bench.node, Measure, "measure")
    bench.wait(client.server_is_ready)
    sending = client.send_goal_async(Measure.Goal(role="tdlas", duration=1.5))
    bench.wait(lambda: sending.done() and driver._is_measuring)
    for _ in range(5):
        driver._keep(Float64(data=7.0))
    answer = sending.result().get_result_async()
    bench.wait(answer.done)
    result = answer.result().result
    assert (result.success, result.values[0].value) == (False, "7.0")


def test_a_sensor_that_is_served_but_not_called_gets_a_warning(bench):
    file = str(written(bench.folder, robots=[EYE], tasks=[]))
    bench.launch("simulator", mission_file=file, sensor=True)
    planner = bench.launch("planner", mission_file=file, results_folder=str(bench.folder))
    bench.launch("executor", robot="eye", driver="cmd_vel", results_folder=str(bench.folder))
    bench.wait(lambda: "eye/measure is served but not called" in planner.log)
    answer = bench.call(DescribeMission.Request(), DescribeMission, "describe_mission")
    assert "use_sensor:=true" in json.loads(answer.overview)["warnings"][0]


@needs_a_browser
def test_a_rehearsed_leak_is_seen_in_the_console_and_in_the_report(tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=1000 * TIMEOUT)
    tasks = [
        {"id": "upwind", "at": [-6, 0], "look_at": [-6, 4], "duration": 2},
        {"id": MARKUP, "at": [-2, 0], "look_at": [-2, 4], "duration": 2, "after": "upwind"},
        {"id": "far", "at": [-14, 0], "look_at": [-14, 4], "duration": 2, "after": MARKUP},
    ]
    file = written(tmp_path, robots=[EYE], tasks=tasks, readings={"limit": 100, "background": 2})
    command = [sys.executable, "-m", "mrta_planner", "rehearse", file, "--time-limit", "0.1"]
    command += ["--leak", "-2.5,2@1", "--wind", "1@270", "--rate", "6", "--console"]
    command += ["--report", tmp_path / "report.html", "-o", tmp_path / "log.json"]
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    try:
        with opened(process.stdout.readline().split()[-1]) as page:
            expect(page.locator("#alarms")).to_contain_text(f"ALARM at {MARKUP}")
            expect(page.locator("#phase")).to_have_text("running, ALARM")
            expect(page.locator("#alarms")).to_contain_text("(simulated), limit 100; confirmed")
            expect(page.locator("#site .task.clear").first).to_be_attached()
            expect(page.locator("#leak")).to_be_visible()
            expect(page.locator("#leak")).not_to_contain_text("no wind data")
            assert page.title().startswith("ALARM") and page.locator("#simulated").is_visible()
            printed = process.communicate(timeout=TIMEOUT)[0]
            expect(page.locator("#stale")).to_be_visible()
            expect(page.locator("#alarms")).to_be_visible()
    finally:
        process.kill()
    assert process.returncode == 4 and "verdicts (simulated gas): 1 ALARM, 2 clear" in printed
    assert "No leak can be located" in printed or "The leak is likely" in printed
    verdicts = json.loads((tmp_path / "log.json").read_text())["verdicts"]
    assert verdicts == {"upwind": "clear", MARKUP: "alarm", "far": "clear"}
    assert '"isSimulated":true' in (tmp_path / "report.html").read_text("utf-8")
