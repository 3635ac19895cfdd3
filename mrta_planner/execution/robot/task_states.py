"""The states in which a robot serves a task."""

import math

from ...model.errors import listed, quoted
from ...model.execution import RobotState
from ...model.permits import time_to_leave
from ..adapters.goals import patience_for
from ..adapters.interfaces import Travel
from .context import RobotContext
from .measurement import SensorError, Team, Visit, VoidError
from .states import Driving, Event, Result, State, Wait, wait_for_its_permit

_LONGEST_CUT = 20.0  # seconds; a robot that stays in the beam so long may be waiting for this one


class Navigate(Driving):
    """On the way to a task's station."""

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
            return wait_for_its_permit(self.context)
        travel = self.context.drive_the_route()
        if travel is Travel.BLOCKED:
            return _cannot_reach(self.context)
        return Event.AT_STATION if travel is Travel.ARRIVED else self.under_way()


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
    """The sensor runs, and the team must stay in place.

    It outlasts a pause and a new plan, but not a cancel or a changed task.
    """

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
