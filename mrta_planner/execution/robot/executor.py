"""One robot's way through its route."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...model.errors import quoted
from ...model.execution import (
    Activity,
    Heartbeat,
    Measurement,
    MissionState,
    Phase,
    RouteAssignment,
)
from ...model.mission import Robot
from ...model.plan import Pose, Waypoint
from ..adapters.interfaces import Driver, Fix, Leg, Peer, SensorDriver, Travel
from ..clock import Clock
from .colleagues import Peers
from .evidence import Evidence
from .instructions import Instructions
from .itinerary import Itinerary
from .pilot import Pilot
from .setbacks import BackOff
from .settings import Tolerances
from .traveller import Traveller
from .visit import Team, Visit, VoidError

_HOMING_PAUSE = 30.0
_DOCK_REACH = 1.0  # metres
_AT_THE_DOCK = Activity.IDLE, Activity.HOME, Activity.CHARGING, Activity.FAILED

Doing = tuple[Activity, str]
"""An activity, and anything about it that an operator should know."""


class Executor:
    """Feed it with `brief`, `follow` and `hear`, `tick` it regularly, and broadcast the result."""

    def __init__(
        self,
        name: str,
        driver: Driver,
        sensor: SensorDriver,
        clock: Clock,
        announce: Callable[[Measurement], None],
        warn: Callable[[str], None],
        results_folder: Path | None = None,
        rng: random.Random | None = None,
    ) -> None:
        self.name, self.tolerances = name, Tolerances()
        self._driver, self._sensor, self._announce, self._warn = driver, sensor, announce, warn
        self._clock, self._generation = clock, clock.generation
        self._folder, self._rng = results_folder, rng or random.Random()
        self._instructions, self._colleagues = Instructions(name, clock), Peers(name, clock)
        self._evidence = Evidence(results_folder, name, self.briefing, warn)
        self._setbacks, self._pilot = BackOff(), Pilot(driver, self._colleagues)
        self._traveller, self._plan_id = Traveller(self._pilot, warn), ""
        self.battery = self._traveller.battery
        self._visit: Visit | None = None
        self._stranded_until = -math.inf
        self._ticks = 0

    @property
    def briefing(self) -> MissionState:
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

    def brief(self, briefing: MissionState, now: float) -> None:
        if briefing.run_id != self.briefing.run_id:
            self._drop_visit()
            self._evidence = Evidence(self._folder, self.name, briefing, self._warn)
            self._setbacks = BackOff()
        self._instructions.brief(briefing, now)
        self._evidence.take_the_planners_word(briefing)

    def follow(self, orders: RouteAssignment) -> None:
        if orders.plan_id != self._plan_id:
            self._plan_id, self._stranded_until = orders.plan_id, -math.inf
            self._setbacks.forget_the_plan()
        self._instructions.follow(orders)

    def hear(self, status: Heartbeat, now: float) -> None:
        self._colleagues.statuses.hear(status, now)
        if status.run_id == self.briefing.run_id:
            self._evidence.receipts.add(status.receipts)

    def tick(self, now: float) -> Heartbeat:
        if self._generation != self._clock.generation:
            self._generation = self._clock.generation
            self._warn("its clock was set")
            self._drop_visit()  # the start that it proposed or agreed means nothing now
        self._traveller.note_the_time(now)
        parts = self._driver, self._sensor, self._evidence.journal, self._setbacks, self.battery
        faults = [part.check(now) for part in parts]
        self._evidence.confirm(self._announce)
        fix = self._driver.fix(now)
        if fix is None or any(faults):
            doing = self._sit_out(next(filter(None, faults), "it has no pose"), now)
        else:
            doing = self._go_on_measuring(fix, now) or self._proceed(fix, now)
        self._follow_the_battery(doing[0], fix, now)
        return self._status(doing, fix, now)

    def _sit_out(self, fault: str, now: float) -> Doing:
        self._drop_visit()
        if (robot := self._instructions.robot) is not None:
            self._traveller.logbook.forget_the_leg(robot)
        if self._instructions.may_move(now):
            self._driver.recover(now)
        else:
            self._driver.stand()
        return Activity.FAILED, fault

    def _go_on_measuring(self, fix: Fix, now: float) -> Doing | None:
        """A measurement outlasts a pause and a new plan, but not a cancel or a changed task."""
        visit, orders = self._visit, self._instructions.orders
        if visit is None or not visit.is_measuring:
            return None
        task = visit.stop.task
        is_changed = orders is not None and visit.edition != orders.editions.get(task, 0)
        if orders is None or is_changed or self.briefing.phase is Phase.CANCELLED:
            self._drop_visit()
            return None
        if not self._is_done(task, orders) and not self._measure(visit, fix, now):
            return None
        if self._is_done(task, orders):
            self._traveller.logbook.note_overrun(visit.overrun(now))
            self._drop_visit()
            return None
        self._driver.stand()
        return Activity.MEASURING, ""

    def _measure(self, visit: Visit, fix: Fix, now: float) -> bool:
        """Save the measurement once it is known to be good. False if it has become void."""
        task = visit.stop.task
        try:
            leg, others = self._leg_to(task, visit.stop.pose), self._near_the_beam(now)
            result = visit.go_on_measuring(leg, fix, self._team(now), others, now)
        except VoidError as cause:
            self._warn(f"the measurement of {quoted(task)} does not count: {cause}")
            if visit.is_hopeless:
                self._fail_at(task, str(cause), now)
            return False
        if result is not None:
            self._evidence.journal.add(result)
            self._evidence.confirm(self._announce)
            self._setbacks.note_success()
        return True

    def _proceed(self, fix: Fix, now: float) -> Doing:
        instructions = self._instructions
        robot, orders = instructions.robot, instructions.orders
        if robot and orders and orders.route.path_home and self._may_go_on(now):
            self._traveller.take(orders, partial(self._is_done, orders=orders))
            is_over = partial(self._is_over, orders=orders)
            elapsed = instructions.elapsed(now)
            stop = self._traveller.next_stop(robot, is_over, self._setbacks, elapsed)
            if (stop is None or not stop.task) and self._may_go_on(now):
                self._drop_visit()
                return self._go_home(stop, robot, orders, fix, now)
            if stop is not None and stop.task and instructions.may_set_out():
                return self._go_to(self._visit_for(stop, orders), robot, orders, fix, now)
        self._drop_visit()
        self._driver.stand()
        return Activity.IDLE, ""

    def _may_go_on(self, now: float) -> bool:
        """A new plan's tracks begin where the robots stand. So does a safe way to turn back."""
        instructions, itinerary = self._instructions, self._itinerary
        if not self.briefing.has_traffic:
            return instructions.may_move(now)
        if itinerary is not None and itinerary.is_retreating:
            if not instructions.is_planner_silent(now):
                return False
            self._pilot.abandon_the_track()
        return instructions.may_move(now) and not instructions.awaits_a_plan(now)

    @property
    def _itinerary(self) -> Itinerary | None:
        itinerary = self._traveller.itinerary
        return itinerary if itinerary and itinerary.orders.plan_id == self._plan_id else None

    def _is_over(self, stop: Waypoint, orders: RouteAssignment) -> bool:
        partners = filter(None, map(self._colleagues.statuses.latest, stop.partners))
        return self._is_done(stop.task, orders) or any(
            stop.task in each.missed and each.plan_id == orders.plan_id for each in partners
        )

    def _is_done(self, task: str, orders: RouteAssignment) -> bool:
        return self._evidence.is_done(task, orders)

    def _visit_for(self, stop: Waypoint, orders: RouteAssignment) -> Visit:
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

    def _go_to(
        self, visit: Visit, robot: Robot, orders: RouteAssignment, fix: Fix, now: float
    ) -> Doing:
        leg = self._leg_to(visit.stop.task, visit.stop.pose)
        travel = self._drive(leg, robot, fix, now)
        if travel is Travel.ARRIVED and leg.ends_at(fix):
            return self._wait_to_measure(visit, orders, fix, now)
        visit.withdraw()
        if travel is Travel.BLOCKED:
            self._fail_at(leg.task, f"it cannot be reached: {self._driver.obstacle}", now)
        return self._pilot.doing

    def _wait_to_measure(
        self, visit: Visit, orders: RouteAssignment, fix: Fix, now: float
    ) -> Doing:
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

    def _go_home(
        self, stop: Waypoint | None, robot: Robot, orders: RouteAssignment, fix: Fix, now: float
    ) -> Doing:
        """To charge at this stop, or with none, for good."""
        if now >= self._stranded_until:
            leg = replace(self._leg_to("", orders.route.home), ends_in_the_dock=True)
            travel = self._drive(leg, robot, fix, now)
            if travel is Travel.ARRIVED:
                return (Activity.HOME, "") if stop is None else self._charge(stop, robot, now)
            if travel is Travel.UNDER_WAY:
                return self._pilot.doing
            self._stranded_until = now + _HOMING_PAUSE
            if stop is not None:
                self._setbacks.rest(f"it cannot get home to charge: {self._driver.obstacle}", now)
        self._driver.stand()
        if self._is_at_home(fix) and stop is None:
            return Activity.HOME, ""
        return Activity.STRANDED, f"it cannot get home: {self._driver.obstacle}"

    def _charge(self, stop: Waypoint, robot: Robot, now: float) -> Doing:
        if self._traveller.is_charged(robot, now) and self._instructions.elapsed(now) >= stop.end:
            self._traveller.leave(stop)
        return Activity.CHARGING, ""

    def _is_at_home(self, fix: Fix) -> bool:
        robot, orders = self._instructions.robot, self._instructions.orders
        if orders and orders.route.path_home:
            distance = math.dist(fix.pose[:2], orders.route.home[:2])
        else:
            distance = math.dist(fix.pose[:2], robot.home[:2]) if robot else math.inf
        return distance <= self.tolerances.position_tolerance + fix.slack[0]

    def _leg_to(self, task: str, goal: Pose) -> Leg:
        itinerary = self._traveller.itinerary
        return Leg(task, goal, itinerary.path if itinerary else (), self.tolerances.of_pose)

    def _drive(self, leg: Leg, robot: Robot, fix: Fix, now: float) -> Travel:
        peers = self._peers(now) if self._driver.watches_peers else []
        return self._traveller.drive(leg, robot, peers, fix, now)

    def _follow_the_battery(self, activity: Activity, fix: Fix | None, now: float) -> None:
        if (robot := self._instructions.robot) is not None:
            is_docked = fix is not None and activity in _AT_THE_DOCK and self._is_at_home(fix)
            if fix is None or math.dist(fix.pose[:2], robot.home[:2]) < _DOCK_REACH:
                self.battery.doubt_the_drain()
            on_duty_for = self._instructions.elapsed(now) - robot.available_at
            is_on_duty = self._instructions.may_move(now)
            self.battery.update(robot, on_duty_for if is_on_duty else None, is_docked, now)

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

    def _status(self, doing: Doing, fix: Fix | None, now: float) -> Heartbeat:
        self._ticks += 1
        (activity, detail), visit, itinerary = doing, self._visit, self._itinerary
        meeting = visit.rendezvous if visit else None
        is_at_rest = self._pilot.is_at_rest(fix, now) and activity is not Activity.MEASURING
        return Heartbeat(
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
            missed=itinerary.missed if itinerary else (),
            next_stop=itinerary.index if itinerary else 0,
            metres_left=itinerary.metres_left if itinerary else None,
            pace=self._traveller.logbook.pace,
            charge=self.battery.share,
            endurance=self.battery.endurance,
            generation=self._clock.generation,
            lags=self._colleagues.lags(self.partners),
            motion=self._driver.motion,
            stamp=self._clock.reading_at(now),
            pose_age=now - fix.seen_at if fix and meeting and meeting.token else 0.0,
            sequence=self._ticks,
        )
