"""The node `planner`: topics in, plans out, and the mission's supervision."""

import time
import traceback
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from mrta_planner import msg

from ...execution.fleet.coordinator import Coordinator
from ...execution.fleet.current_plan import CurrentPlan
from ...execution.fleet.jobs import Job
from ...execution.fleet.locating_beams import BeamChoice
from ...execution.fleet.persistence import ProgressStore
from ...execution.fleet.recorder import Recorder
from ...execution.fleet.replanning import Policy
from ...execution.robot.journal import Entry
from ...formats.run_file import default_folder
from ...model.errors import InputError, listed
from ...model.execution import Heartbeat
from ...model.mission import TravelSettings
from ...model.plan import Plan
from ...model.settings import SearchSettings, setting
from ...travel.cache import TravelCache
from ...views.report import picture_of
from ...views.summary import headline
from ..clocks import Timebase, steady_clock
from ..execution_messages import reading_from_message
from ..heartbeat_feed import HeartbeatFeed
from ..mission_messages import inspection_from_message
from ..parameters import Parameters
from ..plan_messages import Label
from ..qos import ARCHIVED, QUEUED, subscribe_however_sent
from ..released_messages import entry_of, is_ours
from .alarm_topic import AlarmTopic
from .background import Background
from .brakes import Brakes
from .commands import Commands
from .diagnostics import Diagnostics
from .inputs import Inputs, MapUse
from .masks import Masks
from .outputs import Outputs
from .past_runs import PastRuns
from .progress_view import ProgressView
from .requests import RequestLimits, Requests
from .sent_work import SentWork
from .wind_topic import WindTopic

_TOPICS = {
    "map": OccupancyGrid,
    "keepout_mask": OccupancyGrid,
    "keepout_filter_mask": OccupancyGrid,  # its name in Nav2
    "fleet": msg.Fleet,
    "tasks": msg.TaskList,
}
_SUPERVISION_PERIOD, _DIAGNOSTICS_PERIOD, _REMINDER_PERIOD = 0.5, 1.0, 10.0
_MOST_WARNINGS_LOGGED = 20
_TIME_TO_PAUSE = 2.5  # `ros2 launch` ends a node that takes five seconds


@dataclass(frozen=True)
class Files:
    mission_file: str = setting("", str, "a mission that supplies what no topic does")
    frame: str = setting("map", str, "the frame of the mission file's map and points")
    progress_file: str = setting("", str, "where to save progress, so that a restart resumes")
    results_folder: str = setting(
        "", str, "for each run's record; by default $ROS_HOME/mrta_planner"
    )


LIVE_SETTINGS = (MapUse, TravelSettings, Policy, RequestLimits, SearchSettings)


