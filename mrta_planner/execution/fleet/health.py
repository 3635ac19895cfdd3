"""How the mission and each robot are doing, in plain words."""

from enum import IntEnum
from typing import NamedTuple

from ...model.errors import listed, quoted
from ...model.execution import Activity, Heartbeat, Phase, Shortfall
from .dispatcher import Dispatcher

_LATE = 30.0
_CLOCK_OFFSET = 0.5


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


def outcome_of(phase: Phase, shortfall: Shortfall) -> str:
    """`complete` or `incomplete` once the run has ended, and nothing before."""
    if phase not in (Phase.FINISHED, Phase.CANCELLED):
        return ""
    return "incomplete" if shortfall else "complete"


def mission_health(dispatcher: Dispatcher, shortfall: Shortfall) -> Health:
    run = dispatcher.run
    phase, outcome = run.phase.name.lower(), outcome_of(run.phase, shortfall)
    if run.is_unproven:
        return Health(
            Level.WARN,
            f"{phase}: the progress file does not say which mission it is for, and has "
            f"{len(run.ledger.measured)} tasks done. Resume if it is this one; "
            "a start measures everything anew",
        )
    problems = [
        f"waiting for {robot}, which {trouble} (take it out to end the wait)"
        for robot, trouble in shortfall.waiting_for.items()
    ]
    if undone := [quoted(left.task) for left in shortfall.undone]:
        problems.append(f"{len(undone)} {'undone' if outcome else 'unassigned'}: {listed(undone)}")
    if shortfall.away:
        problems.append(f"not at home: {listed(shortfall.away)}")
    if not problems:
        return Health(Level.OK, doing=phase)
    level = Level.ERROR if run.phase is Phase.FINISHED else Level.WARN
    return Health(level, f"{phase}{outcome and ', but '}{outcome}; {'; '.join(problems)}")


def robot_health(dispatcher: Dispatcher, robot: str, now: float) -> Health:
    supervisor, run = dispatcher.supervisor, dispatcher.run
    if trouble := supervisor.trouble_of(robot, run, now):
        return Health(Level.WARN if robot in run.out_of_service else Level.ERROR, trouble)
    if (status := supervisor.status_of(robot, now)) is None:
        return Health(Level.STALE, "no executor reports")
    if status.activity in (Activity.FAILED, Activity.STRANDED):
        return Health(Level.ERROR, status.detail)
    doing = f"{status.activity.name.lower()} {status.task}".strip()
    concerns = [status.detail] if status.detail else []
    if abs(lead := supervisor.statuses.lead_of(robot)) > _CLOCK_OFFSET:
        side = "ahead of" if lead > 0 else "behind"
        concerns.append(f"its clock is {abs(lead):.1f} s {side} the planner's")
    if (late := _lateness(dispatcher, status, now)) > _LATE:
        concerns.append(f"{late:.0f} s behind the plan")
    return Health(Level.WARN if concerns else Level.OK, ", ".join(concerns), doing)


def _lateness(dispatcher: Dispatcher, status: Heartbeat, now: float) -> float:
    route = dispatcher.current and dispatcher.current.routes.get(status.robot)
    ends = [stop.end for stop in route.visits if stop.task == status.task] if route else []
    return dispatcher.elapsed(now) - ends[0] if ends else 0.0
