"""The two ways to measure: through the user's `Measure` action, or by standing still."""

from ...model.plan import Waypoint
from .goals import Action, GoalSlot, GoalState, patience_for
from .interfaces import Aim, Reading


class TimedSensor:
    """For a robot with no sensor to call: it stands still for the task's duration."""

    is_ready = True

    def __init__(self) -> None:
        self._ends = 0.0

    def check(self, now: float) -> str:
        return ""

    def begin(self, waypoint: Waypoint, aim: Aim | None, now: float) -> None:
        self._ends = now + waypoint.end - waypoint.start

    def reading(self, now: float) -> Reading | None:
        return Reading(success=True) if now >= self._ends - 1e-6 else None

    def cancel(self) -> None:
        """Nothing runs."""


class ActionSensor:
    """Its action takes a waypoint and an aim, and its results are `Reading`s."""

    def __init__(self, action: Action) -> None:
        self._action, self._slot = action, GoalSlot([action])

    @property
    def is_ready(self) -> bool:
        return self._slot.is_clear and self._action.is_available()

    def check(self, now: float) -> str:
        return self._slot.check(now)

    def begin(self, waypoint: Waypoint, aim: Aim | None, now: float) -> None:
        self._slot.send(self._action, (waypoint, aim), patience_for(waypoint.end - waypoint.start))

    def reading(self, now: float) -> Reading | None:
        state, result = self._slot.state, self._slot.result or Reading(False)
        if state is GoalState.ACTIVE:
            return None
        if state is GoalState.SUCCEEDED:
            return result
        return Reading(False, result.values, result.message or f"its goal was {state.name.lower()}")

    def cancel(self) -> None:
        self._slot.cancel()
