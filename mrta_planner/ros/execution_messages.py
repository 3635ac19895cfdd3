"""Statuses, briefings and measurements, to and from their messages."""

import math
from typing import Any

from diagnostic_msgs.msg import KeyValue

from mrta_planner import msg

from ..execution.fleet.health import outcome_of
from ..model.execution import (
    Accuracy,
    Activity,
    Heartbeat,
    Lag,
    Measurement,
    MissionState,
    Motion,
    Pace,
    Phase,
    Receipt,
    Shortfall,
    TrackProgress,
)
from ..model.limits import MAX_MAGNITUDE, MIN_SPEED
from .clocks import header_of, time_from_message, time_to_message
from .extras import Extras, extras_of
from .geometry import path_from_message, path_to_message, pose_from_message, pose_to_message
from .mission_messages import robot_from_message, robot_to_message

_WHEREABOUTS = {True: "home", False: "away", None: ""}
_RELEASED_STATES = {Activity.STRANDED: Activity.FAILED, Activity.CHARGING: Activity.WAITING}


def status_to_message(status: Heartbeat, frame: str) -> msg.RobotStatus:
    motion = status.motion
    return msg.RobotStatus(
        header=header_of(frame, status.stamp),
        sequence=status.sequence,
        robot=status.robot,
        run_id=status.run_id,
        plan_id=status.plan_id,
        state=int(_RELEASED_STATES.get(status.activity, status.activity)),
        task=status.task,
        pose=[] if motion.pose is None else [pose_to_message(motion.pose)],
        detail=status.detail,
        token=status.token,
        start=time_to_message(status.start),
        round=status.round,
        receipts=list(map(_receipt_to_message, status.receipts)),
        given_up=list(status.given_up),
        hold=status.hold,
        speed=float(motion.speed),
        right_of_way=float(motion.right_of_way),
        intent=path_to_message(motion.intent),
        extras=extras_of(
            stranded=status.activity is Activity.STRANDED,
            charging=status.activity is Activity.CHARGING,
            edition=status.edition,
            whereabouts=_WHEREABOUTS[status.at_home],
            causes=status.given_up,
            generation=status.generation,
            pose_age=status.pose_age,
            lags=status.lags,
            actions=status.actions,
            headway=status.headway and vars(status.headway),
            yields_to=status.yields_to,
            missed=status.missed,
            next_stop=status.next_stop,
            metres_left=_text_of(status.metres_left),
            pace=status.pace and vars(status.pace),
            charge=_text_of(status.charge),
            endurance=status.endurance,
        ),
    )


def status_from_message(status: msg.RobotStatus) -> Heartbeat:
    """An unknown state counts as a failure, and a pose that is no number as none."""
    pose = pose_from_message(status.pose[0]) if status.pose else None
    if pose is not None and not math.isfinite(sum(pose)):
        pose = None
    extras = Extras(status)
    activity = Activity.STRANDED if extras.truth("stranded") else min(status.state, Activity.FAILED)
    activity = Activity.CHARGING if extras.truth("charging") else activity
    whereabouts, causes = extras.text("whereabouts"), extras.mapping("causes", str)
    return Heartbeat(
        robot=status.robot,
        run_id=status.run_id,
        plan_id=status.plan_id,
        activity=Activity(activity),
        task=status.task,
        edition=extras.whole_number("edition"),
        detail=status.detail,
        at_home=activity == Activity.HOME or (whereabouts == "home" if whereabouts else None),
        token=status.token,
        start=time_from_message(status.start),
        round=status.round,
        receipts=tuple(map(_receipt_from_message, status.receipts)),
        given_up={task: causes.get(task, "") for task in status.given_up},
        hold=status.hold,
        generation=extras.whole_number("generation"),
        actions=extras.names("actions"),
        headway=extras.read("headway", _headway_of, None),
        yields_to=extras.text("yields_to"),
        missed=extras.names("missed"),
        next_stop=max(extras.whole_number("next_stop"), 0),
        metres_left=extras.read("metres_left", _amount, None),
        pace=extras.read("pace", _pace_of, None),
        charge=extras.read("charge", lambda share: min(_amount(share), 1.0), None),
        endurance=extras.read("endurance", _amount, None),
        lags=extras.mapping("lags", lambda lag: Lag(int(lag[0]), float(lag[1]))),
        motion=Motion(pose, status.speed, status.right_of_way, path_from_message(status.intent)),
        stamp=time_from_message(status.header.stamp),
        pose_age=extras.number("pose_age"),
        sequence=status.sequence,
    )


def _text_of(number: float | None) -> str:
    """A zero would be left out of the extras."""
    return "" if number is None else f"{number:.4f}"


