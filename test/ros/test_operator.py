"""The operator's commands and the console, as processes beside real nodes."""

import csv
import http.client
import json
import subprocess
import sys
import threading
import time
from urllib.parse import urlsplit

import pytest
import yaml
from diagnostic_msgs.msg import KeyValue
from helpers.browser import MARKUP, needs_a_browser, opened
from helpers.ros import TIMEOUT
from rclpy.action import ActionServer

from mrta_planner.action import Measure

MRTA = [sys.executable, "-m", "mrta_planner"]
ROBOTS = [
    {"name": "eye", "home": [0, 0], "radius": 0.3, "capabilities": "tdlas"},
    {"name": "mirror", "home": [0, 2], "radius": 0.3, "capabilities": "reflector"},
]
TASKS = [
    {"id": "near", "at": [2, 0]},
    {"id": MARKUP, "stations": [{"at": [5, 0]}, {"at": [5, 3]}], "after": "near"},
    {"id": "far", "at": [22, 0], "after": MARKUP},
]


class Plant:
    """Its sensor reads how many measurements it has made."""

    def __init__(self, bench, rate=8.0):
        self.bench, self.shots, self._is_closing = bench, [], False
        file, folder = str(self.write("mission.yaml", TASKS)), bench.folder
        self._server = ActionServer(bench.node, Measure, "eye/measure", self._measure)
        bench.launch("simulator", mission_file=file, rate=rate)
        self.planner = bench.launch(
            "planner", mission_file=file, use_sim_time=True, generations=1, replan_time_limit=0.2,
            progress_file=str(folder / "progress.json"), results_folder=str(folder / "records"),
        )  # fmt: skip
        for name in ("eye", "mirror"):
            config = {"driver": "cmd_vel", "use_sensor": name == "eye", "use_sim_time": True}
            bench.launch("executor", name, robot=name, results_folder=str(folder / name), **config)
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()
        bench.cleanups.append(self._close)
        self.wait(lambda it: it["plan_id"] and {r["state"] for r in it["robots"]} == {"idle"})

    def write(self, name, tasks):
        (self.bench.folder / name).write_text(yaml.safe_dump({"robots": ROBOTS, "tasks": tasks}))
        return self.bench.folder / name

    def mrta(self, *arguments, status=0):
        command = [*MRTA, *map(str, arguments), "--namespace", self.bench.namespace]
        done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
        assert status in (None, done.returncode), done.stdout + done.stderr + self.bench.logs()
        return done.stdout + (done.stderr if status else "")

    def wait(self, condition):
        deadline = time.monotonic() + 2 * TIMEOUT
        while not (
            (text := self.mrta("status", "--json", status=None)) and condition(json.loads(text))
        ):
            assert time.monotonic() < deadline, text + self.bench.logs()
        return json.loads(text)

    def readings(self, *arguments, status=0):
        self.mrta("results", *arguments, "-o", self.bench.folder / "out.csv", status=status)
        rows = csv.DictReader((self.bench.folder / "out.csv").read_text("utf-8-sig").splitlines())
        return {row["task"]: row.get("ppm_m", "") for row in rows if row["robot"] != "mirror"}

    def console(self):
        command = [*MRTA, "console", "--port", "0", "--namespace", self.bench.namespace]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.bench.cleanups.append(lambda: (process.kill(), process.communicate(timeout=TIMEOUT)))
        return process, process.stdout.readline().split()[-1]

    def _measure(self, goal):
        self.shots.append(goal.request.task)
        goal.succeed()
        return Measure.Result(
            success=True, values=[KeyValue(key="ppm_m", value=str(len(self.shots)))]
        )

    def _spin(self):
        while not self._is_closing:
            self.bench.executor.spin_once(timeout_sec=0.05)

    def _close(self):
        self._is_closing = True
        self._thread.join(TIMEOUT)
        self._server.destroy()


def has_ended(overview):
    return overview["phase"] == "finished"


