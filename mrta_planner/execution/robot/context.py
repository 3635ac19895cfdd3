"""All that one robot knows on a tick, which its guards and its states share."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ...model.errors import quoted
from ...model.execution import MissionState, Pace, Phase, RouteAssignment
from ...model.mission import Charger, Robot
from ...model.plan import Corner, Pose, StopKind, Waypoint
from ...model.settings import setting
from ..adapters.interfaces import CONTROL_PERIOD, Driver, Fix, Leg, Peer, SensorDriver, Travel
from ..clock import Clock
from ..feasibility import Budget, Constraint, Slack
from .chargers import SharedChargers
from .estimators import BatteryEstimator, SpeedEstimator
from .journal import Journal, Outbox
from .measurement import BackOff, Team, Visit
from .peers import Peers
from .planner_connection import PlannerConnection
from .route_follower import RouteFollower, dock_overlap
from .track_follower import PERMIT
from .track_watch import TrackWatch
from .way_home import Refuges

_LONGEST_TICK = 10 * CONTROL_PERIOD
_NEAR_THE_DOCK, _NEAR_A_LINE = 1.0, 1.0  # metres


@dataclass(frozen=True)
class Tolerances:
    position_tolerance: float = setting(
        0.35, float, "metres that a measuring robot may stand from its station", 0.1, 10.0
    )
    heading_tolerance: float = setting(
        0.35, float, "radians that a measuring robot may face away from its heading", 0.07, 3.2
    )
    clock_tolerance: float = setting(
        0.25, float, "seconds of doubt about a partner's clock that allow a start", 0.15, 10.0
    )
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
    track_margin: float = setting(
        0.35, float, "metres that a robot may stray from its track before all replan", 0.1, 10.0
    )

    @property
    def of_pose(self) -> tuple[float, float]:
        return self.position_tolerance, self.heading_tolerance


class RobotContext:
    """The blackboard of a robot's guards and states: its devices, route, peers and estimates.

    `read` brings it up to date. `fault` says why the robot cannot drive, and `unfit` why it cannot
    measure although it may drive. `stranded` says why it last failed to get home. The estimators
    outlast plans and runs.
    """

    def __init__(
        self,
        name: str,
        driver: Driver,
        sensor: SensorDriver,
        clock: Clock,
        warn: Callable[[str], None],
        folder: Path | None,
        rng: random.Random,
    ) -> None:
        self.name, self.driver, self.sensor, self.clock, self.warn = (
            name,
            driver,
            sensor,
            clock,
            warn,
        )
        self.tolerances, self._folder, self._rng = Tolerances(), folder, rng
        self.planner, self.peers = PlannerConnection(name, clock), Peers(name, clock)
        self.speed, self.battery = SpeedEstimator(), BatteryEstimator()
        self.chargers = SharedChargers(name, self.peers)
        self.outbox, self.back_off = Outbox(folder, name), BackOff()
        self.journal = Journal(folder, name, self.planner.state, self.outbox, warn)
        self.route: RouteFollower | None = None
        self._watch = TrackWatch()
        self.visit: Visit | None = None
        self.way_home: Refuges | None = None
        self.fix: Fix | None = None
        self.now = self._unaccounted = 0.0
        self.fault = self.unfit = self.stranded = ""
        self.is_home = self._began_away = False
        self._home: Corner | None = None
        self._must_be_home = False
        self._known: RouteAssignment | None = None
        self._generation, self._released_id = clock.generation, ""

    @property
    def robot(self) -> Robot:
        """Only a robot of the fleet gets past the guards."""
        assert self.planner.robot is not None
        return self.planner.robot

    @property
    def pose(self) -> Pose:
        assert self.fix is not None
        return self.fix.pose

    @property
    def home(self) -> Pose:
        x, y, yaw = (*self.robot.home, 0.0)[:3]
        return *(self._home or (x, y)), yaw

    @property
    def elapsed(self) -> float:
        return self.planner.elapsed(self.now)

    @property
    def charges_at_home(self) -> bool:
        return self.robot.charges_at_home and "" not in self.chargers.failed

    @property
    def is_on_its_charger(self) -> bool:
        is_home = self.is_home and self.charges_at_home
        if (is_docked := self.driver.is_docked) is not None:
            return is_docked and bool(is_home or self.chargers.stood_on)
        is_there = self.chargers.stood_on or (is_home and self._metres_off_home() <= 0)
        return bool(is_there) and self.driver.is_stopped

    @property
    def needs_plan(self) -> str:
        """Why it cannot follow the plan that the others do, if it cannot."""
        if self.route is not None:
            return self.route.needs_plan
        released = self.planner.released
        return (
            "it cannot tell where it is on its track" if released and released.route.track else ""
        )

    def hear_the_planner(self, state: MissionState, now: float) -> None:
        self._began_away |= not self.planner.state.run_id and self.name in state.away
        if state.run_id != self.planner.state.run_id:
            self.drop_the_visit()
            self.journal = Journal(self._folder, self.name, state, self.outbox, self.warn)
            self.back_off, self.route = BackOff(), None
        was_at_rest = not self.planner.state.phase.is_under_way
        if state.run_id != self.planner.state.run_id or (was_at_rest and state.phase.is_under_way):
            self.chargers.forget_failures()
        self.planner.hear(state, now)
        self.journal.hear_the_planner(state)

    def read(self, now: float) -> None:
        self.now, self._unaccounted = now, min(now - self.now, _LONGEST_TICK)
        self.peers.timeout = self.tolerances.partner_timeout
        if self._generation != self.clock.generation:
            self._generation = self.clock.generation
            self.warn("its clock was set")
            self.drop_the_visit()  # the start that it proposed or agreed means nothing now
        faults = *self.planner.unreadable.values(), self.driver.check(now), self.battery.check(now)
        self.fix = self.driver.fix(now)
        self.fault = next(filter(None, faults), "" if self.fix else "it has no pose")
        causes = [part.check(now) for part in (self.sensor, self.journal, self.back_off)]
        self.unfit = next(filter(None, causes), "")
        self._learn_the_way_home()
        self._take_the_route()
        if self.planner.robot is not None:
            self._locate()

    def budget(self, needs_a_plan: bool = True) -> Budget:
        pace, battery = self.speed.pace or Pace.stated_for(self.robot), self.battery
        replan_time = self.route.assignment.replan_time if self.route and needs_a_plan else 0.0
        charge, docking = (battery.share, battery.endurance), self.driver.docking_time
        return Budget(self.robot, pace, self.elapsed, *charge, replan_time, docking)

    def metres_home(self) -> float:
        assert self.way_home is not None
        return self.way_home.metres_from(self.pose)[""]

    def docks_among(self, metres: Mapping[str, float]) -> dict[str, float]:
        """Of the metres to its home and to chargers, those where it can charge, or else home."""
        names = [each.name for each in self.chargers.usable] + [""] * self.charges_at_home
        return {name: metres[name] for name in names if name in metres} or {"": metres[""]}

    def slack_to_get_home(self) -> Slack | None:
        """If it left now, on its own. None if nothing presses, or it cannot tell."""
        is_parked = self.is_home and self.driver.is_docked is not False
        if self.way_home is None or self.fix is None or self.planner.robot is None or is_parked:
            return None
        budget, metres = self.budget(needs_a_plan=False), self.way_home.metres_from(self.pose)
        home, docks = metres[""], self.docks_among(metres)
        dock = min(docks, key=docks.__getitem__)
        if self.chargers.stood_on and budget.battery < budget.needed(budget.pace.travel_time(home)):
            return None
        if dock and not budget.lasts_for(home):
            budget = replace(budget, robot=replace(budget.robot, home_by=None))
        to_a_dock = -math.inf if self.is_on_its_charger else budget.pace.travel_time(docks[dock])
        return budget.slack(budget.pace.travel_time(home), 0.0, to_a_dock)

    def refuge(self) -> str:
        """Where it would turn back to: a free dock that it reaches, its planned one first."""
        assert self.way_home is not None
        budget, metres = self.budget(needs_a_plan=False), self.way_home.metres_from(self.pose)
        slack, docks = self.slack_to_get_home(), self.docks_among(metres)
        is_late = self._must_be_home or (slack and slack.constraint is Constraint.HOME_BY)
        if (is_late or self.chargers.stood_on) and budget.lasts_for(metres[""]):
            return ""
        if not (reached := [name for name in docks if budget.lasts_for(docks[name])]):
            return min((way, name) for name, way in (docks | {"": metres[""]}).items())[1]
        known, planned = self.chargers.known, self.route.charger if self.route else ""
        taken = {n for n in reached if n and self.chargers.rivals_for(known[n], self.planner.state)}
        return min(reached, key=lambda name: (name in taken, name != planned, docks[name]))

    def leg_to(self, stop: Waypoint | None, goal: Pose, charger: Charger | None = None) -> Leg:
        """Without its path. With no stop, it leads to the charger, or else home."""
        is_home = stop is None and math.dist(goal[:2], self.home[:2]) < 1e-6
        return Leg(
            goal, (), self.tolerances.of_pose, False, is_home or charger is not None,
            stop.task if stop else "", charger, tuple(self.chargers.known.values()),
        )  # fmt: skip

    def must_queue(self, charger: Charger, metres_left: float, route: RouteFollower | None) -> bool:
        """If so, it stands."""
        self.chargers.approach(charger, metres_left, route, self.planner.state, self.now)
        if self.chargers.is_queueing:
            self.driver.stand()
        return self.chargers.is_queueing

    def give_up_the_dock(self, name: str, cause: str, retry_at: float = math.inf) -> None:
        self.warn(self.chargers.note_failure(name, cause, retry_at))
        stop = self.route.stop if self.route else None
        if stop and stop.kind is StopKind.CHARGE and stop.charger == name:
            self.turn_back(Constraint.BATTERY)

    def drive_the_route(self) -> Travel:
        route, robot = self.route, self.robot
        assert route is not None
        stop, before = route.task_stop, route.metres_left
        chargers = (each.charger for each in route.assignment.chargers)
        charger = next((each for each in chargers if each.name == route.charger), None)
        leg = self.leg_to(
            stop, route.stop.pose if route.stop else route.assignment.route.home, charger
        )
        if charger and self.must_queue(charger, before, route):
            self._unaccounted = 0.0
            return Travel.UNDER_WAY
        if not (route.stop or route.track or leg.ends_in_the_dock) and self.is_home:
            # The plan leaves it where it was stuck, and it has come home on its own since.
            self.driver.stand()
            return Travel.ARRIVED
        if self._watch.gives_up_on(leg.task):
            self.driver.obstacle = "it keeps leaving its track"
            return Travel.BLOCKED
        travel = route.drive(leg, robot, self.peers_to_avoid(), self.pose, self.now)
        if before and not route.awaited:
            self.speed.note_driving(robot, before - route.metres_left, self._unaccounted)
        self._unaccounted = 0.0
        if travel is Travel.ARRIVED:
            self.speed.note_arrival(robot)
            self._watch.note_arrival()
            assert self.fix is not None
            return travel if stop is None or leg.ends_at(self.fix) else Travel.UNDER_WAY
        return travel

    def peers_to_avoid(self) -> list[Peer]:
        watches = self.driver.watches_peers
        return self.peers.on_the_floor(self.planner.state, self.now) if watches else []

    def peers_near_the_beam(self) -> list[Peer]:
        """Without traffic, a robot may stand in a beam for good, and the plan warns of that."""
        state = self.planner.state
        return self.peers.on_the_floor(state, self.now) if state.has_traffic else []

    def team_at(self, stop: Waypoint) -> Team:
        return [self.peers.partner(name, self.now) for name in stop.partners]

    def visit_the_stop(self) -> Visit:
        route = self.route
        stop = route.task_stop if route else None
        assert route is not None and stop is not None
        if self.visit is None or self.visit.stop is not stop:
            self.drop_the_visit()
            patience = max(stop.start - self.elapsed, 0.0) + self.tolerances.wait_timeout
            self.visit = Visit(
                self.name, stop, route.plan_id, route.revision_of(stop.task), self.now + patience,
                self.sensor, self.clock, self._rng, self.journal.add,
            )  # fmt: skip
        return self.visit

    def drop_the_visit(self) -> None:
        if self.visit is not None:
            self.visit.withdraw()
        self.visit = None

    def is_done(self, task: str) -> bool:
        return self.journal.is_done(task, self.route.revision_of(task) if self.route else 0)

    def give_up(self, task: str, cause: str) -> None:
        self.warn(f"gave up {quoted(task)}: {cause}")
        if self.route is not None:
            self.route.given_up = {**self.route.given_up, task: cause}

    def turn_back(self, constraint: Constraint) -> None:
        """Charging helps a battery, but not a `home_by`."""
        assert self.route is not None
        stop = self.route.task_stop
        skipped = f"skipped {quoted(stop.task)}: " if stop else ""
        self.warn(f"{skipped}it must turn back {constraint.value}")
        self._must_be_home = constraint is Constraint.HOME_BY
        self.route.miss_the_trip(is_for_good=self._must_be_home)

    def note_return(self, charger: str, place: Corner) -> None:
        """With no planner, the others go on. Behind a barrier, its progress must stay as it was."""
        self.stranded, route, state = "", self.route, self.planner.state
        self._must_be_home &= bool(charger)
        if route is not None:
            route.note_return(charger, place)
            is_alone = self.planner.is_lost(self.now) and state.barrier == route.assignment.barrier
            if route.track is not None and is_alone:
                route.track.finish()

    def _learn_the_way_home(self) -> None:
        """A robot that was not heard for a while may be nearer to the ways that it had."""
        assignment, old = self.planner.assignment, self.way_home
        if assignment is None or assignment is self._known:
            return
        self._known, self._home, new = assignment, assignment.home, Refuges(assignment)
        self.chargers.learn(assignment)
        gaps = [way.gap_to(self.pose) for way in (new, old) if way and self.fix]
        if new and (len(gaps) < 2 or gaps[0] <= max(gaps[1], _NEAR_A_LINE)):
            self.way_home = new

    def _take_the_route(self) -> None:
        """A track begins where the robot stood at the plan's barrier, so it binds only then."""
        planner, state, route = self.planner, self.planner.state, self.route
        is_superseded = route and not state.is_holding and route.plan_id != state.plan_id
        if is_superseded or state.is_plan_revoked or not state.phase.is_under_way:
            self.route = None
        if (released := planner.released) is None or self.route is not None:
            return
        if released.plan_id != self._released_id and not released.keeps_measuring:
            self.drop_the_visit()
        self._released_id = released.plan_id
        if released.route.path_home and (
            not released.route.track or released.barrier == planner.confirmed
        ):
            progress_of = partial(self._progress_of, plan_id=released.plan_id)
            self.route = RouteFollower(released, self.driver, progress_of)
            self._must_be_home = False
            self.route.catch_up(self.is_done)

    def _progress_of(self, name: str, plan_id: str) -> float:
        return self.elapsed if name == PERMIT else self.peers.progress_of(name, plan_id)

    def _locate(self) -> None:
        robot, state, off = self.robot, self.planner.state, self._metres_off_home()
        others = (
            it for it in state.robots if it.name != self.name and 0 < off < 2 * _NEAR_THE_DOCK
        )
        room = max((dock_overlap(robot, other) for other in others), default=0.0)
        self.is_home = off <= room
        margin = max(self.tolerances.track_margin, self.tolerances.position_tolerance)
        may_dock = room > 0 or (self.driver.is_docked is not None and off < 2 * _NEAR_THE_DOCK)
        if self.route and self.fix and (
            cause := self._watch.check(self.route, self.fix, margin, room if may_dock else None)
        ):  # fmt: skip
            self.warn(cause)
            self.route.leave_the_track(cause)
        self._watch_the_battery(is_near_home=off < _NEAR_THE_DOCK)

    def _watch_the_battery(self, is_near_home: bool) -> None:
        robot, route, chargers, fix = self.robot, self.route, self.chargers, self.fix
        reach = self.tolerances.position_tolerance + (fix.slack[0] if fix else 0.0)
        is_its_stop = route and chargers.held and route.charger == chargers.held.name
        may_stay = not self.is_home or bool(
            chargers.held and (is_its_stop or self.driver.is_docked)
        )
        chargers.update(
            fix.pose if fix else None, reach, may_stay, self.driver.is_stopped, self.now
        )
        if fix is None or is_near_home or chargers.held:
            self.battery.doubt_the_drain()
        guess = self._guess_the_charge(robot) if self.battery.share is None else None
        is_parked = self.is_home and not self.charges_at_home and self.driver.is_stopped
        self.battery.update(robot, guess, self.is_on_its_charger, is_parked, self.now)
        if chargers.known and self.is_on_its_charger and self.planner.state.phase.is_under_way:
            self.battery.takes_no_more(robot, self.now)
            if self.battery.check(self.now):
                self.give_up_the_dock(
                    chargers.stood_on.name if chargers.stood_on else "", "gives no current"
                )
                self.battery.update(robot, None, False, is_parked, self.now)

    def _guess_the_charge(self, robot: Robot) -> float | None:
        """A restarted executor has the planner's memory of it, or else must fear the worst."""
        state, on_duty_for = self.planner.state, self.elapsed - robot.available_at
        if robot.endurance is None or self.name in state.charges:
            return state.charges.get(self.name)
        if self._began_away:
            return 0.0
        is_on_duty = state.phase is not Phase.READY and on_duty_for >= 0
        return max(robot.charge - on_duty_for / robot.endurance, 0.0) if is_on_duty else None

    def _metres_off_home(self) -> float:
        """Beyond the tolerance."""
        if self.fix is None:
            return math.inf
        tolerance = self.tolerances.position_tolerance + self.fix.slack[0]
        return math.dist(self.pose[:2], self.home[:2]) - tolerance
