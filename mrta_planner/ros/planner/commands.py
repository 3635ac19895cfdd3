"""The services that an operator's commands call."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

from rclpy.node import Node

from mrta_planner.srv import ChangeMission, ControlMission, DescribeMission, RepeatTasks

from ...execution.fleet.coordinator import Coordinator
from ...execution.fleet.recorder import Recorder
from ...execution.fleet.reporting import overview_of, without_sensors
from ...model.errors import InputError, date_text, listed, quoted
from ...model.execution import Command, Phase
from ...model.mission import Mission
from ..mission_messages import tasks_from_message
from .inputs import Inputs

_VARIANTS = {
    (Command.ROBOT_OUT, "removed"): Command.ROBOT_REMOVED,
    (Command.CANCEL, "home"): Command.HOME,
}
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
    def take_sent(self, inputs: Inputs, added: Sequence[str] | None = None) -> None: ...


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
            if unknown := [each.key for each in request.extras if not _is_known(request, each)]:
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
        command, before = Command(request.command), planner.run.phase
        command = _VARIANTS[command, request.extras[0].key] if request.extras else command
        planner.obey(command, request.robot, now)
        if command is Command.HOME:
            return self._word_of_homing()
        robot = f"{request.robot} {_SERVICE[command]}, and " if command in _SERVICE else ""
        blind = without_sensors(planner.snapshot(now)) if command is Command.START else []
        note = f"; but no sensor is called on {listed(blind)}, see `mrta status`" if blind else ""
        started = planner.recorder.record.started
        if command in (Command.START, Command.RESUME) and started and before is not Phase.READY:
            note += f"; this carries on the run of {date_text(started)}"
        if planner.run.phase is Phase.READY and command in (Command.PAUSE, Command.CANCEL):
            note += ", and waits for `mrta start`"
        if command in (Command.PAUSE, Command.CANCEL) and planner.unclaimed:
            return f"the saved run is {planner.unclaimed.phase.name.lower()}"
        return f"{robot}the mission is {planner.run.phase.name.lower()}{note}"

    def _word_of_homing(self) -> str:
        if self._planner.run.homing is None:
            return "all robots are at home"
        out = sorted(self._planner.monitor.out_of_service - self._planner.monitor.removed)
        note = f"; but {listed(out)} is out of service, and stays where it is" if out else ""
        return f"the robots drive home, and measure nothing more{note}"

    def _add(self, message: Any) -> str:
        """A task that the mission has already is measured again if it is urgent."""
        old, planner = self._host.inputs, self._planner
        inputs, known = old.with_more(message), {task.id for task in old.tasks or ()}
        tasks = tasks_from_message(message, [*known, *old.completed])
        ids, urgent = [it.id for it in tasks], [it.id for it in tasks if it.urgent]
        if excused := [quoted(name) for name in urgent if name in inputs.completed]:
            raise InputError(f"{listed(excused)} is listed as completed; send the mission without")
        self._host.take_sent(inputs, ids)
        new = [quoted(name) for name in ids if name not in known]
        answer = f"added {listed(new) or 'no new task'}"
        if twice := [quoted(name) for name in ids if name in known]:
            answer += f"; the mission has {listed(twice)} already"
        if planner.mission is None:
            return f"{answer}; {'; '.join(self._host.problems())}"
        planner.reopen([name for name in urgent if name in known])
        is_open = not planner.run.ledger.done.keys() >= set(ids)
        return answer + (self._hint() if is_open else "")

    def _change(self, request: Any) -> str:
        if request.extras:
            return self._add(request.tasks)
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
        phase = self._planner.run.phase_of_the_work
        return "" if phase in (Phase.RUNNING, Phase.PAUSED) else _NOT_RUNNING

    def _describe(self, request: Any, response: Any) -> Any:
        host, recorder = self._host, self._host.recorder
        overview = overview_of(self._planner, host.problems(), host.now())
        response.overview = json.dumps(overview | {"clock_rate": host.clock_rate})
        if request.with_record:
            known = request.known_entries if request.record_id == recorder.id else 0
            response.record_id, response.entries = recorder.id, recorder.entries[known:]
        return response


def _is_known(request: Any, extra: Any) -> bool:
    is_a_variant = (getattr(request, "command", None), extra.key) in _VARIANTS
    is_an_addition = isinstance(request, ChangeMission.Request) and extra.key == "add"
    return (is_a_variant or is_an_addition) and extra.value == "true"


def _ids_of(mission: Mission) -> dict[str, None]:
    """With those in `not_inspected`: a run that loses them can pass for complete."""
    ids = [each.id for each in mission.tasks] + [each.id for each in mission.not_inspected]
    return dict.fromkeys(ids)
