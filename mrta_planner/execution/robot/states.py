"""A robot's states, and the table of what leads from one to another.

Each state has `initialise`, `update` and `terminate`, as a behaviour of py_trees does. `update`
returns an event, or what the robot waits for, or nothing while it simply works. The guards raise
the events that can happen in any state.
"""

import math
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from ...model.errors import age_text, listed, quoted
from ...model.execution import Line, Phase, RobotState
from ...model.permits import time_to_leave
from ...model.plan import StopKind, length_of
from ..adapters.goals import patience_for
from ..adapters.interfaces import Leg, Travel
from ..polyline import Polyline
from .context import RobotContext
from .measurement import SensorError, Team, Visit, VoidError
from .route_follower import RouteFollower
from .track_follower import PERMIT

_HOMING_PAUSE, _CHARGER_PAUSE, _SECOND_LOOK = 30.0, 60.0, 2.0  # seconds
_LONGEST_HOLD = 30.0  # seconds, before a wait for a plan is a problem
_LONGEST_CUT = 20.0  # seconds; a robot that stays in the beam so long may be waiting for this one
_LONGEST_STALL, _HEADWAY = 20.0, 0.3  # seconds, in which a driving robot covers these metres
_LONGEST_CHARGE = 2.0  # times the charge_time


class Event(Enum):
    FAULT = auto()  # it cannot drive
    CANCEL = auto()  # the run is not under way
    STOP = auto()  # it is paused, out of service, off shift, or has no route
    LAST_CALL = auto()  # it must go home now, with no plan
    HOLD = auto()  # it must stand until a new plan comes
    TASK_AHEAD = auto()
    HOME_AHEAD = auto()
    AT_STATION = auto()
    OFF_STATION = auto()
    START = auto()
    VOID = auto()
    AT_CHARGER = auto()
    AT_HOME = auto()
    OFF_HOME = auto()
    NO_WAY_HOME = auto()
    OVER = auto()  # it has done with a stop, or given it up


_S = RobotState
_ANY = frozenset(RobotState)
_NOT_MEASURING = _ANY - {_S.MEASURE}
TRANSITIONS = {
    Event.FAULT: (_ANY, _S.FAULT),
    Event.CANCEL: (_ANY, _S.IDLE),
    Event.STOP: (_NOT_MEASURING, _S.IDLE),
    Event.LAST_CALL: (_ANY, _S.TURN_BACK),
    Event.HOLD: (_NOT_MEASURING, _S.HELD),
    Event.TASK_AHEAD: (_NOT_MEASURING, _S.NAVIGATE),
    Event.HOME_AHEAD: (_NOT_MEASURING, _S.RETURN_HOME),
    Event.AT_STATION: ({_S.NAVIGATE}, _S.WAIT_FOR_TEAM),
    Event.OFF_STATION: ({_S.WAIT_FOR_TEAM}, _S.NAVIGATE),
    Event.START: ({_S.WAIT_FOR_TEAM}, _S.MEASURE),
    Event.VOID: ({_S.MEASURE}, _S.WAIT_FOR_TEAM),
    Event.AT_CHARGER: ({_S.RETURN_HOME}, _S.CHARGE),
    Event.AT_HOME: ({_S.RETURN_HOME}, _S.HOME),
    Event.OFF_HOME: ({_S.CHARGE, _S.HOME}, _S.RETURN_HOME),
    Event.NO_WAY_HOME: ({_S.RETURN_HOME, _S.CHARGE, _S.HOME, _S.TURN_BACK}, _S.STRANDED),
    Event.OVER: (
        _ANY - {_S.IDLE, _S.HOME, _S.HELD, _S.FAULT},
        _S.IDLE,
    ),
}


class Wait(NamedTuple):
    """`what` completes "it waits for". At the deadline, the state's `expire` is called."""

    what: str
    deadline: float


Result = Event | Wait | None


