"""The tasks that one robot has given up, and when that points to the robot itself."""

import math

_FIRST_REST, _LONGEST_REST = 30.0, 120.0


class BackOff:
    """A robot that fails at one task after another rests, so that an outage spares the others."""

    def __init__(self) -> None:
        self.given_up: dict[str, str] = {}  # in the present plan, each with its cause
        self._failed_in_a_row: set[str] = set()
        self._rest = _FIRST_REST
        self._rests_until, self._cause = -math.inf, ""

    def forget_the_plan(self) -> None:
        self.given_up = {}

    def give_up(self, task: str, cause: str) -> None:
        self.given_up = {**self.given_up, task: cause}

    def note_failure(self, task: str, cause: str, now: float) -> None:
        """Its own navigation or sensor failed at the task."""
        self._failed_in_a_row.add(task)
        if len(self._failed_in_a_row) > 1:
            count = len(self._failed_in_a_row)
            self.rest(f"{count} tasks in a row failed, so it rests before the next: {cause}", now)

    def rest(self, cause: str, now: float) -> None:
        self._rests_until, self._cause = now + self._rest, cause
        self._rest = min(2 * self._rest, _LONGEST_REST)

    def note_success(self) -> None:
        self._failed_in_a_row, self._rest = set(), _FIRST_REST

    def check(self, now: float) -> str:
        return self._cause if now < self._rests_until else ""
