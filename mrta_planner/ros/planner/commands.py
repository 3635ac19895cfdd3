"""The services that an operator's commands call."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from rclpy.node import Node

from mrta_planner.srv import ChangeMission, ControlMission, DescribeMission, RepeatTasks

from ...execution.fleet.coordinator import Coordinator
from ...execution.fleet.recorder import Recorder
from ...execution.fleet.reporting import overview_of, without_sensors
from ...model.errors import InputError, listed, quoted
from ...model.execution import Command, Phase
from ...model.mission import Mission
from .inputs import Inputs

_NOTHING_LEFT = "nothing is left to do; `mrta again` makes a new run, or repeats single tasks"
_SERVICE = {
    Command.ROBOT_OUT: "is out of service",
    Command.ROBOT_IN: "is in service",
    Command.ROBOT_REMOVED: "is out of service and in nobody's way",
}
_NOT_RUNNING = "; `mrta start` has that measured"
_MOST_NAMED = 100


class Host(Protocol):
    """What commands need of the planner node."""

    inputs: Inputs
    coordinator: Coordinator
    recorder: Recorder
    clock_rate: float

    def now(self) -> float: ...
    def advance(self) -> None: ...
    def problems(self) -> list[str]: ...
    def take_sent(self, inputs: Inputs) -> None: ...


class Commands:
    def __init__(self, node: Node, host: Host) -> None:
        self._host, self._planner = host, host.coordinator
        for kind, name, carry_out in (
            (ControlMission, "control_mission", self._control),
            (ChangeMission, "change_mission", self._change),
            (RepeatTasks, "repeat_tasks", self._repeat),
        ):
            node.create_service(kind, name, partial(self._answer, carry_out))
        node.create_service(DescribeMission, "describe_mission", self._describe)

    def _answer(self, carry_out: Callable[[Any], str], request: Any, response: Any) -> Any:
        try:
            if unknown := [each.key for each in request.extras if not _is_removal(request, each)]:
                raise InputError(f"unknown extras: {listed(map(quoted, unknown))}")
            response.message, response.success = carry_out(request), True
        except InputError as error:
            response.message = str(error)
        self._host.advance()
        return response

    def _control(self, request: Any) -> str:
        planner, now = self._planner, self._host.now()
        if not Command.START <= request.command <= Command.ROBOT_IN:
            raise InputError(f"unknown command {request.command}")
        command = Command.ROBOT_REMOVED if request.extras else Command(request.command)
        if command is Command.START and planner.has_nothing_left(now):
            return _NOTHING_LEFT
        planner.obey(command, request.robot, now)
        robot = f"{request.robot} {_SERVICE[command]}, and " if command in _SERVICE else ""
        blind = without_sensors(planner.snapshot(now)) if command is Command.START else []
        note = f"; but no sensor is called on {listed(blind)}, see `mrta status`" if blind else ""
        if command is Command.PAUSE and planner.unclaimed:
            return "the saved run is paused"
        return f"{robot}the mission is {planner.run.phase.name.lower()}{note}"

    def _change(self, request: Any) -> str:
        before = self._planner.mission
        self._host.take_sent(self._host.inputs.with_work(request.fleet, request.tasks))
        mission, run = self._planner.mission, self._planner.run
        taken = f"took {len(request.tasks.tasks)} tasks and {len(request.fleet.robots)} robots"
        if mission is None:
            return f"{taken}; {'; '.join(self._host.problems())}"
        left, kept = len(run.unmeasured(mission)), _ids_of(mission)
        answer = f"{taken}, of which {left} tasks are open{self._hint() if left else ''}"
        if gone := [quoted(it) for it in (_ids_of(before) if before else ()) if it not in kept]:
            answer += f"; removed {len(gone)} tasks: {listed(gone, _MOST_NAMED)}"
        if mission.readings and not any(each.key == "readings" for each in request.tasks.extras):
            answer += "; it has no `readings`, so those that the planner had still hold"
        return answer

    def _repeat(self, request: Any) -> str:
        if not request.tasks:
            self._planner.begin_a_new_run()
            return f"run {self._planner.run.id} is ready; `mrta start` begins it"
        self._planner.reopen(list(request.tasks))
        return f"open again: {listed(map(quoted, request.tasks))}{self._hint()}"

    def _hint(self) -> str:
        phase = self._planner.run.phase
        return "" if phase in (Phase.RUNNING, Phase.PAUSED) else _NOT_RUNNING

    def _describe(self, request: Any, response: Any) -> Any:
        host, recorder = self._host, self._host.recorder
        overview = overview_of(self._planner, host.problems(), host.now())
        response.overview = json.dumps(overview | {"clock_rate": host.clock_rate})
        if request.with_record:
            known = request.known_entries if request.record_id == recorder.id else 0
            response.record_id, response.entries = recorder.id, recorder.entries[known:]
        return response


def _is_removal(request: Any, extra: Any) -> bool:
    is_out = getattr(request, "command", None) == Command.ROBOT_OUT
    return is_out and (extra.key, extra.value) == ("removed", "true")


def _ids_of(mission: Mission) -> dict[str, None]:
    """With those in `not_inspected`: a run that loses them can pass for complete."""
    ids = [each.id for each in mission.tasks] + [each.id for each in mission.not_inspected]
    return dict.fromkeys(ids)
