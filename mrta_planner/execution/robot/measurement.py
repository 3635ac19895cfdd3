"""One robot's part in one task: from standing ready to a measurement that counts, or to none."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...model.execution import UNSETTLED, Accuracy, Measurement, Receipt, SensorUse
from ...model.mission import REFLECTOR, TDLAS, Readings
from ...model.plan import Corner, Waypoint
from ...results.values import Value, is_flagged, shortness_of, value_of
from ...traffic.tracks import distances_to_beam
from ..adapters.interfaces import Aim, Fix, Leg, Peer, Reading, SensorDriver
from ..clock import Clock
from .rendezvous import TOKEN_BITS, Partner, Rendezvous

_SENSOR_PAUSES = 2.0, 8.0  # before the second attempt, and before the last
_STREAK = 3  # tasks given up in a row, which point to the robot and not to the tasks
_FIRST_REST, _LONGEST_REST = 30.0, 120.0
# A radius holds the body and a margin, which is at most these metres and this share of it.
_MARGIN, _MARGIN_SHARE = 0.17, 0.5
_SAMPLES = 12  # of a robot's way between two heartbeats

Team = Sequence[Partner | None]


class VoidError(Exception):
    """The attempt under way does not count. The message says why."""


class SensorError(VoidError):
    """A beam that finds no surface, or too much gas, says nothing against the robot."""

    def __init__(self, cause: str, is_the_targets_fault: bool) -> None:
        super().__init__(cause)
        self.is_the_targets_fault = is_the_targets_fault


@dataclass
class _Attempt:
    began: float
    aim: Aim | None
    measurement: Measurement  # without what only its end tells
    ended: float = 0.0
    reading: Reading | None = None
    is_recorded: bool = False


class Visit:
    """A robot's stay at one station, with all its attempts to measure there.

    `deadline` is when the robot gives up waiting for the start. `keep` gets all that the sensor
    says, whether it counts or not, and however late it comes.
    """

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
        keep: Callable[[Measurement], None],
    ) -> None:
        self.stop, self.revision, self.deadline = stop, revision, deadline
        self.rendezvous = Rendezvous(stop.task, plan_id, len(stop.partners) + 1, rng)
        self._robot, self._sensor, self._clock = robot, sensor, clock
        self._rng, self._keep, self._now = rng, keep, 0.0
        self._attempt: _Attempt | None = None
        self._last_seen: dict[str, Corner] = {}

    def begins(self, fix: Fix, team: Team, now: float) -> bool:
        """Offer a start to the partners, and begin if this is the agreed instant."""
        stop, time, self._now = self.stop, self._clock.reading_at(now), now
        if self.rendezvous.begins(time, team):
            aim, number = self._aim(fix, team), self.rendezvous.attempt
            receipt = Receipt(stop.task, number, stop.station, len(team) + 1, self.revision)
            target = (aim.target[0], aim.target[1]) if aim else None
            measurement = Measurement(
                receipt, self._robot, stop.role, time, time, fix.pose,
                duration=stop.end - stop.start, target=target,
            )  # fmt: skip
            self._attempt = _Attempt(now, aim, measurement)
            self._sensor.begin(stop, aim, now)
        return self._attempt is not None

    def overrun(self, now: float) -> float:
        """By how much the measurement has taken longer than planned."""
        began = self._attempt.began if self._attempt else now
        return now - began - (self.stop.end - self.stop.start)

    def withdraw(self, error: VoidError | None = None) -> None:
        if (attempt := self._attempt) is not None:
            cause = str(error or "it was broken off")
            attempt.ended = attempt.ended or self._now
            self._sensor.cancel(partial(self._keep_as_void, attempt, cause))
            if attempt.reading is not None and not attempt.is_recorded:
                self._keep_as_void(attempt, cause, attempt.reading, isinstance(error, SensorError))
        self._attempt, self._last_seen = None, {}
        self.rendezvous.withdraw()

    def go_on_measuring(
        self, leg: Leg, fix: Fix, team: Team, others: Sequence[Peer], now: float,
        readings: Readings | None,
    ) -> bool:  # fmt: skip
        """True once, when the measurement is known to be good. Or it raises `VoidError`."""
        attempt, self._now = self._attempt, now
        assert attempt is not None
        if is_news := attempt.reading is None:
            attempt.reading, attempt.ended = self._sensor.reading(now), now
        if intruder := self.intruder(fix, team, others):
            raise VoidError(f"{intruder} is in the beam")
        if not leg.ends_at(fix):
            raise VoidError("it left its station")
        if not self.rendezvous.is_intact(team):
            raise VoidError("a partner dropped out")
        if (reading := attempt.reading) is None or attempt.is_recorded:
            return False
        rules = readings or Readings()
        value = value_of(reading.values, rules.value)
        if cause := self._failure_of(reading, value, attempt.ended - attempt.began, readings):
            is_the_targets_fault = value.is_over_range or is_flagged(reading.values, "no_return")
            raise SensorError(cause, is_the_targets_fault)
        if is_news and value.exceeds(rules.limit):
            # An alarm must not wait for the team, nor for a disk, nor die with this process.
            self._keep_as_void(attempt, UNSETTLED, reading)
        # Only poses from after the end show that this robot and its partners stayed to the end.
        ended = self._clock.reading_at(attempt.ended)
        if fix.seen_at < attempt.ended - 1e-6 or not all(
            each and each.was_seen_after(ended) for each in team
        ):
            return False
        attempt.is_recorded = True
        bearing = Aim.from_pose(fix.pose, attempt.aim.target).bearing if attempt.aim else None
        accuracy = Accuracy(*fix.errors_from(self.stop.pose), bearing)
        self._keep(replace(_answered(attempt, reading), pose=fix.pose, accuracy=accuracy))
        return True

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
                if min(gaps) < radius - min(_MARGIN, _MARGIN_SHARE * radius):
                    return name
        return ""

    def _failure_of(
        self, reading: Reading, value: Value, seconds: float, readings: Readings | None
    ) -> str:
        """Why the sensor must try again. A reflector's driver, or a camera's, owes no value.

        Without `readings`, a driver may answer early or with other keys, as released ones do. The
        task is then done, but its verdict is still `no_reading`.
        """
        stop = self.stop
        if not reading.success:
            return f"the sensor failed: {reading.message or 'no cause'}"
        if self._sensor.use is not SensorUse.CALLED or stop.role == REFLECTOR:
            return ""
        is_owed = stop.role == TDLAS and (readings is not None or not reading.values)
        if not (is_owed or value.is_given):
            return ""
        flaw = value.flaw or (shortness_of(seconds, stop.end - stop.start) if readings else "")
        return flaw and f"the sensor gave no reading: {flaw}"

    def _keep_as_void(
        self, attempt: _Attempt, cause: str, reading: Reading, has_failed: bool = False
    ) -> None:
        if reading.values or reading.message or has_failed:
            said = _answered(attempt, reading)
            receipt = replace(said.receipt, attempt=1 + self._rng.getrandbits(TOKEN_BITS))
            self._keep(replace(said, receipt=receipt, void=cause, has_failed=has_failed))

    def _aim(self, fix: Fix, team: Team) -> Aim | None:
        """At the station's own target, or else at where the partner that it faces really stands."""
        if self.stop.look_at:
            return Aim.from_pose(fix.pose, self.stop.look_at)
        poses = [each.heartbeat.motion.pose for each in team if each]
        aims = [Aim.from_pose(fix.pose, pose[:2]) for pose in poses if pose]
        is_on_a_beam = self.stop.role in (TDLAS, REFLECTOR)
        return min(aims, key=lambda aim: abs(aim.bearing)) if aims and is_on_a_beam else None


def _answered(attempt: _Attempt, reading: Reading) -> Measurement:
    end = attempt.measurement.start + attempt.ended - attempt.began
    return replace(attempt.measurement, end=end, values=reading.values, message=reading.message)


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
