"""Two simulated robots with their nodes, and the `mrta` command beside them."""

import csv
import json
import subprocess
import sys
import threading
import time

import yaml
from diagnostic_msgs.msg import KeyValue
from rclpy.action import ActionServer

from helpers.browser import MARKUP
from helpers.ros import TIMEOUT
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


class ControlRoom:
    """Its sensor reads how many measurements it has made, but for the tasks in `leaks`."""

    def __init__(self, bench, rate=8.0, **keys):
        self.has_measured = threading.Event()
        self.leaks, self._keys, self.executors = {}, keys, {}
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
            config |= {"robot": name, "results_folder": str(folder / name)}
            self.executors[name] = bench.launch("executor", name, **config)
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()
        bench.cleanups.append(self._close)
        self.wait(lambda it: it["plan_id"] and {r["state"] for r in it["robots"]} == {"idle"})

    def write(self, name, tasks):
        (self.bench.folder / name).write_text(
            yaml.safe_dump({"robots": ROBOTS, "tasks": tasks, **self._keys})
        )
        return self.bench.folder / name

    def mrta(self, *arguments, status=0):
        command = [*MRTA, *map(str, arguments), "--namespace", self.bench.namespace]
        done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
        assert status in (None, done.returncode), done.stdout + done.stderr + self.bench.logs()
        return done.stdout + (done.stderr if status else "")

    def begin(self, *arguments):
        """Starts it as a script's background job is started: with SIGINT ignored."""
        deaf = ["sh", "-c", 'trap "" INT; exec "$@"', "sh"]
        command = [*deaf, *MRTA, *map(str, arguments), "--namespace", self.bench.namespace]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        process = subprocess.Popen(command, text=True, **pipes)
        self.bench.cleanups.append(lambda: (process.kill(), process.communicate(timeout=TIMEOUT)))
        return process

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
        process = self.begin("console", "--port", "0")
        return process, next(it for it in process.stdout if "http" in it).split()[-1]

    def _measure(self, goal):
        self.shots.append(goal.request.task)
        level = self.leaks.get(goal.request.task, len(self.shots))
        self.has_measured.set()
        goal.succeed()
        return Measure.Result(success=True, values=[KeyValue(key="ppm_m", value=str(level))])

    def _spin(self):
        while not self._is_closing:
            self.bench.executor.spin_once(timeout_sec=0.05)

    def _close(self):
        self._is_closing = True
        self._thread.join(TIMEOUT)
        self._server.destroy()


def has_ended(overview):
    return overview["phase"] == "finished"
