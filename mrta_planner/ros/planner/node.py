"""The node `planner`: topics in, plans out, and the mission's supervision."""

import traceback
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from mrta_planner import msg
from mrta_planner.srv import ControlMission

from ...execution.fleet.dispatcher import Dispatcher, Job, Policy
from ...execution.fleet.progress_store import ProgressKeeper
from ...model.errors import InputError
from ...model.execution import Command, Status
from ...model.mission import TravelSettings
from ...model.plan import Plan
from ...model.settings import SearchSettings, setting
from ...travel.cache import TravelCache
from ...views.summary import headline
from ..basics import header_of, now_of, steady_clock, subscribe_however_sent
from ..parameters import Parameters
from ..plan_messages import Label
from ..status_feed import StatusFeed
from .background import Background
from .diagnostics import diagnose
from .inputs import Inputs, MapUse
from .outputs import Outputs
from .requests import RequestLimits, Requests

_TOPICS = {
    "map": OccupancyGrid,
    "keepout_mask": OccupancyGrid,
    "fleet": msg.Fleet,
    "tasks": msg.TaskList,
}
_SUPERVISION_PERIOD, _DIAGNOSTICS_PERIOD, _REMINDER_PERIOD = 0.5, 1.0, 10.0
_MOST_WARNINGS_LOGGED = 20


@dataclass(frozen=True)
class Files:
    mission_file: str = setting("", str, "a mission that supplies what no topic does")
    frame: str = setting("map", str, "the frame of the mission file's map and points")
    progress_file: str = setting("", str, "where to save progress, so that a restart resumes")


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
        self._keeper = ProgressKeeper(files.progress_file, self._warn)
        self.dispatcher = Dispatcher(self._keeper.restore())
        self._problem = ""
        self._background, self._outputs = Background(node), Outputs(node)
        self._feed, self._requests = StatusFeed(node, self._hear), Requests(node, self)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 1)
        for topic, kind in _TOPICS.items():
            subscribe_however_sent(node, kind, topic, partial(self._receive, topic))
        node.create_service(ControlMission, "control_mission", self._control)
        node.create_timer(_SUPERVISION_PERIOD, self._advance)
        node.create_timer(_DIAGNOSTICS_PERIOD, self._report_health, clock=steady_clock())
        node.create_timer(_REMINDER_PERIOD, self._remind, clock=steady_clock())
        if (progress := self.dispatcher.supervisor.progress).epoch is not None:
            self._log.info(
                f"resuming the saved run, {progress.phase.name.lower()}, "
                f"with {len(progress.completed)} tasks done"
            )
        self.parameters.on_change = lambda: self._background.call_soon(self._refresh)
        self._refresh()

    def close(self) -> None:
        self._keeper.save_for_later(self.dispatcher.supervisor.progress)
        self._requests.close()
        self._background.close()

    def adopt(self, inputs: Inputs, plan: Plan, planned_for: Inputs) -> None:
        self.inputs = planned_for
        self._pass_inputs_on(or_open_ground=True)
        self.dispatcher.adopt(plan, now_of(self._node))
        self._announce(plan)
        self.inputs = inputs
        self._refresh()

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
        self._advance()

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
        self.dispatcher.set_mission(mission, inputs.mission_id, inputs.epoch)
        self._feed.follow(robot.name for robot in mission.robots)

    def _hear(self, status: Status) -> None:
        supervisor = self.dispatcher.supervisor
        is_news = status != supervisor.roster.statuses.get(status.robot)
        supervisor.hear(status, self.dispatcher.plan_id, now_of(self._node))
        if is_news:
            self._advance()

    def _control(self, request: Any, response: Any) -> Any:
        try:
            if request.command not in list(Command) or request.extras:
                raise InputError(f"unknown command {request.command}, or unknown extras")
            self.dispatcher.obey(Command(request.command), request.robot, now_of(self._node))
        except InputError as error:
            response.message = str(error)
            return response
        self._advance()
        response.success = True
        response.message = (
            f"the mission is {self.dispatcher.supervisor.progress.phase.name.lower()}"
        )
        return response

    def _advance(self) -> None:
        """Start whatever is due, then save and publish whatever has changed, in that order."""
        dispatcher, now, frame = self.dispatcher, now_of(self._node), self.inputs.frame
        if (job := dispatcher.next_job(now)) is not None:
            self._background.submit(partial(self._run, job), partial(self._conclude, job))
        self._keeper.save(dispatcher.supervisor.progress)
        if dispatcher.mission is None:
            return
        briefing = dispatcher.briefing()
        if dispatcher.plan is not None:
            label = Label(frame, now, briefing.mission_id, briefing.plan_id, dispatcher.epoch)
            self._outputs.show_plan(dispatcher.mission, dispatcher.plan, label)
        self._outputs.show_map(dispatcher.mission, frame)
        self._outputs.brief(briefing, frame, now)

    def _run(self, job: Job) -> Plan | None:
        def is_unwanted() -> bool:
            return self._background.closing.is_set() or self.dispatcher.job is not job

        return job.run(self.cache, should_stop=is_unwanted)

    def _conclude(self, job: Job, outcome: Future[Plan | None]) -> None:
        plan = None
        try:
            plan = outcome.result()
        except InputError as error:
            self._set_problem(f"cannot plan: {error}")
        except Exception:  # it would end the node's spin
            self._set_problem(f"cannot plan: internal error: {traceback.format_exc()}")
        if self.dispatcher.conclude(job, plan) and plan is not None:
            self._announce(plan)
        self._advance()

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
        self._advance()  # simulated time may stand still
        now, name = now_of(self._node), self._node.get_fully_qualified_name()
        statuses = list(diagnose(name, self.dispatcher, self._problem, now))
        self._diagnostics.publish(DiagnosticArray(header=header_of("", now), status=statuses))
