"""A mission carried out by the real nodes in the built-in simulator, and watched from outside."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from rcl_interfaces.srv import SetParameters
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import BatteryState
from std_msgs.msg import UInt32

from mrta_planner import msg
from mrta_planner.srv import ControlMission

from ...model.execution import Command, Phase
from ...model.mission import Mission
from ...model.plan import Plan, Unassigned
from ...model.record import RunRecord
from ...model.settings import DEFAULT_TIME_LIMIT
from ...results import archive
from ...simulation.mishaps import TOWING_TIME
from ...simulation.rehearsal_log import Entry, Mishaps, RehearsalLog, Script, matching_overhead
from ..clocks import time_from_message
from ..extras import Extras
from ..geometry import pose_from_message
from ..isolation import GLOBAL_TOPICS, isolate
from ..lifetime import running_node
from ..plan_messages import plan_from_message
from ..processes import NodeProcess
from ..qos import ARCHIVED, LATCHED, NEWEST
from .client import control_fields

_STALL_TIMEOUT = 120.0
_LAST_WORDS_TIMEOUT = 10.0
_FORECAST_PERIOD = 5.0
_OVERRUN_FACTOR, _OVERRUN_MARGIN = 10.0, 2_000.0


@contextmanager
def rehearse(
    mission: Mission,
    script: Script,
    on_progress: Callable[[int], object],
    beside: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> Iterator[tuple[RehearsalLog, RunRecord]]:
    """The nodes stay up until the context ends, and so does `beside`, which gets their namespace.

    `on_progress` hears how many tasks are done.
    """
    isolate(len(mission.robots))
    # Two rehearsals may draw the same domain, so each also has a namespace and a clock of its own.
    namespace = f"/rehearsal{os.getpid()}"
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mrta-rehearsal-")))
        processes: dict[str, NodeProcess] = {}
        for key, (kind, parameters) in _cast(mission, script, folder).items():
            name = (
                key
                if kind != "executor"
                else f"executor_{parameters['robot'].strip('_')}{len(processes)}"
            )
            processes[key] = NodeProcess(
                kind, name, parameters, folder, namespace, [f"/{it}:={it}" for it in GLOBAL_TOPICS]
            )
            stack.callback(processes[key].stop)
        node, executor = stack.enter_context(
            running_node("audience", ["--ros-args", "-r", f"__ns:={namespace}"])
        )
        stack.enter_context(beside(namespace))
        audience = _Audience(node, mission, script, processes)
        breakdown = audience.watch(executor, on_progress)
        record = archive.load_whole(folder, audience.run_id, [])
        if record.mission is None:
            record.take_mission(mission)
        yield audience.log(breakdown, record), record


def _cast(mission: Mission, script: Script, folder: Path) -> dict[str, tuple[str, dict[str, Any]]]:
    def spelt(mishaps: Mishaps) -> str:
        return ",".join(f"{name}@{number}" for name, number in mishaps)

    file = {"mission_file": str(script.mission_file)}
    mishaps = {name: spelt(getattr(script, name)) for name in ("fail", "slow", "weak")}
    planner = {
        "use_sim_time": True,
        "time_limit": script.search.time_limit,
        "seed": script.search.seed,
        "progress_file": str(folder / "progress.json"),
        "results_folder": str(folder),
    }
    executor = {"use_sim_time": True, "driver": "cmd_vel", "results_folder": str(folder)}
    executor["use_sensor"] = script.has_sensors
    gas = {"sensor": script.has_sensors, "leaks": " ".join(script.leaks), "wind": script.wind}
    pace = {"rate": script.rate, "seed": script.search.seed}
    return {
        "simulator": ("simulator", file | mishaps | gas | pace),
        "planner": ("planner", file | planner),
        **{
            f"robot {robot.name}": ("executor", executor | {"robot": robot.name})
            for robot in mission.robots
        },
    }


class _Audience:
    """Collects what the nodes publish, and plays the operator and the saboteur."""

    def __init__(
        self, node: Node, mission: Mission, script: Script, processes: dict[str, NodeProcess]
    ) -> None:
        self._mission, self._script, self._processes = mission, script, processes
        self._state = msg.MissionState()
        self._plans: dict[str, Plan] = {}
        self._followed: dict[str, None] = {}
        self._measurements: dict[tuple[int, int], Any] = {}
        self._contacts, self._elapsed, self._heard_at = 0, 0.0, time.monotonic()
        self._kills = sorted(script.kill, key=lambda kill: kill[1])
        self._control = node.create_client(ControlMission, "control_mission")
        self._settings = node.create_client(SetParameters, "planner/set_parameters")
        node.create_subscription(msg.MissionState, "mission_state", self._on_state, ARCHIVED)
        node.create_subscription(msg.Plan, "mission_plan", self._on_plan, ARCHIVED)
        node.create_subscription(msg.Measurement, "measurements", self._on_measurement, ARCHIVED)
        node.create_subscription(UInt32, "contacts", self._on_contacts, LATCHED)
        node.create_subscription(msg.Coordination, "coordination", self._on_coordination, ARCHIVED)
        self._away: set[str] = set()
        self._flat: set[str] = set()
        self._returns: dict[str, float] = {}
        self._forecasts: list[tuple[float, float]] = []
        for name in (robot.name for robot in mission.robots if robot.endurance and robot.charge):
            listener = partial(self._on_battery, name)
            node.create_subscription(BatteryState, f"{name}/battery_state", listener, NEWEST)

    @property
    def run_id(self) -> str:
        return str(self._state.run_id)

    def watch(self, executor: Executor, on_progress: Callable[[int], object]) -> str:
        """Returns why the rehearsal broke off, or nothing."""
        while not self._is_over():
            executor.spin_once(timeout_sec=0.1)
            on_progress(len(self._done()))
            if trouble := self._trouble():
                return trouble
        deadline = time.monotonic() + _LAST_WORDS_TIMEOUT
        stations = sum(
            len(task.stations) for task in self._mission.tasks if task.id in self._done()
        )
        while len(self._measurements) < stations and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
        return ""

    def log(self, breakdown: str, record: RunRecord) -> RehearsalLog:
        plans = [self._plans[plan_id] for plan_id in self._followed if plan_id in self._plans]
        epoch, script = time_from_message(self._state.epoch), self._script
        entries = [
            Entry(
                each.task, each.station, each.robot, time_from_message(each.start) - epoch,
                time_from_message(each.end) - epoch, pose_from_message(each.pose),
            )
            for each in self._measurements.values()
        ]  # fmt: skip
        reasons = {left.task: left for plan in plans[-1:] for left in plan.unassigned}
        undone = [task.id for task in self._mission.open_tasks if task.id not in self._done()]
        undone = [it for it in undone if it not in record.follow_ups]
        mishaps = script.fail or script.slow or script.kill or script.weak or record.follow_ups
        is_undisturbed = plans and not (breakdown or mishaps or undone)
        return RehearsalLog(
            planned_makespan=plans[0].makespan if plans else 0.0,
            makespan=self._elapsed,
            replans=max(len(self._followed) - 1, 0),
            contacts=self._contacts,
            unassigned=[
                reasons.get(task) or Unassigned(task, "cancelled", "The rehearsal ended first.")
                for task in undone
            ],
            away=list(Extras(self._state).names("away")),
            measurements=sorted(
                entries, key=lambda entry: (entry.start, entry.task, entry.station)
            ),
            stop_overhead=matching_overhead(self._mission, plans[0], self._elapsed)
            if is_undisturbed
            else None,
            breakdown=breakdown,
            learnt=Extras(self._state).mapping("learnt", dict),
            forecasts=self._forecasts,
            returns=self._returns,
            flat=sorted(self._flat),
        )

    def _done(self) -> set[str]:
        return {task.id for task in self._mission.open_tasks}.intersection(self._state.completed)

    def _is_over(self) -> bool:
        has_ended = self._state.phase in (Phase.FINISHED, Phase.CANCELLED)
        return has_ended and self._state.plan_id in self._plans

    def _trouble(self) -> str:
        for each in self._processes.values():
            if each.process.poll() is not None:
                return (
                    f"{each.name} ended with status {each.process.returncode}:\n{each.log[-2000:]}"
                )
        patience = (
            _STALL_TIMEOUT
            + (self._script.search.time_limit or DEFAULT_TIME_LIMIT)
            + 2 / self._script.rate
        )
        if time.monotonic() - self._heard_at > patience:
            return (
                f"nothing happened for {patience:.0f} s:\n{self._processes['planner'].log[-2000:]}"
            )
        longest = max((plan.makespan for plan in self._plans.values()), default=0.0)
        slowest = min((factor for _, factor in self._script.slow), default=1.0)
        is_overdue = self._elapsed > _OVERRUN_FACTOR * longest / slowest + _OVERRUN_MARGIN
        return (
            f"it was still running after {self._elapsed:.0f} simulated seconds"
            if is_overdue
            else ""
        )

    def _on_state(self, state: Any) -> None:
        is_first_word_of_the_end = self._state.phase != Phase.FINISHED
        self._state = state
        self._allow_the_start()
        if state.phase == Phase.READY or not is_first_word_of_the_end:
            return
        self._heard_at = time.monotonic()
        self._elapsed = max(
            self._elapsed, time_from_message(state.header.stamp) - time_from_message(state.epoch)
        )
        if expected := Extras(state).number("expected_finish"):
            is_due = (
                not self._forecasts or self._elapsed >= self._forecasts[-1][0] + _FORECAST_PERIOD
            )
            self._forecasts += [(self._elapsed, expected)] if is_due else []
        if state.plan_id:
            self._followed[state.plan_id] = None
        while self._kills and self._kills[0][1] <= self._elapsed and state.phase == Phase.RUNNING:
            name, _ = self._kills.pop(0)
            (self._processes.get(f"robot {name}") or self._processes[name]).kill_and_restart()
        for robot, moment in self._script.fail:
            if self._elapsed > moment + TOWING_TIME and robot not in state.out_of_service:
                removal = control_fields(Command.ROBOT_REMOVED, robot)
                self._control.call_async(ControlMission.Request(**removal))

    def _on_coordination(self, message: Any) -> None:
        state, away = message.state, set(message.away)
        elapsed = time_from_message(state.header.stamp) - time_from_message(state.epoch)
        self._returns |= dict.fromkeys(self._away - away, elapsed)
        self._away = away

    def _on_plan(self, plan: Any) -> None:
        self._plans[plan.plan_id] = plan_from_message(plan)
        self._allow_the_start()

    def _allow_the_start(self) -> None:
        """The start waits until the first plan is seen, or a slow discovery would miss both."""
        if self._state.phase == Phase.READY and self._state.plan_id in self._plans:
            autostart = Parameter("autostart", value=True).to_parameter_msg()
            self._settings.call_async(SetParameters.Request(parameters=[autostart]))

    def _on_measurement(self, measurement: Any) -> None:
        self._measurements[measurement.round, measurement.station] = measurement

    def _on_battery(self, robot: str, state: Any) -> None:
        self._flat |= set() if state.percentage else {robot}

    def _on_contacts(self, count: Any) -> None:
        self._contacts = count.data