class Planner:
    """Connects the `Coordinator` to topics and services, and runs its jobs on other threads."""

    def __init__(self, node: Node) -> None:
        self._node, self._log = node, node.get_logger()
        self.parameters = Parameters(node, LIVE_SETTINGS, fixed=[Files])
        files = self.parameters.get(Files)
        self.inputs = (
            Inputs.from_file(files.mission_file, files.frame) if files.mission_file else Inputs()
        )
        self.cache = TravelCache()
        store = ProgressStore(files.progress_file, self._warn)
        folder = Path(files.results_folder or default_folder()).expanduser().absolute()
        self.recorder = Recorder(folder, picture_of)
        self._time = Timebase(node, lambda step: self.coordinator.follow_the_clock(step))
        self.coordinator = Coordinator(self._time.clock, store, self.recorder)
        self._sent = SentWork(node, folder, files.mission_file, self.inputs)
        saved = self.coordinator.unclaimed
        self.inputs = self._sent.restore(
            self.recorder.saved_record(saved.run_id) if saved else None
        )
        self._problem, self.clock_rate = "", 1.0
        self._background, self._outputs = Background(node), Outputs(node)
        self._chooser = Background(node)  # of locating beams, for which no search should wait
        self._feed = HeartbeatFeed(node, self._hear, self._revisions_in)
        self._requests, self._past_runs = Requests(node, self), PastRuns(node, folder)
        self._diagnostics, self._brakes = Diagnostics(node, self.coordinator), Brakes(node)
        self._view = ProgressView(node, self.coordinator)
        self._alarms = AlarmTopic(node, self.coordinator)
        self._wind = WindTopic(node, self.recorder, lambda: self.inputs.frame, self._time)
        for topic, kind in _TOPICS.items():
            subscribe_however_sent(node, kind, topic, partial(self._receive, topic))
        take_a_mask = partial(self._receive, "robots_keepout_mask")
        self._masks = Masks(node, take_a_mask, lambda: self.inputs.masks)
        node.create_subscription(msg.Reading, "readings", self._take_a_reading, QUEUED)
        node.create_subscription(
            msg.Measurement, "measurements", self._take_a_measurement, ARCHIVED
        )
        self._commands = Commands(node, self)
        self._time.every(_SUPERVISION_PERIOD, self._supervise)
        node.create_timer(_DIAGNOSTICS_PERIOD, self._report_health, clock=steady_clock())
        node.create_timer(_REMINDER_PERIOD, self._remind, clock=steady_clock())
        self.parameters.on_change = lambda: self._background.call_soon(self._refresh)
        self._refresh()
        if self.coordinator.unclaimed and self.coordinator.mission:
            self._warn(f"{files.progress_file} is for another mission, so this one starts afresh")

    def close(self) -> None:
        coordinator, deadline = self.coordinator, time.monotonic() + _TIME_TO_PAUSE
        self._background.closing.set()
        while True:
            coordinator.shut_down(self.now())
            self.advance()
            moving = coordinator.still_moving(self.now())
            if not moving or time.monotonic() > deadline:
                break
            self._node.executor.spin_once(timeout_sec=0.05)
        if moving:
            self._warn(f"the robots are told to stop, but no answer has come from {listed(moving)}")
        self._requests.close()
        self._past_runs.close()
        self._chooser.close()
        self._background.close()

    def adopt(self, inputs: Inputs, plan: Plan, planned_for: Inputs) -> None:
        self.inputs = planned_for
        self._pass_inputs_on(or_open_ground=True)
        self.coordinator.adopt(plan, self.cache, self._time.now())
        self._announce(plan)
        self.inputs = inputs
        self._refresh()

    def take_sent(self, inputs: Inputs, added: Sequence[str] | None = None) -> None:
        self.inputs = inputs
        if added is None:
            self._sent.note_a_send(inputs)
        else:
            self._sent.note_an_addition(inputs, added)
        self._refresh()

    def now(self) -> float:
        return self._time.now()

    def problems(self) -> list[str]:
        return list(filter(None, [self._problem, self._sent.fault, *self._masks.problems]))

    def _receive(self, topic: str, message: Any) -> None:
        try:
            inputs = self.inputs.taking(topic, message)
            if topic != "map" and "map" in inputs.frames:
                inputs.check_frames([topic])
            if topic == "tasks":
                inputs = self._sent.after_a_task_list(inputs, inspection_from_message(message)[0])
            elif topic == "fleet":
                inputs = self._sent.after_a_fleet(inputs)
        except InputError as error:
            self._log.error(f"ignored a bad message, and kept the last good one. {error}")
            return
        if inputs != self.inputs or inputs.work.infos != self.inputs.work.infos:
            self.inputs = inputs
            self._refresh()

    def _refresh(self) -> None:
        self.coordinator.replanner.policy = self.parameters.get(Policy)
        self.coordinator.replanner.settings = self.parameters.get(SearchSettings)
        self._pass_inputs_on()
        self.advance()

    def _pass_inputs_on(self, or_open_ground: bool = False) -> None:
        inputs, use_map = self.inputs, self.parameters.get(MapUse).use_map
        if missing := inputs.missing(use_map and not or_open_ground):
            self._set_problem(
                f"waiting for {', '.join(map(self._node.resolve_topic_name, missing))}"
            )
            return
        try:
            mission = inputs.mission(self.parameters.get(TravelSettings), use_map)
        except InputError as error:
            self._set_problem(f"cannot plan: {error}")
            return
        self._problem = ""
        saved = self.coordinator.unclaimed
        self.coordinator.set_mission(mission, inputs.mission_id, inputs.epoch, inputs.site)
        if saved and (run := self.coordinator.run).id == saved.run_id:
            done = len(run.ledger.measured)
            self._log.info(
                f"resuming the saved run, {run.phase.name.lower()}, with {done} tasks done"
            )

    def _hear(self, heartbeat: Heartbeat) -> None:
        if self.coordinator.hear(heartbeat, self._time.now()):
            self.advance()

    def _revisions_in(self, plan_id: str) -> Mapping[str, int]:
        current = self.coordinator.current
        return current.revisions if current.id == plan_id else {}

    def _take_a_reading(self, message: Any) -> None:
        self._record(reading_from_message(message))

    def _take_a_measurement(self, message: Any) -> None:
        if not is_ours(message):
            self._record(entry_of(message, self.coordinator.current.revisions))

    def _record(self, entry: Entry) -> None:
        self.coordinator.record(entry.run_id, entry.measurement, self._time.now())
        self.advance()

    def _supervise(self) -> None:
        self._feed.poll()
        self.advance()

    def advance(self) -> None:
        """One pass of the coordinator, and all that it leaves to the node."""
        coordinator, now, frame = self.coordinator, self._time.now(), self.inputs.frame
        actions = coordinator.step(now, self._time.offset_to_the_date())
        self._feed.follow(coordinator.robots_to_hear)
        if (job := actions.job) is not None and not self._background.closing.is_set():
            self._background.submit(partial(self._run, job), partial(self._conclude, job))
        if (choice := actions.choice) is not None and not self._background.closing.is_set():
            self._chooser.submit(partial(choice.run, self.cache), partial(self._take_beams, choice))
        self._brakes.apply(actions.halts, coordinator.monitor.statuses, now)
        self._alarms.publish(frame)
        if (mission := coordinator.mission) is None:
            if actions.state is not None:
                self._outputs.tell(actions.state, actions.shortfall, frame)
            return
        if current := coordinator.current:
            run, stamp = coordinator.run, self._time.clock.reading_at(now)
            label = Label(frame, stamp, run.mission_id, current.id, coordinator.epoch, run.id)
            self._outputs.assign(actions.assignments, label)
            self._outputs.show_plan(mission, current.plan, label)
        self._outputs.show_map(mission, frame)
        self._diagnostics.log_the_mission(actions.shortfall, now)
        if actions.state is not None:
            self._outputs.tell(actions.state, actions.shortfall, frame)
        self._view.show(actions.shortfall, frame, now)

    def _run(self, job: Job) -> CurrentPlan | str | None:
        def is_unwanted() -> bool:
            return self._background.closing.is_set() or self.coordinator.replanner.job is not job

        try:
            return job.run(self.cache, should_stop=is_unwanted)
        except InputError as error:
            return str(error)
        except Exception as error:  # it would end the node's spin
            self._log.error(traceback.format_exc())
            return f"internal error: {error!r}"

    def _conclude(self, job: Job, result: Future[CurrentPlan | str | None]) -> None:
        if self._background.closing.is_set():
            return
        if self.coordinator.conclude(job, result.result(), self._time.now()):
            self._announce(self.coordinator.current.plan)
        self.advance()

    def _take_beams(self, choice: BeamChoice, result: Future[Any]) -> None:
        if not self._background.closing.is_set():
            self.coordinator.take_beams(choice, result.result())
            self.advance()

    def _announce(self, plan: Plan) -> None:
        self._log.info(f"plan {self.coordinator.current.id}: {headline(plan)}")
        left_out = [
            f"{left.task!r} is unassigned ({left.reason}). {left.detail}"
            for left in plan.unassigned
        ]
        for warning in [*plan.warnings, *left_out][:_MOST_WARNINGS_LOGGED]:
            self._warn(warning)

    def _set_problem(self, problem: str) -> None:
        if problem != self._problem:
            self._problem = problem
            self._remind()

    def _remind(self) -> None:
        if self._problem.startswith("waiting"):
            self._log.info(self._problem)
        elif self._problem:
            self._log.error(self._problem)

    def _warn(self, text: str) -> None:
        self._log.warning(text)

    def _report_health(self) -> None:
        self._supervise()  # simulated time may stand still
        self.clock_rate = self._time.rate()
        disk_fault = self.coordinator.store.fault or self.recorder.fault or self._sent.fault
        self._diagnostics.publish(self._problem, disk_fault, self._time.now())
