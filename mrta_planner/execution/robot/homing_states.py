"""The states in which a robot goes home or to a charger, and stays there."""

import math
from dataclasses import replace

from ...model.execution import Line
from ...model.plan import StopKind, length_of
from ..adapters.interfaces import Leg, Travel
from ..polyline import Polyline
from .context import RobotContext
from .states import Driving, Event, Result, State, Wait, wait_for_its_permit

_HOMING_PAUSE, _CHARGER_PAUSE, _SECOND_LOOK = 30.0, 60.0, 2.0  # seconds
_NEARLY_FLAT = 15.0  # seconds
_LONGEST_CHARGE = 2.0  # times the charge_time


class ReturnHome(Driving):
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
        if (stop := self.route.stop) is None or context.charges_at_home:
            return Event.AT_CHARGER if stop else Event.AT_HOME
        if (early := stop.end - context.elapsed) > 0:
            return _for_its_next_trip(context, early)
        self.route.move_on()
        return Event.OVER

    def expire(self, wait: Wait) -> Event | None:
        if self.context.chargers.is_queueing:
            return _stop_queueing(self.context, self.route.charger)
        return super().expire(wait)


def _for_its_next_trip(context: RobotContext, seconds: float) -> Wait:
    return Wait(f"its next trip, which begins in {seconds:.0f} s", context.now + seconds)


def _for_its_turn(context: RobotContext, charger: str, since: float) -> Wait:
    after = f", after {context.chargers.awaited}" if context.chargers.awaited else ""
    return Wait(
        f"its turn at {charger}{after}",
        since + context.tolerances.wait_timeout + context.robot.charge_time,
    )


def _stop_queueing(context: RobotContext, charger: str) -> Event:
    context.give_up_the_dock(charger, "is taken for too long")
    return Event.OVER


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
    """At the route's end. It drives back if it is moved."""

    follows_the_route = True

    def update(self) -> Result:
        context, charger = self.context, self.route.charger
        if (travel := context.drive_the_route()) is Travel.BLOCKED:
            return _cannot_dock(context, charger) if charger else _strand(context, travel, True)
        is_there = context.chargers.is_near if charger else context.is_home
        return None if travel is Travel.ARRIVED and is_there else Event.OFF_HOME


class Charge(Home):
    """At a charging stop.

    It stays until it has enough for its next trip as that will really go, whatever the plan says.
    """

    def update(self) -> Result:
        if event := super().update():
            return event
        context, stop, budget = self.context, self.route.stop, self.context.budget()
        assert stop is not None
        wanted = budget.needed(*self.route.next_trip(budget.pace)) + budget.reserve
        if stop.charger and budget.battery >= wanted and _is_needed_at_once(context):
            self.route.move_on()
            return Event.OVER
        wanted += _seconds_back_to_a_charger(context) if self.route.is_on_its_last_trip else 0.0
        is_charged = budget.battery >= wanted or context.battery.takes_no_more(
            budget.robot, context.now
        )
        if (early := stop.end - context.elapsed) > 0 and stop.earliest:
            return wait_for_its_permit(context)
        if early > 0:
            return _for_its_next_trip(context, early)
        if is_charged:
            self.route.move_on()
            return Event.OVER
        what = "its battery" if context.is_on_its_charger else "its turn on the charger"
        patience = _LONGEST_CHARGE * budget.robot.charge_time + context.tolerances.wait_timeout
        return Wait(what, self.since + patience)


def _is_needed_at_once(context: RobotContext) -> bool:
    """Whether a robot that waits for this one's charger is about to run flat."""
    for robot in context.planner.state.robots:
        it = context.peers.statuses.recent(robot.name, context.now, context.peers.timeout)
        is_waiting = it and it.yields_to == context.name and it.charge is not None
        if it and is_waiting and (it.charge or 0.0) * (robot.endurance or math.inf) < _NEARLY_FLAT:
            return True
    return False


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
        self._is_homeward = self.frees_a_charger = context.chargers.stood_on is not None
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

    def expire(self, wait: Wait) -> Event | None:
        return _stop_queueing(self.context, self._leg.charger.name) if self._leg.charger else None

    def _plan_the_way(self) -> None:
        context = self.context
        self._way_home, self._chosen_at = context.way_home, context.now
        assert self._way_home is not None
        # Once it has chosen its home it keeps to that, though new ways may come.
        stays_homeward = self._is_homeward and context.budget().lasts_for(context.metres_home())
        name = "" if stays_homeward else context.refuge()
        self._is_homeward = not name
        charger, path = (
            context.chargers.known.get(name),
            self._way_home.path_from(context.pose, name),
        )
        goal = (charger.at[0], charger.at[1], charger.at[2]) if charger else context.home
        self._leg: Leg = replace(context.leg_to(None, goal, charger), path=path)
        self.line = Polyline(path)


class Stranded(State):
    """It has failed to get home, and waits to try again."""

    follows_the_route = True

    def update(self) -> Result:
        self.context.driver.stand()
        return Wait("its next try to get home", self.since + _HOMING_PAUSE)

    def expire(self, wait: Wait) -> Event | None:
        return Event.OVER
