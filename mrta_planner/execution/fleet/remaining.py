"""The work that is left, as a mission that begins where the robots are now."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain

from ...model.errors import listed
from ...model.mission import Mission, Robot, Task
from ...model.plan import Unassigned
from ...planning.screening import has_team
from ...traffic.tracks import Obstacle
from .margins import paces_of, with_margins
from .run import Run
from .supervisor import Supervisor


@dataclass(frozen=True)
class Remaining:
    mission: Mission
    withheld: tuple[Unassigned, ...] = ()
    in_hand: frozenset[str] = frozenset()  # being measured, and so planned as if completed
    obstacles: tuple[Obstacle, ...] = ()
    is_under_way: bool = False


def remaining_work(
    mission: Mission,
    run: Run,
    supervisor: Supervisor,
    now: float,
    elapsed: float | None,
    learns: bool,
) -> Remaining:
    """`elapsed` is the time since the epoch, once there is one."""
    in_hand = supervisor.measuring(mission, run, now) if run.is_under_way else {}
    troubles = supervisor.troubles(mission, run, now)
    robots = [robot for robot in mission.robots if robot.name not in troubles]
    if elapsed is not None:
        durations = {task.id: task.duration for task in mission.tasks}
        busy_for = {
            each.robot: max(each.start + durations[task] - each.stamp, 0.0)
            for task, team in in_hand.items()
            for each in team
        }
        robots = [
            _as_it_is_now(robot, supervisor, now, elapsed + busy_for.get(robot.name, 0.0))
            for robot in robots
        ]
        has_promises = any(task.latest is not None for task in mission.tasks)
        paces = paces_of(mission.robots, supervisor.statuses)
        robots = [
            with_margins(
                robot,
                paces[robot.name],
                supervisor.statuses.latest(robot.name),
                learns,
                has_promises,
            )
            for robot in robots
        ]
    completed, names = {*run.ledger.done, *in_hand}, [robot.name for robot in robots]
    tasks = []
    withheld: list[Unassigned] = []
    for task in mission.tasks:
        allowed = [
            name
            for name in task.robots or names
            if name in names and (task.id, name) not in run.bars.causes
        ]
        tasks.append(replace(task, robots=() if allowed == names else allowed))
        is_short = len(allowed) < len(task.robots or mission.robots)
        if task.id not in completed and is_short:
            withheld += filter(None, [_without_robots(task, allowed, mission, run, troubles)])
    warnings = [f"{name} {trouble}, so it gets no tasks" for name, trouble in troubles.items()]
    remaining = replace(
        mission,
        robots=robots,
        tasks=tasks,
        completed=sorted(completed),
        warnings=[*mission.warnings, *warnings],
    )
    obstacles = tuple(chain(*supervisor.obstacles(mission, run, now).values()))
    return Remaining(remaining, tuple(withheld), frozenset(in_hand), obstacles, elapsed is not None)


def could_serve(robot: Robot, task: Task) -> bool:
    """Whether it is equipped and allowed for some part in the task."""
    stand_ins = [Robot(f"-{number}", robot.home) for number in range(len(task.stations) - 1)]
    is_allowed = not task.robots or robot.name in task.robots
    return is_allowed and has_team(replace(task, robots=()), [robot, *stand_ins])


def _as_it_is_now(robot: Robot, supervisor: Supervisor, now: float, free_at: float) -> Robot:
    status = supervisor.status_of(robot.name, now)
    start = status.motion.pose if status and status.motion.pose else robot.start
    return replace(robot, start=start, available_at=max(robot.available_at, free_at))


def _without_robots(
    task: Task, allowed: list[str], mission: Mission, run: Run, troubles: Mapping[str, str]
) -> Unassigned | None:
    """The true reason, where the planner would say that the fleet lacks a robot."""
    if allowed and has_team(task, [robot for robot in mission.robots if robot.name in allowed]):
        return None
    fleet = [robot for robot in mission.robots if could_serve(robot, task)]
    if not (fleet and has_team(task, fleet)):
        whose = f"Its robots ({listed(task.robots)})" if task.robots else "The robots"
        detail = f"{whose} that are in the fleet cannot serve it. Add or allow one."
        return None if allowed else Unassigned(task.id, "no_capable_team", detail)
    causes = {robot.name: run.bars.causes.get((task.id, robot.name)) for robot in fleet}
    if has_team(task, [robot for robot in fleet if causes[robot.name] is None]):
        absent = "; ".join(f"{name} {troubles[name]}" for name in causes if name in troubles)
        return Unassigned(
            task.id, "no_capable_team", f"It needs a robot that is missing: {absent}."
        )
    gave_up = "; ".join(
        f"{name} gave it up{cause and ': '}{cause}"
        for name, cause in causes.items()
        if cause is not None
    )
    advice = "Mend that, then start again or put the robot in."
    return Unassigned(task.id, "unreachable", f"{gave_up}. {advice}")
