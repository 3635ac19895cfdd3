"""A driver that also takes its robot onto its charger, and off it again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

from ....model.execution import Motion
from ....model.mission import Point, Robot
from ....model.plan import Pose
from ..goals import Action, GoalSlot, GoalState
from ..interfaces import Driver, Fix, Leg, Peer, Travel

_PATIENCE, _RETRY_PAUSE, _ATTEMPTS = 300.0, 2.0, 3
_DOCK_REACH = 2.0  # metres from home; beyond them a robot is not on its charger
_AT_THE_STAGE, _BESIDE_THE_LANE, _ASKEW = 0.35, 0.25, 0.35  # metres, metres and radians


class _Berth(Enum):
    UNKNOWN = auto()
    FREE = auto()
    DOCKED = auto()
    OVERLOOKED = auto()  # it stands where the dock is, but the server does not know that


class DockingDriver:
    """Both actions' results say whether the robot is now as it was asked to be. The request
    to `dock` says whether to navigate to the home first.

    The plan knows only the home in front of the charger, so a docked robot is said to be there.
    """

    def __init__(self, driver: Driver, dock: Action, undock: Action) -> None:
        self.watches_peers, self.obstacle = driver.watches_peers, ""
        self.sharpest_bend = driver.sharpest_bend
        self._driver, self._dock, self._undock = driver, dock, undock
        self._slot, self._berth = GoalSlot([dock, undock]), _Berth.UNKNOWN
        self._home: Pose | None = None  # while it is on the charger, or on its way on or off
        self._failures, self._retry_at = 0, -math.inf
        self._asked: Action | None = None
        self._stage: Point = ()
        self._is_leaving = self._was_needless = self._has_reminded = False

    @property
    def motion(self) -> Motion:
        return replace(self._driver.motion, pose=self._home or self._driver.motion.pose)

    @property
    def is_stopped(self) -> bool:
        return self._driver.is_stopped and self._slot.is_idle

    @property
    def is_docked(self) -> bool:
        return self._berth is _Berth.DOCKED

    def fix(self, now: float) -> Fix | None:
        fix = self._driver.fix(now)
        if fix and self._home and math.dist(fix.pose[:2], self._home[:2]) > _DOCK_REACH:
            self._home, self._berth = None, _Berth.FREE
        return replace(fix, pose=self._home) if fix and self._home else fix

    def check(self, now: float) -> str:
        faults = self._driver.check(now), self._slot.check(now)
        is_stuck = self._failures >= _ATTEMPTS and self._is_leaving
        return faults[0] or faults[1] or ("it cannot leave its charger" if is_stuck else "")

    def drive(self, leg: Leg, robot: Robot, peers: Sequence[Peer], now: float) -> Travel:
        self._stage = robot.home
        if self._berth in (_Berth.UNKNOWN, _Berth.OVERLOOKED) and (fix := self._driver.fix(now)):
            is_near = math.dist(fix.pose[:2], robot.home[:2]) <= _DOCK_REACH
            self._berth = self._berth if is_near else _Berth.FREE
        if leg.ends_in_the_dock and self._home is not None:
            return self._enter(now)
        if self._berth is not _Berth.FREE:
            self._leave(now)
            return Travel.UNDER_WAY
        travel, self.obstacle = self._driver.drive(leg, robot, peers, now), self._driver.obstacle
        if travel is Travel.ARRIVED and leg.ends_in_the_dock:
            self._home, self._berth = leg.goal, _Berth.UNKNOWN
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
            self._home, self._berth = None, _Berth.FREE

    def _stands_in_the_dock(self, now: float) -> bool:
        """Away from its home, and in line with it. The dock may be ahead of that, or behind."""
        if (fix := self._driver.fix(now)) is None:
            return False
        (x, y, yaw), stage = fix.pose, self._stage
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
            self._slot.send(action, not self._is_leaving, _PATIENCE)
        if state in (GoalState.NONE, GoalState.ACTIVE):
            return False
        self._slot.cancel()
        if is_achieved and state is not GoalState.CANCELLED:
            self._failures, self._was_needless = 0, state is GoalState.ABORTED
            return True
        self._failures, self._retry_at = self._failures + 1, now + _RETRY_PAUSE
        return False
