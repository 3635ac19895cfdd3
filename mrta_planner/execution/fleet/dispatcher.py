"""When to plan, and from what: the planner node's decisions, without ROS."""

import uuid
from dataclasses import dataclass, replace
from typing import Any

from ...model.errors import InputError, quoted
from ...model.execution import Activity, Briefing, Command, Phase, RunProgress
from ...model.mission import Mission
from ...model.plan import Plan
from ...model.settings import SearchSettings, setting
from ...planning.planner import plan_mission
from ...travel.cache import TravelCache
from .plan_validity import differs_only_in_ground, survives_map, survives_moves
from .remaining import Remaining, remaining_work
from .supervisor import Supervisor

_AUTOSTART_PATIENCE = 30.0


@dataclass(frozen=True)
class Policy:
    auto_plan: bool = setting(True, bool, "plan whenever the inputs are complete and have changed")
    autostart: bool = setting(
        False, bool, "start the mission once there is a plan and the robots report"
    )
    small_move: float = setting(
        0.5, float, "metres that a start may move without a new plan", 0.0, 100.0
    )
    replan_time_limit: float = setting(
        1.0, float, "seconds of search while robots are under way", 0.01, 600.0
    )
    silence_timeout: float = setting(
        5.0, float, "seconds of silence that lose a robot its tasks", 0.5, 600.0
    )


@dataclass(frozen=True)
class _Basis:
    """All that a plan was made from, apart from time and the robots' own progress."""

    mission: Mission
    working: tuple[str, ...]
    barred: frozenset[tuple[str, str]]


@dataclass(frozen=True)
class Job:
    """Work for another thread: a search, or a look at whether the plan `reviewed` still holds."""

    basis: _Basis
    work: Remaining
    settings: SearchSettings
    previous: Plan | None
    reviewed: Plan | None = None

    def run(self, cache: TravelCache, **options: Any) -> Plan | None:
        """A new plan, the reviewed one if it holds, or None if it does not."""
        mission, threads = self.work.mission, self.settings.thread_count
        if self.reviewed is not None:
            holds = survives_map(self.reviewed, mission, set(mission.completed), cache, threads)
            return self.reviewed if holds else None
        if not mission.robots:
            return Plan(0.0, 0.0, (), self.work.withheld, tuple(mission.warnings))
        options |= vars(self.settings) | {"previous": self.previous, "withheld": self.work.withheld}
        return plan_mission(mission, cache=cache, **options)


