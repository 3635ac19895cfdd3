"""A driver that hands its legs to a navigation stack, such as Nav2, and checks what comes of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from ....model.execution import Motion
from ....model.mission import Robot
from ....model.plan import Pose
from ..goals import Action, GoalSlot, GoalState, patience_for
from ..interfaces import Fix, Leg, Peer, Travel
from .localisation import Localisation, StandstillFilter
from .via_points import Clearance, ViaPoints

_ATTEMPTS, _RETRY_PAUSE = 3, 2.0
_PROGRESS = 0.5  # metres
_SETTLING_TIME = 1.5  # for the pose to catch up with a goal's success
_TEST_PATIENCE = 30.0
_WIDEST_START = 0.6  # radians off a track, which a controller makes up for as it drives
_DISCOVERY_TIME = 1.0  # between one action of a stack and its next


class _Turn(Enum):
    """On the spot, to face along a track."""

    UNTRIED = auto()
    ASKED = auto()
    OVER = auto()


@dataclass
class _Trip:
    """One leg, and the failures since the robot last got further along it."""

    leg: Leg
    via_points: ViaPoints
    poses_sent: int = 0
    failures: int = 0
    covered_at_failure: float = 0.0
    succeeded_at: float | None = None
    has_arrived: bool = False
    is_with_the_controller: bool = False
    has_foiled_the_controller: bool = False
    turn: _Turn = _Turn.UNTRIED


class Nav2Driver:
    """Drives legs by Nav2's goals, with retries, and checks each arrival against the pose.

    Each action takes a tuple of poses: `to_pose` only the goal, the others the way to it. A track
    goes straight to the `controller`, since the stack's planner would seek more room from the
    walls, and its recoveries back up. They get only a stretch at which the controller fails.

    A goal can fail because of its place or because of the robot. A turn on the spot tells which: a
    robot that cannot even do that has a fault, and tries the turn until it works.
    """

    watches_peers, is_docked, docking_time = False, None, 0.0
    sharpest_bend = math.radians(60)  # Nav2 would cut a sharper one by more than a track allows

    def __init__(
        self,
        to_pose: Action,
        through_poses: Action | None,
        localisation: Localisation,
        test_turn: float,
        controller: Action | None = None,
    ) -> None:
        self.obstacle = ""
        self.has_left_the_path = False  # a leg went out without the poses on its way
        self.clearance: Clearance | None = None
        self.awaits_its_map = False
        self._to_pose, self._through_poses, self._controller = to_pose, through_poses, controller
        self._slot = GoalSlot([to_pose, *filter(None, [through_poses, controller])])
        self._localisation, self._test_turn = localisation, test_turn
        self._filter = StandstillFilter()
        self._trip: _Trip | None = None
        self._is_testing = False
        self._failed_test = ""
        self._fix: Fix | None = None
        self._send_at = -math.inf

    @property
    def motion(self) -> Motion:
        return Motion(self._fix.pose if self._fix else self._localisation.last_pose)

    @property
    def is_stopped(self) -> bool:
        return self._slot.is_idle or bool(self._failed_test)  # a test is a turn on the spot

    def fix(self, now: float) -> Fix | None:
        return self._fix

    def check(self, now: float) -> str:
        self._fix = self._filter.smoothed(self._localisation.fix(now), self._slot.is_idle)
        if missing := self._slot.check(now):
            self._send_at = now + _DISCOVERY_TIME
        missing = missing or ("the planner's map has not arrived" if self.awaits_its_map else "")
        return missing or ("" if self._fix else self._localisation.fault(now)) or self._failed_test

    def drive(self, leg: Leg, robot: Robot, peers: Sequence[Peer], now: float) -> Travel:
        trip = self._trip_for(leg)
        if self._fix is None or (self._is_testing and not self._passes_the_test(self._fix, now)):
            return Travel.UNDER_WAY
        if trip.failures >= _ATTEMPTS:
            self._trip = None
            return Travel.BLOCKED
        trip.via_points.advance_to(self._fix.pose)
        if trip.turn is _Turn.ASKED and self._slot.state not in (GoalState.NONE, GoalState.ACTIVE):
            self._slot.cancel()
            trip.turn = _Turn.OVER  # even if it failed, since the controller can do without
        state = self._slot.state
        if state is GoalState.SUCCEEDED:
            return self._verify_arrival(trip, self._fix, now)
        if state is GoalState.NONE and now >= self._send_at:
            trip.succeeded_at, trip.has_arrived = None, False
            patience = patience_for(robot.travel_time(trip.via_points.left))
            self._set_out(trip, self._fix, patience)
        elif state is GoalState.ACTIVE:
            self._drop_passed_poses(trip)
        elif state is not GoalState.NONE:
            self._note_failure(trip, f"its goal was {state.name.lower()}", now)
        return Travel.UNDER_WAY

    def recover(self, now: float) -> None:
        if self._failed_test and self._fix is not None:
            self._passes_the_test(self._fix, now)
        else:
            self.stand()

    def stand(self) -> None:
        if self._slot.state is not GoalState.SUCCEEDED:
            self._slot.cancel()

    def _trip_for(self, leg: Leg) -> _Trip:
        trip = self._trip
        if trip is None or trip.leg != leg:
            self._slot.cancel()
            self._trip, self._is_testing = _Trip(leg, ViaPoints(leg, self.clearance)), False
            return self._trip
        if trip.leg.path is not leg.path and trip.leg.path != leg.path:
            # A new plan may lead to the same place by another way, round a new keep-out area.
            way = ViaPoints(leg, self.clearance)
            if not self._is_testing and not way.runs_along(trip.via_points):
                self.stand()
            trip.via_points, trip.covered_at_failure = way, 0.0
        trip.leg = leg
        return trip

    def _set_out(self, trip: _Trip, fix: Fix, patience: float) -> None:
        controller, way = self._controller, trip.via_points
        may_follow = trip.leg.is_on_a_track and not trip.has_foiled_the_controller
        trip.is_with_the_controller, trip.poses_sent = False, 0
        may_turn, trip.turn = trip.turn is not _Turn.OVER, _Turn.OVER
        if not (may_follow and controller and controller.is_available()):
            trip.poses_sent = self._send(way.poses_ahead(), patience)
        elif (
            may_turn and abs(fix.errors_from(facing := way.faced_from(fix.pose))[1]) > _WIDEST_START
        ):
            trip.turn = _Turn.ASKED  # MPPI would swing out, or turn in three moves
            self._slot.send(controller, (facing, facing), _TEST_PATIENCE)
        else:
            trip.is_with_the_controller = True
            self._slot.send(controller, way.path_ahead(), patience)

    def _drop_passed_poses(self, trip: _Trip) -> None:
        """Nav2 looks for passed poses only every three seconds, and drives back to the others."""
        if trip.poses_sent > 1:
            poses = trip.via_points.poses_ahead()
            if len(poses) != trip.poses_sent and self._slot.revise(poses):
                trip.poses_sent = len(poses)

    def _verify_arrival(self, trip: _Trip, fix: Fix, now: float) -> Travel:
        """Success is only the stack's word, and the robot may have been moved since."""
        if trip.leg.ends_at(fix):
            trip.has_arrived, trip.failures = True, 0
            return Travel.ARRIVED
        if trip.has_arrived:
            self._slot.cancel()
        elif trip.succeeded_at is None:
            trip.succeeded_at = now
        elif now > trip.succeeded_at + _SETTLING_TIME:
            metres, radians = fix.errors_from(trip.leg.goal)
            errors = f"{metres:.2f} m and {abs(math.degrees(radians)):.0f} degrees"
            self._note_failure(trip, f"its navigation stopped {errors} off", now)
        return Travel.UNDER_WAY

    def _note_failure(self, trip: _Trip, cause: str, now: float) -> None:
        was_rejected = self._slot.state is GoalState.REJECTED
        self._slot.cancel()
        if trip.is_with_the_controller:
            trip.has_foiled_the_controller = True
            return
        has_got_further = trip.via_points.covered > trip.covered_at_failure + _PROGRESS
        trip.failures = 0 if has_got_further else trip.failures + 1
        trip.covered_at_failure = trip.via_points.covered
        self._is_testing = was_rejected or trip.failures > 1
        self.obstacle, self._send_at = cause, now + _RETRY_PAUSE

    def _passes_the_test(self, fix: Fix, now: float) -> bool:
        state = self._slot.state
        if state is GoalState.NONE and now >= self._send_at:
            x, y, yaw = fix.pose
            self._send(((x, y, yaw + self._test_turn),), _TEST_PATIENCE)
        if state in (GoalState.NONE, GoalState.ACTIVE):
            return False
        self._slot.cancel()
        if state is GoalState.SUCCEEDED:
            self._is_testing, self._failed_test = False, ""
            return True
        self._failed_test = f"its navigation does not work: even a turn was {state.name.lower()}"
        self._trip, self._send_at = None, now + _RETRY_PAUSE
        return False

    def _send(self, poses: tuple[Pose, ...], patience: float) -> int:
        """Returns how many of the poses went out."""
        through = self._through_poses
        has_a_way = len(poses) > 1
        if through and through.is_available() and (has_a_way or not self._to_pose.is_available()):
            self._slot.send(through, poses, patience)
            return len(poses)
        self.has_left_the_path |= has_a_way
        self._slot.send(self._to_pose, poses[-1:], patience)
        return 1
