"""One robot's way through its route."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...model.execution import Activity, Briefing, Measurement, Phase, Receipt, Status
from ...model.mission import REFLECTOR, TDLAS, Point, Robot
from ...model.plan import Route, Waypoint
from ...model.settings import setting
from ..roster import Ledger, Roster
from .devices import Driver, Leg, Peer, Reading, Sensor, Travel
from .journal import Journal
from .rendezvous import Rendezvous

_SENSOR_ATTEMPTS = 3


@dataclass(frozen=True)
class Patience:
    partner_timeout: float = setting(
        2.0, float, "seconds of a partner's silence that void a measurement", 0.5, 600.0
    )
    wait_timeout: float = setting(
        900.0,
        float,
        "seconds past its planned start after which a waiting robot gives a task up",
        1.0,
        1e6,
    )


@dataclass
class _Visit:
    """The task in hand."""

    waypoint: Waypoint
    rendezvous: Rendezvous
    waiting_since: float | None = None
    failures: int = 0
    began: float = 0.0
    ended: float = 0.0
    reading: Reading | None = None
    has_receipt: bool = False


class Executor:
    """Feed it with `brief`, `follow` and `hear`, `tick` it regularly, and broadcast the result."""

    def __init__(
        self,
        name: str,
        driver: Driver,
        sensor: Sensor,
        announce: Callable[[Measurement], None],
        warn: Callable[[str], None],
        results_folder: Path | None = None,
        rng: random.Random | None = None,
    ) -> None:
        self.name, self.briefing, self.patience = name, Briefing(), Patience()
        self._driver, self._sensor, self._announce, self._warn = driver, sensor, announce, warn
        self._folder, self._rng = results_folder, rng or random.Random()
        self._roster, self._ledger = Roster(), Ledger()
        self._journal = Journal(None, name, self.briefing, warn)
        self._plan_id = ""
        self._route: Route | None = None
        self._visit: _Visit | None = None
        self._given_up: list[str] = []
        self._is_cut_off = False
        self._ticks = 0

    def brief(self, briefing: Briefing) -> None:
        if briefing.run_id != self.briefing.run_id:
            self._drop_visit()
            self._ledger, self._journal = (
                Ledger(),
                Journal(self._folder, self.name, briefing, self._warn),
            )
            self._ledger.add(each.receipt for each in self._journal.measurements)
        self.briefing = briefing
        for task, round_number in briefing.completed.items():
            self._ledger.settle(task, round_number)

    def follow(self, plan_id: str, route: Route) -> None:
        if plan_id != self._plan_id:
            self._given_up, self._is_cut_off = [], False
        self._plan_id, self._route = plan_id, route

    def hear(self, status: Status, now: float) -> None:
        self._roster.hear(status, now)
        if status.run_id == self.briefing.run_id:
            self._ledger.add(status.receipts)

    def tick(self, now: float) -> Status:
        fault = self._driver.fault(now) or self._sensor.fault(now)
        if fault or self.briefing.phase is Phase.CANCELLED:
            self._drop_visit()
        elif self._visit is not None and self._visit.rendezvous.round:
            self._go_on_measuring(self._visit, now)
        self._journal.confirm(self._ledger.complete_rounds, self._announce)
        if fault or (self._visit is not None and self._visit.rendezvous.round):
            self._driver.stand()
            return self._status(Activity.FAILED if fault else Activity.MEASURING, now, fault)
        activity = self._proceed(now)
        return self._status(activity, now, "it cannot get home" if self._is_cut_off else "")

    def _proceed(self, now: float) -> Activity:
        robot, route = self.briefing.robot(self.name), self._route
        if robot is None or route is None or not route.path_home or not self._may_move(robot, now):
            self._drop_visit()
            self._driver.stand()
            return Activity.IDLE
        stop = next(filter(self._is_open, route.waypoints), None)
        if stop is None:
            self._drop_visit()
            return self._go_home(robot, route, now)
        visit = self._visit_for(stop)
        travel = self._driver.drive(
            Leg(stop.task, stop.pose, stop.path), robot, self._peers(now), now
        )
        if travel is Travel.ARRIVED:
            return self._stand_ready(visit, now)
        visit.rendezvous.withdraw()
        if travel is Travel.BLOCKED:
            self._give_up(visit, "it cannot be reached")
        return Activity.DRIVING

    def _may_move(self, robot: Robot, now: float) -> bool:
        return (
            self.briefing.phase is Phase.RUNNING
            and self.name not in self.briefing.out_of_service
            and now >= self.briefing.epoch + robot.available_at
        )

    def _is_open(self, stop: Waypoint) -> bool:
        return stop.task not in self._ledger.done and stop.task not in self._given_up

    def _visit_for(self, stop: Waypoint) -> _Visit:
        visit = self._visit
        if visit is None or (visit.waypoint.task, visit.rendezvous.plan_id) != (
            stop.task,
            self._plan_id,
        ):
            rendezvous = Rendezvous(stop.task, self._plan_id, len(stop.partners) + 1, self._rng)
            visit = self._visit = _Visit(stop, rendezvous)
        return visit

    def _go_home(self, robot: Robot, route: Route, now: float) -> Activity:
        if self._is_cut_off:
            self._driver.stand()
            return Activity.HOME
        travel = self._driver.drive(
            Leg("", route.home, route.path_home), robot, self._peers(now), now
        )
        if travel is Travel.BLOCKED:
            self._is_cut_off = True
            self._warn("gave up going home: it cannot be reached")
        return Activity.HOME if travel is Travel.ARRIVED else Activity.DRIVING

    def _stand_ready(self, visit: _Visit, now: float) -> Activity:
        stop, briefing = visit.waypoint, self.briefing
        if visit.waiting_since is None:
            visit.waiting_since = max(now, briefing.epoch + stop.start)
        if now > visit.waiting_since + self.patience.wait_timeout:
            self._give_up(visit, f"it waited for {self.patience.wait_timeout:g} s")
        elif (
            briefing.hold
            or briefing.plan_id != self._plan_id
            or now < briefing.epoch + stop.earliest
            or any(task not in self._ledger.done for task in stop.after)
        ):
            visit.rendezvous.withdraw()
        elif visit.rendezvous.begins(now, self._partners(stop, now)):
            visit.began, visit.reading, visit.has_receipt = now, None, False
            self._sensor.begin(stop, self._target(stop), now)
            return Activity.MEASURING
        return Activity.WAITING

    def _go_on_measuring(self, visit: _Visit, now: float) -> None:
        stop = visit.waypoint
        if visit.reading is None:
            visit.reading, visit.ended = self._sensor.reading(now), now
        if stop.task in self._ledger.done:
            self._drop_visit()
        elif not visit.rendezvous.is_intact(self._partners(stop, now)):
            self._warn(f"a partner dropped out of {stop.task!r}, so it is not done")
            self._break_off(visit)
        elif visit.reading is not None and not visit.reading.success:
            visit.failures += 1
            self._break_off(visit)
            if visit.failures == _SENSOR_ATTEMPTS:
                self._give_up(visit, visit.reading.message or "the sensor failed")
        elif visit.reading is not None and not visit.has_receipt:
            self._record(visit, visit.reading)

    def _record(self, visit: _Visit, reading: Reading) -> None:
        stop, pose = visit.waypoint, self._driver.motion.pose or visit.waypoint.pose
        # Only word from after the end shows that a partner stayed to the end.
        if any(self._roster.heard_at[name] < visit.ended for name in stop.partners):
            return
        receipt = Receipt(stop.task, visit.rendezvous.round, stop.station, len(stop.partners) + 1)
        self._journal.add(
            Measurement(
                receipt, self.name, stop.role, visit.began, visit.ended, pose, reading.values
            )
        )
        self._ledger.add([receipt])
        visit.has_receipt = True
        if stop.task in self._ledger.done:
            self._drop_visit()

    def _break_off(self, visit: _Visit) -> None:
        self._sensor.cancel()
        visit.rendezvous.retry_later()

    def _give_up(self, visit: _Visit, cause: str) -> None:
        self._warn(f"gave up {visit.waypoint.task!r}: {cause}")
        self._given_up.append(visit.waypoint.task)
        self._drop_visit()

    def _drop_visit(self) -> None:
        self._sensor.cancel()
        self._visit = None

    def _partners(self, stop: Waypoint, now: float) -> list[Status | None]:
        return [
            self._roster.recent(name, now, self.patience.partner_timeout) for name in stop.partners
        ]

    def _target(self, stop: Waypoint) -> Point | None:
        """The station's own target, or else where the partner that it faces stands."""
        if stop.look_at or not stop.partners or stop.role not in (TDLAS, REFLECTOR):
            return stop.look_at
        poses = (self._roster.statuses[name].motion.pose for name in stop.partners)
        return min(
            (pose[:2] for pose in poses if pose), key=lambda at: _off_axis(stop, at), default=None
        )

    def _peers(self, now: float) -> list[Peer]:
        """The other robots on the floor. A lost one that is out of service has been removed."""
        peers = []
        for robot in self.briefing.robots:
            if robot.name == self.name or (status := self._roster.statuses.get(robot.name)) is None:
                continue
            is_silent = self._roster.recent(robot.name, now, self.patience.partner_timeout) is None
            is_lost = is_silent or status.activity is Activity.FAILED
            if not (is_lost and robot.name in self.briefing.out_of_service):
                peers.append(Peer(robot, status.motion, now - status.stamp, is_lost))
        return peers

    def _status(self, activity: Activity, now: float, detail: str) -> Status:
        self._ticks += 1
        meeting = self._visit.rendezvous if self._visit else None
        receipts = (each.receipt for each in self._journal.measurements)
        return Status(
            robot=self.name,
            run_id=self.briefing.run_id,
            plan_id=meeting.plan_id if meeting else self._plan_id,
            activity=activity,
            task=meeting.task if meeting else "",
            detail=detail,
            token=meeting.token if meeting else 0,
            start=meeting.start if meeting else 0.0,
            round=meeting.round if meeting else 0,
            receipts=tuple(each for each in receipts if each.task not in self.briefing.completed),
            given_up=tuple(self._given_up),
            hold=self.briefing.hold,
            motion=self._driver.motion,
            stamp=now,
            sequence=self._ticks,
        )


def _off_axis(stop: Waypoint, point: Point) -> float:
    bearing = math.atan2(point[1] - stop.pose[1], point[0] - stop.pose[0])
    return abs(math.remainder(bearing - stop.pose[2], math.tau))
