"""One robot's way through its route."""

import math
import random
from collections.abc import Callable
from pathlib import Path

from ...model.errors import quoted
from ...model.execution import Activity, Briefing, Measurement, Orders, Phase, Status
from ...model.mission import Robot
from ...model.plan import Waypoint
from ..clock import Clock
from .colleagues import Colleagues
from .devices import Driver, Fix, Leg, Peer, Sensor, Travel
from .evidence import Evidence
from .instructions import Instructions
from .pilot import Pilot
from .setbacks import Setbacks
from .settings import Tolerances
from .visit import Team, Visit, VoidError

_HOMING_PAUSE = 30.0

Doing = tuple[Activity, str]
"""An activity, and anything about it that an operator should know."""


class Executor:
    """Feed it with `brief`, `follow` and `hear`, `tick` it regularly, and broadcast the result."""

    def __init__(
        self,
        name: str,
        driver: Driver,
        sensor: Sensor,
        clock: Clock,
        announce: Callable[[Measurement], None],
        warn: Callable[[str], None],
        results_folder: Path | None = None,
        rng: random.Random | None = None,
    ) -> None:
        self.name, self.tolerances = name, Tolerances()
        self._driver, self._sensor, self._announce, self._warn = driver, sensor, announce, warn
        self._clock, self._era = clock, clock.era
        self._folder, self._rng = results_folder, rng or random.Random()
        self._instructions, self._colleagues = Instructions(name, clock), Colleagues(name, clock)
        self._evidence = Evidence(results_folder, name, self.briefing, warn)
        self._setbacks, self._pilot = Setbacks(), Pilot(driver, self._colleagues)
        self._plan_id = ""
        self._visit: Visit | None = None
        self._stranded_until = -math.inf
        self._ticks = 0

    @property
    def briefing(self) -> Briefing:
        return self._instructions.briefing

    @property
    def partners(self) -> tuple[str, ...]:
        return self._visit.stop.partners if self._visit else ()

    @property
    def listens_to(self) -> list[str]:
        """Those whose statuses matter on every tick. Near a beam, that is everybody."""
        is_at_a_station = self._visit is not None and self._visit.waiting_since is not None
        if is_at_a_station and self.briefing.has_traffic:
            return [robot.name for robot in self.briefing.robots]
        return [*self.partners, self._pilot.awaited]

    def brief(self, briefing: Briefing, now: float) -> None:
        if briefing.run_id != self.briefing.run_id:
            self._drop_visit()
            self._evidence = Evidence(self._folder, self.name, briefing, self._warn)
            self._setbacks = Setbacks()
        self._instructions.brief(briefing, now)
        self._evidence.take_the_planners_word(briefing)

    def follow(self, orders: Orders) -> None:
        if orders.plan_id != self._plan_id:
            self._plan_id, self._stranded_until = orders.plan_id, -math.inf
            self._setbacks.forget_the_plan()
        self._instructions.follow(orders)

    def hear(self, status: Status, now: float) -> None:
        self._colleagues.roster.hear(status, now)
        if status.run_id == self.briefing.run_id:
            self._evidence.receipts.add(status.receipts)

    def tick(self, now: float) -> Status:
        if self._era != self._clock.era:
            self._era = self._clock.era
            self._warn("its clock was set")
            self._drop_visit()  # the start that it proposed or agreed means nothing now
        parts = self._driver, self._sensor, self._evidence.journal, self._setbacks
        faults = [part.check(now) for part in parts]
        self._evidence.confirm(self._announce)
        fix = self._driver.fix(now)
        if fix is None or any(faults):
            doing = self._sit_out(next(filter(None, faults), "it has no pose"), now)
        else:
            doing = self._go_on_measuring(fix, now) or self._proceed(fix, now)
        return self._status(doing, fix, now)

    def _sit_out(self, fault: str, now: float) -> Doing:
        self._drop_visit()
        if self._instructions.may_move(now):
            self._driver.recover(now)
        else:
            self._driver.stand()
        return Activity.FAILED, fault

    def _go_on_measuring(self, fix: Fix, now: float) -> Doing | None:
        """A measurement outlasts a pause and a new plan, but not a cancel."""
        visit, orders = self._visit, self._instructions.orders
        if visit is None or not visit.is_measuring:
            return None
        task = visit.stop.task
        if self.briefing.phase is Phase.CANCELLED or orders is None or self._is_done(task, orders):
            self._drop_visit()
            return None
        try:
            leg, others = self._leg_to(visit.stop), self._near_the_beam(now)
            result = visit.go_on_measuring(leg, fix, self._team(now), others, now)
        except VoidError as cause:
            self._warn(f"the measurement of {quoted(task)} does not count: {cause}")
            if visit.is_hopeless:
                self._fail_at(task, str(cause), now)
            return None
        if result is not None:
            self._evidence.journal.add(result)
            self._evidence.confirm(self._announce)
            self._setbacks.note_success()
        if self._is_done(task, orders):
            self._drop_visit()
            return None
        self._driver.stand()
        return Activity.MEASURING, ""

    def _proceed(self, fix: Fix, now: float) -> Doing:
        instructions = self._instructions
        robot, orders = instructions.robot, instructions.orders
        # A new plan's tracks begin where the robots stood when it was made.
        must_stand = self.briefing.has_traffic and instructions.awaits_a_plan(now)
        if (
            robot
            and orders
            and orders.route.path_home
            and instructions.may_move(now)
            and not must_stand
        ):
            stop = self._next_stop(orders, now)
            if stop is None:
                self._drop_visit()
                return self._go_home(robot, orders, fix, now)
            if instructions.may_set_out():
                return self._go_to(self._visit_for(stop, orders), robot, orders, fix, now)
        self._drop_visit()
        self._driver.stand()
        return Activity.IDLE, ""

    def _next_stop(self, orders: Orders, now: float) -> Waypoint | None:
        stops = orders.route.waypoints
        self._pilot.take(orders, has_begun=bool(stops) and self._is_done(stops[0].task, orders))
        for stop in stops:
            if not self._is_done(stop.task, orders) and not self._setbacks.skips(stop.task):
                if stop.latest is None or self._instructions.elapsed(now) <= stop.latest:
                    return stop
                self._warn(f"skipped {quoted(stop.task)}: its latest start has passed")
                self._setbacks.missed += (stop.task,)
            self._pilot.leave(stop)
        return None

    def _is_done(self, task: str, orders: Orders) -> bool:
        return self._evidence.is_done(task, orders)

    def _visit_for(self, stop: Waypoint, orders: Orders) -> Visit:
        old = self._visit
        if old is not None and (old.stop.task, old.rendezvous.plan_id) == (
            stop.task,
            self._plan_id,
        ):
            return old
        self._visit = Visit(stop, orders, self._sensor, self._clock, self._rng)
        if old is not None and old.stop.task == stop.task:
            self._visit.sensor_failures, self._visit.retry_at = old.sensor_failures, old.retry_at
        return self._visit

    def _go_to(self, visit: Visit, robot: Robot, orders: Orders, fix: Fix, now: float) -> Doing:
        leg = self._leg_to(visit.stop)
        travel = self._drive(leg, visit.stop, robot, fix, now)
        if travel is Travel.ARRIVED and leg.ends_at(fix):
            return self._wait_to_measure(visit, orders, fix, now)
        visit.withdraw()
        if travel is Travel.BLOCKED:
            self._fail_at(leg.task, f"it cannot be reached: {self._driver.obstacle}", now)
        return self._pilot.doing

    def _wait_to_measure(self, visit: Visit, orders: Orders, fix: Fix, now: float) -> Doing:
        stop, elapsed, team = visit.stop, self._instructions.elapsed(now), self._team(now)
        if visit.waiting_since is None:
            visit.waiting_since = max(elapsed, stop.start)
        snag = self._clock_snag(team)
        is_clear = self._pilot.may_measure(stop)
        if is_clear and (cut := visit.beam_snag(fix, team, self._near_the_beam(now))):
            snag = snag or cut
        if elapsed > visit.waiting_since + self.tolerances.wait_timeout:
            self._give_up(stop.task, snag or f"it waited for {self.tolerances.wait_timeout:g} s")
        elif (
            snag
            or not is_clear
            or self._instructions.awaits_a_plan(now)
            or elapsed < stop.earliest
            or not all(self._is_done(task, orders) for task in stop.after)
        ):
            visit.withdraw()
        else:
            visit.stand_ready(fix, team, now)
        if visit.is_measuring:
            return Activity.MEASURING, ""
        return Activity.WAITING, snag or "".join(visit.sensor_failures[-1:])

    def _clock_snag(self, team: Team) -> str:
        for each in team:
            if each is not None and each.doubt > self.tolerances.clock_tolerance:
                name = each.status.robot
                return f"messages to and from {name} are too slow to agree on a start"
        return ""

    def _go_home(self, robot: Robot, orders: Orders, fix: Fix, now: float) -> Doing:
        if now >= self._stranded_until:
            leg = Leg("", orders.route.home, orders.route.path_home, self.tolerances.of_pose)
            travel = self._drive(leg, None, robot, fix, now)
            if travel is not Travel.BLOCKED:
                return (Activity.HOME, "") if travel is Travel.ARRIVED else self._pilot.doing
            self._stranded_until = now + _HOMING_PAUSE
        self._driver.stand()
        if self._is_at_home(fix):
            return Activity.HOME, ""
        return Activity.STRANDED, f"it cannot get home: {self._driver.obstacle}"

    def _is_at_home(self, fix: Fix) -> bool:
        robot, orders = self._instructions.robot, self._instructions.orders
        if orders and orders.route.path_home:
            distance = math.dist(fix.pose[:2], orders.route.home[:2])
        else:
            distance = math.dist(fix.pose[:2], robot.home[:2]) if robot else math.inf
        return distance <= self.tolerances.position_tolerance + fix.slack[0]

    def _leg_to(self, stop: Waypoint) -> Leg:
        return Leg(stop.task, stop.pose, stop.path, self.tolerances.of_pose)

    def _drive(self, leg: Leg, stop: Waypoint | None, robot: Robot, fix: Fix, now: float) -> Travel:
        peers = self._peers(now) if self._driver.watches_peers else []
        return self._pilot.drive(leg, stop, robot, peers, fix, now)

    def _near_the_beam(self, now: float) -> list[Peer]:
        """Without traffic, a robot may stand in a beam for good, and the plan warns of that."""
        return self._peers(now) if self.briefing.has_traffic else []

    def _peers(self, now: float) -> list[Peer]:
        return self._colleagues.peers(self.briefing, now, self.tolerances.partner_timeout)

    def _team(self, now: float) -> Team:
        timeout = self.tolerances.partner_timeout
        return [self._colleagues.partner(name, now, timeout) for name in self.partners]

    def _fail_at(self, task: str, cause: str, now: float) -> None:
        self._setbacks.note_failure(task, cause, now)
        self._give_up(task, cause)

    def _give_up(self, task: str, cause: str) -> None:
        self._warn(f"gave up {quoted(task)}: {cause}")
        self._setbacks.give_up(task, cause)
        self._drop_visit()

    def _drop_visit(self) -> None:
        if self._visit is not None:
            self._visit.withdraw()
        self._visit = None

    def _status(self, doing: Doing, fix: Fix | None, now: float) -> Status:
        self._ticks += 1
        (activity, detail), visit = doing, self._visit
        meeting = visit.rendezvous if visit else None
        is_at_rest = self._pilot.is_at_rest(fix, now) and activity is not Activity.MEASURING
        return Status(
            robot=self.name,
            run_id=self.briefing.run_id,
            plan_id=meeting.plan_id if meeting else self._plan_id,
            activity=activity,
            task=meeting.task if meeting else "",
            edition=visit.edition if visit else 0,
            detail=detail,
            at_home=(activity is Activity.HOME or self._is_at_home(fix)) if fix else None,
            token=meeting.token if meeting else 0,
            start=meeting.start if meeting else 0.0,
            round=meeting.round if meeting else 0,
            receipts=self._evidence.to_show(self._instructions.orders),
            given_up=self._setbacks.given_up,
            hold=self._instructions.hold(now) if is_at_rest or not self.briefing.has_traffic else 0,
            headway=self._pilot.headway,
            yields_to=self._pilot.awaited if activity is Activity.WAITING else "",
            missed=self._setbacks.missed,
            era=self._clock.era,
            lags=self._colleagues.lags(self.partners),
            motion=self._driver.motion,
            stamp=self._clock.reading_at(now),
            pose_age=now - fix.seen_at if fix and meeting and meeting.token else 0.0,
            sequence=self._ticks,
        )
