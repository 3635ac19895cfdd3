"""One robot's part in one task, from its arrival to its measurement."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.execution import Accuracy, Measurement, Receipt, RouteAssignment
from ...model.mission import REFLECTOR, TDLAS
from ...model.plan import Waypoint
from ..adapters.interfaces import Aim, Fix, Leg, Peer, Reading, SensorDriver
from ..clock import Clock
from .beam_watch import BeamWatch
from .rendezvous import Partner, Rendezvous

_SENSOR_PAUSES = 2.0, 8.0  # before the second attempt, and before the last

Team = Sequence[Partner | None]


class VoidError(Exception):
    """The measurement under way does not count. The message says why."""


@dataclass
class _Attempt:
    began: float
    aim: Aim | None
    ended: float = 0.0
    reading: Reading | None = None
    is_recorded: bool = False


class Visit:
    def __init__(
        self,
        stop: Waypoint,
        orders: RouteAssignment,
        sensor: SensorDriver,
        clock: Clock,
        rng: random.Random,
    ) -> None:
        self.stop, self.edition = stop, orders.editions.get(stop.task, 0)
        self.rendezvous = Rendezvous(stop.task, orders.plan_id, len(stop.partners) + 1, rng)
        self.waiting_since: float | None = None
        self.sensor_failures: list[str] = []
        self.retry_at = 0.0
        self._robot, self._sensor, self._clock = orders.route.robot, sensor, clock
        self._attempt: _Attempt | None = None
        self._watch = BeamWatch()

    @property
    def is_measuring(self) -> bool:
        return self._attempt is not None

    @property
    def is_hopeless(self) -> bool:
        return len(self.sensor_failures) > len(_SENSOR_PAUSES)

    def stand_ready(self, fix: Fix, team: Team, now: float) -> None:
        """Offer a start to the partners, and begin if this is the agreed instant."""
        if now < self.retry_at or not self._sensor.is_ready:
            self.withdraw()
        elif self.rendezvous.begins(self._clock.reading_at(now), team):
            self._attempt, self._watch = _Attempt(now, self._aim(fix, team)), BeamWatch()
            self._sensor.begin(self.stop, self._attempt.aim, now)

    def overrun(self, now: float) -> float:
        """By how much the measurement has taken longer than planned."""
        began = self._attempt.began if self._attempt else now
        return now - began - (self.stop.end - self.stop.start)

    def withdraw(self) -> None:
        if self._attempt is not None:
            self._sensor.cancel()
        self._attempt, self._watch = None, BeamWatch()
        self.rendezvous.withdraw()

    def go_on_measuring(
        self, leg: Leg, fix: Fix, team: Team, others: Sequence[Peer], now: float
    ) -> Measurement | None:
        """Returns the measurement once, when it is known to be good, or raises `VoidError`."""
        attempt = self._attempt
        assert attempt is not None
        if attempt.reading is None:
            attempt.reading, attempt.ended = self._sensor.reading(now), now
        if cause := self.beam_snag(fix, team, others) or self._spoiler(
            attempt, leg, fix, team, now
        ):
            self.withdraw()
            self.rendezvous.retry_later()
            raise VoidError(cause)
        if attempt.reading is None or attempt.is_recorded:
            return None
        # Only poses from after the end show that this robot and its partners stayed to the end.
        ended = self._clock.reading_at(attempt.ended)
        if fix.seen_at < attempt.ended - 1e-6 or not all(
            p and p.was_seen_after(ended) for p in team
        ):
            return None
        attempt.is_recorded = True
        stop = self.stop
        return Measurement(
            Receipt(stop.task, self.rendezvous.round, stop.station, len(team) + 1, self.edition),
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

    def beam_snag(self, fix: Fix, team: Team, others: Sequence[Peer]) -> str:
        poses = [each.status.motion.pose for each in team if each and self.stop.role == TDLAS]
        targets = [(at[0], at[1]) for at in (*poses, self.stop.look_at) if at]
        strangers = [each for each in others if each.robot.name not in self.stop.partners]
        intruder = self._watch.intruder(fix.pose[:2], targets, strangers) if targets else ""
        return intruder and f"{intruder} is in the beam"

    def _spoiler(self, attempt: _Attempt, leg: Leg, fix: Fix, team: Team, now: float) -> str:
        if not leg.ends_at(fix):
            return "it left its station"
        if not self.rendezvous.is_intact(team):
            return "a partner dropped out"
        if attempt.reading is None or attempt.reading.success:
            return ""
        self.retry_at = now + (*_SENSOR_PAUSES, 0.0)[len(self.sensor_failures)]
        self.sensor_failures.append(f"the sensor failed: {attempt.reading.message or 'no cause'}")
        return self.sensor_failures[-1]

    def _aim(self, fix: Fix, team: Team) -> Aim | None:
        """At the station's own target, or else at where the partner that it faces really stands."""
        if self.stop.look_at:
            return Aim.from_pose(fix.pose, self.stop.look_at)
        poses = [each.status.motion.pose for each in team if each]
        aims = [Aim.from_pose(fix.pose, pose[:2]) for pose in poses if pose]
        is_on_a_beam = self.stop.role in (TDLAS, REFLECTOR)
        return min(aims, key=lambda aim: abs(aim.bearing)) if aims and is_on_a_beam else None
