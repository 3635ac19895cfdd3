"""The other robots, as one of them sees them: partners to measure with, and peers to avoid."""

from collections.abc import Iterable

from ...model.execution import Activity, Lag, MissionState
from ..adapters.interfaces import Peer
from ..clock import Clock
from ..status_cache import StatusCache
from .rendezvous import Partner


class Peers:
    def __init__(self, name: str, clock: Clock) -> None:
        self.statuses = StatusCache(clock)
        self._name, self._clock = name, clock

    def lags(self, names: Iterable[str]) -> dict[str, Lag]:
        return {name: lag for name in names if (lag := self.statuses.lag_of(name))}

    def partner(self, name: str, now: float, timeout: float) -> Partner | None:
        status, lag = self.statuses.recent(name, now, timeout), self.statuses.lag_of(name)
        return (
            Partner.of(status, lag, self._name, self._clock.generation) if status and lag else None
        )

    def peers(self, briefing: MissionState, now: float, timeout: float) -> list[Peer]:
        """The others on the floor. A lost one that is out of service has been removed."""
        peers = []
        for robot in briefing.robots:
            if robot.name == self._name or (status := self.statuses.latest(robot.name)) is None:
                continue
            is_silent = self.statuses.recent(robot.name, now, timeout) is None
            is_lost = is_silent or status.activity is Activity.FAILED
            if not (is_lost and robot.name in briefing.out_of_service):
                age = self._clock.reading_at(now) - status.stamp
                peers.append(Peer(robot, status.motion, age, is_lost))
        return peers
