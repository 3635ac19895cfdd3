"""The planner's and the robots' health, for /diagnostics."""

from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from ...execution.fleet.dispatcher import Dispatcher
from ...model.execution import Activity

_LATE = 30.0


def diagnose(
    name: str, dispatcher: Dispatcher, problem: str, now: float
) -> Iterator[DiagnosticStatus]:
    """`problem` is what keeps the planner from planning, if anything does."""
    progress, plan = dispatcher.supervisor.progress, dispatcher.plan
    unassigned = len(plan.unassigned) if plan else 0
    summary = problem or progress.phase.name.lower() + (
        f", {unassigned} unassigned" if unassigned else ""
    )
    values = {
        "mission_id": progress.mission_id,
        "plan_id": dispatcher.plan_id,
        "completed": len(progress.completed),
        "unassigned": unassigned,
        "searching": dispatcher.job is not None,
    }
    yield DiagnosticStatus(
        name=f"{name}: mission",
        level=DiagnosticStatus.WARN if problem or unassigned else DiagnosticStatus.OK,
        message=summary,
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )
    due = {task: team[0][1].end for task, team in plan.teams().items()} if plan else {}
    for robot in dispatcher.mission.robots if dispatcher.mission else ():
        level, message = _health_of(robot.name, dispatcher, due, now)
        yield DiagnosticStatus(
            name=f"{name}: {robot.name}", hardware_id=robot.name, level=level, message=message
        )


def _health_of(
    robot: str, dispatcher: Dispatcher, due: dict[str, float], now: float
) -> tuple[bytes, str]:
    supervisor = dispatcher.supervisor
    if trouble := supervisor.trouble_of(robot, now):
        is_intended = robot in supervisor.progress.out_of_service
        return DiagnosticStatus.WARN if is_intended else DiagnosticStatus.ERROR, trouble
    if (status := supervisor.status_of(robot, now)) is None:
        return DiagnosticStatus.STALE, "no executor reports"
    if status.detail:
        return (
            DiagnosticStatus.ERROR if status.activity is Activity.FAILED else DiagnosticStatus.WARN,
            status.detail,
        )
    doing = f"{status.activity.name.lower()} {status.task}".strip()
    if status.task in due and (late := now - (dispatcher.epoch or now) - due[status.task]) > _LATE:
        return DiagnosticStatus.WARN, f"{doing}, {late:.0f} s behind the plan"
    return DiagnosticStatus.OK, doing
