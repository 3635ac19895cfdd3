"""A robot's states, and the table of what leads from one to another.

Each state has `initialise`, `update` and `terminate`, as a behaviour of py_trees does. `update`
returns an event, or what the robot waits for, or nothing while it simply works. The guards raise
the events that can happen in any state. `task_states` and `homing_states` have the others.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from ...model.errors import age_text
from ...model.execution import Line, Phase, RobotState
from .context import RobotContext
from .route_follower import RouteFollower
from .track_follower import PERMIT

_LONGEST_HOLD = 30.0  # seconds, before a wait for a plan is a problem
_LONGEST_STALL, _PROGRESS = 20.0, 0.3  # seconds, in which a driving robot covers these metres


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
    """What a robot does in one `RobotState`.

    `goal` is the stop of the route that it works on, and `problem` is for the operator.
    """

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
    """It stands, and has nothing that it may do."""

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
    """It stands until a new plan is released."""

    def update(self) -> Result:
        context = self.context
        context.driver.stand()
        is_lost = context.planner.is_lost(context.now)
        what = "the planner, which it does not hear" if is_lost else "a new plan"
        return Wait(what, self.since + _LONGEST_HOLD)


class Fault(State):
    """It cannot drive, and lets its driver try to recover."""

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


class Driving(State):
    """What the states that drive along the route share."""

    follows_the_route = True

    def initialise(self) -> None:
        self._place, self._moved_at = (math.inf, math.inf), self.since

    def under_way(self) -> Result:
        now, place, awaited = self.context.now, self.context.pose[:2], self.route.awaited
        if awaited or math.dist(place, self._place) > _PROGRESS:
            self._place, self._moved_at = place, now
        is_stalled = now - self._moved_at > _LONGEST_STALL
        self.problem = "it should be driving, but gets no further" if is_stalled else ""
        if awaited in ("", PERMIT):
            self.since = now
            return wait_for_its_permit(self.context) if awaited else None
        return Wait(f"{awaited} to pass", self.since + self.context.tolerances.wait_timeout)

    def expire(self, wait: Wait) -> Event | None:
        self.route.leave_the_track(f"it has waited too long for {wait.what}")
        return None


def wait_for_its_permit(context: RobotContext) -> Wait:
    assert context.route is not None
    stops = context.route.assignment.route.waypoints[context.route.index :]
    early = next((it.earliest for it in stops if it.between), 0.0) - context.elapsed
    return Wait(f"{PERMIT}, which begins in {age_text(early)}", math.inf)
