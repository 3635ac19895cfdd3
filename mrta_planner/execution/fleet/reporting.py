"""How the mission and each robot are doing, in plain words and as `mrta status --json` has it."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import islice
from typing import Any, NamedTuple

from ...model.errors import listed, quoted
from ...model.execution import Activity, Heartbeat, Phase, SensorUse, Shortfall
from ...model.mission import TDLAS, Mission
from ...results.inspection import Inspection
from ...results.verdicts import Judgement
from .coordinator import Coordinator
from .snapshot import RunSnapshot

_LATE = 30.0
_CLOCK_OFFSET = 0.5
_UNPROVEN = (
    "{}: the progress file does not say which mission it is for, and has {} tasks done. "
    "Resume if it is this one; a start measures everything anew"
)
_NO_SENSOR = (
    "it calls no sensor, so it would read nothing; start its executor with use_sensor:=true"
)
_MOST_NAMED = 200
_NO_AUTOSTART = "the last run was cancelled, or this one stopped, so it waits for `mrta start`"


class Level(IntEnum):
    """As in diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


class Health(NamedTuple):
    level: Level
    problem: str = ""
    doing: str = ""

    @property
    def text(self) -> str:
        return ", ".join(filter(None, [self.doing, self.problem]))


def mission_health(planner: Coordinator, shortfall: Shortfall, now: float) -> Health:
    run, replanner = planner.run, planner.replanner
    phase, outcome = run.phase.name.lower(), shortfall.outcome(run.phase)
    phase += "" if run.homing is None else ", only to bring the robots home"
    if run.is_unproven:
        return Health(Level.WARN, _UNPROVEN.format(phase, len(run.ledger.measured)))
    problems = [
        f"waiting for {robot}, which {trouble}{_advice_on(robot, planner)}"
        for robot, trouble in shortfall.waiting_for.items()
    ]
    problems += filter(None, [replanner.problem(planner.snapshot(now))])
    problems += [_NO_AUTOSTART] if planner.is_autostart_off and replanner.policy.autostart else []
    if undone := [quoted(left.task) for left in shortfall.undone]:
        problems.append(f"{len(undone)} {'undone' if outcome else 'unassigned'}: {listed(undone)}")
    if shortfall.unread:
        problems.append(f"{len(shortfall.unread)} unread: {listed(map(quoted, shortfall.unread))}")
    if shortfall.away:
        problems.append(f"not at home: {listed(shortfall.away)}")
    lost = planner.monitor.away - planner.monitor.out_of_service if run.phase is Phase.READY else ()
    if lost and (afield := [it for it in planner.snapshot(now).robots_away() if it in lost]):
        problems.append(f"not at home: {listed(afield)}; `mrta home` brings them there")
    if not problems:
        return Health(Level.OK, doing=phase)
    level = Level.ERROR if run.phase is Phase.FINISHED else Level.WARN
    return Health(level, f"{phase}{outcome and ', but '}{outcome}; {'; '.join(problems)}")


def alarm_problems(planner: Coordinator) -> list[str]:
    """Each begins with ALARM."""
    watch, problems = planner.watch, []
    if alarms := watch.inspection.alarms:
        note = " (simulated)" if watch.inspection.has_simulated_values else ""
        problems.append(f"ALARM{note} at {listed(quoted(each.finding.id) for each in alarms)}")
    if earlier := watch.earlier:
        problems.append(f"ALARM in an earlier run at {listed(quoted(task) for _, task in earlier)}")
    return problems


def _advice_on(robot: str, planner: Coordinator) -> str:
    """A robot that is in the way stays so when it is taken out."""
    if planner.current.shut_in and robot in planner.current.obstacles:
        return ""
    return " (take it out to end the wait)"


def robot_health(snapshot: RunSnapshot, robot: str) -> Health:
    monitor, heartbeat = snapshot.monitor, snapshot.heartbeat_of(robot)
    if trouble := snapshot.troubles.get(robot):
        is_out, texts = robot in monitor.out_of_service, [trouble.text]
        texts += [heartbeat.problem] if is_out and heartbeat and heartbeat.problem else []
        if robot in snapshot.current.obstacles and (is_out or heartbeat is None):
            where = "it" if heartbeat else "all that it may still drive"
            advice = f"once it has been carried off, say `mrta robot removed {robot}`"
            texts.append(f"the others keep clear of {where}; {advice}")
        return Health(Level.WARN if is_out else Level.ERROR, "; ".join(texts))
    if heartbeat is None:
        return Health(Level.STALE, "no executor reports")
    if heartbeat.activity in (Activity.FAILED, Activity.STRANDED):
        return Health(Level.ERROR, heartbeat.problem)
    doing = f"{heartbeat.activity.name.lower()} {heartbeat.task}".strip()
    concerns = [heartbeat.problem] if heartbeat.problem else []
    concerns += [_NO_SENSOR] if _lacks_its_sensor(snapshot.mission, heartbeat) else []
    concerns += [] if heartbeat.hears_planner else ["it does not hear the planner"]
    if abs(lead := monitor.statuses.lead_of(robot)) > _CLOCK_OFFSET:
        side = "ahead of" if lead > 0 else "behind"
        concerns.append(f"its clock is {abs(lead):.1f} s {side} the planner's")
    if (late := _lateness(snapshot, heartbeat)) > _LATE:
        concerns.append(f"{late:.0f} s behind the plan")
    return Health(Level.WARN if concerns else Level.OK, ", ".join(concerns), doing)


