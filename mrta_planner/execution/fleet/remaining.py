"""The work that is left, as a mission that begins where the robots are now."""

from dataclasses import dataclass, replace

from ...model.errors import listed
from ...model.mission import Mission, Robot, Task
from ...model.plan import Unassigned
from ...planning.screening import has_team
from .supervisor import Supervisor


@dataclass(frozen=True)
class Remaining:
    mission: Mission
    withheld: tuple[Unassigned, ...] = ()
    in_hand: frozenset[str] = frozenset()  # being measured, and so planned as if completed


def remaining_work(mission: Mission, supervisor: Supervisor, now: float) -> Remaining:
    progress = supervisor.progress
    in_hand = supervisor.measuring(mission, now) if supervisor.is_under_way else {}
    durations = {task.id: task.duration for task in mission.tasks}
    busy_until = {
        status.robot: status.start + durations[task]
        for task, team in in_hand.items()
        for status in team
    }
    troubles = {robot.name: supervisor.trouble_of(robot.name, now) for robot in mission.robots}
    robots = [
        _as_it_is_now(robot, supervisor, now, busy_until.get(robot.name, now))
        for robot in mission.robots
        if not troubles[robot.name]
    ]
    completed = {*mission.completed, *progress.completed, *in_hand}
    names = [robot.name for robot in robots]
    tasks, withheld = [], []
    for task in mission.tasks:
        present = [name for name in task.robots or names if name in names]
        allowed = [name for name in present if (task.id, name) not in progress.barred]
        tasks.append(replace(task, robots=() if allowed == names else allowed))
        if task.id not in completed and (left := _without_robots(task, present, allowed, robots)):
            withheld.append(left)
    warnings = [
        f"{name} {trouble}, so it gets no tasks" for name, trouble in troubles.items() if trouble
    ]
    remaining = replace(
        mission,
        robots=robots,
        tasks=tasks,
        completed=sorted(completed),
        warnings=[*mission.warnings, *warnings],
    )
    return Remaining(remaining, tuple(withheld), frozenset(in_hand))


def _as_it_is_now(robot: Robot, supervisor: Supervisor, now: float, free_at: float) -> Robot:
    epoch, status = supervisor.progress.epoch, supervisor.status_of(robot.name, now)
    if epoch is None:
        return robot
    start = status.motion.pose if status and status.motion.pose else robot.start
    return replace(
        robot, start=start, available_at=max(robot.available_at, max(now, free_at) - epoch)
    )


def _without_robots(
    task: Task, present: list[str], allowed: list[str], robots: list[Robot]
) -> Unassigned | None:
    if not present:
        whose = f"its robots ({listed(task.robots)})" if task.robots else "the robots"
        return Unassigned(
            task.id, "no_capable_team", f"None of {whose} is in service. Bring one back."
        )
    gave_up = [name for name in present if name not in allowed]
    if gave_up and not has_team(task, [robot for robot in robots if robot.name in allowed]):
        detail = (
            f"{listed(gave_up)} could not reach or measure it. "
            "Clear the way, then put a robot in again."
        )
        return Unassigned(task.id, "unreachable", detail)
    return None
