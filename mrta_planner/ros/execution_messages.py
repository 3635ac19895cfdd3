"""Statuses, briefings and measurements, to and from their messages."""

import math

from diagnostic_msgs.msg import KeyValue

from mrta_planner import msg

from ..model.execution import Activity, Briefing, Measurement, Motion, Phase, Receipt, Status
from .basics import (
    header_of,
    path_from_message,
    path_to_message,
    pose_from_message,
    pose_to_message,
    time_from_message,
    time_to_message,
)
from .mission_messages import robot_from_message, robot_to_message


def status_to_message(status: Status, frame: str) -> msg.RobotStatus:
    motion = status.motion
    return msg.RobotStatus(
        header=header_of(frame, status.stamp),
        sequence=status.sequence,
        robot=status.robot,
        run_id=status.run_id,
        plan_id=status.plan_id,
        state=int(status.activity),
        task=status.task,
        pose=[] if motion.pose is None else [pose_to_message(motion.pose)],
        detail=status.detail,
        token=status.token,
        start=time_to_message(status.start),
        round=status.round,
        receipts=[msg.Receipt(**vars(receipt)) for receipt in status.receipts],
        given_up=list(status.given_up),
        hold=status.hold,
        speed=float(motion.speed),
        right_of_way=float(motion.right_of_way),
        intent=path_to_message(motion.intent),
    )


def status_from_message(status: msg.RobotStatus) -> Status:
    """An unknown state counts as a failure, and a pose that is no number as none."""
    pose = pose_from_message(status.pose[0]) if status.pose else None
    if pose is not None and not math.isfinite(sum(pose)):
        pose = None
    return Status(
        robot=status.robot,
        run_id=status.run_id,
        plan_id=status.plan_id,
        activity=Activity(min(status.state, Activity.FAILED)),
        task=status.task,
        detail=status.detail,
        token=status.token,
        start=time_from_message(status.start),
        round=status.round,
        receipts=tuple(
            Receipt(each.task, each.round, each.station, each.stations) for each in status.receipts
        ),
        given_up=tuple(status.given_up),
        hold=status.hold,
        motion=Motion(pose, status.speed, status.right_of_way, path_from_message(status.intent)),
        stamp=time_from_message(status.header.stamp),
        sequence=status.sequence,
    )


def briefing_to_message(briefing: Briefing, frame: str, now: float) -> msg.MissionState:
    return msg.MissionState(
        header=header_of(frame, now),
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
    )


def briefing_from_message(state: msg.MissionState) -> Briefing:
    """An unknown phase counts as a pause."""
    return Briefing(
        mission_id=state.mission_id,
        run_id=state.run_id,
        plan_id=state.plan_id,
        epoch=time_from_message(state.epoch),
        phase=Phase(state.phase) if state.phase <= max(Phase) else Phase.PAUSED,
        hold=state.hold,
        has_map=state.has_map,
        robots=tuple(map(robot_from_message, state.robots)),
        out_of_service=tuple(state.out_of_service),
        completed=dict(zip(state.completed, state.completed_rounds, strict=False)),
    )


def measurement_to_message(measurement: Measurement, run: Briefing, frame: str) -> msg.Measurement:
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
    )
