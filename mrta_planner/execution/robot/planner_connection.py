"""What the planner has told one robot, and how much of it still binds."""

import math
from collections import deque
from dataclasses import replace

from ...model.execution import MissionState, Phase, RouteAssignment
from ...model.mission import Robot
from ..clock import Clock

PLANNER_TIMEOUT = 10.0
_STATES_TIMED = 5


class PlannerConnection:
    """The mission state and the route assignment that a robot has last heard.

    `confirmed` is the barrier that the robot obeys. `unreadable` has each topic's complaint.
    """

    def __init__(self, name: str, clock: Clock) -> None:
        self.state = MissionState()
        self.robot: Robot | None = None
        self.confirmed = 0
        self.unreadable: dict[str, str] = {}
        self._name, self._clock = name, clock
        self._assignment: RouteAssignment | None = None
        self._heard_at = -math.inf
        self._outlived = 0  # a barrier in which the planner was lost
        self._epochs: deque[float] = deque([0.0], maxlen=_STATES_TIMED)

    def hear(self, state: MissionState, now: float) -> None:
        if (state.run_id, state.epoch) != (self.state.run_id, self.state.epoch):
            self._epochs.clear()
        sent = state.stamp or self._clock.reading_at(now)
        self._epochs.append(now - (sent - state.epoch))
        self.state, self.robot, self._heard_at = state, state.robot(self._name), now

    def assign(self, assignment: RouteAssignment) -> None:
        self._assignment = assignment

    @property
    def assignment(self) -> RouteAssignment | None:
        """One that was made for another run is none."""
        known = self._assignment
        return known if known and known.run_id in ("", self.state.run_id) else None

    @property
    def released(self) -> RouteAssignment | None:
        """The assignment, if it is that of the plan which the fleet follows now."""
        known, state = self.assignment, self.state
        is_current = known and known.barrier and known.plan_id == state.plan_id
        return known if is_current and state.phase.is_under_way and not state.is_holding else None

    def confirm_the_barrier(self, obeys_it: bool, now: float) -> None:
        """A robot that has lost the planner may drive on, so it takes no plan made meanwhile."""
        state = self.state
        if self.is_lost(now):
            self._outlived, self.confirmed = state.barrier, 0
        elif state.is_holding:
            self.confirmed = state.barrier if obeys_it and state.barrier != self._outlived else 0

    def let_the_barrier_lapse(self, plan_id: str) -> None:
        """Go on with that plan, until the planner is heard again."""
        self.state = replace(self.state, is_holding=False, plan_id=plan_id)

    def elapsed(self, now: float) -> float:
        """Seconds since the epoch, by the planner's clock. Delays can only make this too little."""
        return now - min(self._epochs)

    def may_move(self, now: float) -> bool:
        return (
            self.robot is not None
            and self.state.phase is Phase.RUNNING
            and self._name not in self.state.out_of_service
            and self.elapsed(now) >= self.robot.available_at - 1e-6
        )

    def is_lost(self, now: float) -> bool:
        return now - self._heard_at > PLANNER_TIMEOUT
