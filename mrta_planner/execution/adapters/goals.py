"""One goal at a time on action servers, which may hold goals of an earlier executor."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, Protocol

SERVER_GRACE = 3.0
_ANSWER_TIMEOUT = 5.0
_PATIENCE_FACTOR, _PATIENCE_MARGIN = 5.0, 60.0


class GoalState(Enum):
    NONE = auto()
    ACTIVE = auto()
    SUCCEEDED = auto()
    REJECTED = auto()
    ABORTED = auto()
    CANCELLED = auto()
    OVERDUE = auto()


class Goal(Protocol):
    """A goal that was sent. It stays active until its server has said how it ended."""

    state: GoalState
    result: Any
    is_answered: bool  # whether it was accepted or rejected

    def cancel(self) -> None: ...


class Action(Protocol):
    """A client of one action server, which is polled."""

    name: str

    def is_available(self) -> bool: ...

    def start(self, request: Any) -> Goal: ...

    def cancel_all(self) -> Goal:
        """Cancel everybody's goals. The result stays active until they have ended."""


def patience_for(expected: float) -> float:
    return _PATIENCE_FACTOR * expected + _PATIENCE_MARGIN


class GoalSlot:
    """The one goal that may run on a set of actions.

    A goal goes out only once every earlier one on these actions has ended. Nav2 takes a goal that
    follows a cancel too closely for a preemption, and can then report the old path's success for
    the new goal.
    """

    def __init__(self, actions: Sequence[Action]) -> None:
        self._actions, self._uncleared = actions, list(actions)
        self._wanted: tuple[Action, Any] | None = None
        self._goal: Goal | None = None
        self._revised: Goal | None = None  # it runs on until its revision is accepted
        self._ending: list[tuple[Action, Goal, float]] = []
        self._now = self._sent_at = self._deadline = 0.0
        self._last_seen = -math.inf

    @property
    def state(self) -> GoalState:
        if self._wanted is None:
            return GoalState.NONE
        goal = self._goal
        if goal is not None and goal.state is not GoalState.ACTIVE:
            return goal.state
        is_lost = goal and not goal.is_answered and self._now > self._sent_at + _ANSWER_TIMEOUT
        return GoalState.OVERDUE if is_lost or self._now > self._deadline else GoalState.ACTIVE

    @property
    def goal(self) -> Goal | None:
        return self._goal

    @property
    def result(self) -> Any:
        return None if self._goal is None else self._goal.result

    @property
    def is_clear(self) -> bool:
        return not self._ending and len(self._uncleared) < len(self._actions)

    @property
    def is_idle(self) -> bool:
        """Whether no goal can be running, be it ours or an earlier executor's."""
        return not self._ending and self.state is not GoalState.ACTIVE

    def check(self, now: float) -> str:
        """Call this on every tick. Returns why no goal can be sent, or nothing."""
        self._now = now
        if any(action.is_available() for action in self._actions):
            self._last_seen = now
        if self._wanted and self._goal and not self._wanted[0].is_available():
            self._deadline = -math.inf  # a server that comes back has forgotten the goal
        self._settle_the_revision()
        self._clear_old_goals()
        self._send_if_clear()
        is_missing = now - self._last_seen > SERVER_GRACE
        return f"the action server {self._actions[0].name} is not running" if is_missing else ""

    def send(self, action: Action, request: Any, patience: float) -> None:
        self.cancel()
        self._wanted, self._deadline = (action, request), self._now + patience
        self._send_if_clear()

    def revise(self, request: Any) -> bool:
        """Preempt the running goal with one of the same end, so that either's success is true."""
        goal = self._goal
        if not (self._wanted and goal and goal.is_answered and goal.state is GoalState.ACTIVE):
            return False
        self._revised, self._goal, self._sent_at = goal, self._wanted[0].start(request), self._now
        self._settle_the_revision()
        return True

    def cancel(self) -> None:
        """Cancel the goal, if there is one, and forget it."""
        for goal in (self._revised, self._goal):
            if self._wanted and goal is not None and goal.state is GoalState.ACTIVE:
                goal.cancel()
                self._ending.append((self._wanted[0], goal, self._now + _ANSWER_TIMEOUT))
        self._wanted = self._goal = self._revised = None

    def _settle_the_revision(self) -> None:
        if self._revised and self._goal and self._goal.state is GoalState.REJECTED:
            self._goal, self._revised = self._revised, None

    def _clear_old_goals(self) -> None:
        ending = [each for each in self._ending if each[1].state is GoalState.ACTIVE]
        self._ending = [each for each in ending if self._now <= each[2]]
        # With no answer, the cancel may be lost or the server new, so all its goals are in doubt.
        self._uncleared += {action for action, _, due in ending if self._now > due}
        for action in [each for each in self._uncleared if each.is_available()]:
            self._uncleared.remove(action)
            self._ending.append((action, action.cancel_all(), self._now + _ANSWER_TIMEOUT))

    def _send_if_clear(self) -> None:
        if self._wanted and self._goal is None and not self._ending:
            action, request = self._wanted
            if action not in self._uncleared and action.is_available():
                self._goal, self._sent_at = action.start(request), self._now