class State:
    """`goal` is the stop of the route that it works on, and `problem` is for the operator."""

    follows_the_route = False

    def __init__(self, context: RobotContext) -> None:
        self.context, self.since, self.problem = context, context.now, ""
        route = context.route
        self.goal = (route.plan_id, route.index) if route and self.follows_the_route else None

    @property
    def route(self) -> RouteFollower:
        assert self.context.route is not None
        return self.context.route

    @property
    def claim(self) -> Line:
        """What it may drive without hearing anything more."""
        route = self.context.route
        return route.track.stretch if route and route.track else ()

    def initialise(self) -> None:
        """The robot has entered the state."""

    def update(self) -> Result:
        raise NotImplementedError

    def expire(self, wait: Wait) -> Event | None:
        """Where the robot itself can do nothing about it, the operator is told."""
        self.problem = f"it has waited too long for {wait.what}"
        return None

    def terminate(self, successor: RobotState) -> None:
        """The robot leaves the state."""


class Idle(State):
    def update(self) -> Result:
        context, planner = self.context, self.context.planner
        context.driver.stand()
        if planner.robot and planner.state.phase is Phase.RUNNING:
            early = planner.robot.available_at - context.elapsed
            if early > 0:
                return Wait(f"its shift, which begins in {early:.0f} s", context.now + early)
        if planner.may_move(context.now) and context.route is None:
            return Wait("a new plan", self.since + _LONGEST_HOLD)
        return None


class Held(State):
    def update(self) -> Result:
        context = self.context
        context.driver.stand()
        is_lost = context.planner.is_lost(context.now)
        what = "the planner, which it does not hear" if is_lost else "a new plan"
        return Wait(what, self.since + _LONGEST_HOLD)


class Fault(State):
    def initialise(self) -> None:
        if self.context.planner.robot is not None:
            self.context.speed.forget_the_leg(self.context.robot)

    def update(self) -> Result:
        context = self.context
        self.problem = context.fault
        if context.planner.may_move(context.now) and not context.planner.unreadable:
            context.driver.recover(context.now)
        else:
            context.driver.stand()
        return None


class _Driving(State):
    follows_the_route = True

    def initialise(self) -> None:
        self._place, self._moved_at = (math.inf, math.inf), self.since

    def under_way(self) -> Result:
        now, place, awaited = self.context.now, self.context.pose[:2], self.route.awaited
        if awaited or math.dist(place, self._place) > _HEADWAY:
            self._place, self._moved_at = place, now
        is_stalled = now - self._moved_at > _LONGEST_STALL
        self.problem = "it should be driving, but gets no further" if is_stalled else ""
        if awaited in ("", PERMIT):
            self.since = now
            return _for_its_permit(self.context) if awaited else None
        return Wait(f"{awaited} to pass", self.since + self.context.tolerances.wait_timeout)

    def expire(self, wait: Wait) -> Event | None:
        self.route.leave_the_track(f"it has waited too long for {wait.what}")
        return None


class Navigate(_Driving):
    def initialise(self) -> None:
        """A track has its own wait for a permit, at a place that is in nobody's way."""
        super().initialise()
        route, self._leaves = self.route, -math.inf
        if route.stop and route.stop.between and route.track is None:
            way_there = self.context.budget().pace.travel_time(route.metres_left)
            self._leaves = time_to_leave(route.stop.earliest, way_there)

    def update(self) -> Result:
        if self.context.elapsed < self._leaves:
            self.context.driver.stand()
            return _for_its_permit(self.context)
        travel = self.context.drive_the_route()
        if travel is Travel.BLOCKED:
            return _cannot_reach(self.context)
        return Event.AT_STATION if travel is Travel.ARRIVED else self.under_way()


def _for_its_permit(context: RobotContext) -> Wait:
    assert context.route is not None
    stops = context.route.assignment.route.waypoints[context.route.index :]
    early = next((it.earliest for it in stops if it.between), 0.0) - context.elapsed
    return Wait(f"{PERMIT}, which begins in {age_text(early)}", math.inf)


def _cannot_reach(context: RobotContext) -> Event:
    assert context.route is not None and context.route.stop is not None
    task, cause = context.route.stop.task, f"it cannot be reached: {context.driver.obstacle}"
    context.speed.forget_the_leg(context.robot)
    context.back_off.note_failure(task, cause, context.now)
    context.give_up(task, cause)
    return Event.OVER