def _amount(value: Any) -> float:
    if not 0 <= float(value) <= MAX_MAGNITUDE:
        raise ValueError
    return float(value)


def _pace_of(fields: Any) -> Pace:
    speed, overhead, spread = (_amount(fields[key]) for key in ("speed", "stop_overhead", "spread"))
    return Pace(max(speed, MIN_SPEED), overhead, spread, int(fields["legs"]))


def _headway_of(fields: Any) -> TrackProgress | None:
    return TrackProgress(str(fields["plan_id"]), float(fields["progress"]), bool(fields["is_lost"]))


def _receipt_to_message(receipt: Receipt) -> msg.Receipt:
    return msg.Receipt(
        task=receipt.task,
        round=receipt.round,
        station=receipt.station,
        stations=receipt.stations,
        extras=extras_of(edition=receipt.edition),
    )


def _receipt_from_message(receipt: msg.Receipt) -> Receipt:
    edition = Extras(receipt).whole_number("edition")
    return Receipt(receipt.task, receipt.round, receipt.station, receipt.stations, edition)


def briefing_to_message(
    briefing: MissionState, shortfall: Shortfall, frame: str
) -> msg.MissionState:
    return msg.MissionState(
        header=header_of(frame, briefing.stamp),
        mission_id=briefing.mission_id,
        run_id=briefing.run_id,
        plan_id=briefing.plan_id,
        epoch=time_to_message(briefing.epoch),
        phase=int(briefing.phase),
        hold=briefing.hold,
        has_map=briefing.has_map,
        robots=list(map(robot_to_message, briefing.robots)),
        out_of_service=list(briefing.out_of_service),
        completed=list(briefing.completed),
        completed_rounds=list(briefing.completed.values()),
        extras=extras_of(
            outcome=outcome_of(briefing.phase, shortfall),
            undone={left.task: left.reason for left in shortfall.undone},
            away=shortfall.away,
            waiting_for=shortfall.waiting_for,
            grounded=briefing.grounded,
            has_keepout=briefing.has_keepout,
            has_traffic=briefing.has_traffic,
            unrecorded=briefing.unrecorded,
            expected_finish=_text_of(briefing.expected_finish),
            learnt=briefing.learnt,
        ),
    )


def briefing_from_message(state: msg.MissionState) -> MissionState:
    """An unknown phase counts as a pause."""
    extras = Extras(state)
    return MissionState(
        mission_id=state.mission_id,
        run_id=state.run_id,
        plan_id=state.plan_id,
        epoch=time_from_message(state.epoch),
        phase=Phase(state.phase) if state.phase <= max(Phase) else Phase.PAUSED,
        hold=state.hold,
        has_map=state.has_map,
        has_keepout=extras.truth("has_keepout"),
        has_traffic=extras.truth("has_traffic"),
        robots=tuple(map(robot_from_message, state.robots)),
        out_of_service=tuple(state.out_of_service),
        grounded=extras.names("grounded"),
        completed=dict(zip(state.completed, state.completed_rounds, strict=False)),
        unrecorded=extras.read("unrecorded", lambda rounds: tuple(map(int, rounds)), ()),
        stamp=time_from_message(state.header.stamp),
    )


def measurement_to_message(
    measurement: Measurement, run: MissionState, frame: str
) -> msg.Measurement:
    return msg.Measurement(
        header=header_of(frame, measurement.end),
        mission_id=run.mission_id,
        run_id=run.run_id,
        task=measurement.receipt.task,
        station=measurement.receipt.station,
        round=measurement.receipt.round,
        robot=measurement.robot,
        role=measurement.role,
        start=time_to_message(measurement.start),
        end=time_to_message(measurement.end),
        pose=pose_to_message(measurement.pose),
        values=[KeyValue(key=key, value=value) for key, value in measurement.values],
        extras=extras_of(stations=measurement.receipt.stations, edition=measurement.receipt.edition)
        + [
            KeyValue(key=key, value=f"{error:.4f}")
            for key, error in (vars(measurement.accuracy) if measurement.accuracy else {}).items()
            if error is not None
        ],
    )


def measurement_from_message(message: msg.Measurement) -> Measurement:
    extras = Extras(message)
    stations = max(extras.whole_number("stations"), message.station + 1)
    errors = map(extras.number, ("position_error", "heading_error"))
    accuracy = Accuracy(next(errors), next(errors), extras.read("aim_error", float, None))
    return Measurement(
        Receipt(
            message.task, message.round, message.station, stations, extras.whole_number("edition")
        ),
        message.robot,
        message.role,
        time_from_message(message.start),
        time_from_message(message.end),
        pose_from_message(message.pose),
        tuple((each.key, each.value) for each in message.values),
        confirmed=True,
        accuracy=accuracy if extras.text("position_error") else None,
    )
