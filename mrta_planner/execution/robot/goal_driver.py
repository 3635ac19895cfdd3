"""A driver and a sensor that hand their work to action servers: Nav2's, and the user's."""

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, Protocol

from ...model.execution import Motion
from ...model.mission import Point, Robot
from ...model.plan import Pose, Waypoint
from ...travel.ground import path_length
from .devices import Leg, Peer, Reading, Travel

SERVER_GRACE = 3.0
_GOAL_ATTEMPTS, _RETRY_PAUSE = 3, 2.0
_PATIENCE_FACTOR, _PATIENCE_MARGIN = 5.0, 60.0


class GoalState(Enum):
    NONE = auto()
    ACTIVE = auto()
    SUCCEEDED = auto()
    REJECTED = auto()
    ABORTED = auto()
    CANCELLED = auto()


class GoalClient(Protocol):
    """An action client with one goal at a time, to be polled."""

    name: str
    state: GoalState
    result: Any

    def is_available(self) -> bool: ...

    def send(self, goal: Any) -> None: ...

    def cancel(self) -> None:
        """Cancel the goal, if there is one, and forget it."""


class _ServerWatch:
    def __init__(self, client: GoalClient) -> None:
        self._client = client
        self._last_seen = -math.inf

    def fault(self, now: float) -> str:
        if self._client.is_available():
            self._last_seen = now
        is_missing = now - self._last_seen > SERVER_GRACE
        return f"the action server {self._client.name} is not running" if is_missing else ""


def _deadline(now: float, expected: float) -> float:
    return now + _PATIENCE_FACTOR * expected + _PATIENCE_MARGIN


class GoalDriver:
    """Sends one goal for each leg, and tries again when it fails or takes far too long."""

    def __init__(self, client: GoalClient, goal_for: Callable[[Pose], Any]) -> None:
        self.motion = Motion()
        self.pose_problem = "no pose has arrived yet"
        self._client, self._goal_for, self._server = client, goal_for, _ServerWatch(client)
        self._leg: Leg | None = None
        self._failures = 0
        self._retry_at = self._deadline = 0.0

    def locate(self, pose: Pose) -> None:
        self.motion, self.pose_problem = Motion(pose), ""

    def fault(self, now: float) -> str:
        return self._server.fault(now) or self.pose_problem

    def drive(self, leg: Leg, robot: Robot, peers: Sequence[Peer], now: float) -> Travel:
        if leg != self._leg:
            self._client.cancel()
            self._leg, self._failures, self._retry_at = leg, 0, now
        state = self._client.state
        if state is GoalState.SUCCEEDED:
            return Travel.ARRIVED
        if state is GoalState.NONE:
            if now >= self._retry_at and self._client.is_available():
                self._client.send(self._goal_for(leg.goal))
                self._deadline = _deadline(now, robot.travel_time(path_length(leg.path)))
        elif state is not GoalState.ACTIVE or now > self._deadline:
            self._client.cancel()
            self._failures, self._retry_at = self._failures + 1, now + _RETRY_PAUSE
        if self._failures < _GOAL_ATTEMPTS:
            return Travel.UNDER_WAY
        self._leg = None
        return Travel.BLOCKED

    def stand(self) -> None:
        if self._client.state is not GoalState.SUCCEEDED:
            self._client.cancel()


class ActionSensor:
    """Measures through the `Measure` action."""

    def __init__(
        self, client: GoalClient, goal_for: Callable[[Waypoint, Point | None], Any]
    ) -> None:
        self._client, self._goal_for, self._server = client, goal_for, _ServerWatch(client)
        self._deadline = 0.0

    def fault(self, now: float) -> str:
        return self._server.fault(now)

    def begin(self, waypoint: Waypoint, target: Point | None, now: float) -> None:
        self._client.send(self._goal_for(waypoint, target))
        self._deadline = _deadline(now, waypoint.end - waypoint.start)

    def reading(self, now: float) -> Reading | None:
        state, result = self._client.state, self._client.result
        if state is GoalState.ACTIVE:
            return (
                None
                if now <= self._deadline
                else Reading(False, message="the sensor did not answer")
            )
        if state is not GoalState.SUCCEEDED:
            return Reading(False, message=f"the sensor's goal was {state.name.lower()}")
        return Reading(
            result.success, tuple((each.key, each.value) for each in result.values), result.message
        )

    def cancel(self) -> None:
        self._client.cancel()