class WaitForTeam(State):
    """At its station, until everything allows a start and the team has agreed on one."""

    follows_the_route = True

    def initialise(self) -> None:
        self._cut_since = math.inf

    def update(self) -> Result:
        context = self.context
        if (travel := context.drive_the_route()) is not Travel.ARRIVED:
            return _cannot_reach(context) if travel is Travel.BLOCKED else Event.OFF_STATION
        visit = context.visit_the_stop()
        team, self.problem = context.team_at(visit.stop), ""
        assert context.fix is not None
        if what := self._hindrance(visit) or self._snag(visit, team):
            visit.withdraw()
            self._cut_since = self._cut_since if self.problem else math.inf
        elif visit.begins(context.fix, team, context.now):
            return Event.START
        elif late := visit.rendezvous.not_ready(visit.stop.partners, team):
            what = f"{listed(late)} to be ready"
        return Wait(what or "the start", min(visit.deadline, self._cut_since + _LONGEST_CUT))

    def expire(self, wait: Wait) -> Event | None:
        context = self.context
        patience = _LONGEST_CUT if self._cut_since < math.inf else context.tolerances.wait_timeout
        cause = f"it waited {patience:g} s for {wait.what}"
        context.give_up(context.visit_the_stop().stop.task, cause)
        return Event.OVER

    def terminate(self, successor: RobotState) -> None:
        if self.context.visit is not None and successor is not RobotState.MEASURE:
            self.context.visit.withdraw()

    def _hindrance(self, visit: Visit) -> str:
        """A wait that the plan has foreseen."""
        context, stop, track = self.context, visit.stop, self.route.track
        if context.planner.state.is_holding:
            return "a new plan"
        if (early := stop.earliest - context.elapsed) > 0:
            return f"its window, which opens in {early:.0f} s"
        if before := [quoted(task) for task in stop.after if not context.is_done(task)]:
            return f"{listed(before)} to be measured"
        return f"{track.awaited} to pass" if track and not track.is_clear_until(stop.start) else ""

    def _snag(self, visit: Visit, team: Team) -> str:
        """A wait that it has not, and that the operator should know of."""
        context = self.context
        assert context.fix is not None
        if context.now < context.back_off.retry_at:
            self.problem = context.back_off.last_failure
        if self.problem or context.unfit or not context.sensor.is_ready:
            return "its sensor"
        for each in filter(None, team):
            if each.doubt > context.tolerances.clock_tolerance:
                name = each.heartbeat.robot
                self.problem = f"messages to and from {name} are too slow to agree on a start"
                return f"quicker messages from {name}"
        intruder = visit.intruder(context.fix, team, context.peers_near_the_beam())
        self._cut_since = min(self._cut_since, context.now) if intruder else math.inf
        if intruder:
            self.problem = f"{intruder} is in the beam"
            return f"{intruder} to leave the beam"
        return ""


class Measure(State):
    """It outlasts a pause and a new plan, but not a cancel or a changed task."""

    def initialise(self) -> None:
        assert self.context.visit is not None
        self._visit = self.context.visit

    def update(self) -> Result:
        context, visit = self.context, self._visit
        stop = visit.stop
        context.driver.stand()
        if context.visit is not visit:
            return Event.OVER
        try:
            if not context.journal.is_done(stop.task, visit.revision):
                self._measure()
        except VoidError as error:
            return self._void(error)
        if context.journal.is_done(stop.task, visit.revision):
            context.speed.note_overrun(visit.overrun(context.now))
            return Event.OVER
        if visit.overrun(context.now) < 0:
            return None
        patience = patience_for(stop.end - stop.start) + context.tolerances.partner_timeout
        return Wait("the team's readings", self.since + patience)

    def expire(self, wait: Wait) -> Event | None:
        return self._void(VoidError(f"it has waited too long for {wait.what}"))

    def terminate(self, successor: RobotState) -> None:
        self._visit.withdraw()

    def _measure(self) -> None:
        context, stop = self.context, self._visit.stop
        assert context.fix is not None
        if context.unfit:
            raise VoidError(context.unfit)
        leg, team = context.leg_to(stop, stop.pose), context.team_at(stop)
        others, readings = context.peers_near_the_beam(), context.planner.state.readings
        if self._visit.go_on_measuring(leg, context.fix, team, others, context.now, readings):
            context.back_off.note_success()

    def _void(self, error: VoidError) -> Event:
        context, task, cause = self.context, self._visit.stop.task, str(error)
        context.warn(f"the measurement of {quoted(task)} does not count: {cause}")
        self._visit.withdraw(error)
        self._visit.rendezvous.retry_later()
        if isinstance(error, SensorError) and not context.back_off.may_retry(
            task, cause, context.now
        ):
            if not error.is_the_targets_fault:
                context.back_off.note_failure(task, cause, context.now)
            context.give_up(task, cause)
            return Event.OVER
        return (
            Event.VOID if context.route and context.route.stop is self._visit.stop else Event.OVER
        )


