"""What a robot checks on every tick, whatever its state. The first guard that objects wins."""

from collections.abc import Callable

from ...model.errors import quoted
from ...model.plan import Waypoint
from ..feasibility import Constraint, Slack
from ..polyline import Polyline
from .context import RobotContext
from .homing_states import Stranded, TurnBack, may_free_the_charger
from .route_follower import RouteFollower
from .states import Event, Held, State
from .task_states import Measure

_SECOND_THOUGHTS = 3.0  # seconds of slack at which a robot that has turned back can wait for a plan
_TOO_LATE = 5.0  # seconds beyond its reserve, at which leaving the plan would save nothing
_LONGEST_STAY = 30.0  # seconds on a charger that nobody waits for, with no planner
_NO_DETOUR = 1.0  # metres
_LOOKOUT, _LOOKOUT_TIME = 1.0, 2.0  # metres, and seconds of driving


def faults(context: RobotContext, state: State) -> Event | None:
    return Event.FAULT if context.fault else None


def commands(context: RobotContext, state: State) -> Event | None:
    """They come before the constraints, since a person may be standing at a paused robot."""
    if not context.planner.state.phase.is_under_way or context.planner.robot is None:
        return Event.CANCEL
    return None if context.planner.may_move(context.now) else Event.STOP


def constraints(context: RobotContext, state: State) -> Event | None:
    """`home_by` and the battery. With traffic, a robot waits for a plan for as long as it can."""
    planner, route = context.planner, context.route
    if context.way_home is None or not planner.may_move(context.now):
        return None
    if isinstance(state, Stranded) and context.now < context.back_off.homing_at:
        return None
    may_get_a_plan = planner.state.has_traffic and not planner.is_lost(context.now)
    if route and route.must_turn_back and not may_get_a_plan:
        return Event.LAST_CALL
    if planner.is_lost(context.now) and _must_free_the_charger(context, state):
        return Event.LAST_CALL
    if (slack := context.slack_to_get_home()) is None:
        return Event.LAST_CALL if isinstance(state, TurnBack) else None  # the last few centimetres
    if isinstance(state, TurnBack):
        reach = _LOOKOUT + _LOOKOUT_TIME * context.robot.speed
        is_due = slack.seconds < _SECOND_THOUGHTS
        is_due = is_due and not (may_get_a_plan and _is_blocked(context, state.line, reach))
    else:
        is_due = slack.seconds < 0 and not _is_heading_home(context, state, slack)
        is_due = is_due and (
            not may_get_a_plan or _is_worth_leaving_the_plan(context, state, slack)
        )
    return Event.LAST_CALL if is_due else None


def barrier(context: RobotContext, state: State) -> Event | None:
    """With traffic, robots stand for a new plan. Without, they only begin no measurement."""
    planner, route = context.planner, context.route
    mission = planner.state
    if route is None:
        return Event.HOLD if mission.is_holding or context.needs_plan else None
    if (
        mission.is_holding
        and planner.is_lost(context.now)
        and (
            route.track is None
            or context.peers.have_all_lost_the_planner(mission, route.plan_id, context.now)
        )
    ):
        planner.let_the_barrier_lapse(route.plan_id)
    must_stand = planner.state.is_holding and (mission.has_traffic or route.track is not None)
    return Event.HOLD if must_stand or route.needs_plan else None


def next_stop(context: RobotContext, state: State) -> Event | None:
    """Pass over the stops that are done or can no longer be, and head for the first other."""
    route = context.route
    if isinstance(state, Measure):
        return None
    if route is None:
        return None if isinstance(state, Stranded) else Event.STOP
    while (stop := route.task_stop) is not None and not route.must_turn_back:
        if _is_over(context, route, stop):
            route.move_on()
        elif stop.latest is not None and context.elapsed > stop.latest:
            context.warn(f"skipped {quoted(stop.task)}: its latest start has passed")
            route.missed += (stop.task,)
            route.move_on()
        elif (slack := _slack_after(context, route, stop)) and slack.seconds < 0:
            context.turn_back(slack.constraint)
            return constraints(context, state) or Event.HOLD
        else:
            break
    if state.goal == (route.plan_id, route.index):
        return None
    return Event.TASK_AHEAD if route.task_stop else Event.HOME_AHEAD


GUARDS: tuple[Callable[[RobotContext, State], Event | None], ...] = (
    faults, commands, constraints, barrier, next_stop,
)  # fmt: skip


def _must_free_the_charger(context: RobotContext, state: State) -> bool:
    if isinstance(state, TurnBack):
        return state.frees_a_charger
    if not (context.chargers.stood_on and (isinstance(state, Held) or context.route is None)):
        return False
    heard = (context.peers.statuses.latest(it.name) for it in context.planner.state.robots)
    is_awaited = any(each and each.yields_to == context.name for each in heard)
    is_due = is_awaited or context.now > state.since + _LONGEST_STAY
    return is_due and may_free_the_charger(context)


def _is_heading_home(context: RobotContext, state: State, slack: Slack) -> bool:
    """Or to a charger: by the plan, and as fast as it could on its own."""
    route = context.route
    if route is None or route.task_stop or route.awaited or isinstance(state, Measure):
        return False
    assert context.way_home is not None
    metres, goal = context.way_home.metres_from(context.pose), route.charger
    if goal and (context.chargers.was_queueing or slack.constraint is Constraint.HOME_BY):
        return False
    if not goal and not context.leg_to(None, route.assignment.route.home).ends_in_the_dock:
        return False
    way = metres.get(goal, route.metres_left)
    is_near = way <= min(context.docks_among(metres).values()) + _NO_DETOUR
    is_direct = route.metres_left <= way + _NO_DETOUR
    is_reached = is_near or context.budget().lasts_for(way)
    return is_direct and is_reached and barrier(context, state) is None


def _is_worth_leaving_the_plan(context: RobotContext, state: State, slack: Slack) -> bool:
    """One that is too late anyway waits for a plan, unless that is overdue."""
    assert context.way_home is not None
    is_too_late = slack.seconds < -context.budget(needs_a_plan=False).reserve - _TOO_LATE
    patience = context.budget().replan_time + _TOO_LATE
    if is_too_late and not (isinstance(state, Held) and context.now > state.since + patience):
        return False
    way = Polyline(context.way_home.path_from(context.pose, context.refuge()))
    return not _is_blocked(context, way, way.length)


def _is_blocked(context: RobotContext, way: Polyline, metres: float) -> bool:
    return context.peers.are_in_the_way(
        way.points_ahead(metres), context.robot, context.planner.state
    )


def _is_over(context: RobotContext, route: RouteFollower, stop: Waypoint) -> bool:
    partners = filter(None, map(context.peers.statuses.latest, stop.partners))
    return (
        context.is_done(stop.task)
        or stop.task in route.given_up
        or any(stop.task in each.missed and each.plan_id == route.plan_id for each in partners)
    )


def _slack_after(context: RobotContext, route: RouteFollower, stop: Waypoint) -> Slack | None:
    """If it served this stop, and then went home or to a charger."""
    if "" not in (metres := route.metres_from_the_stop) or context.way_home is None:
        return None
    budget = context.budget()
    way_there = budget.pace.travel_time(route.metres_left)
    waiting = max(stop.earliest - budget.elapsed - way_there, 0.0)
    driving = way_there + budget.pace.travel_time(metres[""])
    to_a_dock = way_there + budget.pace.travel_time(min(context.docks_among(metres).values()))
    return budget.slack(driving, waiting + stop.end - stop.start, to_a_dock)
