"""What is left in a robot's battery: by its own word where it has one, and else by the model."""

import math

from ...model.mission import Robot

_FULL = 0.98
_PLATEAU = 0.75  # chargers that spare a battery stop somewhere above this
_LEAST_DRAIN = 0.05  # before the real endurance is taken from it
_SHORTEST_PATIENCE, _PATIENCE_SHARE = 120.0, 0.1  # seconds, and a share of the charge_time
_LONGEST_GAP = 30.0  # seconds between two reports that are compared


class Battery:
    """`share` is None until it is known. `endurance` is None unless it is less than stated."""

    def __init__(self) -> None:
        self.share: float | None = None
        self.endurance: float | None = None
        self._report: tuple[float, float] | None = None  # the last share, and when it came
        self._updated_at: float | None = None
        self._drained = self._draining_time = self._rose_at = 0.0
        self._may_have_charged = self._is_dead = False

    def report(self, share: float, now: float) -> None:
        """The real charge, from 0 to 1."""
        if not 0 <= share <= 1:
            return
        if self._report is not None:
            before, since = self._report
            if share > before:
                self._rose_at, self._is_dead = now, False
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

    def update(self, robot: Robot, on_duty_for: float | None, is_docked: bool, now: float) -> None:
        """A restarted executor with no word from its battery takes it not to have charged since."""
        seconds = 0.0 if self._updated_at is None else now - self._updated_at
        self._updated_at = now
        self._rose_at = self._rose_at if is_docked else now
        self._is_dead &= is_docked
        if robot.endurance is None:
            return
        if self._drained >= _LEAST_DRAIN:
            seen = self._draining_time / self._drained
            self.endurance = seen if seen < robot.endurance else None
        if self.share is None:
            if on_duty_for is not None:
                self.share = max(robot.charge - on_duty_for / robot.endurance, 0.0)
        elif not is_docked:
            self.share = max(self.share - seconds / (self.endurance or robot.endurance), 0.0)
        elif self._report is None or now - self._report[1] > _LONGEST_GAP:
            self.share = robot.charged_for(seconds, self.share * robot.endurance) / robot.endurance

    def seconds_left(self, robot: Robot) -> float:
        if robot.endurance is None:
            return math.inf
        share = robot.charge if self.share is None else self.share
        return share * (self.endurance or robot.endurance)

    @property
    def is_full(self) -> bool:
        return self.share is not None and self.share >= _FULL

    def is_charged_for(self, seconds: float, robot: Robot, now: float) -> bool:
        """Ask this at the dock. A battery that will take no more is either full, or a fault."""
        if self.seconds_left(robot) >= seconds or self.share == 1:
            return True
        patience = max(_SHORTEST_PATIENCE, _PATIENCE_SHARE * robot.charge_time)
        is_stalled = self._report is not None and now > self._rose_at + patience
        self._is_dead = is_stalled and (self.share or 0.0) < _PLATEAU
        return is_stalled and not self._is_dead

    def check(self, now: float) -> str:
        return "its battery does not charge" if self._is_dead else ""
