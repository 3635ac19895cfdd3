"""The node `planner`: topics in, plans out, and the mission's supervision."""

import traceback
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from mrta_planner import msg

from ...execution.fleet.dispatcher import Dispatcher
from ...execution.fleet.jobs import CurrentPlan, Job
from ...execution.fleet.policy import Policy
from ...execution.fleet.progress_store import ProgressStore
from ...execution.fleet.recorder import Recorder
from ...formats.run_file import default_folder
from ...model.errors import InputError
from ...model.execution import Heartbeat
from ...model.mission import TravelSettings
from ...model.plan import Plan
from ...model.settings import SearchSettings, setting
from ...travel.cache import TravelCache
from ...views.report import picture_of
from ...views.summary import headline
from ..clocks import Timebase, steady_clock
from ..execution_messages import measurement_from_message
from ..parameters import Parameters
from ..plan_messages import Label
from ..qos import ARCHIVED, subscribe_however_sent
from ..status_feed import StatusFeed
from .background import Background
from .brakes import Brakes
from .commands import Commands
from .diagnostics import Diagnostics
from .inputs import Inputs, MapUse
from .outputs import Outputs
from .progress_view import ProgressView
from .requests import RequestLimits, Requests

_TOPICS = {
    "map": ("map", OccupancyGrid),
    "keepout_mask": ("keepout_mask", OccupancyGrid),
    "keepout_filter_mask": ("keepout_mask", OccupancyGrid),  # its name in Nav2
    "fleet": ("fleet", msg.Fleet),
    "tasks": ("tasks", msg.TaskList),
}
_SUPERVISION_PERIOD, _DIAGNOSTICS_PERIOD, _REMINDER_PERIOD = 0.5, 1.0, 10.0
_MOST_WARNINGS_LOGGED = 20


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
    def __init__(self, node: Node) -> None:
        self._node, self._log = node, node.get_logger()
        self.parameters = Parameters(node, LIVE_SETTINGS, fixed=[Files])
        files = self.parameters.get(Files)
        self.inputs = (
            Inputs.from_file(files.mission_file, files.frame) if files.mission_file else Inputs()
        )
        self.cache = TravelCache()
        self._store = ProgressStore(files.progress_file, self._warn)
        self._time = Timebase(node, lambda step: self.dispatcher.follow_the_clock(step))
        self.dispatcher = Dispatcher(self._time.clock, self._store.restore())
        folder = Path(files.results_folder or default_folder()).expanduser().absolute()
        self.recorder = Recorder(folder, picture_of)
        if saved := self.dispatcher.unclaimed:
            record = self.recorder.saved_record(saved.run_id)
            launched, self.inputs = self.inputs, self.inputs.as_recorded(record)
            self.recorder.sent_over = None if self.inputs is launched else record.sent_over
        self._problem = ""
        self._background, self._outputs = Background(node), Outputs(node)
        self._feed, self._requests = StatusFeed(node, self._hear), Requests(node, self)
        self._diagnostics, self._brakes = Diagnostics(node, self.dispatcher), Brakes(node)
        self._view = ProgressView(node, self.dispatcher)
        for topic, (name, kind) in _TOPICS.items():
            subscribe_however_sent(node, kind, topic, partial(self._receive, name))
        node.create_subscription(msg.Measurement, "measurements", self._record, ARCHIVED)
        self._commands = Commands(node, self)
        self._time.every(_SUPERVISION_PERIOD, self.advance)
        node.create_timer(_DIAGNOSTICS_PERIOD, self._report_health, clock=steady_clock())
        node.create_timer(_REMINDER_PERIOD, self._remind, clock=steady_clock())
        self.parameters.on_change = lambda: self._background.call_soon(self._refresh)
        self._refresh()
        if self.dispatcher.unclaimed and self.dispatcher.mission:
            self._warn(f"{files.progress_file} is for another mission, so this one starts afresh")

    def close(self) -> None:
        self._store.save_for_later(self.dispatcher.run.progress)
        self._requests.close()
        self._background.close()

    def adopt(self, inputs: Inputs, plan: Plan, planned_for: Inputs) -> None:
        self.inputs = planned_for
        self._pass_inputs_on(or_open_ground=True)
        self.dispatcher.adopt(plan, self.cache, self._time.now())
        self._announce(plan)
        self.inputs = inputs
        self._refresh()

    def take_sent(self, inputs: Inputs) -> None:
        self.inputs, self.recorder.sent_over = inputs, inputs.file_identity
        self._refresh()

    def now(self) -> float:
        return self._time.now()

    def problems(self) -> list[str]:
        return list(filter(None, [self._problem, self._store.fault, self.recorder.fault]))

    def _receive(self, topic: str, message: Any) -> None:
        try:
            inputs = self.inputs.taking(topic, message)
            if topic != "map" and "map" in inputs.frames:
                inputs.check_frames([topic])
        except InputError as error:
            self._log.error(f"ignored a bad message, and kept the last good one. {error}")
            return
        if inputs != self.inputs:
            self.inputs = inputs
            self._refresh()

    def _refresh(self) -> None:
        self.dispatcher.policy = self.parameters.get(Policy)
        self.dispatcher.settings = self.parameters.get(SearchSettings)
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
        saved = self.dispatcher.unclaimed
        self.dispatcher.set_mission(mission, inputs.mission_id, inputs.epoch, inputs.site)
        self._feed.follow(robot.name for robot in mission.robots)
        if saved and (run := self.dispatcher.run).id == saved.run_id:
            done = len(run.ledger.measured)
            self._log.info(
                f"resuming the saved run, {run.phase.name.lower()}, with {done} tasks done"
            )

    def _hear(self, status: Heartbeat) -> None:
        is_news = status != self.dispatcher.supervisor.statuses.latest(status.robot)
        self.dispatcher.hear(status, self._time.now())
        if is_news:
            self.advance()

    def _record(self, message: Any) -> None:
        self.recorder.hear(message.run_id, measurement_from_message(message))

    def advance(self) -> None:
        """Start whatever is due, then save and publish whatever has changed, in that order."""
        dispatcher, now, frame = self.dispatcher, self._time.now(), self.inputs.frame
        if (job := dispatcher.next_job(now)) is not None:
            self._background.submit(partial(self._run, job), partial(self._conclude, job))
        self._store.save(dispatcher.run.progress)
        self._brakes.apply(dispatcher.supervisor, dispatcher.run, now)
        if dispatcher.mission is None:
            return
        briefing, shortfall = dispatcher.briefing(now), dispatcher.shortfall(now)
        self.recorder.follow(dispatcher, shortfall, now, self._time.offset_to_the_date())
        briefing = replace(briefing, unrecorded=self.recorder.unrecorded())
        if (current := dispatcher.current) is not None:
            label = Label(
                frame, briefing.stamp, briefing.mission_id, current.id, dispatcher.epoch,
                briefing.run_id, current.editions, current.gates, current.ways_home,
            )  # fmt: skip
            self._outputs.show_plan(dispatcher.mission, current.plan, label)
        self._outputs.show_map(dispatcher.mission, frame)
        self._diagnostics.log_the_mission(shortfall)
        self._outputs.brief(briefing, shortfall, frame, now)
        self._view.show(shortfall, frame, now)

    def _run(self, job: Job) -> CurrentPlan | None:
        def is_unwanted() -> bool:
            return self._background.closing.is_set() or self.dispatcher.job is not job

        return job.run(self.cache, should_stop=is_unwanted)

    def _conclude(self, job: Job, outcome: Future[CurrentPlan | None]) -> None:
        result = None
        try:
            result = outcome.result()
        except InputError as error:
            self._set_problem(f"cannot plan: {error}")
        except Exception:  # it would end the node's spin
            self._set_problem(f"cannot plan: internal error: {traceback.format_exc()}")
        if self.dispatcher.conclude(job, result) and result is not None:
            self._announce(result.plan)
        self.advance()

    def _announce(self, plan: Plan) -> None:
        self._log.info(f"plan {self.dispatcher.plan_id}: {headline(plan)}")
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
        self.advance()  # simulated time may stand still
        disk_fault = self._store.fault or self.recorder.fault
        self._diagnostics.publish(self._problem, disk_fault, self._time.now())
