"""How often an executor speaks and listens, so that its load does not grow with the fleet."""

import math
from collections.abc import Sequence

from ...model.execution import Activity, Heartbeat, MissionState
from ..adapters.interfaces import CONTROL_PERIOD

_TICKS_BETWEEN_CALM_WORDS, _TICKS_BETWEEN_URGENT_WORDS = 4, 2


class Broadcast:
    """Everything is urgent for a driver that `watches_peers`, and otherwise only a rendezvous."""

    def __init__(self, watches_peers: bool) -> None:
        self._watches_peers = watches_peers
        self._sent, self._sent_at = Heartbeat(""), -math.inf
        self._turn = 0

    def is_due(self, status: Heartbeat, now: float) -> bool:
        is_meeting = status.lags and status.activity in (Activity.WAITING, Activity.MEASURING)
        is_urgent = self._watches_peers or is_meeting
        ticks = _TICKS_BETWEEN_URGENT_WORDS if is_urgent else _TICKS_BETWEEN_CALM_WORDS
        if status == self._sent and now - self._sent_at < (ticks - 0.5) * CONTROL_PERIOD:
            return False
        self._sent, self._sent_at = status, now
        return True

    def whom_to_hear(self, briefing: MissionState, needed: Sequence[str]) -> set[str]:
        """Those that are needed, and one other in turn, whose receipts count without a planner."""
        names = [robot.name for robot in briefing.robots]
        self._turn = (self._turn + 1) % max(len(names), 1)
        return {*needed, *(names if self._watches_peers else names[self._turn : self._turn + 1])}