class Dispatcher:
    """Call `next_job` after every event, and `conclude` with what the job returned.

    At most one job is out at a time, so changes during a search gather into one next search.
    """

    def __init__(self, progress: RunProgress) -> None:
        self.supervisor = Supervisor(progress)
        self.policy, self.settings = Policy(), SearchSettings()
        self.mission: Mission | None = None
        self.plan: Plan | None = None
        self.plan_id = ""
        self.job: Job | None = None
        self._given_epoch: float | None = None
        self._basis: _Basis | None = None
        self._in_hand: frozenset[str] = frozenset()
        self._must_search = False
        self._hold = 0
        self._first_report: float | None = None

    @property
    def epoch(self) -> float | None:
        started = self.supervisor.progress.epoch
        return self._given_epoch if started is None else started

    def briefing(self) -> Briefing:
        progress, mission = self.supervisor.progress, self.mission or Mission(())
        return Briefing(
            mission_id=progress.mission_id,
            run_id=progress.run_id,
            plan_id=self.plan_id,
            epoch=self.epoch or 0.0,
            phase=progress.phase,
            hold=self._hold,
            has_map=mission.map is not None,
            robots=tuple(mission.robots),
            out_of_service=tuple(sorted(progress.out_of_service)),
            completed={**dict.fromkeys(mission.completed, 0), **progress.completed},
        )

    def set_mission(self, mission: Mission, mission_id: str, epoch: float | None) -> None:
        if mission_id != self.supervisor.progress.mission_id:
            self.supervisor.turn_to(mission_id, is_first=self.mission is None)
            self.plan, self.plan_id, self.job, self._basis, self._hold = None, "", None, None, 0
        self.mission, self._given_epoch = mission, epoch

    def adopt(self, plan: Plan, now: float) -> None:
        """Make a requested plan the current one. It is adapted to robots that are under way."""
        self.job, self._basis = None, self._current_basis(now)
        self._set_plan(plan, frozenset())
        self._must_search = self.supervisor.is_under_way or self._basis != self._plain_basis()

    def obey(self, command: Command, robot: str, now: float) -> None:
        names = [each.name for each in self.mission.robots] if self.mission else []
        if command in (Command.ROBOT_OUT, Command.ROBOT_IN) and robot not in names:
            raise InputError(f"the fleet has no robot {quoted(robot)}")
        if command is Command.START and self.plan is None:
            raise InputError("cannot start: there is no plan yet")
        phase = self.supervisor.progress.phase
        self.supervisor.obey(
            command, robot, now if self._given_epoch is None else self._given_epoch, now
        )
        if phase is not Phase.RUNNING and self.supervisor.progress.phase is Phase.RUNNING:
            self._must_search |= self.epoch != now or not self._robots_are_in_place(now)

    def next_job(self, now: float) -> Job | None:
        self.supervisor.silence_timeout = self.policy.silence_timeout
        if self.job is not None or (basis := self._current_basis(now)) is None:
            return None
        under_way = self.supervisor.is_under_way
        self._must_search |= under_way and self._lost_a_measurement(basis.mission, now)
        if not self._must_search and basis == self._basis:
            self._hold = 0
            self._start_or_finish(basis, now)
        elif not (under_way or self._plans_while_at_rest(basis)):
            self._hold = 0
        elif not self._must_search and self._may_keep_the_plan(basis):
            work = Remaining(replace(basis.mission, completed=list(self.briefing().completed)))
            self.job = Job(basis, work, self.settings, previous=None, reviewed=self.plan)
        elif not under_way or self._robots_are_held(basis, now):
            self.job, self._must_search = self._search(basis, now), False
        return self.job

    def conclude(self, job: Job, plan: Plan | None) -> bool:
        """Take a job's result, None if it failed. Returns whether there is a new plan."""
        if job is not self.job:
            return False
        self.job, self._basis = None, job.basis
        if job.reviewed is not None:
            self._must_search |= plan is None
            return False
        self._hold, self._in_hand = 0, frozenset()
        if plan is not None:
            self._set_plan(plan, job.work.in_hand)
        return plan is not None

    def _set_plan(self, plan: Plan, in_hand: frozenset[str]) -> None:
        self.plan, self.plan_id, self._in_hand = plan, uuid.uuid4().hex[:12], in_hand

    def _plain_basis(self) -> _Basis | None:
        """The basis with every robot at work and nothing barred."""
        if self.mission is None:
            return None
        return _Basis(self.mission, tuple(robot.name for robot in self.mission.robots), frozenset())

    def _current_basis(self, now: float) -> _Basis | None:
        if (plain := self._plain_basis()) is None:
            return None
        working = tuple(self.supervisor.working(plain.working, now))
        return _Basis(plain.mission, working, self.supervisor.progress.barred)

    def _plans_while_at_rest(self, basis: _Basis) -> bool:
        """An ended run keeps its last plan, which says what was left undone and why."""
        if self._basis is not None and basis.mission == self._basis.mission:
            return self.supervisor.progress.phase is Phase.READY
        return self.policy.auto_plan

    def _may_keep_the_plan(self, basis: _Basis) -> bool:
        old = self._basis
        if (
            self.plan is None
            or old is None
            or (old.working, old.barred) != (basis.working, basis.barred)
        ):
            return False
        if not differs_only_in_ground(old.mission, basis.mission):
            return False
        # Once robots are under way, their own reports say where they are.
        is_moot = self.supervisor.is_under_way or old.mission.robots == basis.mission.robots
        return is_moot or survives_moves(self.plan, basis.mission, self.policy.small_move)

    def _lost_a_measurement(self, mission: Mission, now: float) -> bool:
        """A task that the plan took as good as done was broken off."""
        self._in_hand -= self.supervisor.progress.completed.keys()
        statuses = (self.supervisor.status_of(robot.name, now) for robot in mission.robots)
        return bool(
            self._in_hand
            and self._in_hand - {each.task for each in statuses if each and each.round}
        )

    def _robots_are_held(self, basis: _Basis, now: float) -> bool:
        """No measurement may begin between the look at the robots and the new plan."""
        self._hold = self._hold or uuid.uuid4().int % 2**53 + 1
        statuses = [self.supervisor.status_of(name, now) for name in basis.working]
        return all(status is not None and status.hold == self._hold for status in statuses)

    def _robots_are_in_place(self, now: float) -> bool:
        if self.mission is None or self.plan is None:
            return False
        robots = []
        for robot in self.mission.robots:
            status = self.supervisor.status_of(robot.name, now)
            robots.append(
                replace(robot, start=status.motion.pose) if status and status.motion.pose else robot
            )
        is_known = {route.robot for route in self.plan.routes} <= {robot.name for robot in robots}
        return is_known and survives_moves(self.plan, Mission(robots), self.policy.small_move)

    def _search(self, basis: _Basis, now: float) -> Job:
        settings = self.settings
        if self.supervisor.is_under_way:
            settings = replace(settings, time_limit=self.policy.replan_time_limit)
        previous = self.plan if settings.solver == "memetic" else None
        return Job(basis, remaining_work(basis.mission, self.supervisor, now), settings, previous)

    def _start_or_finish(self, basis: _Basis, now: float) -> None:
        phase = self.supervisor.progress.phase
        statuses = [self.supervisor.status_of(name, now) for name in basis.working]
        fit = [each for each in statuses if each and each.activity is not Activity.FAILED]
        if not fit or self.plan is None:
            return
        if phase is Phase.READY and self.policy.autostart:
            self._first_report = self._first_report or now
            if len(fit) == len(statuses) or now > self._first_report + _AUTOSTART_PATIENCE:
                self.obey(Command.START, "", now)
        home = sum((each.plan_id, each.activity) == (self.plan_id, Activity.HOME) for each in fit)
        if phase is Phase.RUNNING and home == len(statuses):
            self.supervisor.finish()
