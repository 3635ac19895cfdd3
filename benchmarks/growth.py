"""Whether a fleet that works day after day costs more for all that it has done before.

One robot and the planner's real pass run in this process, on real files. The robot arrives at
once. Each figure is taken over the 100 readings before the count that heads its column.
"""

import argparse
import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, quantiles
from typing import TypeVar

from rclpy.serialization import serialize_message

from mrta_planner import Mission, Robot, Station, Task, TravelCache
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD, Fix, Leg, Peer, Travel
from mrta_planner.execution.adapters.sensors import TimedSensor
from mrta_planner.execution.clock import Clock
from mrta_planner.execution.fleet.coordinator import Coordinator
from mrta_planner.execution.fleet.persistence import ProgressStore
from mrta_planner.execution.fleet.recorder import Recorder
from mrta_planner.execution.robot.executor import Executor
from mrta_planner.execution.robot.journal import Entry
from mrta_planner.model.execution import Command, Heartbeat, Motion, Phase, RobotState
from mrta_planner.model.plan import Pose
from mrta_planner.model.settings import SearchSettings
from mrta_planner.ros import execution_messages as typed
from mrta_planner.ros.plan_messages import Label

from .tables import print_table

WINDOW, LABEL = 100, Label("map", 0.0, "", "", 0.0)
Result = TypeVar("Result")


class Teleport:
    watches_peers, is_stopped, is_docked, obstacle, sharpest_bend = False, True, None, "", math.pi
    docking_time = 0.0

    def __init__(self) -> None:
        self._pose: Pose = 0.0, 0.0, 0.0

    @property
    def motion(self) -> Motion:
        return Motion(self._pose)

    def check(self, now: float) -> str:
        return ""

    def fix(self, now: float) -> Fix:
        return Fix(self._pose, now)

    def drive(self, leg: Leg, robot: Robot, peers: Sequence[Peer], now: float) -> Travel:
        is_there, self._pose = self._pose == leg.goal, leg.goal
        return Travel.ARRIVED if is_there else Travel.UNDER_WAY

    def recover(self, now: float) -> None:
        """It has no faults."""

    def stand(self) -> None:
        """It always does."""


