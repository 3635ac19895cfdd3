"""What spoils a plan although no input has changed."""

import math
from statistics import fmean

from .ending import RunSnapshot
from .forecast import Forecast, forecast
from .jobs import CurrentPlan
from .margins import paces_of

_FORECAST_PERIOD = 1.0
_CALM_AFTER_A_PLAN = 4.0  # seconds, before a risk counts
_PATIENCE = 0.12  # of a plan's length, before a gain counts
_LEAST_GAIN, _WORTHWHILE = 10.0, 0.1  # seconds, and a share of the time that is left
_LEAST_SPARE_TIME = 3.0


class ReplanTriggers:
    """`count` rises once for each plan that must make way, and `cause` says why it last did."""

    def __init__(self) -> None:
        self.count, self.cause = 0, ""
        self.forecast: Forecast | None = None
        self._plan: CurrentPlan | None = None
        self._since, self._forecast_at, self._is_spoilt = 0.0, -math.inf, False
        self._first_slip: float | None = None

    def add(self, cause: str) -> None:
        self.count, self.cause = self.count + 1, cause

    def watch(self, standing: RunSnapshot, may_adapt: bool) -> None:
        """`may_adapt` allows a new plan for the robots' pace alone."""
        if standing.current is not self._plan:
            self._plan, self._since, self._is_spoilt = standing.current, standing.elapsed, False
            self._forecast_at, self._first_slip = -math.inf, None
        cause = _mishap(standing)
        if standing.now >= self._forecast_at + _FORECAST_PERIOD:
            self._forecast_at, self.forecast = standing.now, _forecast_for(standing)
            cause = cause or (self._prospect(standing, self.forecast) if may_adapt else "")
        if cause and not self._is_spoilt:
            self._is_spoilt = True
            self.add(cause)

    def _prospect(self, standing: RunSnapshot, expected: Forecast) -> str:
        plan, age = standing.current.plan, standing.elapsed - self._since
        if expected.risk and age >= _CALM_AFTER_A_PLAN:
            return expected.risk
        if not expected.delays:
            return ""
        # A new plan could at best share the delays evenly, and not be rid of those it began with.
        usual = fmean(expected.delays.values())
        if self._first_slip is None:
            self._first_slip = expected.finish - plan.makespan - usual
        gain = expected.finish - plan.makespan - usual - self._first_slip
        if age < _PATIENCE * (plan.makespan - self._since):
            return ""
        if gain > max(_LEAST_GAIN, _WORTHWHILE * (expected.finish - standing.elapsed)):
            return f"{max(expected.delays, key=expected.delays.__getitem__)} falls behind"
        lacked_time = any(left.reason == "no_room" for left in plan.unassigned)
        return "there is time for more" if lacked_time and usual < -_LEAST_SPARE_TIME else ""


def _forecast_for(standing: RunSnapshot) -> Forecast:
    paces = paces_of(standing.mission.robots, standing.supervisor.statuses)
    robots = {
        robot.name: (robot, paces[robot.name], standing.status_in_the_plan(robot.name))
        for robot in standing.mission.robots
        if robot.name not in standing.troubles
    }
    return forecast(standing.current, robots, standing.elapsed)


def _mishap(standing: RunSnapshot) -> str:
    current, measuring = standing.current, set()
    for robot in standing.mission.robots:
        if status := standing.supervisor.status_of(robot.name, standing.now):
            if status.headway and status.headway.is_lost and status.headway.plan_id == current.id:
                return f"{robot.name} is off its track"
            if status.missed and status.plan_id == current.id:
                return f"{robot.name} has had to skip a task"
            measuring |= {status.task} if status.round else set()
    is_lost = current.in_hand - standing.run.ledger.done.keys() - measuring
    return "a measurement was broken off" if is_lost else ""
