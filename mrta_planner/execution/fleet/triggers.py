"""What spoils a plan although no input has changed."""

import math
from statistics import fmean

import numpy as np
from scipy.spatial.distance import cdist

from .forecast import Forecast, forecast
from .remaining import budget_of, paces_of
from .snapshot import RunSnapshot

_FORECAST_PERIOD = 1.0
_CALM_AFTER_A_PLAN = 4.0  # seconds, before a risk counts
_PATIENCE = 0.12  # of a plan's length, before a gain counts
_LEAST_GAIN, _WORTHWHILE = 10.0, 0.1  # seconds, and a share of the time that is left
_LEAST_SPARE_TIME = 3.0
_MOVED = 0.5  # metres from all that a plan keeps clear for a robot


class ReplanTriggers:
    """Watches a running plan for mishaps and delays that call for a new one.

    `count` rises once for each plan that must make way, and `cause` says why it last did.
    """

    def __init__(self) -> None:
        self.count, self.cause = 0, ""
        self.forecast: Forecast | None = None
        self._count_at_release, self._since, self._forecast_at = 0, 0.0, -math.inf
        self._first_slip: float | None = None

    def add(self, cause: str) -> None:
        self.count, self.cause = self.count + 1, cause

    def note_release(self, elapsed: float) -> None:
        self._count_at_release, self._since = self.count, elapsed
        self._forecast_at, self._first_slip = -math.inf, None

    def watch(self, snapshot: RunSnapshot, may_adapt: bool) -> None:
        """While the robots follow the plan. `may_adapt` allows a new one for their pace alone."""
        cause = mishap_in(snapshot)
        if snapshot.now >= self._forecast_at + _FORECAST_PERIOD:
            self._forecast_at, self.forecast = snapshot.now, _forecast_for(snapshot)
            cause = cause or (self._prospect(snapshot, self.forecast) if may_adapt else "")
        if cause and self.count == self._count_at_release:
            self.add(cause)

    def _prospect(self, snapshot: RunSnapshot, expected: Forecast) -> str:
        plan, age = snapshot.current.plan, snapshot.elapsed - self._since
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
        if gain > max(_LEAST_GAIN, _WORTHWHILE * (expected.finish - snapshot.elapsed)):
            return f"{max(expected.delays, key=expected.delays.__getitem__)} falls behind"
        lacked_time = any(left.reason == "no_room" for left in plan.unassigned)
        return "there is time for more" if lacked_time and usual < -_LEAST_SPARE_TIME else ""


def _forecast_for(snapshot: RunSnapshot) -> Forecast:
    statuses, current = snapshot.monitor.statuses, snapshot.current
    paces, robots = paces_of(snapshot.mission.robots, statuses), {}
    for robot in (each for each in snapshot.drivers if each.name in current.routes):
        name, replan_time = robot.name, current.assignments[robot.name].replan_time
        budget = budget_of(robot, paces[name], statuses.latest(name), snapshot.elapsed, replan_time)
        robots[name] = budget, snapshot.heartbeat_in_the_plan(name)
    return forecast(current, robots, snapshot.elapsed)


def mishap_in(snapshot: RunSnapshot) -> str:
    """Why the robots cannot, or must not, go on with the plan."""
    current, measuring = snapshot.current, set()
    for each in snapshot.heartbeats_of(snapshot.mission.robots):
        if each.plan_id == current.id and (each.missed or each.needs_plan):
            return (
                f"{each.robot} has had to skip a task"
                if each.missed
                else f"{each.robot} needs one: {each.needs_plan}"
            )
        if each.robot in current.obstacles and each.motion.pose:
            centres = np.array(current.obstacles[each.robot])[:, :2]
            if cdist([each.motion.pose[:2], *each.claim], centres).min(axis=1).max() > _MOVED:
                return f"{each.robot} is not where the plan keeps clear of it"
        measuring |= {each.task} if each.attempt else set()
    is_lost = any(task not in snapshot.run.ledger.done for task in current.in_hand - measuring)
    return "a measurement was broken off" if is_lost else ""
