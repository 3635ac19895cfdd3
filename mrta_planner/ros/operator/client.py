"""The running planner, as an operator's commands reach it."""

import json
import os
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace

from mrta_planner import msg
from mrta_planner.srv import ChangeMission, ControlMission, DescribeMission, RepeatTasks

from ...formats.run_file import read_entries
from ...model.errors import InputError, NoAnswerError, quoted
from ...model.execution import Command
from ...model.mission import Mission
from ...model.plan import Plan
from ...model.record import RunRecord
from ..extras import extras_of
from ..lifetime import running_node
from ..mission_messages import fleet_to_message, tasks_to_message
from ..plan_messages import plan_from_message
from ..qos import LATCHED

PATIENCE, _ASK_AGAIN_AFTER = 4.0, 1.0
_INDEXING = 120.0  # seconds
_SERVICES = {
    "control_mission": ControlMission,
    "change_mission": ChangeMission,
    "repeat_tasks": RepeatTasks,
    "describe_mission": DescribeMission,
    "describe_runs": DescribeMission,
}


def control_fields(command: Command, robot: str) -> dict[str, Any]:
    """The released request has no constants for a removal and for `home`."""
    if command is Command.ROBOT_REMOVED:
        return {
            "command": int(Command.ROBOT_OUT),
            "robot": robot,
            "extras": extras_of(removed=True),
        }
    if command is Command.HOME:
        return {"command": int(Command.CANCEL), "extras": extras_of(home=True)}
    return {"command": int(command), "robot": robot}


class PlannerClient:
    """Calls a running planner's services, for `mrta` and the console.

    Any thread may call it. Commands return the planner's answer, and a refusal raises. `record` and
    `plan` are as `look` last found them, and `revision` rises when the record changes.
    """

    def __init__(self, node: Node) -> None:
        self.record, self.revision = RunRecord(""), 0
        self._node, self._record_id, self._known_entries = node, "", 0
        self._clients = {name: node.create_client(kind, name) for name, kind in _SERVICES.items()}
        self._plan_message: Any = None
        self._plan: tuple[str, Plan] | None = None
        self._follows_plans = False

    def control(self, command: Command, robot: str = "") -> str:
        return self._ask("control_mission", **control_fields(command, robot))

    def send(self, mission: Mission) -> str:
        fleet = fleet_to_message(mission.robots, "", mission.chargers)
        tasks = tasks_to_message(mission, frame="")
        return self._ask("change_mission", fleet=fleet, tasks=tasks)

    def add(self, mission: Mission) -> str:
        tasks = tasks_to_message(mission, frame="")
        return self._ask("change_mission", tasks=tasks, extras=extras_of(add=True))

    def past(self, question: str, run_id: str = "", tasks: Sequence[str] = ()) -> Any:
        """What the planner's saved runs say. See `ros.planner.past_runs`."""
        self.overview()
        extras = extras_of(ask=question, run_id=run_id, tasks=list(tasks))
        answer = json.loads(self._call("describe_runs", _INDEXING, extras=extras).overview)
        if "error" in answer:
            raise InputError(answer["error"])
        return answer[question]

    def again(self, tasks: Sequence[str]) -> str:
        return self._ask("repeat_tasks", tasks=list(tasks))

    def overview(self) -> dict[str, Any]:
        return dict(json.loads(self._call("describe_mission", PATIENCE).overview))

    def look(self, patience: float = PATIENCE) -> dict[str, Any]:
        """The overview, with `record` brought up to date."""
        known = {"record_id": self._record_id, "known_entries": self._known_entries}
        answer = self._call("describe_mission", patience, with_record=True, **known)
        if answer.record_id != self._record_id:
            self.record, self._record_id, self._known_entries = RunRecord(""), answer.record_id, 0
        read_entries(self.record, answer.entries, "the planner")
        self._known_entries += len(answer.entries)
        self.revision += bool(answer.entries)
        return dict(json.loads(answer.overview))

    def plan(self, plan_id: str) -> Plan | None:
        """That plan, once it has come."""
        if not self._follows_plans:
            self._follows_plans = True
            self._node.create_subscription(msg.Plan, "mission_plan", self._keep_plan, LATCHED)
        if (message := self._plan_message) is not None and message.plan_id == plan_id:
            self._plan, self._plan_message = (plan_id, plan_from_message(message)), None
        return self._plan[1] if self._plan and self._plan[0] == plan_id else None

    def _keep_plan(self, message: Any) -> None:
        self._plan_message = message

    def _ask(self, service: str, **fields: Any) -> str:
        self.overview()  # once that is answered, the two nodes know each other
        answer = self._call(service, PATIENCE, **fields)
        if not answer.success:
            raise InputError(answer.message)
        return str(answer.message)

    def _call(self, service: str, patience: float, **fields: Any) -> Any:
        client, answered = self._clients[service], threading.Event()
        deadline, name = (
            time.monotonic() + min(patience, PATIENCE),
            self._node.resolve_topic_name(service),
        )
        while not client.service_is_ready():
            if time.monotonic() > deadline:
                raise NoAnswerError(
                    f"no planner answers on {name}; check that it runs, and check --namespace "
                    "and ROS_DOMAIN_ID"
                )
            time.sleep(0.02)
        request, deadline = _SERVICES[service].Request(**fields), time.monotonic() + patience
        calls, is_a_question = [], service == "describe_mission"
        # An answer is lost if the server has not yet discovered us. Only questions are repeated.
        while not answered.is_set() and (left := deadline - time.monotonic()) > 0:
            calls.append(client.call_async(request))
            calls[-1].add_done_callback(lambda _: answered.set())
            answered.wait(min(_ASK_AGAIN_AFTER, left) if is_a_question else left)
        results = [call.result() for call in calls if call.done()]
        for call in calls:
            client.remove_pending_request(call)
        if not results:
            doubt = "" if is_a_question else ", but may have obeyed; see `mrta status`"
            raise NoAnswerError(f"the planner did not answer on {name}{doubt}")
        return results[0]


@contextmanager
def connected(namespace: str) -> Iterator[PlannerClient]:
    namespace = namespace or os.environ.get("MRTA_NAMESPACE", "")
    absolute = f"/{namespace.strip('/')}"
    try:
        validate_namespace(absolute)
    except InvalidNamespaceException:
        raise InputError(f"namespace: {quoted(namespace)} is not a valid ROS name") from None
    arguments, ending = ["--ros-args", "-r", f"__ns:={absolute}"], threading.Event()
    with running_node(f"operator_{uuid.uuid4().hex[:6]}", arguments) as (node, executor):

        def spin() -> None:
            while not ending.is_set():
                executor.spin_once(timeout_sec=0.1)

        client, thread = PlannerClient(node), threading.Thread(target=spin, daemon=True)
        thread.start()
        try:
            yield client
        finally:
            ending.set()
            thread.join(PATIENCE)
