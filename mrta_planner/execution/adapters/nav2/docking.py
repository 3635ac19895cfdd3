"""A driver that also takes its robot onto a charger, and off it again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from statistics import fmean
from typing import NamedTuple

from ....model.execution import Motion
from ....model.mission import Point, Robot
from ....model.plan import Pose
from ..goals import Action, GoalSlot, GoalState
from ..interfaces import Driver, Fix, Leg, Peer, Travel

_PATIENCE, _RETRY_PAUSE, _ATTEMPTS = 300.0, 2.0, 3
_DOCK_REACH = 2.0  # metres from its staging pose, beyond which a robot is not in a dock
_AT_THE_STAGE, _BESIDE_THE_LANE, _ASKEW = 0.35, 0.25, 0.35  # metres, metres and radians


class _Berth(Enum):
    UNKNOWN = auto()
    FREE = auto()
    DOCKED = auto()
    OVERLOOKED = auto()  # it stands where the dock is, but the server does not know that


class DockRequest(NamedTuple):
    dock_id: str
    navigates: bool  # to the staging pose first


class _Dock(NamedTuple):
    id: str
    stage: Point


class DockingDriver:
    """Wraps a driver, to undock before a leg and to dock at its end.

    Both actions take a `DockRequest`, and say whether the robot is now as it was asked to be. The
    plan knows only the staging pose in front of a dock, so a docked robot is said to be there. At a
    home with no `home_dock`, or a charger with no `dock_id`, it is enough to stand.
    """

    def __init__(self, driver: Driver, dock: Action, undock: Action, home_dock: str) -> None:
        self.watches_peers, self.obstacle = driver.watches_peers, ""
        self.sharpest_bend = driver.sharpest_bend
        self._driver, self._dock, self._undock = driver, dock, undock
        self._slot, self._berth = GoalSlot([dock, undock]), _Berth.UNKNOWN
        self._stage: Pose | None = None  # while it is on the charger, or on its way on or off
        self._failures, self._retry_at = 0, -math.inf
        self._asked: Action | None = None
        self.docking_time, self._asked_at, self._took = 0.0, 0.0, dict[bool, float]()
        self._home_dock, self._in_use = home_dock, _Dock(home_dock, ())
        self.needs_its_server = self._must_dock = bool(home_dock)
        self._is_leaving = self._was_needless = self._has_reminded = False

    @property
    def motion(self) -> Motion:
        return replace(self._driver.motion, pose=self._stage or self._driver.motion.pose)

    @property
    def is_stopped(self) -> bool:
        return self._driver.is_stopped and self._slot.is_idle

    @property
    def is_docked(self) -> bool | None:
        return self._berth is _Berth.DOCKED or (False if self._must_dock else None)

    def fix(self, now: float) -> Fix | None:
        fix = self._driver.fix(now)
        if fix and self._stage and math.dist(fix.pose[:2], self._stage[:2]) > _DOCK_REACH:
            self._stage, self._berth = None, _Berth.FREE
        return replace(fix, pose=self._stage) if fix and self._stage else fix

    def check(self, now: float) -> str:
        faults = self._driver.check(now), self._slot.check(now) * self.needs_its_server
        is_stuck = self._failures >= _ATTEMPTS and self._is_leaving
        return faults[0] or faults[1] or ("it cannot leave its charger" if is_stuck else "")

    def drive(self, leg: Leg, robot: Robot, peers: Sequence[Peer], now: float) -> Travel:
        goal = self._dock_at_the_end_of(leg, robot)
        self._must_dock = goal is not None if leg.ends_in_the_dock else self._must_dock
        if self._berth in (_Berth.UNKNOWN, _Berth.OVERLOOKED) and self._stage is None:
            self._look_for_a_dock(leg, robot, now)
        self.needs_its_server = bool(self._home_dock or goal or self._berth is not _Berth.FREE)
        if goal and goal.id == self._in_use.id and self._stage is not None:
            return self._enter(now)
        if self._berth is not _Berth.FREE:
            self._leave(now)
            return Travel.UNDER_WAY
        travel, self.obstacle = self._driver.drive(leg, robot, peers, now), self._driver.obstacle
        if travel is Travel.ARRIVED and goal:
            self._in_use, self._stage, self._berth = goal, leg.goal, _Berth.UNKNOWN
            return Travel.UNDER_WAY
        return travel

    def recover(self, now: float) -> None:
        if self._failures and self._is_leaving:
            self._leave(now)
        elif self._berth is _Berth.DOCKED:
            self.stand()
        else:
            self._driver.recover(now)

    def stand(self) -> None:
        self._slot.cancel()
        self._driver.stand()

    def _dock_at_the_end_of(self, leg: Leg, robot: Robot) -> _Dock | None:
        charger = leg.charger
        dock = _Dock(charger.dock_id, charger.at) if charger else _Dock(self._home_dock, robot.home)
        return dock if leg.ends_in_the_dock and dock.id else None

    def _look_for_a_dock(self, leg: Leg, robot: Robot, now: float) -> None:
        """A robot may have been switched on in any."""
        docks = [
            _Dock(self._home_dock, robot.home),
            *(_Dock(it.dock_id, it.at) for it in leg.chargers),
        ]
        if fix := self._driver.fix(now):
            gaps = [(math.dist(fix.pose[:2], it.stage[:2]), it) for it in docks if it.id]
            gap, self._in_use = min(gaps, default=(math.inf, self._in_use))
            self._berth = self._berth if gap <= _DOCK_REACH else _Berth.FREE

    def _enter(self, now: float) -> Travel:
        self._is_leaving = self._has_reminded = False
        if self._berth is _Berth.DOCKED or self._achieves(self._dock, now):
            self._berth = _Berth.DOCKED
            return Travel.ARRIVED
        if self._failures < _ATTEMPTS:
            return Travel.UNDER_WAY
        self._failures, self.obstacle = 0, "it cannot get onto its charger"
        return Travel.BLOCKED

    def _leave(self, now: float) -> None:
        """A fresh server knows of no dock until it has docked, which it can do on the spot."""
        self._is_leaving = True
        if self._berth is _Berth.OVERLOOKED:
            if self._stands_in_the_dock(now) and not self._achieves(self._dock, now):
                return
            self._has_reminded = True
        self._berth = _Berth.UNKNOWN
        if not self._achieves(self._undock, now):
            return
        if self._was_needless and not self._has_reminded and self._stands_in_the_dock(now):
            self._berth = _Berth.OVERLOOKED
        else:
            self._stage, self._berth = None, _Berth.FREE

    def _stands_in_the_dock(self, now: float) -> bool:
        """Away from the staging pose, and in line with it. The dock may be ahead or behind."""
        if (fix := self._driver.fix(now)) is None:
            return False
        (x, y, yaw), stage = fix.pose, self._in_use.stage
        east, north, axis = x - stage[0], y - stage[1], (*stage, yaw)[2]
        return (
            _AT_THE_STAGE < math.hypot(east, north) <= _DOCK_REACH
            and abs(north * math.cos(axis) - east * math.sin(axis)) < _BESIDE_THE_LANE
            and abs(math.remainder(yaw - axis, math.pi)) < _ASKEW
        )

    def _achieves(self, action: Action, now: float) -> bool:
        if action is not self._asked:
            self._slot.cancel()
            self._asked, self._failures = action, 0
        state, is_achieved = self._slot.state, bool(self._slot.result)
        if state is GoalState.NONE and now >= self._retry_at:
            self._slot.send(action, DockRequest(self._in_use.id, not self._is_leaving), _PATIENCE)
            self._asked_at = now
        if state in (GoalState.NONE, GoalState.ACTIVE):
            return False
        self._slot.cancel()
        if state is GoalState.SUCCEEDED:  # one way stands for both, until both are known
            self._took[action is self._dock] = now - self._asked_at
            self.docking_time = 2 * fmean(self._took.values())
        if is_achieved and state is not GoalState.CANCELLED:
            self._failures, self._was_needless = 0, state is GoalState.ABORTED
            return True
        self._failures, self._retry_at = self._failures + 1, now + _RETRY_PAUSE
        return False
