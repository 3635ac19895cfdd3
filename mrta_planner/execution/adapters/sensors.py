"""The two ways to measure: through the user's `Measure` action, or by standing still."""

from collections import deque
from collections.abc import Callable

from ...model.execution import SensorUse
from ...model.plan import Waypoint
from .goals import Action, Goal, GoalSlot, GoalState, patience_for
from .interfaces import Aim, Reading

_MOST_AWAITED = 20  # cancelled goals; a driver that has died never ends them
_Listener = Callable[[Reading], None]


class TimedSensor:
    """For a robot with no sensor to call: it stands still for the task's duration."""

    is_ready = True

    def __init__(self, is_a_driver_running: Callable[[], bool] = lambda: False) -> None:
        self._ends, self._is_a_driver_running = 0.0, is_a_driver_running

    @property
    def use(self) -> SensorUse:
        return SensorUse.IGNORED if self._is_a_driver_running() else SensorUse.NONE

    def check(self, now: float) -> str:
        return ""

    def begin(self, waypoint: Waypoint, aim: Aim | None, now: float) -> None:
        self._ends = now + waypoint.end - waypoint.start

    def reading(self, now: float) -> Reading | None:
        return Reading(success=True) if now >= self._ends - 1e-6 else None

    def cancel(self, then: _Listener | None = None) -> None:
        """Nothing runs."""


class ActionSensor:
    """The user's sensor driver, behind an action.

    Its action takes a waypoint and an aim, and its results are `Reading`s.
    """

    use = SensorUse.CALLED

    def __init__(self, action: Action) -> None:
        self._action, self._slot = action, GoalSlot([action])
        self._read: Goal | None = None
        self._cancelled: deque[tuple[Goal, _Listener]] = deque(maxlen=_MOST_AWAITED)

    @property
    def is_ready(self) -> bool:
        return self._slot.is_clear and self._action.is_available()

    def check(self, now: float) -> str:
        for each in [it for it in self._cancelled if it[0].state is not GoalState.ACTIVE]:
            self._cancelled.remove(each)
            goal, then = each
            then(goal.result or Reading(False))
        return self._slot.check(now)

    def begin(self, waypoint: Waypoint, aim: Aim | None, now: float) -> None:
        self._slot.send(self._action, (waypoint, aim), patience_for(waypoint.end - waypoint.start))

    def reading(self, now: float) -> Reading | None:
        state, result = self._slot.state, self._slot.result or Reading(False)
        if state is GoalState.ACTIVE:
            return None
        if state is not GoalState.OVERDUE:
            self._read = self._slot.goal
        if state is GoalState.SUCCEEDED:
            return result
        return Reading(False, result.values, result.message or f"its goal was {state.name.lower()}")

    def cancel(self, then: _Listener | None = None) -> None:
        if then and (goal := self._slot.goal) and goal is not self._read:
            self._cancelled.append((goal, then))
        self._slot.cancel()