class Site:
    def __init__(self, folder: Path) -> None:
        self.folder, self.now, self.readings = folder, 0.0, 0
        self.samples: defaultdict[tuple[str, int], list[float]] = defaultdict(list)
        self._cache, self._delivered = TravelCache(), list[Entry]()
        store, recorder = (
            ProgressStore(str(folder / "progress.json"), print),
            Recorder(folder, lambda _: None),
        )
        self.planner = Coordinator(Clock(), store, recorder)
        self.planner.replanner.settings = SearchSettings(generations=0, threads=1)
        self._robot = Executor(
            "r",
            Teleport(),
            TimedSensor(),
            Clock(),
            lambda _: None,
            self._delivered.append,
            print,
            folder,
        )

    def work_off(self, tasks: Sequence[str]) -> None:
        places = ((1 + n % 25, n // 25) for n in range(len(tasks)))
        work = [
            Task(name, [Station(at)], duration=1) for name, at in zip(tasks, places, strict=True)
        ]
        self.planner.set_mission(Mission([Robot("r", (0, 0))], work), "", None)
        self._pass()
        self.planner.obey(Command.START, "", self.now)
        while self.planner.run.phase is not Phase.FINISHED:
            self._step()

    def _step(self) -> None:
        self.now += CONTROL_PERIOD
        heartbeat = self._timed("tick", lambda: self._robot.tick(self.now))
        self._note_the_size("heartbeat", typed.heartbeat_to_message(heartbeat, "map"))
        is_due = self.planner.hear(heartbeat, self.now) or round(10 * self.now) % 5 == 0
        if is_due or self._delivered:
            self._pass()

    def _pass(self) -> None:
        for entry in self._delivered:
            self.planner.record(entry.run_id, entry.measurement, self.now)
        actions = self._timed("pass", lambda: self.planner.step(self.now))
        self.readings += len(self._delivered)
        self._delivered.clear()
        for each in actions.assignments:
            self._note_the_size("route", typed.assignment_to_message(each, LABEL))
            self._robot.hear_a_route(each)
        if actions.state is not None:
            self._note_the_size("state", typed.state_to_message(actions.state, "map"))
            self._robot.hear_the_planner(actions.state, self.now)
        if actions.job is not None:
            self.planner.conclude(actions.job, actions.job.run(self._cache), self.now)
            self._pass()

    def _timed(self, name: str, call: Callable[[], Result]) -> Result:
        began = time.perf_counter()
        result = call()
        self.samples[name, self.readings // WINDOW].append(1e3 * (time.perf_counter() - began))
        return result

    def _note_the_size(self, name: str, message: object) -> None:
        self.samples[name, self.readings // WINDOW].append(len(serialize_message(message)) / 1e3)
        if name == "state" and not self.samples["files", self.readings // WINDOW]:
            size = sum(file.stat().st_size for file in self.folder.iterdir())
            self.samples["files", self.readings // WINDOW].append(size / max(self.readings, 1))


def show(title: str, site: Site, counts: Sequence[int]) -> None:
    def row(
        label: str, name: str, figure: Callable[[list[float]], float], lead: int = 1
    ) -> list[object]:
        windows = (site.samples[name, count // WINDOW - lead] for count in counts)
        return [label, *(f"{figure(each):.3g}" if each else "" for each in windows)]

    def slow(times: list[float]) -> float:
        return quantiles(times, n=100)[-1]

    print_table(
        [title, *(f"{count:,}" for count in counts)],
        [
            row("tick, mean ms", "tick", fmean),
            row("tick, 99th percentile", "tick", slow),
            row("planner's pass, mean ms", "pass", fmean),
            row("planner's pass, 99th percentile", "pass", slow),
            row("largest heartbeat, kB", "heartbeat", max),
            row("largest mission state, kB", "state", max),
            row("largest route, kB", "route", max),
            row("all files, bytes a reading", "files", max, lead=0),
        ],
    )


def pass_with_failed_robots(count: int) -> float:
    """Milliseconds, while every task is left out for want of one of two robots."""
    robots = [Robot(name, (0, 2 * n), capabilities=name) for n, name in enumerate("abc")]
    tasks = [Task(f"t{n}", [Station((1 + n % 25, n // 25), "ab"[n % 2])]) for n in range(count)]
    planner = Coordinator(Clock(), ProgressStore("", print), Recorder(None, lambda _: None))
    planner.replanner.settings, times = SearchSettings(generations=0, threads=1), []
    planner.set_mission(Mission(robots, tasks), "", None)
    for tick in range(200):
        now, began = tick * CONTROL_PERIOD, time.perf_counter()
        actions = planner.step(now)
        times.append(1e3 * (time.perf_counter() - began))
        if actions.job is not None:
            planner.conclude(actions.job, actions.job.run(TravelCache()), now)
        if tick == 1:
            planner.obey(Command.START, "", now)
        for robot in robots:
            state = RobotState.IDLE if robot.name == "c" else RobotState.FAULT
            planner.hear(Heartbeat(robot.name, state=state, stamp=now, sequence=tick + 1), now)
    assert len(actions.shortfall.undone) == count
    return fmean(times[100:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20, help="of 500 readings, and one more")
    total = 500 * parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder))
        while site.readings <= total:
            site.work_off([f"t{number}" for number in range(500)])
            site.planner.begin_a_new_run()
        show("runs of 500 tasks", site, [100, 500, total, total + 100])
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder))
        while site.readings <= total:
            site.work_off([f"t{site.readings + number:05}" for number in range(10)])
        show("one run, with a rolling list of 10", site, [100, 1_000, total])
    passes = [f"{pass_with_failed_robots(count):.2g}" for count in (100, 1_000)]
    print_table(["tasks", "100", "1,000"], [["pass with two robots failed, ms", *passes]])


if __name__ == "__main__":
    main()