def _lacks_its_sensor(mission: Mission, heartbeat: Heartbeat) -> bool:
    if (
        heartbeat.sensor not in (SensorUse.NONE, SensorUse.IGNORED)
        or not mission.strictest_readings
    ):
        return False
    return any(it.name == heartbeat.robot and it.can(TDLAS) for it in mission.robots)


def without_sensors(snapshot: RunSnapshot) -> list[str]:
    heard = snapshot.heartbeats_of(snapshot.drivers)
    return [each.robot for each in heard if _lacks_its_sensor(snapshot.mission, each)]


def sensor_warnings(snapshot: RunSnapshot) -> list[str]:
    heard = snapshot.heartbeats_of(snapshot.mission.robots)
    return [
        f"{each.robot}/measure is served but not called; start its executor with use_sensor:=true"
        for each in heard
        if each.sensor is SensorUse.IGNORED and not _lacks_its_sensor(snapshot.mission, each)
    ]


def _traffic_warnings(snapshot: RunSnapshot) -> list[str]:
    heard = snapshot.heartbeats_of(snapshot.drivers)
    return [
        f"{each.robot} sends only the released status, so it may not give way to the others"
        for each in heard
        if each.barrier_seen is None and snapshot.mission.travel.traffic
    ]


def _lateness(snapshot: RunSnapshot, heartbeat: Heartbeat) -> float:
    team = snapshot.current.teams.get(heartbeat.task)
    return snapshot.elapsed - team[0][1].end if team else 0.0


def overview_of(planner: Coordinator, own_problems: Sequence[str], now: float) -> dict[str, Any]:
    snapshot, run = planner.snapshot(now), planner.run
    shortfall, mission, own = snapshot.shortfall(), snapshot.mission, planner.mission or Mission(())
    robots = [_robot(snapshot, robot.name) for robot in mission.robots]
    problems = [
        *alarm_problems(planner),
        *own_problems,
        planner.store.fault,
        planner.recorder.fault,
    ]
    problems.append(mission_health(planner, shortfall, now).problem)
    problems += [f"{each['name']}: {each['problem']}" for each in robots if each["problem"]]
    inspection, earlier = planner.watch.inspection, planner.watch.earlier
    started, oldest = inspection.record.started, inspection.oldest_reading
    return {
        "run_id": run.id,
        "mission_id": run.mission_id,
        "plan_id": planner.current.id,
        "phase": run.phase.name.lower(),
        "outcome": shortfall.outcome(run.phase),
        "total": len(own.tasks),
        "done": len(own.tasks) - len(run.unmeasured(own)),
        "undone": list(map(vars, shortfall.undone)),
        "elapsed": None if run.phase is Phase.READY else snapshot.elapsed,
        "expected_finish": planner.expected_finish,
        "robots": robots,
        "problems": list(filter(None, problems)),
        "warnings": [
            *sensor_warnings(snapshot),
            *_traffic_warnings(snapshot),
            *planner.current.plan.warnings,
        ],
        "results_folder": str(planner.recorder.folder),
        "started": started and started.isoformat(timespec="seconds"),
        "oldest_reading": oldest and oldest.isoformat(timespec="seconds"),
        "homing": run.homing is not None,
        "verdicts": inspection.counts,
        "alarms": [each.to_json() for each in inspection.alarms],
        "earlier_alarms": [it.to_json() | {"run_id": key[0]} for key, it in earlier.items()],
        "not_clear": [each.to_json() for each in islice(_not_clear(inspection), _MOST_NAMED)],
        "locating_beams": [each.to_json() for each in inspection.locating_beams],
        "notes": [*inspection.notes, *filter(None, [planner.locating.note])],
        "simulated": inspection.has_simulated_values,
    }


def _not_clear(inspection: Inspection) -> Iterator[Judgement]:
    """All that is neither an alarm, nor undone, nor still to come."""
    yield from inspection.unread
    yield from inspection.excused


def _robot(snapshot: RunSnapshot, name: str) -> dict[str, Any]:
    monitor, health = snapshot.monitor, robot_health(snapshot, name)
    heartbeat, last = snapshot.heartbeat_of(name), monitor.statuses.latest(name)
    state = heartbeat.activity.name.lower() if heartbeat else "silent"
    planned = snapshot.current.robots.get(name)
    return {
        "name": name,
        "state": "out" if name in monitor.out_of_service else state,
        "removed": name in monitor.removed,
        "task": heartbeat.task if heartbeat else "",
        "waits_for": heartbeat.waits_for if heartbeat else "",
        "problem": "" if health.level is Level.OK else health.problem,
        "pose": last and last.motion.pose,
        "charge": last and last.charge,
        "planned_from": planned.available_at if planned else 0.0,
        "learnt": monitor.learnt(name),
    }
