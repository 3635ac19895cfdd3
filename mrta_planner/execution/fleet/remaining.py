"""The work that is left, as a mission that begins where the robots are now."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import combinations
from statistics import median

from ...model.errors import listed
from ...model.execution import Heartbeat, Pace
from ...model.mission import Mission, Robot, Task
from ...model.plan import Corner, Unassigned
from ...planning.screening import has_team
from ...traffic.tracks import Beam, Obstacle
from ..feasibility import Budget, is_constrained
from ..status_cache import StatusCache
from .alarms import with_follow_ups
from .reach import Reach
from .run import Exclusion
from .snapshot import LostCharger, RunSnapshot

_SENT_HOME = "The robots were sent home before it was measured. Start again."
_CAUTION = 0.3  # spreads added to each leg, where a constraint depends on it


@dataclass(frozen=True)
class Remaining:
    """The tasks that are left and the robots as they are now: what a replan begins from.

    It is gathered on the planner's thread, and made into a mission on a worker's. `robots` are
    those that the plan may move, as it should take them to be. `in_hand` has the tasks that are
    being measured, and so are planned as if completed: each with its team and its end.
    """

    mission: Mission
    robots: Sequence[Robot]
    done: Mapping[str, int] = field(default_factory=dict)
    in_hand: Mapping[str, tuple[frozenset[str], float]] = field(default_factory=dict)
    troubles: Mapping[str, str] = field(default_factory=dict)
    exclusions: Mapping[Exclusion, str] = field(default_factory=dict)
    obstacles: Mapping[str, Sequence[Obstacle]] = field(default_factory=dict)
    beams: Sequence[Beam] = ()
    places: Mapping[str, Corner] = field(default_factory=dict)  # where each was heard
    replan_time: float = 0.0
    is_under_way: bool = False
    follow_ups: frozenset[str] = frozenset()
    start_time: datetime | None = None
    epoch: datetime | None = None
    is_homing: bool = False
    lost_chargers: Sequence[LostCharger] = ()
    batteries: Mapping[str, float] = field(default_factory=dict)  # seconds, with no reserve

    def as_a_mission(self) -> tuple[Mission, list[Unassigned]]:
        """With the tasks that it must leave out for want of robots, and their true reasons."""
        mission, completed = self.mission, {*self.done, *self.in_hand}
        names = [robot.name for robot in self.robots]
        fit = [name for name in names if name not in self.troubles]
        tasks, withheld = [], list[Unassigned]()
        for task in mission.tasks:
            allowed = [
                name
                for name in task.robots or fit
                if name in fit and (task.id, name) not in self.exclusions
            ]
            ends = [self.in_hand[other][1] for other in task.after if other in self.in_hand]
            earliest = max([task.earliest, *(end for end in ends if end <= (task.latest or end))])
            tasks.append(
                replace(task, robots=() if allowed == names else allowed, earliest=earliest)
            )
            if task.id not in completed and self.is_homing:
                withheld.append(Unassigned(task.id, "cancelled", _SENT_HOME))
            elif task.id not in completed and len(allowed) < len(task.robots or mission.robots):
                withheld += filter(None, [self._without_robots(task, allowed)])
        warnings = [f"{name} {text}, so it gets no tasks" for name, text in self.troubles.items()]
        warnings = [*mission.warnings, *warnings, *map(str, self.lost_chargers)]
        lost = {each.name for each in self.lost_chargers}
        dead_homes = {each.robot for each in self.lost_chargers if not each.name}
        robots = [
            replace(it, charges_at_home=False) if it.name in dead_homes else it
            for it in self.robots
        ]
        chargers = [
            replace(it, robots=[name for name in it.robots if name in names])
            for it in mission.chargers
            if it.name not in lost
            and any(it.admits(each.name) for each in robots if each.endurance)
        ]
        completed_ids = sorted(completed)
        return replace(
            mission, robots=robots, tasks=tasks, completed=completed_ids, warnings=warnings,
            chargers=chargers,
        ), withheld  # fmt: skip

    def _without_robots(self, task: Task, allowed: list[str]) -> Unassigned | None:
        """The true reason, where the planner would say that the fleet lacks a robot."""
        robots, troubles = self.mission.robots, self.troubles
        if allowed and has_team(task, [robot for robot in robots if robot.name in allowed]):
            return None
        fleet = [robot for robot in robots if could_serve(robot, task)]
        if not (fleet and has_team(task, fleet)):
            whose = f"Its robots ({listed(task.robots)})" if task.robots else "The robots"
            detail = f"{whose} that are in the fleet cannot serve it. Add or allow one."
            return None if allowed else Unassigned(task.id, "no_capable_team", detail)
        causes = {robot.name: self.exclusions.get((task.id, robot.name)) for robot in fleet}
        if has_team(task, [robot for robot in fleet if causes[robot.name] is None]):
            absent = "; ".join(f"{name} {troubles[name]}" for name in causes if name in troubles)
            detail = f"It needs a robot that is missing: {absent}."
            return Unassigned(task.id, "no_capable_team", detail)
        gave_up = "; ".join(
            f"{name} gave it up{cause and ': '}{cause}"
            for name, cause in causes.items()
            if cause is not None
        )
        advice = "Mend that, then start again or put the robot in."
        return Unassigned(task.id, "unreachable", f"{gave_up}. {advice}")


def remaining_work(
    snapshot: RunSnapshot, reach: Reach, held: Collection[str], learns: bool, replan_time: float
) -> Remaining:
    """The `held` robots have confirmed the barrier. With traffic, they stand for `replan_time`."""
    run, monitor = snapshot.run, snapshot.monitor
    mission = with_follow_ups(snapshot.mission, run.following_up)
    failed = {each.name for each in snapshot.lost_chargers if each.failure}
    mission = replace(mission, chargers=[it for it in mission.chargers if it.name not in failed])
    drivers, elapsed = [robot.name for robot in snapshot.drivers], snapshot.elapsed
    in_hand, beams = {}, list[Beam]()
    for task, team in monitor.measuring(drivers, mission, run, snapshot.now).items():
        duration = next(each.duration for each in mission.tasks if each.id == task)
        ends = elapsed + max(0.0, *(each.start + duration - each.stamp for each in team))
        names = frozenset(each.robot for each in team)
        in_hand[task] = names, ends
        beams += [Beam(0.0, ends, a, b, names) for a, b in _beams_of(task, team, mission)]
    heard = (
        monitor.statuses.latest(robot.name) for robot in mission.robots if run.epoch is not None
    )
    in_the_way = (
        robot
        for robot in (mission.robots if mission.travel.traffic else ())
        if robot.name not in drivers and robot.name not in monitor.removed
    )
    free_at = {name: ends for team, ends in in_hand.values() for name in team}
    return Remaining(
        mission,
        snapshot.drivers
        if run.epoch is None
        else _robots_now(snapshot, free_at, learns, replan_time),
        run.ledger.done,
        in_hand,
        {name: trouble.text for name, trouble in snapshot.troubles.items()},
        run.exclusions.causes,
        {robot.name: reach.obstacle(robot, held) for robot in in_the_way},
        beams,
        {each.robot: each.motion.pose[:2] for each in heard if each and each.motion.pose},
        replan_time,
        is_under_way=run.epoch is not None,
        follow_ups=run.following_up.difference(in_hand),
        start_time=datetime.fromtimestamp(snapshot.dates[0]),
        epoch=datetime.fromtimestamp(snapshot.dates[1]),
        is_homing=run.homing is not None,
        lost_chargers=snapshot.lost_chargers,
        batteries={
            it.name: budget_of(
                it, Pace.stated_for(it), monitor.statuses.latest(it.name), 0, 0
            ).battery
            for it in snapshot.drivers
        },
    )


def _beams_of(
    task: str, team: Sequence[Heartbeat], mission: Mission
) -> Iterator[tuple[Corner, Corner]]:
    """Between any two of the team, since their roles are an earlier plan's."""
    places = [each.motion.pose[:2] for each in team if each.motion.pose]
    yield from combinations(places, 2)
    for station in next(each.stations for each in mission.tasks if each.id == task):
        if station.look_at:
            yield (station.at[0], station.at[1]), (station.look_at[0], station.look_at[1])


