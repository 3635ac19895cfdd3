"""An action client for code that polls, made of the action's three services.

rclpy's own client cannot cancel a goal that it did not send. It also always takes the feedback,
which Nav2 sends a hundred times a second.
"""

import time
import uuid
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.node import Node
from unique_identifier_msgs.msg import UUID

from ..execution.adapters.goals import GoalState

_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: GoalState.SUCCEEDED,
    GoalStatus.STATUS_CANCELED: GoalState.CANCELLED,
}
_GRAPH_PERIOD = 0.25


def cancel_client(node: Node, action: str) -> Any:
    """An empty request to it cancels every goal, whoever sent it."""
    return node.create_client(CancelGoal, f"{action}/_action/cancel_goal")


class RemoteAction:
    """A ROS action as the `Action` that drivers and sensors poll.

    `goal_for` makes a request into the action's goal, and `result_of` reads its result.
    """

    def __init__(
        self,
        node: Node,
        kind: Any,
        name: str,
        goal_for: Callable[[Any], Any],
        result_of: Callable[[Any], Any] = lambda result: result,
    ) -> None:
        self.name = str(node.resolve_topic_name(name))
        self._goal_for, self._result_of, self._services = goal_for, result_of, kind.Impl
        self._goals = node.create_client(
            kind.Impl.SendGoalService, f"{self.name}/_action/send_goal"
        )
        self._results = node.create_client(
            kind.Impl.GetResultService, f"{self.name}/_action/get_result"
        )
        self._cancels = cancel_client(node, self.name)
        self._is_available, self._look_again_at = False, 0.0

    def is_available(self) -> bool:
        if time.monotonic() >= self._look_again_at:
            self._look_again_at = time.monotonic() + _GRAPH_PERIOD
            clients = self._goals, self._results, self._cancels
            self._is_available = all(client.service_is_ready() for client in clients)
        return self._is_available

    def start(self, request: Any) -> "_Goal":
        goal_id = UUID(uuid=list(uuid.uuid4().bytes))
        cancel = CancelGoal.Request(goal_info=GoalInfo(goal_id=goal_id))
        goal = _Goal(lambda: self._cancels.call_async(cancel))

        def on_answer(answer: Any) -> None:
            goal.is_answered = True
            if not answer.accepted:
                goal.state = GoalState.REJECTED
                return
            if goal.is_unwanted:  # the cancel may have overtaken the goal
                goal.cancel()
            self._await_result(goal_id, on_result)

        def on_result(outcome: Any) -> None:
            # By its status, since Humble's NavigateToPose has an empty result.
            goal.state = _ENDINGS.get(outcome.status, GoalState.ABORTED)
            goal.result = self._result_of(outcome.result)

        sending = self._services.SendGoalService.Request(
            goal_id=goal_id, goal=self._goal_for(request)
        )
        _call(self._goals, sending, on_answer)
        return goal

    def cancel_all(self) -> "_Goal":
        sweep, unended = _Goal(lambda: None), []

        def on_answer(answer: Any) -> None:
            unended.extend(answer.goals_canceling)
            await_next()

        def await_next(_: Any = None) -> None:
            if unended:
                self._await_result(unended.pop().goal_id, await_next)
            else:
                sweep.state = GoalState.SUCCEEDED

        _call(self._cancels, CancelGoal.Request(), on_answer)
        return sweep

    def _await_result(self, goal_id: UUID, then: Callable[[Any], None]) -> None:
        _call(self._results, self._services.GetResultService.Request(goal_id=goal_id), then)


class _Goal:
    def __init__(self, ask_to_cancel: Callable[[], object]) -> None:
        self.state, self.is_answered, self.is_unwanted = GoalState.ACTIVE, False, False
        self.result: Any = None
        self._ask_to_cancel = ask_to_cancel

    def cancel(self) -> None:
        self.is_unwanted = True
        self._ask_to_cancel()


def _call(client: Any, request: Any, then: Callable[[Any], None]) -> None:
    client.call_async(request).add_done_callback(lambda call: then(call.result()))
