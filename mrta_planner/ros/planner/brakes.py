"""Stops a robot whose executor has fallen silent, since its goals would otherwise run on."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from action_msgs.srv import CancelGoal
from rclpy.exceptions import InvalidServiceNameException
from rclpy.node import Node

from ...execution.status_cache import StatusCache
from ..actions import cancel_client

_USUAL_ACTIONS = "navigate_to_pose", "navigate_through_poses", "measure"
_RETRY_PERIOD = 2.0


@dataclass
class _Brake:
    may_drive: bool
    call: Any = None
    retry_at: float = 0.0


class Brakes:
    """Each action is cancelled once for a silence, and once more if a command to stop follows.

    So an operator can still send the robot a goal by hand.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._clients: dict[str, Any] = {}
        self._brakes: dict[str, _Brake] = {}

    def apply(self, halts: Mapping[str, bool], statuses: StatusCache, now: float) -> None:
        brakes = {}
        for robot, may_drive in halts.items():
            status = statuses.latest(robot)
            is_told = status is not None and status.barrier_seen is not None
            usual = [f"{robot}/{action}" for action in _USUAL_ACTIONS]
            for action in status.actions if status and is_told else usual:
                known = self._brakes.get(action)
                is_known = known is not None and (may_drive or not known.may_drive)
                brakes[action] = known if known and is_known else _Brake(may_drive)
                with suppress(InvalidServiceNameException):
                    self._press(robot, action, brakes[action], now)
        self._brakes = brakes

    def _press(self, robot: str, action: str, brake: _Brake, now: float) -> None:
        if action not in self._clients:
            self._clients[action] = cancel_client(self._node, action)
        client, is_answered = self._clients[action], brake.call is not None and brake.call.done()
        if is_answered or now < brake.retry_at or not client.service_is_ready():
            return
        if brake.call is None:
            self._node.get_logger().warning(f"{robot} is silent; cancelling the goals of {action}")
        else:
            client.remove_pending_request(brake.call)
        brake.call, brake.retry_at = client.call_async(CancelGoal.Request()), now + _RETRY_PERIOD
