"""The planning service and action."""

import time
import traceback
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Protocol

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from rclpy.task import Future as RosFuture

from mrta_planner.action import OptimizeMission
from mrta_planner.srv import PlanMission

from ...execution.fleet.coordinator import Coordinator
from ...model.errors import InputError
from ...model.mission import Mission, TravelSettings
from ...model.plan import Plan, Progress
from ...model.settings import DEFAULT_TIME_LIMIT, SearchSettings, setting
from ...model.validation import validate
from ...planning.planner import plan_mission
from ...travel.cache import TravelCache
from ...views.summary import headline
from ..clocks import now_of
from ..parameters import Parameters
from ..plan_messages import Label, plan_from_message, plan_to_message
from .background import Background
from .inputs import Inputs, MapUse

Code = PlanMission.Response
_FEEDBACK_PERIOD = 0.1
_RESULT_TIMEOUT = 60
# A burst must reach the node to be refused; a short queue would drop its oldest requests.
_DEEP = QoSProfile(depth=1_000)


@dataclass(frozen=True)
class RequestLimits:
    max_requests: int = setting(
        8, int, "requests that may wait or run; more are refused as busy", 1, 100
    )
    max_time_limit: float = setting(
        120.0, float, "the longest search that a request may ask for", 0.01, 86_400.0
    )


class Host(Protocol):
    """What requests need of the planner node."""

    inputs: Inputs
    parameters: Parameters
    coordinator: Coordinator
    cache: TravelCache

    def now(self) -> float: ...
    def adopt(self, inputs: Inputs, plan: Plan, planned_for: Inputs) -> None: ...


class _MissingInputError(InputError):
    pass


@dataclass(frozen=True)
class _Order:
    """A request, checked and filled up from the node's state."""

    inputs: Inputs
    mission: Mission
    settings: SearchSettings
    previous: Plan | None
    dates: tuple[float, float] | None  # of the run's start and its epoch, if not both are now


