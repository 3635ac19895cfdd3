"""What has been heard from the robots, and what it shows of their clocks."""

from collections import deque
from dataclasses import dataclass, field

from ..model.execution import Heartbeat, Lag
from .clock import Clock

_LAG_SAMPLES = 50
_GENERATION_GRACE = 1.0


@dataclass
class _Line:
    status: Heartbeat
    heard_at: float
    own_generation: int
    past_generations: set[int] = field(default_factory=set)
    lags: deque[float] = field(default_factory=lambda: deque(maxlen=_LAG_SAMPLES))


class StatusCache:
    """Each robot's newest status. Statuses may arrive late, twice, out of order or never."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lines: dict[str, _Line] = {}

    def hear(self, status: Heartbeat, now: float) -> None:
        line = self._lines.get(status.robot)
        if line is None:
            line = self._lines[status.robot] = _Line(status, now, self._clock.generation)
        elif not _is_news(status, line, now):
            return
        if (status.generation, self._clock.generation) != (
            line.status.generation,
            line.own_generation,
        ):
            line.past_generations.add(line.status.generation)
            line.lags.clear()
        line.status, line.heard_at, line.own_generation = status, now, self._clock.generation
        line.lags.append(self._clock.reading_at(now) - status.stamp)

    def latest(self, robot: str) -> Heartbeat | None:
        line = self._lines.get(robot)
        return line.status if line else None

    def recent(self, robot: str, now: float, timeout: float) -> Heartbeat | None:
        line = self._lines.get(robot)
        return line.status if line and now - line.heard_at <= timeout else None

    def lag_of(self, robot: str) -> Lag | None:
        line = self._lines.get(robot)
        if line is None or line.own_generation != self._clock.generation:
            return None
        return Lag(line.status.generation, min(line.lags))

    def lead_of(self, robot: str) -> float:
        """By how much its clock is ahead of ours, as far as all its recent messages agree."""
        line = self._lines.get(robot)
        if line is None or line.own_generation != self._clock.generation:
            return 0.0
        return -min(line.lags, key=abs)


def _is_news(status: Heartbeat, line: _Line, now: float) -> bool:
    """A restart or a set clock begins a new era. Stragglers of an old one must not undo that."""
    known = line.status
    if status.generation == known.generation:
        return (status.stamp, status.sequence) > (known.stamp, known.sequence)
    return status.generation not in line.past_generations or now - line.heard_at > _GENERATION_GRACE
