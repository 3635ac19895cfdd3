"""What has been heard from the robots, and what it shows of their clocks."""

from collections import deque
from dataclasses import dataclass, field

from ..model.execution import Lag, Status
from .clock import Clock

_LAG_SAMPLES = 50
_ERA_GRACE = 1.0


@dataclass
class _Line:
    status: Status
    heard_at: float
    own_era: int
    past_eras: set[int] = field(default_factory=set)
    lags: deque[float] = field(default_factory=lambda: deque(maxlen=_LAG_SAMPLES))


class Roster:
    """Each robot's newest status. Statuses may arrive late, twice, out of order or never."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lines: dict[str, _Line] = {}

    def hear(self, status: Status, now: float) -> None:
        line = self._lines.get(status.robot)
        if line is None:
            line = self._lines[status.robot] = _Line(status, now, self._clock.era)
        elif not _is_news(status, line, now):
            return
        if (status.era, self._clock.era) != (line.status.era, line.own_era):
            line.past_eras.add(line.status.era)
            line.lags.clear()
        line.status, line.heard_at, line.own_era = status, now, self._clock.era
        line.lags.append(self._clock.reading_at(now) - status.stamp)

    def latest(self, robot: str) -> Status | None:
        line = self._lines.get(robot)
        return line.status if line else None

    def recent(self, robot: str, now: float, timeout: float) -> Status | None:
        line = self._lines.get(robot)
        return line.status if line and now - line.heard_at <= timeout else None

    def lag_of(self, robot: str) -> Lag | None:
        line = self._lines.get(robot)
        if line is None or line.own_era != self._clock.era:
            return None
        return Lag(line.status.era, min(line.lags))

    def lead_of(self, robot: str) -> float:
        """By how much its clock is ahead of ours, as far as all its recent messages agree."""
        line = self._lines.get(robot)
        if line is None or line.own_era != self._clock.era:
            return 0.0
        return -min(line.lags, key=abs)


def _is_news(status: Status, line: _Line, now: float) -> bool:
    """A restart or a set clock begins a new era. Stragglers of an old one must not undo that."""
    known = line.status
    if status.era == known.era:
        return (status.stamp, status.sequence) > (known.stamp, known.sequence)
    return status.era not in line.past_eras or now - line.heard_at > _ERA_GRACE