class Requests:
    """Serves `plan_mission` and `optimize_mission`.

    Searches run one at a time, in order of arrival, so each has the cores to itself.
    """

    def __init__(self, node: Node, host: Host) -> None:
        self._node, self._host = node, host
        self._background = Background(node)
        self._open: dict[object, Future[Any]] = {}
        group = ReentrantCallbackGroup()
        node.create_service(
            PlanMission, "plan_mission", self._serve, qos_profile=_DEEP, callback_group=group
        )
        self._action = ActionServer(
            node,
            OptimizeMission,
            "optimize_mission",
            self._execute,
            callback_group=group,
            cancel_callback=self._cancel,
            goal_service_qos_profile=_DEEP,
            result_service_qos_profile=_DEEP,
            result_timeout=_RESULT_TIMEOUT,
        )

    def close(self) -> None:
        self._background.close()
        self._action.destroy()

    async def _serve(self, request: Any, response: Any) -> Any:
        return await self._answer(object(), request, response, lambda: False, None)

    async def _execute(self, goal: Any) -> Any:
        key, result = bytes(goal.goal_id.uuid), OptimizeMission.Result()
        await self._answer(
            key, goal.request, result, lambda: goal.is_cancel_requested, self._feedback_for(goal)
        )
        if goal.is_cancel_requested:
            goal.canceled()
        elif result.success:
            goal.succeed()
        else:
            goal.abort()
        return result

    def _cancel(self, goal: Any) -> CancelResponse:
        if (search := self._open.get(bytes(goal.goal_id.uuid))) is not None:
            search.cancel()
        return CancelResponse.ACCEPT

    def _feedback_for(self, goal: Any) -> Callable[[Progress], None]:
        due = 0.0

        def report(progress: Progress) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _FEEDBACK_PERIOD
                feedback = OptimizeMission.Feedback(
                    elapsed=float(progress.elapsed),
                    makespan=float(progress.makespan),
                    lower_bound=float(progress.lower_bound),
                    unassigned=int(progress.unassigned),
                )
                self._background.call_soon(lambda: goal.publish_feedback(feedback))

        return report

    async def _answer(
        self,
        key: object,
        request: Any,
        answer: Any,
        is_cancelled: Callable[[], bool],
        on_progress: Callable[[Progress], None] | None,
    ) -> Any:
        if len(self._open) >= self._host.parameters.get(RequestLimits).max_requests:
            answer.code, answer.message = (
                Code.BUSY,
                f"busy with {len(self._open)} requests; try again later",
            )
            return answer
        try:
            order = self._order_for(request)
            plan = await self._search(key, order, is_cancelled, on_progress)
            answer.plan = plan_to_message(plan, self._deliver(request, order, plan))
            answer.success, answer.message = True, headline(plan)
            answer.code = Code.CANCELLED if is_cancelled() else Code.OK
        except CancelledError:
            answer.code, answer.message = Code.CANCELLED, "cancelled before its search began"
        except InputError as error:
            is_missing = isinstance(error, _MissingInputError)
            answer.code, answer.message = (
                Code.MISSING_INPUT if is_missing else Code.INVALID_INPUT,
                str(error),
            )
            self._node.get_logger().warning(f"refused a request: {error}")
        except Exception as error:  # it would end the node's spin
            answer.code, answer.message = Code.INTERNAL_ERROR, f"internal error: {error!r}"
            self._node.get_logger().error(traceback.format_exc())
        return answer

    async def _search(
        self,
        key: object,
        order: _Order,
        is_cancelled: Callable[[], bool],
        on_progress: Callable[[Progress], None] | None,
    ) -> Plan:
        def search() -> Plan:
            return plan_mission(
                order.mission,
                previous=order.previous,
                start_time=order.dates and datetime.fromtimestamp(order.dates[0]),
                epoch=order.dates and datetime.fromtimestamp(order.dates[1]),
                on_progress=on_progress,
                should_stop=lambda: is_cancelled() or self._background.closing.is_set(),
                cache=self._host.cache,
                **vars(order.settings),
            )

        ended = RosFuture(executor=self._node.executor)
        self._open[key] = self._background.submit(search, ended.set_result)
        await ended
        plan: Plan = self._open.pop(key).result()
        return plan

    def _order_for(self, request: Any) -> _Order:
        host = self._host
        settings = host.parameters.with_overrides(
            _overrides_of(request), (SearchSettings, TravelSettings, MapUse)
        )
        inputs, use_map = _with_request(host.inputs, request), settings[MapUse].use_map
        if missing := inputs.missing(use_map):
            raise _MissingInputError(f"neither the request nor the node has: {', '.join(missing)}")
        mission, search = (
            inputs.mission(settings[TravelSettings], use_map),
            settings[SearchSettings],
        )
        validate(mission)
        longest = settings[RequestLimits].max_time_limit
        if search.time_limit is None and (search.generations or search.solver != "memetic"):
            search = replace(search, time_limit=longest)
        if (search.time_limit or DEFAULT_TIME_LIMIT) > longest:
            raise InputError(f"time_limit: the node allows at most {longest:g} s (max_time_limit)")
        previous = plan_from_message(request.previous[0]) if request.previous else None
        run, dates = host.coordinator.run, (time.time(), inputs.epoch) if inputs.epoch else None
        if inputs.mission_id == run.mission_id:
            measured = run.ledger.measured_of(mission)
            mission = replace(mission, completed=[*mission.completed, *measured])
            current = host.coordinator.current
            is_its_time = run.phase.is_under_way or (dates and inputs.epoch == host.inputs.epoch)
            dates = host.coordinator.snapshot(host.now()).dates if is_its_time else dates
            previous = previous or (
                current.plan if current and search.solver == "memetic" else None
            )
        return _Order(inputs, mission, search, previous, dates)

    def _deliver(self, request: Any, order: _Order, plan: Plan) -> Label:
        inputs, coordinator, plan_id = order.inputs, self._host.coordinator, uuid.uuid4().hex[:12]
        if request.publish:
            # Topics may have brought newer inputs since; the request replaces only its own.
            self._host.adopt(_with_request(self._host.inputs, request), plan, inputs)
            plan_id = coordinator.current.id
        is_current = inputs.mission_id == coordinator.run.mission_id
        epoch = (coordinator.epoch if is_current else None) or inputs.epoch
        return Label(inputs.frame, now_of(self._node), inputs.mission_id, plan_id, epoch)


def _with_request(inputs: Inputs, request: Any) -> Inputs:
    for topic in ("map", "fleet", "tasks"):
        for message in getattr(request, topic):
            inputs = inputs.taking(topic, message)
    return inputs


def _overrides_of(request: Any) -> dict[str, Any]:
    overrides = {}
    for message in request.overrides:
        try:
            overrides[message.name] = Parameter.from_parameter_msg(message).value
        except (TypeError, ValueError):
            raise InputError(f"{message.name}: the override's type is not a valid one") from None
    return overrides | ({"time_limit": request.time_limit} if request.time_limit else {})
