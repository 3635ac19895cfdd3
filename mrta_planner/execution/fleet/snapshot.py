"""How a run stands at one moment: who is away, whether it is over, and what it lacks."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...model.errors import listed, quoted
from ...model.execution import Heartbeat, Phase, RobotState, Shortfall
from ...model.mission import Mission, Robot
from ...model.plan import Reason, Unassigned
from .current_plan import CurrentPlan
from .monitor import Monitor, Trouble
from .run import Run

_NEAR_HOME = 0.5  # metres


class LostCharger(NamedTuple):
    """A shared charger that no plan may count on, or with no name, that robot's home."""

    name: str
    robot: str
    failure: str  # with none, the robot stands on it and cannot be moved

    def __str__(self) -> str:
        what = f"the charger {quoted(self.name)}" if self.name else f"the home of {self.robot}"
        if not self.failure:
            return f"{what} is not used, since {self.robot} stands on it"
        return f"{what} is not used: {self.robot} has found that it {self.failure}"


@dataclass(frozen=True)
class RunSnapshot:
    """A read-only view of the run, the robots and the plan at one moment."""

    mission: Mission
    run: Run
    monitor: Monitor
    current: CurrentPlan
    now: float
    elapsed: float
    dates: tuple[float, float]  # of its start and its epoch, in seconds since 1970

    @cached_property
    def troubles(self) -> dict[str, Trouble]:
        names = (robot.name for robot in self.mission.robots)
        found = {n: self.monitor.trouble_of(n, self.mission, self.run, self.now) for n in names}
        return {name: trouble for name, trouble in found.items() if trouble}

    @cached_property
    def drivers(self) -> list[Robot]:
        """The robots that a plan may move."""
        stuck = {name for name, trouble in self.troubles.items() if not trouble.can_drive}
        return [robot for robot in self.mission.robots if robot.name not in stuck]

    @cached_property
    def lost_chargers(self) -> list[LostCharger]:
        lost, monitor, robots = [], self.monitor, self.mission.robots
        for name, robot in ((it.name, it) for it in robots if self.mission.chargers):
            if (last := monitor.statuses.latest(name)) is None or name in monitor.removed:
                continue
            failed = last.failed_chargers if last.run_id == self.run.id else {}
            lost += [LostCharger(charger, name, cause) for charger, cause in failed.items()]
            if name in self.troubles and not self.troubles[name].can_drive:
                pose, reach = last.motion.pose, robot.radius + min(it.radius for it in robots)
                lost += [
                    LostCharger(it.name, name, "")
                    for it in self.mission.chargers
                    if it.name == last.charger or (pose and math.dist(pose[:2], it.at[:2]) < reach)
                ]
        return lost

    def heartbeat_of(self, robot: str) -> Heartbeat | None:
        return self.monitor.heartbeat_of(robot, self.now)

    def heartbeats_of(self, robots: Iterable[Robot]) -> Iterator[Heartbeat]:
        """Of those that have been heard lately."""
        return filter(None, (self.heartbeat_of(robot.name) for robot in robots))

    def heartbeat_in_the_plan(self, robot: str) -> Heartbeat | None:
        heartbeat = self.heartbeat_of(robot)
        return heartbeat if heartbeat and heartbeat.plan_id == self.current.id else None

    def has_work(self, robot: str) -> bool:
        """A plan is left in place when its successor cannot be made, and may then be outdated."""
        route, ledger = self.current.routes.get(robot), self.run.ledger
        return (
            route is not None
            and self.run.homing is None
            and any(
                stop.task in ledger.revisions
                and stop.task not in ledger.done
                and self.current.revisions.get(stop.task) == ledger.numbers.get(stop.task)
                and (stop.task, robot) not in self.run.exclusions.causes
                for stop in reversed(route.waypoints)
            )
        )

    def away(self) -> frozenset[str]:
        """A robot is away from the release of a plan that moves it, until it is back for good."""
        away = set(self.monitor.away)
        for name in (robot.name for robot in self.mission.robots):
            heartbeat = self.heartbeat_of(name)
            if heartbeat is None or heartbeat.at_home is None:
                continue
            has_done = heartbeat.state is RobotState.HOME and heartbeat.plan_id == self.current.id
            if not heartbeat.at_home:
                away.add(name)
            elif has_done or name not in self.current.movers:
                away.discard(name)
        return frozenset(away)

    def is_over(self) -> bool:
        if not all(map(self._has_ended, self.drivers)) or self._awaited():
            return False
        # Sound robots that are all out of service have only been parked.
        out = map(self.heartbeat_of, self.monitor.out_of_service - self.monitor.removed)
        is_parked = any(each and each.state is not RobotState.FAULT for each in out)
        return bool(self.drivers) or not is_parked

    def shortfall(self) -> Shortfall:
        """While the run goes on, that is only what it does not expect to make good by itself."""
        run, ledger, left_out = self.run, self.run.ledger, self.current.left_out
        phase, awaited = run.phase_of_the_work, {} if run.homing is None else self._awaited()
        if run.homing is Phase.READY:
            return Shortfall(waiting_for=awaited)
        if phase not in (Phase.FINISHED, Phase.CANCELLED):
            still_open = (t for t in left_out if t in ledger.revisions and t not in ledger.done)
            undone = tuple(left_out[task] for task in still_open if task not in run.following_up)
            return Shortfall(undone, (), self._awaited())
        reason: Reason = "cancelled" if phase is Phase.CANCELLED else "not_started"
        detail = f"The run was {phase.name.lower()} before it was measured. Start again."
        tasks = dict.fromkeys(run.unmeasured(self.mission))
        return Shortfall(
            tuple(left_out.get(task) or Unassigned(task, reason, detail) for task in tasks),
            tuple(robot.name for robot in self.mission.robots if self._is_away(robot)),
            awaited,
            tuple(task for task in run.unread if task not in tasks),
        )

    def robots_away(self) -> list[str]:
        """Between runs too. Those that have been carried off are nowhere."""
        robots = (it for it in self.mission.robots if it.name not in self.monitor.removed)
        heard = {robot: self.heartbeat_of(robot.name) for robot in robots}
        return [
            robot.name
            for robot, it in heard.items()
            if (self._is_away(robot) if it is None or it.at_home is None else not it.at_home)
        ]

    def _has_ended(self, robot: Robot) -> bool:
        if self.has_work(robot.name):
            return False
        heartbeat = self.heartbeat_in_the_plan(robot.name)
        return self._is_off_shift(robot) or (
            heartbeat is not None and heartbeat.state in (RobotState.HOME, RobotState.STRANDED)
        )

    def _awaited(self) -> dict[str, str]:
        """The robots in trouble that are needed or not home, unless the operator took them out.

        One that keeps another from its home is awaited all the same.
        """
        awaited, shut_in = {}, listed(self.current.shut_in)
        for robot in (each for each in self.mission.robots if each.name in self.troubles):
            name, text = robot.name, self.troubles[robot.name].text
            is_away = name in self.monitor.away and not self._is_off_shift(robot)
            if shut_in and name in self.current.obstacles:
                awaited[name] = f"{text}, and may be what keeps {shut_in} from home"
            elif name not in self.monitor.out_of_service and (is_away or self._is_needed(robot)):
                awaited[name] = text
        return awaited

    def _is_needed(self, robot: Robot) -> bool:
        """For a task that is left out, or to get out of that task's way."""
        if self.run.homing is not None:
            return False
        is_on_shift, done = not self._is_off_shift(robot), self.run.ledger.done
        if is_on_shift and robot.name in self.current.obstacles and self.current.may_lack_room:
            return True
        return any(
            left.task not in done
            and left.task not in self.run.following_up
            and (is_on_shift or left.reason == "no_capable_team")
            for left in self.current.left_out_for.get(robot.name, ())
        )

    def _is_off_shift(self, robot: Robot) -> bool:
        return robot.available_at > max(self.elapsed, 0.0)

    def _is_away(self, robot: Robot) -> bool:
        heartbeat = self.heartbeat_of(robot.name)
        if self.run.phase is Phase.CANCELLED and heartbeat and heartbeat.at_home:
            return False  # the cancel came just before it said that it had done
        was_never_heard = self.monitor.statuses.latest(robot.name) is None
        starts_away = math.dist(robot.departure[:2], robot.home[:2]) > _NEAR_HOME
        return robot.name in self.monitor.away or (was_never_heard and starts_away)
