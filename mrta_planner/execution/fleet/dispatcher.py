"""When to plan, and from what: the planner node's decisions, without ROS."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

from ...model.errors import InputError, quoted, suggestion
from ...model.execution import (
    Activity,
    Command,
    Heartbeat,
    MissionState,
    Phase,
    SavedRun,
    Shortfall,
)
from ...model.grid import GridMap
from ...model.mission import Mission
from ...model.plan import Plan
from ...model.settings import SearchSettings
from ...travel.cache import TravelCache
from ..clock import Clock
from .ending import RunSnapshot
from .fingerprints import identity_of
from .jobs import CurrentPlan, Job, PlanningInputs
from .margins import learnt_values
from .plan_validity import differs_only_in_ground, survives_moves
from .policy import Policy
from .progress_store import STILL_CURRENT
from .remaining import Remaining, remaining_work
from .resumption import resumable
from .run import Run
from .supervisor import Supervisor
from .upsets import ReplanTriggers

_AUTOSTART_PATIENCE = 30.0


class State(Enum):
    """`Dispatcher._next_state` has the transitions. `conclude` ends the last two."""

    SETTLED = auto()  # the plan answers the inputs
    OUTDATED = auto()  # it does not, but the robots are at rest and no plan is wanted
    HOLDING = auto()  # robots are asked to begin no measurement, and have not all confirmed
    REVIEWING = auto()  # a job checks whether the plan outlives a new map
    SEARCHING = auto()  # a job makes a new plan, and any hold lasts


class Dispatcher:
    """Call `next_job` after every event, and `conclude` with what the job returned.

    At most one job is out at a time, so changes during a search gather into one next search.
    """

    def __init__(self, clock: Clock, saved: SavedRun | None = None) -> None:
        self.policy, self.settings = Policy(), SearchSettings()
        away = saved.away - saved.out_of_service if saved else frozenset()
        self.run, self.state = Run(SavedRun(away=away)), State.OUTDATED
        self.supervisor = Supervisor(clock, saved.away if saved else ())
        self.mission: Mission | None = None
        self.current: CurrentPlan | None = None
        self.job: Job | None = None
        self.unclaimed = saved if saved and Run(saved).is_under_way else None
        self._clock = clock
        self._site: GridMap | None = None
        self._given_epoch: float | None = None
        self._answered: PlanningInputs | None = None
        self.upsets, self._hold = ReplanTriggers(), 0
        self._began_at = self._first_report = math.inf

    @property
    def plan(self) -> Plan | None:
        return self.current.plan if self.current else None

    @property
    def plan_id(self) -> str:
        return self.current.id if self.current else ""

    @property
    def epoch(self) -> float | None:
        return self._given_epoch if self.run.epoch is None else self.run.epoch

    @property
    def expected_finish(self) -> float | None:
        """In seconds since the epoch. Before the start it is the plan's makespan."""
        if self.run.phase is Phase.READY:
            return self.plan.makespan if self.plan else None
        forecast = self.upsets.forecast
        return forecast.finish if forecast and self.run.is_under_way else None

    def elapsed(self, now: float) -> float:
        return 0.0 if self.run.epoch is None else self._clock.reading_at(now) - self.run.epoch

    def briefing(self, now: float) -> MissionState:
        run, mission = self.run, self.mission or Mission(())
        return MissionState(
            mission_id=run.mission_id,
            run_id=run.id,
            plan_id=self.plan_id,
            epoch=self.epoch or 0.0,
            phase=run.phase,
            hold=self._hold,
            has_map=mission.map is not None,
            has_keepout=mission.travel.keepout is not None,
            has_traffic=mission.travel.traffic,
            robots=tuple(mission.robots),
            out_of_service=tuple(sorted(run.out_of_service)),
            grounded=tuple(robot.name for robot in mission.robots if robot.name not in run.away),
            completed=run.ledger.done,
            expected_finish=self.expected_finish,
            learnt={
                robot.name: values
                for robot in mission.robots
                if (values := learnt_values(self.supervisor.statuses.latest(robot.name)))
            },
            stamp=self._clock.reading_at(now),
        )

    def shortfall(self, now: float) -> Shortfall:
        standing = self._standing(now)
        return standing.shortfall() if standing else Shortfall()

    def set_mission(
        self, mission: Mission, mission_id: str, epoch: float | None, site: GridMap | None = None
    ) -> None:
        """A saved run waits for its mission, since a mission file may come before its tasks."""
        identity = identity_of(mission, site)
        if self.unclaimed and (saved := resumable(self.unclaimed, mission_id, mission, identity)):
            self.unclaimed = None
            self._turn_to(saved)
        elif mission_id != self.run.mission_id:
            self._turn_to(self.run.successor(mission_id))
        self.mission, self._given_epoch, self._site = mission, epoch, site
        self.run.follow(mission, identity)

    def adopt(self, plan: Plan, cache: TravelCache, now: float) -> None:
        """Make a requested plan the current one. It is adapted to robots that are under way."""
        assert self.mission is not None
        self.job, self.state, self._hold = None, State.SETTLED, 0
        self._answered = basis = self._basis(self.mission, now)
        self.current = CurrentPlan.of(plan, basis, Remaining(self.mission), cache)
        if self.run.is_under_way or basis.absent or basis.barred:
            self.upsets.add("a plan was requested")

    def hear(self, status: Heartbeat, now: float) -> None:
        self.supervisor.statuses.hear(status, now)
        self.run.hear(status, self.plan_id)

    def follow_the_clock(self, step: float) -> None:
        """The planner's clock was set, which must not change the time since the start."""
        if self.run.epoch is not None and self._given_epoch is None:
            self.run.epoch += step

    def obey(self, command: Command, robot: str, now: float) -> None:
        names = [each.name for each in self.mission.robots] if self.mission else []
        if command in (Command.ROBOT_OUT, Command.ROBOT_IN) and robot not in names:
            raise InputError(f"the fleet has no robot {quoted(robot)}")
        if command is Command.START and (self.mission is None or self.current is None):
            raise InputError("cannot start: there is no plan yet")
        if command is Command.START and self.run.is_unproven and self.mission is not None:
            self._start_afresh(self.mission)
        was_running, time = self.run.phase is Phase.RUNNING, self._clock.reading_at(now)
        self.run.obey(command, robot, time if self._given_epoch is None else self._given_epoch)
        if self.run.phase is Phase.RUNNING and not was_running:
            self.unclaimed = None
            if self.epoch != time or not self._robots_are_in_place(now):
                self.upsets.add("time has passed, or robots have moved")

    def reopen(self, tasks: Sequence[str]) -> None:
        """Have them measured again. Those that are open already stay as they are."""
        mission = self.mission or Mission(())
        known = [task.id for task in mission.tasks]
        for task in tasks:
            if task not in known:
                raise InputError(f"the mission has no task {quoted(task)}{suggestion(task, known)}")
            if task in mission.completed:
                raise InputError(f"{quoted(task)} is listed as completed; send the mission without")
        self.run.ledger.reopen([task for task in tasks if task in self.run.ledger.done])
        self.run.bars.lift(lambda task, _: task in tasks)

    def begin_a_new_run(self) -> None:
        if self.run.is_under_way:
            raise InputError("a run is under way; cancel it first, or name the tasks to repeat")
        if self.mission is not None and self.run.phase is not Phase.READY:
            self._start_afresh(self.mission)

    def has_nothing_left(self, now: float) -> bool:
        has_ended = self.run.phase in (Phase.FINISHED, Phase.CANCELLED)
        return has_ended and self.current is not None and not self.shortfall(now)

    def next_job(self, now: float) -> Job | None:
        self._supervise(now)
        if self.mission is None or self.job is not None:
            return None
        basis = self._basis(self.mission, now)
        self.state = self._next_state(basis, now)
        if self.state is State.HOLDING:
            self._hold = self._hold or 1 + secrets.randbits(52)
        elif self.state is State.SEARCHING:
            self.job = self._search(basis, now)
        elif self.state is State.REVIEWING:
            work = Remaining(replace(basis.mission, completed=list(self.run.ledger.done)))
            self.job = Job(basis, work, self.settings, previous=None, reviewed=self.current)
        else:
            self._hold = 0
        if self.state is State.SETTLED:
            self._start_or_finish(basis, now)
        return self.job

    def conclude(self, job: Job, result: CurrentPlan | None) -> bool:
        """Take a job's result, None if it failed. Returns whether there is a new plan."""
        if job is not self.job:
            return False
        self.job, self.state, self._answered = None, State.SETTLED, job.basis
        if job.reviewed is not None:
            if result is None:
                self.upsets.add("the map blocks a path")
            return False
        self._hold, self.current = 0, result or self.current
        return result is not None

    def _next_state(self, basis: PlanningInputs, now: float) -> State:
        if basis == self._answered:
            return State.SETTLED
        if not (self.run.is_under_way or self._plans_while_at_rest(basis)):
            return State.OUTDATED
        if self._may_keep_the_plan(basis):
            return State.REVIEWING
        if self.run.is_under_way and not self._robots_are_held(basis, now):
            return State.HOLDING
        return State.SEARCHING

    def _start_afresh(self, mission: Mission) -> None:
        self._turn_to(self.run.successor(self.run.mission_id))
        self.run.follow(mission, identity_of(mission, self._site))

    def _turn_to(self, progress: SavedRun) -> None:
        self.run, self.state, self._hold = Run(progress), State.OUTDATED, 0
        self.current = self.job = self._answered = None

    def _supervise(self, now: float) -> None:
        run, self.supervisor.silence_timeout = self.run, self.policy.silence_timeout
        self._began_at = min(self._began_at, now)
        if self.unclaimed and now - self._began_at > STILL_CURRENT:
            self.unclaimed = replace(self.unclaimed, phase=Phase.PAUSED)
        if run.is_under_way and (standing := self._standing(now)):
            run.away = standing.away()
            self.upsets.watch(standing, self.policy.learn and run.phase is Phase.RUNNING)
        self.supervisor.watch(run, now)

    def _standing(self, now: float) -> RunSnapshot | None:
        if self.mission is None or self.current is None:
            return None
        elapsed = self.elapsed(now)
        return RunSnapshot(self.mission, self.run, self.supervisor, self.current, now, elapsed)

    def _basis(self, mission: Mission, now: float) -> PlanningInputs:
        absent = frozenset(self.supervisor.troubles(mission, self.run, now))
        barred = frozenset(self.run.bars.causes)
        in_the_way = frozenset(self.supervisor.obstacles(mission, self.run, now))
        return PlanningInputs(
            mission, self.run.ledger.numbers, absent, barred, self.upsets.count, in_the_way
        )

    def _plans_while_at_rest(self, basis: PlanningInputs) -> bool:
        """An ended run keeps its last plan, which says what was left undone and why."""
        if self._answered is not None and basis.mission == self._answered.mission:
            return self.run.phase is Phase.READY
        return self.policy.auto_plan

    def _may_keep_the_plan(self, basis: PlanningInputs) -> bool:
        old = self._answered
        if self.plan is None or old is None or replace(old, mission=basis.mission) != basis:
            return False
        if not differs_only_in_ground(old.mission, basis.mission):
            return False
        # Once robots are under way, their own reports say where they are.
        is_moot = self.run.is_under_way or old.mission.robots == basis.mission.robots
        return is_moot or survives_moves(self.plan, basis.mission, self.policy.small_move)

    def _statuses(self, basis: PlanningInputs, now: float) -> list[Heartbeat | None]:
        """Those of the robots that can work."""
        names = (robot.name for robot in basis.mission.robots if robot.name not in basis.absent)
        return [self.supervisor.status_of(name, now) for name in names]

    def _robots_are_held(self, basis: PlanningInputs, now: float) -> bool:
        """No measurement may begin between the look at the robots and the new plan."""
        statuses = self._statuses(basis, now)
        return all(self._hold and status and status.hold == self._hold for status in statuses)

    def _robots_are_in_place(self, now: float) -> bool:
        if self.mission is None or self.current is None:
            return False
        robots = []
        for robot in self.mission.robots:
            status = self.supervisor.status_of(robot.name, now)
            pose = status and status.motion.pose
            robots.append(replace(robot, start=pose) if pose else robot)
        return self.current.routes.keys() <= {robot.name for robot in robots} and survives_moves(
            self.current.plan, Mission(robots), self.policy.small_move
        )

    def _search(self, basis: PlanningInputs, now: float) -> Job:
        settings, elapsed = self.settings, None if self.run.epoch is None else self.elapsed(now)
        if self.run.is_under_way:
            settings = replace(settings, time_limit=self.policy.replan_time_limit)
        learns = self.policy.learn
        work = remaining_work(basis.mission, self.run, self.supervisor, now, elapsed, learns)
        return Job(basis, work, settings, self.plan if settings.solver == "memetic" else None)

    def _start_or_finish(self, basis: PlanningInputs, now: float) -> None:
        run = self.run
        if (standing := self._standing(now)) is None:
            return
        if run.phase is Phase.READY and self.policy.autostart:
            fit = [
                s is not None and s.activity is not Activity.FAILED
                for s in self._statuses(basis, now)
            ]
            self._first_report = min(self._first_report, now) if any(fit) else math.inf
            if any(fit) and (all(fit) or now > self._first_report + _AUTOSTART_PATIENCE):
                self.obey(Command.START, "", now)
        elif run.phase is Phase.RUNNING:
            left_out = {left.task for left in standing.current.plan.unassigned}
            run.bars.retry(lambda task, robot: task in left_out and not standing.has_work(robot))
            if run.bars.causes.keys() == basis.barred and standing.is_over():
                run.phase = Phase.FINISHED
