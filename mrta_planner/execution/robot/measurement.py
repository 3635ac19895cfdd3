"""One robot's part in one task: from standing ready to a measurement that counts, or to none."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.execution import Accuracy, Measurement, Receipt
from ...model.mission import REFLECTOR, TDLAS
from ...model.plan import Corner, Waypoint
from ...traffic.tracks import distances_to_beam
from ..adapters.interfaces import Aim, Fix, Leg, Peer, Reading, SensorDriver
from ..clock import Clock
from .rendezvous import Partner, Rendezvous

_SENSOR_PAUSES = 2.0, 8.0  # before the second attempt, and before the last
_STREAK = 3  # tasks given up in a row, which point to the robot and not to the tasks
_FIRST_REST, _LONGEST_REST = 30.0, 120.0
_BODY = 0.5  # of a radius, which also holds a margin; nearer than this, a robot is in the light
_SAMPLES = 12  # of a robot's way between two heartbeats

Team = Sequence[Partner | None]


class VoidError(Exception):
    """The attempt under way does not count. The message says why."""


class SensorError(VoidError):
    def __init__(self, reading: Reading) -> None:
        super().__init__(f"the sensor failed: {reading.message or 'no cause'}")
        self.is_the_targets_fault = dict(reading.values).get("no_return", "").lower() == "true"


@dataclass
class _Attempt:
    began: float
    aim: Aim | None
    ended: float = 0.0
    reading: Reading | None = None
    is_recorded: bool = False


class Visit:
    """`deadline` is when the robot gives up waiting for the start."""

    def __init__(
        self,
        robot: str,
        stop: Waypoint,
        plan_id: str,
        revision: int,
        deadline: float,
        sensor: SensorDriver,
        clock: Clock,
        rng: random.Random,
    ) -> None:
        self.stop, self.revision, self.deadline = stop, revision, deadline
        self.rendezvous = Rendezvous(stop.task, plan_id, len(stop.partners) + 1, rng)
        self._robot, self._sensor, self._clock = robot, sensor, clock
        self._attempt: _Attempt | None = None
        self._last_seen: dict[str, Corner] = {}

    def begins(self, fix: Fix, team: Team, now: float) -> bool:
        """Offer a start to the partners, and begin if this is the agreed instant."""
        if self.rendezvous.begins(self._clock.reading_at(now), team):
            self._attempt = _Attempt(now, self._aim(fix, team))
            self._sensor.begin(self.stop, self._attempt.aim, now)
        return self._attempt is not None

    def overrun(self, now: float) -> float:
        """By how much the measurement has taken longer than planned."""
        began = self._attempt.began if self._attempt else now
        return now - began - (self.stop.end - self.stop.start)

    def withdraw(self) -> None:
        if self._attempt is not None:
            self._sensor.cancel()
        self._attempt, self._last_seen = None, {}
        self.rendezvous.withdraw()

    def go_on_measuring(
        self, leg: Leg, fix: Fix, team: Team, others: Sequence[Peer], now: float
    ) -> Measurement | None:
        """Returns the measurement once, when it is known to be good, or raises `VoidError`."""
        attempt, stop = self._attempt, self.stop
        assert attempt is not None
        if attempt.reading is None:
            attempt.reading, attempt.ended = self._sensor.reading(now), now
        if intruder := self.intruder(fix, team, others):
            raise VoidError(f"{intruder} is in the beam")
        if not leg.ends_at(fix):
            raise VoidError("it left its station")
        if not self.rendezvous.is_intact(team):
            raise VoidError("a partner dropped out")
        if attempt.reading is None or attempt.is_recorded:
            return None
        if not attempt.reading.success:
            raise SensorError(attempt.reading)
        # Only poses from after the end show that this robot and its partners stayed to the end.
        ended = self._clock.reading_at(attempt.ended)
        if fix.seen_at < attempt.ended - 1e-6 or not all(
            each and each.was_seen_after(ended) for each in team
        ):
            return None
        attempt.is_recorded = True
        return Measurement(
            Receipt(stop.task, self.rendezvous.attempt, stop.station, len(team) + 1, self.revision),
            self._robot,
            stop.role,
            self._clock.reading_at(attempt.began),
            ended,
            fix.pose,
            attempt.reading.values,
            accuracy=Accuracy(
                *fix.errors_from(stop.pose),
                Aim.from_pose(fix.pose, attempt.aim.target).bearing if attempt.aim else None,
            ),
        )

    def intruder(self, fix: Fix, team: Team, others: Sequence[Peer]) -> str:
        """Who is in the beam. A robot may cross between two heartbeats, so that way counts too."""
        poses = [each.heartbeat.motion.pose for each in team if each and self.stop.role == TDLAS]
        targets = [(at[0], at[1]) for at in (*poses, self.stop.look_at) if at]
        for peer in others if targets else ():
            name, pose, radius = peer.robot.name, peer.motion.pose, peer.robot.radius
            if pose is not None and radius and name not in self.stop.partners:
                way = np.linspace(self._last_seen.get(name, pose[:2]), pose[:2], _SAMPLES)
                self._last_seen[name] = pose[:2]
                gaps = (distances_to_beam(way, fix.pose[:2], target).min() for target in targets)
                if min(gaps) < _BODY * radius:
                    return name
        return ""

    def _aim(self, fix: Fix, team: Team) -> Aim | None:
        """At the station's own target, or else at where the partner that it faces really stands."""
        if self.stop.look_at:
            return Aim.from_pose(fix.pose, self.stop.look_at)
        poses = [each.heartbeat.motion.pose for each in team if each]
        aims = [Aim.from_pose(fix.pose, pose[:2]) for pose in poses if pose]
        is_on_a_beam = self.stop.role in (TDLAS, REFLECTOR)
        return min(aims, key=lambda aim: abs(aim.bearing)) if aims and is_on_a_beam else None


class BackOff:
    """When to try a sensor or the way home again, and when to rest so as to spare the tasks."""

    def __init__(self) -> None:
        self.retry_at, self.last_failure, self.homing_at = -math.inf, "", -math.inf
        self._task, self._failures = "", 0
        self._streak: set[str] = set()
        self._rest = _FIRST_REST
        self._rests_until, self._cause = -math.inf, ""

    def may_retry(self, task: str, cause: str, now: float) -> bool:
        """The sensor has failed at the task."""
        failures = self._failures if task == self._task else 0
        may_retry = failures < len(_SENSOR_PAUSES)
        self.retry_at, self.last_failure = now + (*_SENSOR_PAUSES, 0.0)[failures], cause
        self._task, self._failures = task if may_retry else "", failures + 1
        return may_retry

    def note_failure(self, task: str, cause: str, now: float) -> None:
        """The robot has given the task up, and its own navigation or sensor may be to blame."""
        self._streak.add(task)
        if (count := len(self._streak)) >= _STREAK:
            self.rest(f"{count} tasks in a row failed, so it rests before the next: {cause}", now)

    def rest(self, cause: str, now: float) -> None:
        self._rests_until, self._cause = now + self._rest, cause
        self._rest = min(2 * self._rest, _LONGEST_REST)

    def note_success(self) -> None:
        self._task, self._streak, self._rest = "", set(), _FIRST_REST

    def check(self, now: float) -> str:
        return self._cause if now < self._rests_until else ""