def test_an_operator_runs_a_round_changes_it_repeats_it_and_takes_the_results(bench):
    plant = Plant(bench)
    assert "is ready: 0 of 3 done" in plant.mrta("status")
    assert "cannot pause: the mission is not started" in plant.mrta("pause", status=2)
    assert "no robot 'ear'" in plant.mrta("robot", "out", "ear", status=2)
    assert "did you mean 'near'" in plant.mrta("again", "naer", status=2)

    plant.mrta("robot", "out", "mirror")
    plant.mrta("start")
    first = plant.wait(has_ended)
    assert (first["outcome"], first["done"], len(first["undone"])) == ("incomplete", 1, 2)
    assert plant.readings(status=3) == {"near": "1", MARKUP: "", "far": ""}

    plant.mrta("robot", "in", "mirror")
    plant.mrta(
        "send", plant.write("more.yaml", [*TASKS, {"id": "new", "at": [23, 2], "after": "far"}])
    )
    plant.mrta("start")
    plant.planner.kill_and_restart()
    assert plant.wait(has_ended)["done"] == 4
    assert "`mrta again`" in plant.mrta("start", status=2)

    plant.mrta("again", "near")
    plant.mrta("start")
    assert plant.wait(has_ended)["outcome"] == "complete"
    assert plant.readings() == {"near": "5", MARKUP: "2", "far": "3", "new": "4"}

    plant.mrta("again")
    second = plant.wait(lambda it: it["plan_id"])
    assert (second["phase"], second["done"], second["total"]) == ("ready", 0, 4)
    plant.mrta("start")
    plant.wait(has_ended)
    assert plant.readings()["near"] == "6"
    plant.planner.stop()
    assert plant.readings(first["run_id"], "--folder", bench.folder / "records")["near"] == "5"


@pytest.mark.parametrize("command", ["status", "console"])
def test_with_no_planner_a_command_gives_up_and_says_so(bench, command):
    arguments = [*MRTA, command, "--namespace", bench.namespace]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=TIMEOUT)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(
        f"error: no planner answers on {bench.namespace}/describe_mission"
    )


def test_the_console_obeys_only_its_own_page(bench):
    plant = Plant(bench)
    address = urlsplit(plant.console()[1])
    start = json.dumps({"command": "start", "subject": ""})

    def status_of(path, body=None, **headers):
        connection = http.client.HTTPConnection(address.hostname, address.port, timeout=TIMEOUT)
        connection.request("POST" if body else "GET", path, body, headers)
        return connection.getresponse().status

    assert address.hostname == "127.0.0.1"
    for path, body in (("/", None), ("/news", None), ("/command", start)):
        assert status_of(path, body) == status_of(f"{path}?token=%C3%A9", body) == 403
        for header in (
            {"Origin": "http://other.invalid"},
            {"Origin": "null"},
            {"Host": "other.invalid"},
        ):
            assert status_of(f"{path}?{address.query}", body, **header) == 403
    for body in (
        "{",
        "[]",
        '{"command": "fly", "subject": ""}',
        '{"command": "again", "subject": "\\ud800"}',
    ):
        assert status_of(f"/command?{address.query}", body) == 400
    assert plant.wait(bool)["phase"] == "ready"
    assert status_of(f"/command?{address.query}", start, Origin=f"http://{address.netloc}") == 200
    assert plant.wait(bool)["phase"] != "ready"


@needs_a_browser
def test_a_whole_run_is_watched_and_commanded_in_the_console(bench):
    from playwright.sync_api import expect

    expect.set_options(timeout=1000 * TIMEOUT)
    plant = Plant(bench, rate=4.0)
    process, address = plant.console()
    with opened(address, viewport={"width": 768, "height": 1024}) as page:
        eye, stale = page.locator(".robot").first, page.locator("#stale")
        expect(page.locator(".task.pending")).to_have_count(3)
        page.get_by_role("button", name="Take out").last.click()
        expect(page.locator("#problems")).to_contain_text("mirror: is out of service")
        page.get_by_role("button", name="Put in").click()
        page.click("#start")
        expect(page.locator("#readings")).to_contain_text(MARKUP)
        page.click("#pause")
        expect(page.locator("#phase")).to_have_text("paused")
        assert eye.get_attribute("transform") != "translate(0 0)"
        assert page.evaluate("document.documentElement.scrollWidth") <= 768

        plant.planner.process.kill()
        expect(stale).to_contain_text("The planner does not answer. What you see is")
        expect(stale).to_be_visible()
        plant.planner.kill_and_restart()
        expect(stale).to_be_hidden()
        page.get_by_role("row").filter(has_text="near").get_by_role("button").click()
        expect(page.locator("#answer")).to_have_text("open again: 'near'")
        page.click("#resume")
        expect(page.locator("#phase")).to_have_text("finished, complete")
        expect(page.locator(".task.read")).to_have_count(3)
        assert sorted(plant.shots) == sorted(["near", "near", MARKUP, "far"])

        process.terminate()
        assert process.wait(TIMEOUT) == 0
        expect(stale).to_contain_text("The connection to the console is lost")
