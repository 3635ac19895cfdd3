"""An action client for code that polls."""

from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node

from ...execution.robot.goal_driver import GoalState

_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: GoalState.SUCCEEDED,
    GoalStatus.STATUS_CANCELED: GoalState.CANCELLED,
}


class RosGoalClient:
    """Judges a goal by its status, since Humble's NavigateToPose has an empty result."""

    def __init__(self, node: Node, kind: Any, name: str) -> None:
        self.name, self.state = node.resolve_topic_name(name), GoalState.NONE
        self.result: Any = None
        self._client = ActionClient(node, kind, name)
        self._request: object = None
        self._handle: Any = None

    def is_available(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(self, goal: Any) -> None:
        self.cancel()
        self.state = GoalState.ACTIVE
        self._request = answer = self._client.send_goal_async(goal)
        answer.add_done_callback(self._on_answer)

    def cancel(self) -> None:
        if self._handle is not None and self.state is GoalState.ACTIVE:
            self._handle.cancel_goal_async()
        self._request = self._handle = self.result = None
        self.state = GoalState.NONE

    def _on_answer(self, answer: Any) -> None:
        handle = answer.result()
        if answer is not self._request:
            if handle.accepted:
                handle.cancel_goal_async()
        elif handle.accepted:
            self._handle = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, answer))
        else:
            self.state = GoalState.REJECTED

    def _on_result(self, request: object, outcome: Any) -> None:
        if request is self._request:
            self.state = _ENDINGS.get(outcome.result().status, GoalState.ABORTED)
            self.result = outcome.result().result
