"""What has been heard from the robots, and what it shows of their clocks."""

from collections import deque
from dataclasses import dataclass, field

from ..model.execution import Heartbeat, Lag
from .clock import Clock

_LAG_SAMPLES = 50
_GENERATION_GRACE = 1.0


@dataclass
class _Entry:
    heartbeat: Heartbeat
    heard_at: float
    own_generation: int
    past_generations: set[int] = field(default_factory=set)
    lags: deque[float] = field(default_factory=lambda: deque(maxlen=_LAG_SAMPLES))


class StatusCache:
    """Each robot's newest heartbeat. They may arrive late, twice, out of order or never."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._entries: dict[str, _Entry] = {}
        self._located: dict[str, Heartbeat] = {}

    def hear(self, heartbeat: Heartbeat, now: float) -> None:
        entry = self._entries.get(heartbeat.robot)
        if entry is None:
            entry = self._entries[heartbeat.robot] = _Entry(heartbeat, now, self._clock.generation)
        elif not _is_news(heartbeat, entry, now):
            return
        if (heartbeat.generation, self._clock.generation) != (
            entry.heartbeat.generation,
            entry.own_generation,
        ):
            entry.past_generations.add(entry.heartbeat.generation)
            entry.lags.clear()
        entry.heartbeat, entry.heard_at, entry.own_generation = (
            heartbeat,
            now,
            self._clock.generation,
        )
        if heartbeat.motion.pose:
            self._located[heartbeat.robot] = heartbeat
        entry.lags.append(self._clock.reading_at(now) - heartbeat.stamp)

    def latest(self, robot: str) -> Heartbeat | None:
        entry = self._entries.get(robot)
        return entry.heartbeat if entry else None

    def located(self, robot: str) -> Heartbeat | None:
        """The newest that has a pose. A restarted executor may have none for a long time."""
        return self._located.get(robot)

    def recent(self, robot: str, now: float, timeout: float) -> Heartbeat | None:
        entry = self._entries.get(robot)
        return entry.heartbeat if entry and now - entry.heard_at <= timeout else None

    def lag_of(self, robot: str) -> Lag | None:
        entry = self._entries.get(robot)
        if entry is None or entry.own_generation != self._clock.generation:
            return None
        return Lag(entry.heartbeat.generation, min(entry.lags))

    def lead_of(self, robot: str) -> float:
        """By how much its clock is ahead of ours, as far as all its recent messages agree."""
        entry = self._entries.get(robot)
        if entry is None or entry.own_generation != self._clock.generation:
            return 0.0
        return -min(entry.lags, key=abs)


def _is_news(heartbeat: Heartbeat, entry: _Entry, now: float) -> bool:
    """A restart or a set clock begins a new generation. Stragglers must not undo that."""
    known = entry.heartbeat
    if heartbeat.generation == known.generation:
        return (heartbeat.stamp, heartbeat.sequence) > (known.stamp, known.sequence)
    return (
        heartbeat.generation not in entry.past_generations
        or now - entry.heard_at > _GENERATION_GRACE
    )
