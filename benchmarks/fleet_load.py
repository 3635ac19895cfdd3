"""What a running fleet costs: each executor's share of a core, and the console's lag.

The robots are points that drive straight to their NavigateToPose goals, so this needs nav2_msgs.
"""

import argparse
import json
import math
import os
import random
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse
from tf2_msgs.msg import TFMessage

from mrta_planner import msg
from mrta_planner.ros.clocks import header_of, now_of
from mrta_planner.ros.geometry import pose_from_message, pose_to_message
from mrta_planner.ros.lifetime import running_node
from mrta_planner.ros.processes import NodeProcess, isolate
from mrta_planner.ros.qos import ARCHIVED

from .tables import print_table

PERIOD, WATCHED, TIMEOUT, TASKS_A_ROBOT = 0.05, 30.0, 120.0, 950 / 16
MEASURED = ".task:not(.pending):not(.not_inspected)"
WATCH = """async ([measured, seconds]) => {
  const seen = {}, end = Date.now() + 1000 * seconds;
  let frames = 0;
  for (; Date.now() < end; frames++) {
    await new Promise(requestAnimationFrame);
    for (const mark of document.querySelectorAll(measured)) {
      seen[mark.dataset.details.split(":")[0]] ??= Date.now() / 1000;
    }
  }
  return [frames / seconds, seen];
}"""


class Point:
    def __init__(self, node: Any, name: str, home: list[float]) -> None:
        self._node, self._pose, self._goal = node, (home[0], home[1], 0.0), None
        self._tf = node.create_publisher(TFMessage, f"{name}/tf", 100)
        self.server = ActionServer(
            node, NavigateToPose, f"{name}/navigate_to_pose", self._end,
            handle_accepted_callback=self._begin, cancel_callback=lambda _: CancelResponse.ACCEPT,
        )  # fmt: skip

    def step(self) -> None:
        goal: Any = self._goal
        if goal is not None:
            (x, y, _), there = self._pose, pose_from_message(goal.request.pose.pose)
            share = min(PERIOD / max(math.dist((x, y), there[:2]), 1e-9), 1.0)
            self._pose = x + share * (there[0] - x), y + share * (there[1] - y), there[2]
            if share == 1 or goal.is_cancel_requested:
                self._goal = None
                goal.execute()
        shift = Vector3(x=float(self._pose[0]), y=float(self._pose[1]))
        link = Transform(translation=shift, rotation=pose_to_message(self._pose).orientation)
        header = header_of("map", now_of(self._node))
        stamped = TransformStamped(header=header, child_frame_id="base_link", transform=link)
        self._tf.publish(TFMessage(transforms=[stamped]))

    def _begin(self, goal: Any) -> None:
        self._goal = goal

    def _end(self, goal: Any) -> Any:
        (goal.canceled if goal.is_cancel_requested else goal.succeed)()
        return NavigateToPose.Result()


def mission_for(count: int) -> dict[str, Any]:
    rng, side = random.Random(0), 40 * math.sqrt(count)
    places = [
        [rng.uniform(0, side), rng.uniform(3, side)] for _ in range(round(TASKS_A_ROBOT * count))
    ]
    return {
        "robots": [{"name": f"r{n}", "home": [n * side / count, 0.0]} for n in range(count)],
        "tasks": [{"id": f"t{n}", "at": at, "duration": 1} for n, at in enumerate(places)],
    }


def busy_seconds(process: NodeProcess) -> float:
    fields = Path(f"/proc/{process.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def console_figures(measured: list[Any], stack: ExitStack) -> list[str]:
    """Frames a second, and the longest time from a measurement's end to its mark on the page."""
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "mrta_planner", "console", "--port", "0"]
    console = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    stack.callback(console.kill)
    assert console.stdout is not None
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(console.stdout.readline().split()[-1])
        page.wait_for_selector(MEASURED)
        began = time.time()
        rate, seen = page.evaluate(WATCH, [MEASURED, WATCHED])
    ends = {each.task: each.end.sec + each.end.nanosec / 1e9 for each in measured}
    lags = [at - ends[task] for task, at in seen.items() if ends.get(task, 0) > began]
    return [f"{rate:.0f}", f"{max(lags):.2f}"]


def row_for(count: int, with_console: bool) -> list[object]:
    mission, ending = mission_for(count), threading.Event()
    measured: list[Any] = []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "mission.json").write_text(json.dumps(mission))
        node, executor = stack.enter_context(running_node("robots", []))
        points = [Point(node, robot["name"], robot["home"]) for robot in mission["robots"]]
        node.create_timer(PERIOD, lambda: list(map(Point.step, points)))
        node.create_subscription(msg.Measurement, "measurements", measured.append, ARCHIVED)
        own = {"results_folder": str(folder)}
        planning = {"mission_file": str(folder / "mission.json"), "autostart": True, "learn": False}
        processes = [NodeProcess("planner", "planner", own | planning, folder)]
        processes += [
            NodeProcess("executor", f"e{n}", own | {"robot": f"r{n}"}, folder) for n in range(count)
        ]
        for each in processes:
            stack.callback(each.stop)

        def spin() -> None:
            while not ending.is_set():
                executor.spin_once(timeout_sec=0.1)

        thread = threading.Thread(target=spin, daemon=True)
        thread.start()
        stack.callback(thread.join, TIMEOUT)
        stack.callback(ending.set)
        deadline = time.monotonic() + TIMEOUT
        while len(measured) < count:
            assert time.monotonic() < deadline, processes[0].log
            time.sleep(1)
        before = list(map(busy_seconds, processes))
        time.sleep(WATCHED)
        planner, *shares = [
            (busy_seconds(p) - b) / WATCHED for p, b in zip(processes, before, strict=True)
        ]
        figures = console_figures(measured, stack) if with_console else ["", ""]
    return [count, len(mission["tasks"]), f"{max(shares):.1%}", f"{planner:.0%}", *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--console", action="store_true", help="needs Chromium and playwright")
    with_console = parser.parse_args().console
    isolate()
    columns = "robots", "tasks", "busiest executor", "planner", "frames a second", "longest lag, s"
    print_table(columns, [row_for(3, False), row_for(16, with_console)])


if __name__ == "__main__":
    main()
