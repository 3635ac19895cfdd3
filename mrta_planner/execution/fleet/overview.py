"""The whole mission at one moment, as `mrta status --json` prints it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...model.errors import listed, quoted
from ...model.execution import Activity, Heartbeat, Phase
from .dispatcher import Dispatcher
from .health import Level, mission_health, outcome_of, robot_health
from .margins import learnt_values


def overview_of(planner: Dispatcher, own_problems: Sequence[str], now: float) -> dict[str, Any]:
    run, shortfall, mission = planner.run, planner.shortfall(now), planner.mission
    robots = [_robot(planner, robot.name, now) for robot in (mission.robots if mission else ())]
    problems = [*own_problems, mission_health(planner, shortfall).problem]
    problems += [f"{each['name']}: {each['problem']}" for each in robots if each["problem"]]
    total = len(mission.tasks) if mission else 0
    return {
        "run_id": run.id,
        "mission_id": run.mission_id,
        "plan_id": planner.plan_id,
        "phase": run.phase.name.lower(),
        "outcome": outcome_of(run.phase, shortfall),
        "total": total,
        "done": total - len(run.ledger.open_tasks(mission)) if mission else 0,
        "undone": list(map(vars, shortfall.undone)),
        "elapsed": None if run.phase is Phase.READY else planner.elapsed(now),
        "expected_finish": planner.expected_finish,
        "robots": robots,
        "problems": list(filter(None, problems)),
        "warnings": list(planner.plan.warnings) if planner.plan else [],
    }


def _robot(planner: Dispatcher, name: str, now: float) -> dict[str, Any]:
    status, last = planner.supervisor.status_of(name, now), planner.supervisor.statuses.latest(name)
    is_running = planner.run.phase is Phase.RUNNING
    if is_running and status and status.hold and status.activity is Activity.IDLE:
        status = replace(status, activity=Activity.WAITING)
    health, is_out = robot_health(planner, name, now), name in planner.run.out_of_service
    planned = planner.current and planner.current.robots.get(name)
    return {
        "name": name,
        "state": "out" if is_out else status.activity.name.lower() if status else "silent",
        "task": status.task if status else "",
        "waits_for": _awaited(planner, status, now) if status else "",
        "problem": "" if health.level is Level.OK else health.problem,
        "pose": last and last.motion.pose,
        "charge": last and last.charge,
        "planned_from": planned.available_at if planned else 0.0,
        "learnt": learnt_values(last),
    }


def _awaited(planner: Dispatcher, status: Heartbeat, now: float) -> str:
    route = planner.current and planner.current.routes.get(status.robot)
    if status.activity is not Activity.WAITING or not route:
        return ""
    if status.yields_to:
        return f"{status.yields_to} to pass"
    stop = next((each for each in route.visits if each.task == status.task), None)
    if stop is None or status.hold:
        return "a new plan"
    if (early := stop.earliest - planner.elapsed(now)) > 0:
        return f"its window, which opens in {early:.0f} s"
    if before := [quoted(task) for task in stop.after if task not in planner.run.ledger.done]:
        return f"{listed(before)} to be measured"
    others = {name: planner.supervisor.status_of(name, now) for name in stop.partners}
    late = [name for name, it in others.items() if not (it and it.task == stop.task and it.token)]
    return f"{listed(late)} to be ready" if late else "the start"
