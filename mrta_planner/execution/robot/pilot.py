"""Gets one robot to its next place: straight through its driver, or stretch by stretch."""

import math
from dataclasses import replace

from ...model.execution import Activity, RouteAssignment, TrackProgress
from ...model.mission import Robot
from ...model.plan import Pose, Waypoint
from ..adapters.interfaces import Driver, Fix, Leg, Peer, Travel
from .colleagues import Peers
from .passage import Passage

_STILL, _AT_REST_AFTER = 0.03, 0.5  # metres and seconds


class Pilot:
    """With no track in its orders, a robot avoids the others as well as its driver can."""

    def __init__(self, driver: Driver, colleagues: Peers) -> None:
        self._driver, self._colleagues = driver, colleagues
        self._passage: Passage | None = None
        self._is_lost = self._is_held_up = self._is_astray = False
        self._resting: tuple[Pose, float] | None = None

    @property
    def awaited(self) -> str:
        """The robot that must pass before this one may go further."""
        return self._passage.awaited if self._passage else ""

    @property
    def headway(self) -> TrackProgress | None:
        passage = self._passage
        if passage is None:
            return None
        progress = passage.last_time if self._is_astray else passage.progress
        return TrackProgress(passage.plan_id, progress, self._is_lost)

    @property
    def doing(self) -> tuple[Activity, str]:
        """While it is under way."""
        if self._is_lost:
            return Activity.WAITING, "it is off its track, and waits for a new plan"
        return Activity.WAITING if self._is_held_up else Activity.DRIVING, ""

    def take(self, orders: RouteAssignment, has_begun: bool) -> None:
        """A restarted executor cannot tell how far along its track it had come."""
        if not orders.route.track:
            self._passage, self._is_lost, self._is_held_up = None, False, False
        elif self._passage is None or self._passage.plan_id != orders.plan_id:
            self._passage, self._is_lost, self._is_astray = Passage(orders), has_begun, False

    def is_at_rest(self, fix: Fix | None, now: float) -> bool:
        """Call this on every tick."""
        if fix and (not self._resting or math.dist(self._resting[0][:2], fix.pose[:2]) > _STILL):
            self._resting = fix.pose, now
        return self._resting is None or now - self._resting[1] >= _AT_REST_AFTER

    def abandon_the_track(self) -> None:
        """Nobody waits for it any more, and it avoids the others as well as its driver can."""
        self._is_astray = True

    def leave(self, stop: Waypoint) -> None:
        if self._passage is not None:
            self._passage.leave_at(stop.end)

    def may_measure(self, stop: Waypoint) -> bool:
        """Whether all have passed that cross its beam before."""
        passage = self._passage
        return (
            passage is None
            or self._is_astray
            or passage.is_open_until(stop.start, self._progress_of)
        )

    def drive(
        self, leg: Leg, stop: Waypoint | None, robot: Robot, peers: list[Peer], fix: Fix, now: float
    ) -> Travel:
        """The leg leads to the stop, or with none, home."""
        passage = self._passage
        if passage is None or self._is_astray:
            self._is_lost = self._is_held_up = False
            return self._driver.drive(leg, robot, peers, now)
        time = stop.arrive if stop else passage.last_time
        stretch, is_last = passage.stretch_toward(time, fix.pose, self._progress_of)
        mates = (
            [] if stop or not is_last else [each for each in peers if _share_a_dock(robot, each)]
        )
        self._is_lost |= not (mates or passage.is_near(fix.pose))
        self._is_held_up = not stretch
        if self._is_lost or not stretch:
            self._driver.stand()
            return Travel.UNDER_WAY
        piece = replace(leg, path=stretch, is_on_a_track=True)
        travel = self._driver.drive(piece if is_last else _short_of(piece), robot, mates, now)
        if travel is not Travel.ARRIVED:
            return travel
        if is_last and stop:
            passage.wait_for(stop.start)
        else:
            passage.arrive()
        return Travel.ARRIVED if is_last else Travel.UNDER_WAY

    def _progress_of(self, robot: str) -> float:
        status = self._colleagues.statuses.latest(robot)
        headway = status and status.headway
        is_ours = headway and self._passage and headway.plan_id == self._passage.plan_id
        return headway.progress if headway and is_ours else 0.0


def _share_a_dock(robot: Robot, peer: Peer) -> bool:
    """Then the plan lets both stand in one place, and the driver must find room beside it."""
    return math.dist(robot.home[:2], peer.robot.home[:2]) < robot.radius + peer.robot.radius


def _short_of(leg: Leg) -> Leg:
    """A leg that ends where its path does, facing along it."""
    end = leg.path[-1]
    before = next((corner for corner in reversed(leg.path) if math.dist(corner, end) > 1e-6), end)
    heading = math.atan2(end[1] - before[1], end[0] - before[0])
    return replace(
        leg, goal=(*end, heading), tolerance=(leg.tolerance[0], math.pi), ends_in_the_dock=False
    )
