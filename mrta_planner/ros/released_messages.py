"""The released `RobotStatus`, `MissionState`, `Route` and `Measurement`, beside the typed ones.

Our nodes publish them for everybody else, with the `extras` that docs/ros.md lists. They read them
only from programs that know no others, such as a user's own executor.
"""

import time
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import KeyValue
from rclpy.node import Node
from rclpy.qos import QoSProfile

from mrta_planner import msg

from ..execution.robot.journal import Entry
from ..model.errors import InputError
from ..model.execution import (
    Activity,
    Heartbeat,
    MissionState,
    RobotState,
    RouteAssignment,
    Shortfall,
)
from .execution_messages import (
    assignment_from_message,
    heartbeat_from_message,
    reading_from_message,
    state_from_message,
)
from .extras import Extras, extras_of
from .polling import Inbox

IS_OURS = KeyValue(key="typed", value="true")
"""Marks a released message that has a typed twin."""

_STATES = {
    Activity.IDLE: RobotState.IDLE,
    Activity.DRIVING: RobotState.NAVIGATE,
    Activity.WAITING: RobotState.WAIT_FOR_TEAM,
    Activity.MEASURING: RobotState.MEASURE,
    Activity.HOME: RobotState.HOME,
}
_REVIEW_PERIOD = 1.0
_ERRORS = "position_error", "heading_error", "aim_error"
_OLD_PLANNER = "it has the tracks of release 0.2.0; upgrade the planner with its executors"


class Fallback:
    """A released topic, which is followed only while its typed twin has no publisher."""

    def __init__(
        self,
        node: Node,
        kind: Any,
        topic: str,
        twin: str,
        profile: QoSProfile,
        use: Callable[[Any], None],
    ) -> None:
        self._node, self._kind, self._profile, self._use = node, kind, profile, use
        self._topic, self._twin = map(node.resolve_topic_name, (topic, twin))
        self._inbox: Inbox | None = None
        self._review_at = 0.0

    def poll(self) -> None:
        if time.monotonic() >= self._review_at:
            self._review_at, count = time.monotonic() + _REVIEW_PERIOD, self._node.count_publishers
            if count(self._twin) or not count(self._topic):
                self.close()
            elif self._inbox is None:
                self._inbox = Inbox(self._node, self._kind, self._topic, self._profile)
        for message in self._inbox.take() if self._inbox else ():
            if not is_ours(message):
                self._use(message)

    def close(self) -> None:
        if self._inbox is not None:
            self._inbox.close()
        self._inbox = None


def is_ours(message: Any) -> bool:
    return IS_OURS in message.extras


def released_status(
    heartbeat: Heartbeat, typed: msg.Heartbeat, state: MissionState
) -> msg.RobotStatus:
    status, activity = copy(typed.status), heartbeat.activity
    is_obeyed = state.is_holding and state.phase.is_under_way
    status.hold = heartbeat.barrier_confirmed if is_obeyed else 0
    status.extras = [IS_OURS, *extras_of(
        stranded=activity is Activity.STRANDED,
        charging=activity is Activity.CHARGING,
        charge=_text_of(heartbeat.charge),
        yields_to=heartbeat.yields_to,
        missed=heartbeat.missed,
    )]  # fmt: skip
    return status


def heartbeat_of(status: msg.RobotStatus, revisions: Mapping[str, int]) -> Heartbeat:
    """Such an executor knows no revisions, so it is taken to serve those of its plan."""
    if status.state > Activity.FAILED:
        raise InputError(f"{status.state} is not a robot's state")
    extras, state = Extras(status), _STATES.get(Activity(status.state), RobotState.FAULT)
    state = RobotState.STRANDED if extras.truth("stranded") else state
    typed = msg.Heartbeat(
        status=status,
        state=int(RobotState.CHARGE if extras.truth("charging") else state),
        at_home=[state is RobotState.HOME]
        if state not in (RobotState.IDLE, RobotState.FAULT)
        else [],
        is_at_rest=state is not RobotState.NAVIGATE,
        hears_planner=True,
        barrier_confirmed=status.hold,
        revision=revisions.get(status.task, 0),
        receipt_revisions=[revisions.get(each.task, 0) for each in status.receipts],
        given_up_causes=[""] * len(status.given_up),
        missed=list(extras.names("missed")),
        charge=[extras.number("charge")] if extras.text("charge") else [],
    )
    generation = extras.whole_number("era")  # only the executors of release 0.2.0 have one
    return replace(heartbeat_from_message(typed), barrier_seen=None, generation=generation)


def released_state(
    state: MissionState, typed: msg.Coordination, shortfall: Shortfall
) -> msg.MissionState:
    message = copy(typed.state)
    message.extras = [IS_OURS, *extras_of(
        outcome=shortfall.outcome(state.phase),
        undone={left.task: left.reason for left in shortfall.undone},
        away=shortfall.away,
        waiting_for=shortfall.waiting_for,
        expected_finish=_text_of(state.expected_finish),
        learnt=state.learnt,
    )]  # fmt: skip
    return message


def state_of(message: msg.MissionState) -> MissionState:
    if Extras(message).text("has_traffic"):
        raise InputError(_OLD_PLANNER)
    typed = msg.Coordination(
        state=copy(message), barrier=message.hold, is_holding=bool(message.hold)
    )
    typed.state.completed_rounds = list(message.completed_rounds) or [0] * len(message.completed)
    return state_from_message(typed)


def assignment_of(route: msg.Route) -> RouteAssignment:
    """A track cannot be followed without its dependencies."""
    extras = Extras(route)
    if extras.text("track") or extras.text("gates"):
        raise InputError(_OLD_PLANNER)
    return assignment_from_message(
        msg.RouteAssignment(
            route=route, run_id=extras.text("run_id"), barrier=1, keeps_measuring=True
        )
    )


def released_measurement(typed: msg.Reading) -> msg.Measurement:
    message = copy(typed.measurement)
    errors = {key: _text_of(error) for key, error in zip(_ERRORS, typed.errors, strict=False)}
    message.extras = [IS_OURS, *extras_of(stations=typed.stations, message=typed.message, **errors)]
    return message


def entry_of(message: msg.Measurement, revisions: Mapping[str, int]) -> Entry:
    extras = Extras(message)
    typed = msg.Reading(
        measurement=message,
        stations=min(max(extras.whole_number("stations"), 0), 2**31),
        revision=revisions.get(message.task, 0),
        confirmed=True,
        errors=[extras.number(key) for key in _ERRORS if extras.text(key)],
        message=extras.text("message"),
    )
    return reading_from_message(typed)


def _text_of(number: float | None) -> str:
    """A zero would be left out of the extras."""
    return "" if number is None else f"{number:.4f}"
