"""What the planner has told one robot, and how much of it still binds."""

import math
from collections import deque

from ...model.execution import MissionState, Phase, RouteAssignment
from ...model.mission import Robot
from ..clock import Clock

PLANNER_TIMEOUT = 10.0
_BRIEFINGS_TIMED = 5


class Instructions:
    def __init__(self, name: str, clock: Clock) -> None:
        self.briefing = MissionState()
        self.robot: Robot | None = None
        self._name, self._clock = name, clock
        self._orders: RouteAssignment | None = None
        self._briefed_at = -math.inf
        self._epochs: deque[float] = deque([0.0], maxlen=_BRIEFINGS_TIMED)

    def brief(self, briefing: MissionState, now: float) -> None:
        if (briefing.run_id, briefing.epoch) != (self.briefing.run_id, self.briefing.epoch):
            self._epochs.clear()
        sent = briefing.stamp or self._clock.reading_at(now)
        self._epochs.append(now - (sent - briefing.epoch))
        self.briefing, self.robot, self._briefed_at = briefing, briefing.robot(self._name), now

    def follow(self, orders: RouteAssignment) -> None:
        self._orders = orders

    @property
    def orders(self) -> RouteAssignment | None:
        """A route that was made for another run is none."""
        is_ours = self._orders is not None and self._orders.run_id in ("", self.briefing.run_id)
        return self._orders if is_ours else None

    def elapsed(self, now: float) -> float:
        """Seconds since the epoch, by the planner's clock. Delays can only make this too little."""
        return now - min(self._epochs)

    def may_move(self, now: float) -> bool:
        return (
            self.robot is not None
            and self.briefing.phase is Phase.RUNNING
            and self._name not in self.briefing.out_of_service
            and self.elapsed(now) >= self.robot.available_at - 1e-6
        )

    def may_set_out(self) -> bool:
        """A robot leaves for a task only once the planner knows that it may be away."""
        return self._name not in self.briefing.grounded

    def hold(self, now: float) -> int:
        return 0 if self.is_planner_silent(now) else self.briefing.hold

    def awaits_a_plan(self, now: float) -> bool:
        """No measurement may begin then. A planner that has died brings no plan."""
        is_outdated = self._orders is None or self._orders.plan_id != self.briefing.plan_id
        return not self.is_planner_silent(now) and (is_outdated or bool(self.briefing.hold))

    def is_planner_silent(self, now: float) -> bool:
        return now - self._briefed_at > PLANNER_TIMEOUT
