"""A process's clock, which may be set at any moment, beside a time that only ever runs on.

Throughout `execution`, `now` is that steady time. Timeouts and durations use it, and only the
stamps that others read are on the clock.
"""

import random

_LEAST_STEP = 0.1


class Clock:
    """Converts between a process's clock and steady time, and notices when the clock is set.

    A `generation` lasts until the clock is set. Stamps compare only within one.
    """

    def __init__(self, rng: random.Random | None = None) -> None:
        self._rng = rng or random.Random()
        self._skew = self._skew_of_generation = 0.0
        self._has_been_read = False
        self.generation = self._new_generation()

    def observe(self, now: float, reading: float) -> float:
        """Note what the clock reads, and return by how much it has been set, if it has."""
        self._skew = reading - now
        if not self._has_been_read:
            self._skew_of_generation, self._has_been_read = self._skew, True
        step = self._skew - self._skew_of_generation
        if abs(step) < _LEAST_STEP:
            return 0.0
        self._skew_of_generation, self.generation = self._skew, self._new_generation()
        return step

    def reading_at(self, now: float) -> float:
        return now + self._skew

    def steady_at(self, reading: float) -> float:
        return reading - self._skew

    def _new_generation(self) -> int:
        return 1 + self._rng.getrandbits(31)