class ReturnHome(_Driving):
    """Along the plan: to charge, or for good."""

    def update(self) -> Result:
        context = self.context
        travel, charger = context.drive_the_route(), self.route.charger
        if context.chargers.is_queueing:
            self._moved_at = context.now
            return _for_its_turn(context, charger, self.since)
        if travel is Travel.UNDER_WAY:
            return self.under_way()
        if charger and travel is Travel.BLOCKED:
            return _cannot_dock(context, charger)
        if charger:
            return Event.AT_CHARGER if context.chargers.is_near else self.under_way()
        if travel is Travel.BLOCKED or not context.is_home:
            return _strand(context, travel, has_tried=travel is Travel.BLOCKED)
        context.stranded = ""
        return Event.AT_HOME if self.route.stop is None else Event.AT_CHARGER


def _for_its_turn(context: RobotContext, charger: str, since: float) -> Wait:
    after = f", after {context.chargers.awaited}" if context.chargers.awaited else ""
    return Wait(
        f"its turn at {charger}{after}",
        since + context.tolerances.wait_timeout + context.robot.charge_time,
    )


def _cannot_dock(context: RobotContext, charger: str) -> Event:
    cause = f"cannot be reached: {context.driver.obstacle}"
    context.give_up_the_dock(charger, cause, context.now + _CHARGER_PAUSE)
    return Event.OVER


def _strand(context: RobotContext, travel: Travel, has_tried: bool) -> Event:
    """A robot whose plan ends elsewhere has not tried yet, and may still go on its own."""
    cause = context.driver.obstacle if travel is Travel.BLOCKED else "no way leads there"
    context.stranded = f"it cannot get home: {cause}"
    if has_tried:
        context.back_off.homing_at = context.now + _HOMING_PAUSE
    stop = context.route and context.route.stop
    if stop and stop.kind is StopKind.CHARGE:
        context.back_off.rest(f"it cannot get home to charge: {cause}", context.now)
    return Event.NO_WAY_HOME


class Home(State):
    follows_the_route = True

    def update(self) -> Result:
        context, charger = self.context, self.route.charger
        if (travel := context.drive_the_route()) is Travel.BLOCKED:
            return _cannot_dock(context, charger) if charger else _strand(context, travel, True)
        is_there = context.chargers.is_near if charger else context.is_home
        return None if travel is Travel.ARRIVED and is_there else Event.OFF_HOME


class Charge(Home):
    """Until it has enough for its next trip as that will really go, whatever the plan says."""

    def update(self) -> Result:
        if event := super().update():
            return event
        context, stop, budget = self.context, self.route.stop, self.context.budget()
        assert stop is not None
        wanted = budget.needed(*self.route.next_trip(budget.pace)) + budget.reserve
        wanted += _seconds_back_to_a_charger(context) if self.route.is_on_its_last_trip else 0.0
        is_charged = budget.battery >= wanted or context.battery.takes_no_more(
            budget.robot, context.now
        )
        if (early := stop.end - context.elapsed) > 0 and stop.earliest:
            return _for_its_permit(context)
        if early > 0:
            return Wait(f"its next trip, which begins in {early:.0f} s", context.now + early)
        if is_charged:
            self.route.move_on()
            return Event.OVER
        what = "its battery" if context.is_on_its_charger else "its turn on the charger"
        patience = _LONGEST_CHARGE * budget.robot.charge_time + context.tolerances.wait_timeout
        return Wait(what, self.since + patience)


