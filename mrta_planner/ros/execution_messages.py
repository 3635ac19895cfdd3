"""What passes between the planner and the executors, to and from its typed messages.

Each of them wraps a released message, which `released_messages` fills in for everybody else. What
cannot be read raises `InputError`: a guess could set a robot moving.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, replace
from itertools import chain, pairwise
from typing import Any, TypeVar

from diagnostic_msgs.msg import KeyValue

from mrta_planner import msg

from ..execution.robot.journal import Entry
from ..model.errors import InputError, quoted
from ..model.execution import (
    Accuracy,
    Activity,
    ChargerAccess,
    ChargerTurn,
    Heartbeat,
    Lag,
    Line,
    Measurement,
    MissionState,
    Motion,
    Pace,
    Phase,
    Receipt,
    RobotState,
    RouteAssignment,
    SensorUse,
    TrackProgress,
)
from ..model.limits import MAX_MAGNITUDE, MIN_SPEED
from ..model.mission import Charger, Readings
from ..model.plan import Dependency
from ..model.validation import fleet_faults, refuse
from .clocks import header_of, time_from_message, time_to_message
from .geometry import (
    optional_from_message,
    optional_to_message,
    path_from_message,
    path_to_message,
    pose_from_message,
    pose_to_message,
)
from .mission_messages import robot_from_message, robot_to_message
from .plan_messages import Label, route_from_message, route_to_message

_RELEASED_STATES = {Activity.STRANDED: Activity.FAILED, Activity.CHARGING: Activity.WAITING}
One = TypeVar("One")
Other = TypeVar("Other")


def heartbeat_to_message(heartbeat: Heartbeat, frame: str) -> msg.Heartbeat:
    motion, track, pace = heartbeat.motion, heartbeat.track, heartbeat.pace
    status = msg.RobotStatus(
        header=header_of(frame, heartbeat.stamp),
        sequence=heartbeat.sequence,
        robot=heartbeat.robot,
        run_id=heartbeat.run_id,
        plan_id=heartbeat.plan_id,
        state=int(_RELEASED_STATES.get(heartbeat.activity, heartbeat.activity)),
        task=heartbeat.task,
        pose=[] if motion.pose is None else [pose_to_message(motion.pose)],
        detail=heartbeat.problem,
        token=heartbeat.token,
        start=time_to_message(heartbeat.start),
        round=heartbeat.attempt,
        receipts=[
            msg.Receipt(task=it.task, round=it.attempt, station=it.station, stations=it.stations)
            for it in heartbeat.receipts
        ],
        given_up=list(heartbeat.given_up),
        speed=float(motion.speed),
        right_of_way=float(motion.right_of_way),
        intent=path_to_message(motion.intent),
    )
    return msg.Heartbeat(
        status=status,
        state=int(heartbeat.state),
        **{name: getattr(heartbeat, name) for name in _SAME_IN_A_HEARTBEAT},
        at_home=[] if heartbeat.at_home is None else [bool(heartbeat.at_home)],
        is_at_rest=bool(heartbeat.is_at_rest),
        receipt_revisions=[each.revision for each in heartbeat.receipts],
        given_up_causes=list(heartbeat.given_up.values()),
        missed=list(heartbeat.missed),
        metres_left=optional_to_message(heartbeat.metres_left),
        track=[msg.TrackProgress(**track._replace(progress=float(track.progress))._asdict())]
        if track
        else [],
        claim=_line_to_message(heartbeat.claim),
        clock_generation=heartbeat.generation,
        lags=[
            msg.ClockLag(robot=robot, clock_generation=lag.generation, seconds=float(lag.seconds))
            for robot, lag in heartbeat.lags.items()
        ],
        pose_age=float(heartbeat.pose_age),
        pace=list(map(float, astuple(pace))) if pace else [],
        charge=optional_to_message(heartbeat.charge),
        endurance=optional_to_message(heartbeat.endurance),
        actions=list(heartbeat.actions),
        sensor=int(heartbeat.sensor),
        failed_chargers=list(heartbeat.failed_chargers),
        charger_failures=list(heartbeat.failed_chargers.values()),
        docking_time=float(heartbeat.docking_time),
    )


_SAME_IN_A_HEARTBEAT = (
    "waits_for", "unfit", "needs_plan", "hears_planner", "barrier_seen", "barrier_confirmed",
    "revision", "next_stop", "yields_to", "charger",
)  # fmt: skip


def heartbeat_from_message(message: msg.Heartbeat) -> Heartbeat:
    status = message.status
    pose = pose_from_message(status.pose[0]) if status.pose else None
    intent, claim = path_from_message(status.intent), _line_from_message(message.claim)
    _require_numbers("its pose or path", [*(pose or ()), status.speed, *chain(*intent)])
    amounts = [*message.pace, *message.charge, *message.endurance, *message.metres_left]
    amounts.append(message.docking_time)
    _require(all(0 <= each <= MAX_MAGNITUDE for each in amounts), "an estimate is out of range")
    _require(
        not message.pace or (len(message.pace) == 3 and message.pace[0] >= MIN_SPEED),
        "its pace is not one",
    )
    _require(message.state <= max(RobotState), f"{message.state} is not a robot's state")
    _require(message.sensor <= max(SensorUse), f"{message.sensor} is not a use of a sensor")
    _require(all(each.progress >= -1 for each in message.track), "its progress is not a time")
    _require_no_extras(message)
    return Heartbeat(
        robot=status.robot,
        run_id=status.run_id,
        plan_id=status.plan_id,
        state=RobotState(message.state),
        task=status.task,
        problem=status.detail,
        **{name: getattr(message, name) for name in _SAME_IN_A_HEARTBEAT},
        at_home=message.at_home[0] if message.at_home else None,
        is_at_rest=message.is_at_rest,
        token=status.token,
        start=time_from_message(status.start),
        attempt=status.round,
        receipts=tuple(
            Receipt(each.task, each.round, each.station, each.stations, revision)
            for each, revision in _pairs("receipts", status.receipts, message.receipt_revisions)
        ),
        given_up=dict(_pairs("given_up", status.given_up, message.given_up_causes)),
        missed=tuple(message.missed),
        generation=message.clock_generation,
        actions=tuple(message.actions),
        sensor=SensorUse(message.sensor),
        failed_chargers=dict(_pairs("chargers", message.failed_chargers, message.charger_failures)),
        track=next(
            (TrackProgress(it.plan_id, it.progress, it.is_followed) for it in message.track), None
        ),
        claim=claim,
        lags={each.robot: Lag(each.clock_generation, each.seconds) for each in message.lags},
        motion=Motion(pose, status.speed, status.right_of_way, intent),
        metres_left=optional_from_message(message.metres_left),
        pace=Pace(*message.pace) if message.pace else None,
        charge=optional_from_message(message.charge),
        endurance=optional_from_message(message.endurance),
        docking_time=message.docking_time,
        stamp=time_from_message(status.header.stamp),
        pose_age=message.pose_age,
        sequence=status.sequence,
    )


def state_to_message(state: MissionState, frame: str) -> msg.Coordination:
    return msg.Coordination(
        state=msg.MissionState(
            header=header_of(frame, state.stamp),
            mission_id=state.mission_id,
            run_id=state.run_id,
            plan_id=state.plan_id,
            epoch=time_to_message(state.epoch),
            phase=int(state.phase),
            hold=state.barrier if state.is_holding and state.phase.is_under_way else 0,
            has_map=state.has_map,
            robots=list(map(robot_to_message, state.robots)),
            out_of_service=list(state.out_of_service),
            completed=list(state.completed),
            completed_rounds=list(state.completed.values()),
        ),
        **{name: getattr(state, name) for name in _SAME_IN_A_STATE},
        judged_value=state.readings.value if state.readings else "",
        lowest_limit=optional_to_message(state.readings.limit if state.readings else None),
        removed=list(state.removed),
        away=list(state.away),
        charged_robots=list(state.charges),
        charges=list(map(float, state.charges.values())),
        recorded_attempts=[attempt for attempt, _ in state.recorded],
        recorded_stations=[station for _, station in state.recorded],
    )


_SAME_IN_A_STATE = "barrier", "is_holding", "is_plan_revoked", "has_keepout", "has_traffic"


def state_from_message(message: msg.Coordination) -> MissionState:
    state, robots = message.state, tuple(map(robot_from_message, message.state.robots))
    _require(state.phase <= max(Phase), f"{state.phase} is not a phase of a mission")
    _require_no_extras(message)
    _require(all(0 <= each <= 1 for each in message.charges), "a charge is out of range")
    refuse(fleet_faults(robots) if robots else ())
    return MissionState(
        mission_id=state.mission_id,
        run_id=state.run_id,
        plan_id=state.plan_id,
        epoch=time_from_message(state.epoch),
        phase=Phase(state.phase),
        **{name: getattr(message, name) for name in _SAME_IN_A_STATE},
        has_map=state.has_map,
        readings=Readings(message.judged_value, optional_from_message(message.lowest_limit))
        if message.judged_value
        else None,
        robots=robots,
        out_of_service=tuple(state.out_of_service),
        removed=tuple(message.removed),
        away=tuple(message.away),
        completed=dict(_pairs("completed", state.completed, state.completed_rounds)),
        charges=dict(_pairs("charges", message.charged_robots, message.charges)),
        recorded=tuple(_pairs("recorded", message.recorded_attempts, message.recorded_stations)),
        stamp=time_from_message(state.header.stamp),
    )


def assignment_to_message(assignment: RouteAssignment, label: Label) -> msg.RouteAssignment:
    track, route = (
        assignment.route.track,
        route_to_message(replace(assignment.route, track=()), label),
    )
    route.extras = []
    return msg.RouteAssignment(
        route=route,
        run_id=assignment.run_id,
        barrier=assignment.barrier,
        keeps_measuring=assignment.keeps_measuring,
        revised_tasks=list(assignment.revisions),
        revisions=list(assignment.revisions.values()),
        track=_line_to_message([(x, y) for _, x, y in track]),
        track_times=[float(time) for time, _, _ in track],
        dependencies=[
            msg.Dependency(time=float(time), robot=robot, until=float(until))
            for time, robot, until in assignment.dependencies
        ],
        replan_time=float(assignment.replan_time),
        home=path_to_message([assignment.home] if assignment.home else []),
        ways_home=list(map(_line_to_message, assignment.ways_home)),
        chargers=list(map(_access_to_message, assignment.chargers)),
        turns=[msg.ChargerTurn(**each._asdict()) for each in assignment.turns],
    )


def _access_to_message(access: ChargerAccess) -> msg.ChargerAccess:
    charger = access.charger
    return msg.ChargerAccess(
        name=charger.name,
        pose=pose_to_message(charger.at),
        robots=list(charger.robots),
        dock_id=charger.dock_id,
        ways=list(map(_line_to_message, access.ways)),
        way_home=_line_to_message(access.way_home),
    )


def _access_from_message(message: msg.ChargerAccess) -> ChargerAccess:
    _require_numbers("a charger", pose := pose_from_message(message.pose))
    return ChargerAccess(
        Charger(message.name, pose, message.robots, message.dock_id),
        tuple(map(_line_from_message, message.ways)),
        _line_from_message(message.way_home),
    )


def assignment_from_message(message: msg.RouteAssignment) -> RouteAssignment:
    moments = _pairs("track", message.track_times, _line_from_message(message.track))
    route = replace(route_from_message(message.route), track=tuple((t, *at) for t, at in moments))
    dependencies = tuple(Dependency(it.time, it.robot, it.until) for it in message.dependencies)
    home, ways = path_from_message(message.home), tuple(map(_line_from_message, message.ways_home))
    stops = [
        (*it.pose, it.arrive, it.start, it.end, it.earliest, it.latest or 0)
        for it in route.waypoints
    ]
    _require_numbers(
        "a waypoint", chain(route.start, route.home, *home, *stops, *chain(*route.legs))
    )
    times = [*message.track_times], [each.time for each in dependencies]
    _require_numbers(
        "a time", chain(*times, (each.until for each in dependencies), [message.replan_time])
    )
    is_in_order = all(a <= b + 1e-6 for each in times for a, b in pairwise(each))
    _require(is_in_order, "its track or its dependencies are out of order")
    _require(bool(route.track) or not dependencies, "it has dependencies, but no track")
    _require(len(ways) in (0, len(route.legs)), "its ways home do not match its waypoints")
    chargers = tuple(map(_access_from_message, message.chargers))
    is_listed = {it.charger for it in route.waypoints} <= {
        "",
        *(it.name for it in message.chargers),
    }
    is_matched = all(len(each.ways) == len(route.legs) for each in chargers)
    _require(is_listed and is_matched, "its chargers do not match its waypoints")
    _require_no_extras(message)
    return RouteAssignment(
        message.run_id,
        message.route.plan_id,
        route,
        message.barrier,
        dict(_pairs("revisions", message.revised_tasks, message.revisions)),
        dependencies,
        home[0] if home else None,
        ways,
        message.replan_time,
        message.keeps_measuring,
        chargers,
        tuple(ChargerTurn(it.stop, it.robot, it.its_stop) for it in message.turns),
    )


def reading_to_message(entry: Entry, frame: str) -> msg.Reading:
    measurement, receipt = entry.measurement, entry.measurement.receipt
    errors = astuple(measurement.accuracy) if measurement.accuracy else ()
    return msg.Reading(
        measurement=msg.Measurement(
            header=header_of(frame, measurement.end),
            mission_id=entry.mission_id,
            run_id=entry.run_id,
            task=receipt.task,
            station=receipt.station,
            round=receipt.attempt,
            robot=measurement.robot,
            role=measurement.role,
            start=time_to_message(measurement.start),
            end=time_to_message(measurement.end),
            pose=pose_to_message(measurement.pose),
            values=[KeyValue(key=key, value=value) for key, value in measurement.values],
        ),
        stations=receipt.stations,
        revision=receipt.revision,
        confirmed=measurement.confirmed,
        errors=[float(error) for error in errors if error is not None],
        message=measurement.message,
        duration=optional_to_message(measurement.duration),
        target=list(map(float, measurement.target or ())),
        void_cause=measurement.void,
        has_failed=measurement.has_failed,
    )


def reading_from_message(message: msg.Reading) -> Entry:
    """Nothing is refused here, since no reading may be lost."""
    own = message.measurement
    stations = max(message.stations, own.station + 1)
    measurement = Measurement(
        Receipt(own.task, own.round, own.station, stations, message.revision),
        own.robot,
        own.role,
        time_from_message(own.start),
        time_from_message(own.end),
        pose_from_message(own.pose),
        tuple((each.key, each.value) for each in own.values),
        message.confirmed,
        Accuracy(*message.errors) if len(message.errors) > 1 else None,
        message.message,
        optional_from_message(message.duration),
        (message.target[0], message.target[1]) if len(message.target) > 1 else None,
        message.void_cause,
        message.has_failed,
    )
    return Entry(own.mission_id, own.run_id, measurement)


def _line_to_message(line: Sequence[Sequence[float]]) -> msg.Polyline:
    return msg.Polyline(x=[float(x) for x, _ in line], y=[float(y) for _, y in line])


def _line_from_message(line: msg.Polyline) -> Line:
    _require_numbers("a path", [*line.x, *line.y])
    return tuple(_pairs("a path", line.x, line.y))


def _pairs(what: str, ones: Sequence[One], others: Sequence[Other]) -> list[tuple[One, Other]]:
    _require(len(ones) == len(others), f"the lists of {what} differ in length")
    return list(zip(ones, others, strict=True))


def _require_numbers(what: str, numbers: Iterable[float]) -> None:
    _require(all(map(math.isfinite, numbers)), f"{what} holds what is not a number")


def _require_no_extras(message: Any) -> None:
    for each in message.extras:
        raise InputError(f"this release knows no option {quoted(each.key)}; upgrade all nodes")


def _require(is_true: bool, complaint: str) -> None:
    if not is_true:
        raise InputError(complaint)
