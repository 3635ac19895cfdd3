"""The other robots, as one of them sees them, and how often it speaks and listens to them."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...model.execution import Heartbeat, Lag, MissionState, RobotState
from ...model.mission import Robot
from ...traffic.tracks import distances_to_line
from ..adapters.interfaces import CONTROL_PERIOD, Peer
from ..clock import Clock
from ..status_cache import StatusCache
from .rendezvous import Partner
from .route_follower import dock_overlap

_TICKS_BETWEEN_CALM_WORDS, _TICKS_BETWEEN_URGENT_WORDS = 4, 2
_NEARER = 0.05  # metres; a robot that is too near another may still drive away from it


class Peers:
    """Partners to measure with, and robots to avoid. `timeout` is the silence that loses one."""

    def __init__(self, name: str, clock: Clock) -> None:
        self.statuses, self.timeout = StatusCache(clock), 2.0
        self._name, self._clock = name, clock

    def lags(self, names: Iterable[str]) -> dict[str, Lag]:
        return {name: lag for name in names if (lag := self.statuses.lag_of(name))}

    def partner(self, name: str, now: float) -> Partner | None:
        heartbeat, lag = self.statuses.recent(name, now, self.timeout), self.statuses.lag_of(name)
        if heartbeat is None or lag is None:
            return None
        return Partner.of(heartbeat, lag, self._name, self._clock.generation)

    def progress_of(self, name: str, plan_id: str) -> float:
        heartbeat = self.statuses.latest(name)
        track = heartbeat and heartbeat.track
        return track.progress if track and track.plan_id == plan_id else 0.0

    def on_the_floor(self, state: MissionState, now: float) -> list[Peer]:
        peers = []
        for robot in self._others(state):
            if heartbeat := self.statuses.latest(robot.name):
                is_silent = self.statuses.recent(robot.name, now, self.timeout) is None
                age = self._clock.reading_at(now) - heartbeat.stamp
                is_lost = is_silent or heartbeat.state is RobotState.FAULT
                peers.append(Peer(robot, heartbeat.motion, age, is_lost))
        return peers

    def have_all_lost_the_planner(self, state: MissionState, plan_id: str, now: float) -> bool:
        """Then none of them will take a new plan, and the old one is safe to go on with."""
        heard = (self.statuses.recent(it.name, now, self.timeout) for it in self._others(state))
        return all(
            each
            and not each.hears_planner
            and not (each.track and each.track.is_followed and each.track.plan_id != plan_id)
            for each in heard
        )

    def are_in_the_way(self, ahead: NDArray[np.float64], robot: Robot, state: MissionState) -> bool:
        """Whether one stands on these points of the robot's way, or is about to drive over them."""
        for other in self._others(state):
            heartbeat = self.statuses.located(other.name)
            if heartbeat is None or heartbeat.motion.pose is None:
                continue
            if heartbeat.at_home and dock_overlap(robot, other):
                continue
            for line in filter(None, [(heartbeat.motion.pose[:2],), heartbeat.claim]):
                gaps = distances_to_line(ahead, line)
                if gaps.min() < min(robot.radius + other.radius, max(gaps[0] - _NEARER, _NEARER)):
                    return True
        return False

    def _others(self, state: MissionState) -> Iterator[Robot]:
        return (it for it in state.robots if it.name != self._name and it.name not in state.removed)


class HeartbeatSchedule:
    """Keeps an executor's load from growing with the fleet.

    Everything is urgent for a driver that `watches_peers`, and otherwise only a rendezvous.
    """

    def __init__(self, watches_peers: bool) -> None:
        self._watches_peers = watches_peers
        self._sent, self._sent_at = Heartbeat(""), -math.inf
        self._turn = 0

    def is_due(self, heartbeat: Heartbeat, now: float) -> bool:
        is_urgent = self._watches_peers or heartbeat.lags
        ticks = _TICKS_BETWEEN_URGENT_WORDS if is_urgent else _TICKS_BETWEEN_CALM_WORDS
        if heartbeat == self._sent and now - self._sent_at < (ticks - 0.5) * CONTROL_PERIOD:
            return False
        self._sent, self._sent_at = heartbeat, now
        return True

    def whom_to_hear(self, state: MissionState, needed: Sequence[str] | None) -> set[str]:
        """Those that are needed, and one other in turn, whose receipts count without a planner.

        None needs everybody.
        """
        names = [robot.name for robot in state.robots]
        self._turn = (self._turn + 1) % max(len(names), 1)
        if needed is None or self._watches_peers:
            return set(names)
        return {*needed, *names[self._turn : self._turn + 1]}
