"""When to plan, from what, and when the robots may follow the plan."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from ...model.errors import listed
from ...model.execution import Pace, Phase
from ...model.mission import Mission
from ...model.plan import Plan
from ...model.settings import SearchSettings, setting
from ...travel.cache import TravelCache
from ..state_machine import StateMachine
from .barrier import Barrier
from .current_plan import CurrentPlan, differs_only_in_places, survives_moves
from .jobs import Job, PlanningInputs
from .monitor import ANSWER_TIME, Monitor
from .reach import Reach
from .remaining import Remaining, budget_of, remaining_work
from .snapshot import RunSnapshot
from .triggers import ReplanTriggers, mishap_in

_STOP_AND_GO = 1.5  # seconds that a barrier takes beside its search
_FIRST_RETRY, _LONGEST_RETRY = 2.0, 60.0
_FRESH = 3.0  # seconds after the start, in which the plan made before it still fits
_IN_ITS_PLACE = 0.3  # metres from where its track begins
_CERTAIN = {"unreachable", "no_capable_team", "time_window", "home_by", "predecessor", "endurance"}
_LONG_SEARCH = 10.0  # seconds beyond the time limit, before the operator is told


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
    learn: bool = setting(True, bool, "plan by the speeds and overheads that the robots show")


class State(Enum):
    SETTLED = auto()  # the plan answers the inputs
    OUTDATED = auto()  # it does not, and nothing has been done about that, or is wanted
    REVIEWING = auto()  # a job checks whether the plan outlives a new map
    HOLDING = auto()  # a barrier is up, and the robots have not all confirmed it
    SEARCHING = auto()  # a job makes a new plan, and any barrier lasts
    RETRYING = auto()  # a search has failed, and the next is not yet due


class Event(Enum):
    NEW_MAP = auto()
    CHANGE_AT_REST = auto()
    CHANGE_UNDER_WAY = auto()
    ALL_HELD = auto()  # or the deadline has passed for the rest
    PLAN_HOLDS = auto()
    PLAN_FOUND = auto()
    SEARCH_FAILED = auto()
    OUTDATED = auto()  # a job's result is of no use, or the run has ended, or another has begun


_NO_JOB = {State.SETTLED, State.OUTDATED, State.RETRYING}
TRANSITIONS = {
    Event.NEW_MAP: (_NO_JOB, State.REVIEWING),
    Event.CHANGE_AT_REST: (_NO_JOB, State.SEARCHING),
    Event.CHANGE_UNDER_WAY: ({*_NO_JOB, State.REVIEWING}, State.HOLDING),
    Event.ALL_HELD: ({State.HOLDING}, State.SEARCHING),
    Event.PLAN_HOLDS: (
        {State.OUTDATED, State.RETRYING, State.REVIEWING, State.HOLDING},
        State.SETTLED,
    ),
    Event.PLAN_FOUND: (set(State), State.SETTLED),
    Event.SEARCH_FAILED: ({State.SEARCHING}, State.RETRYING),
    Event.OUTDATED: (set(State), State.OUTDATED),
}


class _Failure(NamedTuple):
    inputs: PlanningInputs
    cause: str
    pause: float
    retry_at: float


class Replanner:
    """The state machine that raises barriers, begins searches and releases their plans.

    Call `step` after every event, and `conclude` with what its job returned. At most one job is out
    at a time, so changes during a search gather into one next search.
    """

    def __init__(self, monitor: Monitor, reach: Reach) -> None:
        self.policy, self.settings = Policy(), SearchSettings()
        self.machine = StateMachine(TRANSITIONS, State.OUTDATED)
        self.barrier, self.triggers = Barrier(monitor), ReplanTriggers()
        self.current = CurrentPlan()
        self.job: Job | None = None
        self._monitor, self._reach = monitor, reach
        self._answered: PlanningInputs | None = None
        self._failure: _Failure | None = None
        self._began_at = self._search_time = 0.0

    @property
    def state(self) -> State:
        return self.machine.state

    def is_plan_revoked(self, mission: Mission) -> bool:
        """Then not even a robot without a track may drive on, since it may cross a new area."""
        known = self._answered and self._answered.mission.travel.keepout
        return self.barrier.is_up and self._answered is not None and known != mission.travel.keepout

    def problem(self, snapshot: RunSnapshot) -> str:
        """What it waits for, if that is more than the usual moment."""
        now, waited = snapshot.now, snapshot.now - self.barrier.raised_at
        if self._failure is not None:
            return f"cannot plan: {self._failure.cause}; it tries again by itself"
        if self.state is State.HOLDING and waited > ANSWER_TIME:
            return f"a new plan waits for {listed(self.barrier.awaited(snapshot))} to stop"
        is_long = now - self._began_at > self.policy.replan_time_limit + _LONG_SEARCH
        if self.state is State.SEARCHING and snapshot.run.phase.is_under_way and is_long:
            return f"the robots wait for a search that has taken {now - self._began_at:.0f} s"
        return ""

    def would_plan_the_same(self, snapshot: RunSnapshot) -> bool:
        """Whether all that the plan leaves out is left out for certain, and nothing has changed."""
        old, reasons = self._answered, {left.reason for left in self.current.plan.unassigned}
        may_be_freed = self.current.obstacles and "unreachable" in reasons
        if (
            old is None
            or old.excluded
            or old.lost_chargers
            or may_be_freed
            or not reasons <= _CERTAIN
        ):
            return False
        return replace(self._inputs(snapshot), triggers=old.triggers) == old

    def begin_a_run(self) -> None:
        self.current, self._answered, self._failure, self.job = CurrentPlan(), None, None, None
        self.machine.fire(Event.OUTDATED)
        self.barrier.raise_anew(self.barrier.raised_at)

    def adopt(self, plan: Plan, snapshot: RunSnapshot, cache: TravelCache) -> None:
        """Make a requested plan the current one. It is adapted to robots that are under way."""
        inputs, mission = self._inputs(snapshot), snapshot.mission
        work = Remaining(mission, mission.robots, replan_time=self._replan_time(mission))
        self.current = Job(inputs, work, self.settings).outcome_with(plan, cache)
        self._answered, self._failure, self.job = inputs, None, None
        self.machine.fire(Event.PLAN_FOUND)
        if snapshot.run.phase.is_under_way or inputs.troubled or inputs.excluded:
            self.triggers.add("a plan was requested")

    def step(self, snapshot: RunSnapshot) -> Job | None:
        """Returns a job that is to be begun."""
        phase = snapshot.run.phase
        if not phase.is_under_way and not self.barrier.is_up:
            self.barrier.raise_anew(snapshot.now)
        if not self.barrier.is_up:
            self.triggers.watch(snapshot, self.policy.learn and phase is Phase.RUNNING)
        while event := self._next_event(snapshot):
            self.machine.fire(event)
            snapshot = replace(snapshot)  # a deadline may have put robots in trouble
            if event is Event.CHANGE_UNDER_WAY:
                self.job = None
                self.barrier.raise_anew(snapshot.now)
            elif event is Event.OUTDATED:
                self._failure = None
            elif event is Event.PLAN_HOLDS and self.barrier.is_up and phase.is_under_way:
                self._release(snapshot)
                return None
            elif self.state in (State.SEARCHING, State.REVIEWING):
                self.job, self._began_at = self._job_for(snapshot), snapshot.now
                return self.job
        return None

    def conclude(self, job: Job, result: CurrentPlan | str | None, snapshot: RunSnapshot) -> bool:
        """Take a job's result, or why it failed. Returns whether there is a new plan."""
        if job is not self.job:
            return False
        self.job, is_ours = None, job.barrier == self.barrier.id and snapshot.run.phase.is_under_way
        if job.reviewed is not None:
            is_good = isinstance(result, CurrentPlan)
            self._answered = job.inputs if is_good else self._answered
            self.machine.fire(Event.PLAN_HOLDS if is_good else Event.OUTDATED)
            if not is_good:
                self.triggers.add("the map blocks a path")
            return False
        if not isinstance(result, CurrentPlan):
            self._note_failure(job, str(result), snapshot, is_ours)
            return False
        self._failure = None
        self._search_time = snapshot.now - self._began_at if is_ours else self._search_time
        if is_ours and self._is_overtaken(job, snapshot):
            self.machine.fire(Event.OUTDATED)
            self.triggers.add("things changed during the search")
            return False
        self.current, self._answered = result, job.inputs
        self.machine.fire(Event.PLAN_FOUND)
        if is_ours:
            self._release(snapshot)
        return True

    def _next_event(self, snapshot: RunSnapshot) -> Event | None:
        state, is_under_way = self.state, snapshot.run.phase.is_under_way
        if state is State.SEARCHING:
            return None
        if state is State.HOLDING:
            return self._after_holding(snapshot) if is_under_way else Event.OUTDATED
        inputs, failure = self._inputs(snapshot), self._failure
        is_released = is_under_way and not self.barrier.is_up
        if (
            state is State.RETRYING
            and failure
            and snapshot.now < failure.retry_at
            and inputs == failure.inputs
        ):
            return None
        if (inputs == self._answered or self._may_keep_the_plan(inputs, is_under_way)) and (
            is_released or not is_under_way
        ):
            return self._without_a_search(inputs, snapshot)
        if is_under_way:
            return Event.CHANGE_UNDER_WAY
        if state is State.REVIEWING:
            return None
        if self._plans_at_rest(inputs, snapshot):
            return Event.CHANGE_AT_REST
        return None if state is State.OUTDATED else Event.OUTDATED

    def _without_a_search(self, inputs: PlanningInputs, snapshot: RunSnapshot) -> Event | None:
        if self.state is State.REVIEWING:
            return None
        if inputs == self._answered:
            self._failure = None
            return None if self.state is State.SETTLED else Event.PLAN_HOLDS
        if snapshot.run.phase.is_under_way or self._plans_at_rest(inputs, snapshot):
            return Event.NEW_MAP
        return None if self.state is State.OUTDATED else Event.OUTDATED

    def _after_holding(self, snapshot: RunSnapshot) -> Event | None:
        """Without traffic, a plan that fits the start as it is needs no confirmation."""
        awaited = self.barrier.awaited(snapshot)
        if (not awaited or not snapshot.mission.travel.traffic) and self._fits_the_start(
            replace(snapshot)
        ):
            return Event.PLAN_HOLDS
        return None if awaited else Event.ALL_HELD

    def _release(self, snapshot: RunSnapshot) -> None:
        self.current = replace(self.current, barrier=self.current.barrier or self.barrier.id)
        self.barrier.is_up = False
        self._monitor.away |= self.current.movers
        self._reach.note_release(self.current)
        self.triggers.note_release(snapshot.elapsed)

    def _note_failure(self, job: Job, cause: str, snapshot: RunSnapshot, is_ours: bool) -> None:
        """Meanwhile the robots go on with the old plan, if they all still can."""
        pause = min(2 * self._failure.pause, _LONGEST_RETRY) if self._failure else _FIRST_RETRY
        self._failure = _Failure(job.inputs, cause, pause, snapshot.now + pause)
        self.machine.fire(Event.SEARCH_FAILED)
        old, new = self._answered and self._answered.mission, snapshot.mission
        is_followed = all(map(snapshot.heartbeat_in_the_plan, self.current.routes))
        is_safe = old and (old.map, old.travel) == (new.map, new.travel) and not mishap_in(snapshot)
        is_wanted = self._answered and self._answered.is_homing == (snapshot.run.homing is not None)
        if is_ours and self.current.barrier and is_followed and is_safe and is_wanted:
            self._release(snapshot)

    def _inputs(self, snapshot: RunSnapshot) -> PlanningInputs:
        mission, run, monitor = snapshot.mission, snapshot.run, self._monitor
        at_large = (
            name
            for name in (snapshot.troubles if mission.travel.traffic else ())
            if name not in monitor.removed
            and (name in monitor.unresponsive or monitor.is_silent(name, snapshot.now))
        )
        return PlanningInputs(
            mission,
            run.ledger.numbers,
            frozenset((name, each.can_drive) for name, each in snapshot.troubles.items()),
            frozenset(at_large),
            monitor.removed,
            frozenset(run.exclusions.causes),
            self.triggers.count,
            run.homing is not None,
            frozenset(snapshot.lost_chargers),
        )

    def _plans_at_rest(self, inputs: PlanningInputs, snapshot: RunSnapshot) -> bool:
        """An ended run keeps its last plan, which says what was left undone and why."""
        if self._answered is not None and inputs.mission == self._answered.mission:
            return snapshot.run.phase is Phase.READY
        return self.policy.auto_plan

    def _may_keep_the_plan(self, inputs: PlanningInputs, is_under_way: bool) -> bool:
        old = self._answered
        if old is None or replace(old, mission=inputs.mission) != inputs:
            return False
        if not differs_only_in_places(old.mission, inputs.mission):
            return False
        # Once robots are under way, their own heartbeats say where they are.
        is_moot = is_under_way or old.mission.robots == inputs.mission.robots
        return is_moot or survives_moves(self.current.plan, inputs.mission, self.policy.small_move)

    def _fits_the_start(self, snapshot: RunSnapshot) -> bool:
        """Whether the plan from before the start is for these inputs, places and reserves."""
        current, mission = self.current, snapshot.mission
        is_unused = current and not current.barrier and not current.is_a_replan
        is_unused = is_unused and not (mission.chargers or any(it.between for it in mission.tasks))
        if not (
            is_unused
            and 0 <= snapshot.elapsed <= _FRESH
            and self._inputs(snapshot) == self._answered
        ):
            return False
        robots = []
        for robot in (each for each in mission.robots if each.name in current.routes):
            heartbeat, route = snapshot.heartbeat_of(robot.name), current.routes[robot.name]
            if heartbeat is None and robot.name in current.movers:
                return False
            pose = heartbeat.motion.pose if heartbeat else None
            robots.append(replace(robot, start=pose or robot.start))
            budget = budget_of(
                robot,
                Pace.stated_for(robot),
                heartbeat,
                snapshot.elapsed,
                self._replan_time(mission),
            )
            if route.visits and budget.slack(route.finish).seconds < 0:
                return False
        near = min(self.policy.small_move, _IN_ITS_PLACE if mission.travel.traffic else math.inf)
        return survives_moves(current.plan, Mission(robots), near) and not mishap_in(snapshot)

    def _is_overtaken(self, job: Job, snapshot: RunSnapshot) -> bool:
        """Whether the plan is unsafe already, as for a new keep-out area or a robot that moved."""
        if job.inputs.mission.travel.keepout != snapshot.mission.travel.keepout:
            return True
        if job.inputs.is_homing != (snapshot.run.homing is not None):
            return True
        for robot in job.work.robots if job.inputs.mission.travel.traffic else ():
            heartbeat, place = snapshot.heartbeat_of(robot.name), job.work.places.get(robot.name)
            pose = heartbeat and heartbeat.motion.pose
            if heartbeat and heartbeat.barrier_confirmed != job.barrier:
                return True
            if pose and place and math.dist(pose[:2], place) > _IN_ITS_PLACE:
                return True
        return False

    def _replan_time(self, mission: Mission) -> float:
        search = max(self._search_time, self.policy.replan_time_limit)
        return search + _STOP_AND_GO if mission.travel.traffic else 0.0

    def _job_for(self, snapshot: RunSnapshot) -> Job:
        inputs, settings, mission = self._inputs(snapshot), self.settings, snapshot.mission
        if self.state is State.REVIEWING:
            work = Remaining(mission, (), snapshot.run.ledger.done)
            return Job(inputs, work, settings, reviewed=self.current)
        is_under_way = snapshot.run.phase.is_under_way
        if is_under_way:
            settings = replace(settings, time_limit=self.policy.replan_time_limit)
        previous = self.current.plan if self.current and settings.solver == "memetic" else None
        barrier = self.barrier.id if is_under_way else 0
        held, replan_time = self.barrier.held(snapshot), self._replan_time(mission)
        work = remaining_work(snapshot, self._reach, held, self.policy.learn, replan_time)
        return Job(inputs, work, settings, previous, barrier=barrier)
