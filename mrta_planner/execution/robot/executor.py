"""One robot's tick: read, guard, update the state, report."""

import math
import random
from collections.abc import Callable
from pathlib import Path

from ...model.execution import (
    Heartbeat,
    Line,
    MissionState,
    RobotState,
    RouteAssignment,
    TrackProgress,
)
from ..adapters.interfaces import Driver, Fix, SensorDriver
from ..clock import Clock
from ..polyline import Polyline
from ..state_machine import StateMachine
from .context import RobotContext
from .guards import GUARDS
from .homing_states import Charge, Home, ReturnHome, Stranded, TurnBack
from .journal import Entry
from .states import TRANSITIONS, Event, Fault, Held, Idle, State, Wait
from .task_states import Measure, Navigate, WaitForTeam
from .track_follower import PERMIT

_MOST_STEPS = 4  # of the state machine, in one tick
_SETTLING, _ROLLING_ON = 0.3, 1.0  # seconds
_WARNING_TIME, _WATCHFUL_TIME = 60.0, 10.0  # seconds of slack
_AT_A_STATION = RobotState.WAIT_FOR_TEAM, RobotState.MEASURE
_STANDING = RobotState.IDLE, RobotState.HELD, RobotState.FAULT, RobotState.MEASURE
_S = RobotState
BEHAVIOURS: dict[RobotState, type[State]] = {
    _S.IDLE: Idle, _S.NAVIGATE: Navigate, _S.WAIT_FOR_TEAM: WaitForTeam, _S.MEASURE: Measure,
    _S.RETURN_HOME: ReturnHome, _S.CHARGE: Charge, _S.HOME: Home, _S.STRANDED: Stranded,
    _S.TURN_BACK: TurnBack, _S.HELD: Held, _S.FAULT: Fault,
}  # fmt: skip