def _seconds_back_to_a_charger(context: RobotContext) -> float:
    """From a home that does not charge, for the next round."""
    assignment = context.planner.assignment
    ways = assignment.chargers if assignment and not context.charges_at_home else ()
    return context.budget().pace.travel_time(
        min((length_of(it.way_home) for it in ways), default=0)
    )


def may_free_the_charger(context: RobotContext) -> bool:
    """Whether one that stands on a charger with no plan has enough to leave it for its home."""
    budget = context.budget(needs_a_plan=False)
    driving = budget.pace.travel_time(context.metres_home()) + _seconds_back_to_a_charger(context)
    is_charged = budget.battery >= budget.needed(driving) + budget.reserve
    is_full = context.battery.takes_no_more(budget.robot, context.now)
    return is_charged or (is_full and budget.lasts_for(context.metres_home()))


class TurnBack(State):
    """Straight home or to a charger, off the plan. Only here does a robot leave its track."""

    def initialise(self) -> None:
        context, slack = self.context, self.context.slack_to_get_home()
        self.frees_a_charger = context.chargers.stood_on is not None
        if context.route and not context.route.must_turn_back and slack:
            context.turn_back(slack.constraint)
        self._plan_the_way()

    @property
    def claim(self) -> Line:
        return () if self.context.chargers.is_queueing else self.line.onward()

    def update(self) -> Result:
        context, charger = self.context, self._leg.charger
        is_unusable = charger and charger not in context.chargers.usable
        if context.way_home is not self._way_home or is_unusable:
            self._plan_the_way()
        self.line.advance_to(context.pose)
        if (charger := self._leg.charger) and context.must_queue(charger, self.line.left, None):
            if context.now > self._chosen_at + _SECOND_LOOK:
                self._plan_the_way()
            return _for_its_turn(context, charger.name, self.since)
        travel = context.driver.drive(
            self._leg, context.robot, context.peers_to_avoid(), context.now
        )
        if travel is Travel.UNDER_WAY:
            return None
        if charger and travel is Travel.BLOCKED:
            return _cannot_dock(context, charger.name)
        if not charger and (travel is Travel.BLOCKED or not context.is_home):
            return _strand(context, travel, has_tried=True)
        context.note_return(charger.name if charger else "", self._leg.goal[:2])
        return Event.OVER

    def _plan_the_way(self) -> None:
        context = self.context
        self._way_home, self._chosen_at = context.way_home, context.now
        assert self._way_home is not None
        name = (
            ""
            if self.frees_a_charger and context.budget().lasts_for(context.metres_home())
            else context.refuge()
        )
        charger, path = (
            context.chargers.known.get(name),
            self._way_home.path_from(context.pose, name),
        )
        goal = (charger.at[0], charger.at[1], charger.at[2]) if charger else context.home
        self._leg: Leg = replace(context.leg_to(None, goal, charger), path=path)
        self.line = Polyline(path)


class Stranded(State):
    follows_the_route = True

    def update(self) -> Result:
        self.context.driver.stand()
        return Wait("its next try to get home", self.since + _HOMING_PAUSE)

    def expire(self, wait: Wait) -> Event | None:
        return Event.OVER


BEHAVIOURS: dict[RobotState, type[State]] = {
    _S.IDLE: Idle, _S.NAVIGATE: Navigate, _S.WAIT_FOR_TEAM: WaitForTeam, _S.MEASURE: Measure,
    _S.RETURN_HOME: ReturnHome, _S.CHARGE: Charge, _S.HOME: Home, _S.STRANDED: Stranded,
    _S.TURN_BACK: TurnBack, _S.HELD: Held, _S.FAULT: Fault,
}  # fmt: skip