def _robots_now(
    snapshot: RunSnapshot, free_at: Mapping[str, float], learns: bool, replan_time: float
) -> list[Robot]:
    """Each from where it is, once it is free, and within its reserves.

    A robot that has refused a plan would refuse the next one too, unless that is at its real pace.
    """
    mission, statuses, elapsed = snapshot.mission, snapshot.monitor.statuses, snapshot.elapsed
    paces, robots = paces_of(mission.robots, statuses), []
    has_windows = any(task.latest is not None or task.between for task in mission.tasks)
    for robot in snapshot.drivers:
        pace, last = paces[robot.name], statuses.latest(robot.name)
        if not (learns or robot.name in snapshot.run.have_refused):
            pace = replace(Pace.stated_for(robot), spread=pace.spread)
        elif has_windows or is_constrained(robot):
            pace = replace(pace, stop_overhead=pace.stop_overhead + _CAUTION * pace.spread)
        free = max(free_at.get(robot.name, elapsed), elapsed + replan_time)
        budget = budget_of(robot, pace, last, elapsed, replan_time)
        start = last.motion.pose if last and last.motion.pose else robot.start
        if last and last.at_home:
            start = None
        elif robot.endurance is not None:
            left = max(budget.battery - (free - elapsed), 0.0)
            budget = replace(budget, charge=left / budget.full_battery)
        available_at = max(robot.available_at, free)
        robots.append(replace(budget.for_planning(), start=start, available_at=available_at))
    return robots


def could_serve(robot: Robot, task: Task) -> bool:
    """Whether it is equipped and allowed for some part in the task."""
    stand_ins = [Robot(f"-{number}", robot.home) for number in range(len(task.stations) - 1)]
    is_allowed = not task.robots or robot.name in task.robots
    return is_allowed and has_team(replace(task, robots=()), [robot, *stand_ins])


def paces_of(robots: Sequence[Robot], statuses: StatusCache) -> dict[str, Pace]:
    """A robot that has driven no leg yet is taken to be as far off as the others usually are.

    It judges its own constraints by its stated pace, so then it is never taken to be quicker.
    """
    latest = {robot: statuses.latest(robot.name) for robot in robots}
    shown = {robot: each.pace for robot, each in latest.items() if each and each.pace}
    errors = [
        (pace.speed / robot.speed, pace.stop_overhead - robot.stop_overhead, pace.spread)
        for robot, pace in shown.items()
    ]
    factor, extra, spread = map(median, zip(*errors or [(1.0, 0.0, 0.0)], strict=True))

    def guess(robot: Robot) -> Pace:
        if is_constrained(robot):
            return Pace(robot.speed * min(factor, 1), robot.stop_overhead + max(extra, 0), spread)
        return Pace(robot.speed * factor, max(robot.stop_overhead + extra, 0.0), spread)

    return {robot.name: shown.get(robot) or guess(robot) for robot in robots}


def budget_of(
    robot: Robot, pace: Pace, last: Heartbeat | None, elapsed: float, replan_time: float
) -> Budget:
    charge, endurance = (last.charge, last.endurance) if last else (None, None)
    docking_time = last.docking_time if last else 0.0
    return Budget(robot, pace, elapsed, charge, endurance, replan_time, docking_time)