class Executor:
    """The state machine that takes one robot through its route.

    Feed it with the `hear` methods, `tick` it regularly, and broadcast the result. `announce` gets
    each measurement once it counts, and `deliver` until the planner has it.
    """

    def __init__(
        self,
        name: str,
        driver: Driver,
        sensor: SensorDriver,
        clock: Clock,
        announce: Callable[[Entry], None],
        deliver: Callable[[Entry], None],
        warn: Callable[[str], None],
        results_folder: Path | None = None,
        rng: random.Random | None = None,
    ) -> None:
        self.context = RobotContext(
            name, driver, sensor, clock, warn, results_folder, rng or random.Random()
        )
        self.machine = StateMachine(TRANSITIONS, RobotState.IDLE)
        self.actions: tuple[str, ...] = ()  # which the planner cancels if this executor dies
        self.remark = ""  # a problem that stops nothing, such as a battery that tells nonsense
        self._state: State = BEHAVIOURS[self.machine.state](self.context)
        self._announce, self._deliver = announce, deliver
        self._stopped_at = math.inf
        self._claim: Line = ()
        self._last_fix: Fix | None = None
        self._track: TrackProgress | None = None
        self._ticks = 0

    @property
    def mission_state(self) -> MissionState:
        return self.context.planner.state

    @property
    def listens_to(self) -> list[str] | None:
        """Those whose heartbeats matter on every tick. None stands for everybody."""
        context, route = self.context, self.context.route
        if context.chargers.is_wanted or context.chargers.held or context.chargers.awaited:
            return None
        if self.mission_state.has_traffic:
            slack, state = context.slack_to_get_home(), self.machine.state
            is_alone = state is RobotState.HELD and context.planner.is_lost(context.now)
            if state in _AT_A_STATION or is_alone or (slack and slack.seconds < _WATCHFUL_TIME):
                return None
        visit = context.visit if self.machine.state is RobotState.MEASURE else None
        stop = visit.stop if visit else route and route.stop
        return [
            *(stop.partners if stop else ()),
            route.track.awaited if route and route.track else "",
        ]

    def hear_the_planner(self, state: MissionState, now: float) -> None:
        self.context.planner.unreadable.pop("state", None)
        self.context.hear_the_planner(state, now)

    def hear_a_route(self, assignment: RouteAssignment) -> None:
        self.context.planner.unreadable.pop("route", None)
        self.context.planner.assign(assignment)

    def hear_nonsense(self, kind: str, cause: str) -> None:
        """A "state" or a "route" could not be read. The robot stands until one can."""
        self.context.planner.unreadable[kind] = f"the planner's {kind} cannot be read: {cause}"

    def hear_a_peer(self, heartbeat: Heartbeat, now: float) -> None:
        self.context.peers.statuses.hear(heartbeat, now)
        if heartbeat.run_id == self.mission_state.run_id:
            self.context.journal.receipts.add(heartbeat.receipts)

    def tick(self, now: float) -> Heartbeat:
        context = self.context
        context.read(now)
        wait = self._run_the_states()
        for entry in context.journal.take_confirmed():
            self._announce(entry)
        for entry in context.outbox.take_due(now):
            self._deliver(entry)
        is_at_rest = self._is_at_rest()
        is_held = is_at_rest and self.machine.state in _STANDING
        context.planner.confirm_the_barrier(is_held or not self.mission_state.has_traffic, now)
        self._update_the_claim(is_at_rest)
        return self._heartbeat(wait, is_at_rest)

    def _run_the_states(self) -> Wait | None:
        for _ in range(_MOST_STEPS):
            self._guard()
            result = self._state.update()
            if isinstance(result, Wait) and self.context.now > result.deadline:
                result = self._state.expire(result) or result
            if not isinstance(result, Event):
                return result
            self._enter(result)
        return None

    def _guard(self) -> None:
        events = (guard(self.context, self._state) for guard in GUARDS)
        event = next((each for each in events if each and self.machine.accepts(each)), None)
        is_new_goal = event in (Event.TASK_AHEAD, Event.HOME_AHEAD)
        if event and (is_new_goal or self.machine.target_of(event) is not self.machine.state):
            self._enter(event)

    def _enter(self, event: Event) -> None:
        self._state.terminate(self.machine.target_of(event))
        self._state = BEHAVIOURS[self.machine.fire(event)](self.context)
        self._state.initialise()

    def _is_at_rest(self) -> bool:
        """By its driver's word, since poses are noisy. The pose must be from after the stop."""
        context = self.context
        self._stopped_at = (
            min(self._stopped_at, context.now) if context.driver.is_stopped else math.inf
        )
        seen_at = context.fix.seen_at if context.fix else context.now
        return seen_at >= self._stopped_at + _SETTLING - 1e-6

    def _update_the_claim(self, is_at_rest: bool) -> None:
        """A robot that has lost its pose claims all that it may have driven since the last one."""
        context, last = self.context, self._last_fix
        if context.fix is not None:
            if self.machine.state not in _STANDING:
                self._claim = self._state.claim
            elif is_at_rest:
                self._claim = ()
        elif last is not None and self._claim and context.planner.robot:
            line = Polyline(self._claim)
            line.advance_to(last.pose)
            self._claim = line.onward(
                context.robot.speed * (context.now - last.seen_at + _ROLLING_ON)
            )
        self._last_fix = context.fix

    def _track_progress(self) -> TrackProgress | None:
        """That of a track which it has left still bounds what the robots behind it may drive."""
        route = self.context.route
        if route and route.track:
            self._track = TrackProgress(route.plan_id, route.track.progress, not route.needs_plan)
        elif self._track:
            self._track = self._track._replace(is_followed=False)
        return self._track

    def _problem(self) -> str:
        context, is_under_way = self.context, self.mission_state.phase.is_under_way
        problems = [self._state.problem, context.unfit, context.stranded, self.remark]
        problems += context.chargers.problems
        slack = context.slack_to_get_home() if is_under_way else None
        if slack and self.machine.state is RobotState.TURN_BACK:
            problems.append(f"it has turned back on its own {slack.constraint.value}")
        elif slack and slack.seconds < _WARNING_TIME and not context.planner.may_move(context.now):
            when = "must soon leave" if slack.seconds > 0 else "should have left"
            problems.append(f"it may not move, but {when} for home {slack.constraint.value}")
        return "; ".join(filter(None, problems))

    def _heartbeat(self, wait: Wait | None, is_at_rest: bool) -> Heartbeat:
        self._ticks += 1
        context, state, now = self.context, self.machine.state, self.context.now
        planner, route, fix = context.planner, context.route, context.fix
        visit = context.visit if state in _AT_A_STATION else None
        meeting, assignment = visit.rendezvous if visit else None, planner.assignment
        stop = visit.stop if visit else route.task_stop if route and self._state.goal else None
        awaited = route.awaited if route and wait and self._state.goal else ""
        awaited = context.chargers.awaited if context.chargers.is_queueing else awaited
        return Heartbeat(
            robot=context.name,
            run_id=planner.state.run_id,
            plan_id=route.plan_id if route else assignment.plan_id if assignment else "",
            state=state,
            task=stop.task if stop else "",
            revision=visit.revision if visit else 0,
            problem=self._problem(),
            unfit=context.unfit,
            needs_plan=context.needs_plan,
            at_home=(context.is_home and not context.stranded) if fix and planner.robot else None,
            is_at_rest=is_at_rest,
            hears_planner=not planner.is_lost(now),
            barrier_seen=planner.state.barrier,
            barrier_confirmed=planner.confirmed,
            token=meeting.token if meeting else 0,
            start=meeting.start if meeting else 0.0,
            attempt=meeting.attempt if meeting else 0,
            receipts=context.journal.receipts_to_show(assignment),
            given_up=route.given_up if route else {},
            missed=route.missed if route else (),
            next_stop=route.index if route else 0,
            yields_to="" if awaited == PERMIT else awaited,
            generation=context.clock.generation,
            actions=self.actions,
            sensor=context.sensor.use,
            charger=context.chargers.held.name if context.chargers.held else "",
            failed_chargers=context.chargers.failed,
            waits_for=wait.what if wait else "",
            track=self._track_progress(),
            claim=self._claim,
            lags=context.peers.lags(visit.stop.partners) if visit else {},
            motion=context.driver.motion,
            metres_left=route.metres_left if route else None,
            pace=context.speed.pace,
            charge=context.battery.share,
            endurance=context.battery.endurance,
            docking_time=context.driver.docking_time,
            stamp=context.clock.reading_at(now),
            pose_age=now - fix.seen_at if fix and meeting and meeting.token else 0.0,
            sequence=self._ticks,
        )
