"""When a run is over, and whether it has done all that it should."""

import math
from dataclasses import dataclass
from functools import cached_property

from ...model.execution import Activity, Heartbeat, Phase, Shortfall
from ...model.mission import Mission, Robot
from ...model.plan import Unassigned
from .jobs import CurrentPlan
from .remaining import could_serve
from .run import Run
from .supervisor import Supervisor

_NEAR_HOME = 0.5  # metres beyond `snap`


@dataclass(frozen=True)
class RunSnapshot:
    """How a run stands at one moment."""

    mission: Mission
    run: Run
    supervisor: Supervisor
    current: CurrentPlan
    now: float
    elapsed: float

    def has_work(self, robot: str) -> bool:
        """A plan is left in place when its successor cannot be made, and may then be outdated."""
        route, ledger, planned = (
            self.current.routes.get(robot),
            self.run.ledger,
            self.current.editions,
        )
        return route is not None and any(
            stop.task
            and stop.task not in ledger.done
            and planned.get(stop.task) == ledger.numbers.get(stop.task)
            and (stop.task, robot) not in self.run.bars.causes
            for stop in reversed(route.waypoints)
        )

    def away(self) -> frozenset[str]:
        """A robot is away from the moment that it may leave until it is seen back for good."""
        away = set()
        for robot in self.mission.robots:
            name, status = robot.name, self.supervisor.status_of(robot.name, self.now)
            if status is None or status.run_id != self.run.id or status.at_home is None:
                away |= {name} & self.run.away
            elif not status.at_home or self._is_cut_off(robot):
                away.add(name)
            elif name in self.run.away:
                away |= (
                    {name} if self.has_work(name) or status.plan_id != self.current.id else set()
                )
            elif self.has_work(name) and name not in self.troubles:
                away.add(name)
        return frozenset(away)

    def is_over(self) -> bool:
        working = [robot for robot in self.mission.robots if robot.name not in self.troubles]
        if not all(map(self._has_ended, working)) or self._awaited():
            return False
        # Sound robots that are all out of service have only been parked.
        statuses = (self.supervisor.status_of(name, self.now) for name in self.run.out_of_service)
        is_parked = any(each and each.activity is not Activity.FAILED for each in statuses)
        return bool(working) or not is_parked

    def shortfall(self) -> Shortfall:
        """While the run goes on, that is only what it does not expect to make good by itself."""
        reasons = {left.task: left for left in self.current.plan.unassigned}
        undone = self.run.ledger.open_tasks(self.mission)
        if self.run.phase not in (Phase.FINISHED, Phase.CANCELLED):
            left_out = tuple(reasons[task.id] for task in undone if task.id in reasons)
            return Shortfall(left_out, waiting_for=self._awaited())
        detail = f"The run was {self.run.phase.name.lower()} before it was measured. Start again."
        return Shortfall(
            tuple(reasons.get(task.id, Unassigned(task.id, "no_room", detail)) for task in undone),
            tuple(robot.name for robot in self.mission.robots if self._is_away(robot)),
        )

    def status_in_the_plan(self, robot: str) -> Heartbeat | None:
        status = self.supervisor.status_of(robot, self.now)
        return status if status and status.plan_id == self.current.id else None

    @cached_property
    def troubles(self) -> dict[str, str]:
        return self.supervisor.troubles(self.mission, self.run, self.now)

    def _has_ended(self, robot: Robot) -> bool:
        if self.has_work(robot.name):
            return False
        status = self.status_in_the_plan(robot.name)
        return self._is_off_shift(robot) or (
            status is not None and status.activity in (Activity.HOME, Activity.STRANDED)
        )

    def _awaited(self) -> dict[str, str]:
        """The robots in trouble that are needed or not home, unless the operator took them out."""
        return {
            robot.name: self.troubles[robot.name]
            for robot in self.mission.robots
            if robot.name in self.troubles
            and robot.name not in self.run.out_of_service
            and (
                self._is_needed(robot)
                or (robot.name in self.run.away and not self._is_off_shift(robot))
            )
        }

    def _is_needed(self, robot: Robot) -> bool:
        wanting = {
            left.task
            for left in self.current.plan.unassigned
            if left.reason == "no_capable_team" or not self._is_off_shift(robot)
        }
        return any(
            task.id in wanting and could_serve(robot, task)
            for task in self.run.ledger.open_tasks(self.mission)
        )

    def _is_off_shift(self, robot: Robot) -> bool:
        return robot.available_at > max(self.elapsed, 0.0)

    def _is_away(self, robot: Robot) -> bool:
        was_never_heard = self.supervisor.statuses.latest(robot.name) is None
        starts_away = math.dist(robot.departure[:2], robot.home[:2]) > _NEAR_HOME
        return robot.name in self.run.away or (was_never_heard and starts_away)

    def _is_cut_off(self, robot: Robot) -> bool:
        """With no path to its home, a robot's route ends where it stands."""
        route, grid = self.current.routes.get(robot.name), self.mission.map
        reach = _NEAR_HOME + (0.0 if grid is None else self.mission.travel.snap + grid.resolution)
        return route is not None and math.dist(route.home[:2], robot.home[:2]) > reach
