"""What a robot learns of itself: its real pace, and what is left in its battery."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ...model.execution import Pace
from ...model.mission import Robot

_LEGS_KEPT, _FADING = 30, 0.96  # a leg's weight falls by this with each later one
_SHORTEST_LEG, _SHORTEST_PART = 0.3, 3.0  # metres
_REVIEW_PERIOD, _REWEIGHTINGS = 2.0, 5
# Standard deviations, before any leg: of a leg's time, of the overhead, and of the time a metre.
_NOISE, _OVERHEAD_DOUBT, _SPEED_DOUBT = 0.7, 2.0, 0.15  # seconds, seconds, a share
_SHORTCUTS = 0.12  # so much faster than stated is only cut corners, which a long way may lack
_OUTLIER = 2.0  # seconds off the fit, beyond which a leg counts less
_BREAKDOWN, _JUMP = 10.0, 1.0  # seconds without getting further, and metres in one tick

_PLATEAU = 0.75  # chargers that spare a battery stop somewhere above this
_LEAST_DRAIN = 0.05  # before the real endurance is taken from it
_SHORTEST_PATIENCE, _PATIENCE_SHARE = 120.0, 0.1  # seconds, and a share of the charge_time
_LONGEST_GAP = 30.0  # seconds between two reports that are compared
_FALL, _FALLING_TIME = 0.02, 10.0  # a share and seconds, lost on a charger that gives no current
_FIRST_REPORT = 2.0  # seconds in which a battery that reports will have done so


class SpeedEstimator:
    """Fits `seconds = metres / speed + stop_overhead`, starting from what the mission states.

    The metres are the plan's, and whatever a measurement takes beyond its duration is overhead.
    """

    def __init__(self) -> None:
        self.pace: Pace | None = None
        self._legs: deque[tuple[float, float]] = deque(maxlen=_LEGS_KEPT)
        self._metres = self._seconds = self._overrun = self._stalled_for = self._reviewed_at = 0.0

    def note_driving(self, robot: Robot, metres: float, seconds: float) -> None:
        """A leg counts before its end if it is slow, since a long one may violate a constraint."""
        self._stalled_for = 0.0 if metres > 0 else self._stalled_for + seconds
        if self._stalled_for > _BREAKDOWN or metres > _JUMP:
            self.forget_the_leg(robot)
            return
        self._metres, self._seconds = self._metres + metres, self._seconds + seconds
        is_due = metres > 0 and self._seconds >= self._reviewed_at + _REVIEW_PERIOD
        if is_due and self._metres >= _SHORTEST_PART:
            self._reviewed_at, known = self._seconds, self.pace or Pace.stated_for(robot)
            if self._seconds > known.travel_time(self._metres) + _OUTLIER:
                self.pace = _fit([*self._legs, (self._metres, self._seconds)], robot)

    def note_overrun(self, seconds: float) -> None:
        self._overrun = max(seconds, 0.0)

    def note_arrival(self, robot: Robot) -> None:
        if self._metres >= _SHORTEST_LEG:
            self._legs.append((self._metres, self._seconds + self._overrun))
        self._stalled_for = 0.0
        self.forget_the_leg(robot)

    def forget_the_leg(self, robot: Robot) -> None:
        """One on which the robot broke down or was moved says nothing of the others."""
        if self._seconds:
            self.pace = _fit(self._legs, robot) if self._legs else None
        self._metres = self._seconds = self._reviewed_at = 0.0


def _fit(driven: Sequence[tuple[float, float]], robot: Robot) -> Pace:
    """Least squares with the stated values as two more equations, reweighted a few times.

    A leg that is far off the fit counts less, and so does a stated speed that is. A few slow short
    legs would tilt the line, so the speed is never above both the stated one and every leg's.
    """
    metres, seconds = np.array(driven).T
    legs = np.stack([metres, np.ones(len(metres))], axis=1)
    stated = np.array([1 / robot.speed, robot.stop_overhead])
    doubts = np.array([_SPEED_DOUBT * stated[0], _OVERHEAD_DOUBT])
    quickest = (seconds / metres).min()
    quickest = quickest if quickest < stated[0] * (1 - _SHORTCUTS) else stated[0]
    weights = recency = _FADING ** np.arange(len(metres))[::-1]
    trust = 1.0
    for _ in range(_REWEIGHTINGS):
        weighted, firmness = legs.T * weights, np.diag((_NOISE / doubts) ** 2 * (trust, 1.0))
        fit = np.linalg.solve(weighted @ legs + firmness, weighted @ seconds + firmness @ stated)
        trust = 1 / (1 + ((fit[0] - stated[0]) / doubts[0]) ** 2)
        if fit[0] < quickest:
            fit = np.array([quickest, weights @ (seconds - quickest * metres) / weights.sum()])
        if fit[1] < 0:
            fit = np.array([max((weights @ seconds) / (weights @ metres), quickest), 0.0])
        misses = np.abs(seconds - legs @ fit)
        weights = recency / np.maximum(misses / _OUTLIER, 1.0)
    spread = np.sqrt((weights @ misses**2 + _NOISE**2) / (recency.sum() + 1))
    return Pace(float(1 / max(fit[0], stated[0] / 10)), float(fit[1]), float(spread))


class BatteryEstimator:
    """The charge by the battery's own word where it has one, and else by the mission's model.

    `share` is None until it is known. `endurance` is None unless it is less than stated.
    """

    def __init__(self) -> None:
        self.share: float | None = None
        self.endurance: float | None = None
        self._report: tuple[float, float] | None = None  # the last share, and when it came
        self._began_at = self._updated_at = math.inf
        self._drained = self._draining_time = self._rose_at = self._peak = 0.0
        self._may_have_charged = self._is_dead = False

    def report(self, share: float, now: float) -> None:
        """The real charge, from 0 to 1."""
        if not 0 <= share <= 1:
            return
        if self._report is not None:
            before, since = self._report
            if share > before:
                self._rose_at, self._peak, self._is_dead = now, share, False
            if (
                not self._may_have_charged
                and now - since < _LONGEST_GAP
                and share < before + _LEAST_DRAIN
            ):
                self._drained += before - share
                self._draining_time += now - since
        self.share, self._report, self._may_have_charged = share, (share, now), False

    def doubt_the_drain(self) -> None:
        """Near its dock a robot may be charging, so its next report shows nothing of that."""
        self._may_have_charged = True

    def update(
        self, robot: Robot, first_guess: float | None, is_docked: bool, is_parked: bool, now: float
    ) -> None:
        """`first_guess` counts only if the battery itself says nothing at the beginning.

        A robot that `is_parked` sleeps, at a home that does not charge it.
        """
        seconds = max(now - self._updated_at, 0.0)
        self._began_at, self._updated_at = min(self._began_at, now), now
        if not is_docked:
            self._rose_at, self._peak = now, self._report[0] if self._report else 0.0
        self._is_dead &= is_docked
        if robot.endurance is None:
            return
        if self._drained >= _LEAST_DRAIN:
            seen = self._draining_time / self._drained
            self.endurance = seen if seen < robot.endurance else None
        if self.share is None:
            self.share = first_guess if now >= self._began_at + _FIRST_REPORT else None
        elif not is_docked:
            self.share = max(
                self.share - (not is_parked) * seconds / (self.endurance or robot.endurance), 0.0
            )
        elif self._report is None or now - self._report[1] > _LONGEST_GAP:
            self.share = robot.charged_for(seconds, self.share * robot.endurance) / robot.endurance

    def takes_no_more(self, robot: Robot, now: float) -> bool:
        """Ask this on the charger. A battery that stays low there is a fault instead."""
        patience = max(_SHORTEST_PATIENCE, _PATIENCE_SHARE * robot.charge_time)
        if self._report is not None and self._report[0] <= self._peak - _FALL:
            patience = _FALLING_TIME
        is_stalled = self._report is not None and now > self._rose_at + patience
        self._is_dead = is_stalled and (self.share or 0.0) < _PLATEAU
        return self.share == 1 or (is_stalled and not self._is_dead)

    def check(self, now: float) -> str:
        return "its battery does not charge" if self._is_dead else ""
