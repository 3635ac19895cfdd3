"""From the topic `wind` to the console's circle, through the real nodes."""

import math
import subprocess
import sys

import pytest
import yaml
from geometry_msgs.msg import Vector3, Vector3Stamped
from helpers.browser import needs_a_browser, opened
from helpers.ros import TIMEOUT
from std_msgs.msg import Header

from mrta_planner import locate_leak
from mrta_planner.results import archive


@needs_a_browser
def test_the_winds_topic_lets_the_console_locate_a_leak(bench):
    tasks = [{"id": f"at{x}", "at": [x, 0], "look_at": [x, 3], "duration": 2} for x in range(4)]
    robots, file = [{"name": "eye", "home": [0, 0], "radius": 0.3}], bench.folder / "mission.yaml"
    rules = {"limit": 150, "follow_up": 0}
    file.write_text(yaml.safe_dump({"robots": robots, "tasks": tasks, "readings": rules}))
    station = bench.node.create_publisher(Vector3Stamped, "wind", 1)

    def blow(frame, x):
        station.publish(Vector3Stamped(header=Header(frame_id=frame), vector=Vector3(x=x)))

    common = {"use_sim_time": True, "results_folder": str(bench.folder)}
    bench.launch("planner", mission_file=str(file), generations=1, autostart=True, **common)
    bench.wait(lambda: blow("mast", -9.0) or "its frame is 'mast'" in bench.logs())
    bench.node.create_timer(0.1, lambda: blow("map", 2.0))
    bench.node.create_timer(0.13, lambda: blow("map", math.nan))
    gas = {"sensor": True, "leaks": "1.5,2@1", "wind": "2@270"}
    bench.launch("simulator", mission_file=str(file), rate=10.0, remaps=["wind:=unheard"], **gas)
    bench.launch("executor", robot="eye", driver="cmd_vel", use_sensor=True, **common)
    bench.wait(lambda: any('"finished"' in it.read_text() for it in bench.folder.glob("*.jsonl")))

    record = archive.load_run(bench.folder, archive.find_run(bench.folder, ""), [])
    assert {it[1:] for it in record.winds} == {(2.0, 0.0)}
    answer = locate_leak(bench.folder)
    assert math.dist((answer.x, answer.y), (1.5, 2)) < answer.radius

    command = [sys.executable, "-m", "mrta_planner", "console", "--port", "0"]
    console = subprocess.Popen([*command, "--namespace", bench.namespace], stdout=subprocess.PIPE)
    bench.cleanups.append(lambda: (console.kill(), console.communicate(timeout=TIMEOUT)))
    with opened(console.stdout.readline().decode().split()[-1]) as page:
        page.set_default_timeout(1000 * TIMEOUT)
        radius = page.locator("#site circle.leak").get_attribute("r")
        assert float(radius) == pytest.approx(answer.radius)
        assert f"Suspects: {answer.suspects[0].task}" in page.locator("#leak").inner_text()
        assert "ALARM at at2" in page.locator("#alarms").inner_text()
