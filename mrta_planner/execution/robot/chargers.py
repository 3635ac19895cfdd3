"""One robot's part in sharing chargers, which needs no planner.

A robot names a charger in its heartbeat before it drives onto it, and goes on only once all the
others, heard after that, name none (the one-bit mutual exclusion of Burns and Lamport). Of two
that ask at once, the later name stands back.
"""

import math

from ...model.errors import quoted
from ...model.execution import Heartbeat, MissionState, RobotState, RouteAssignment
from ...model.mission import Charger
from ...model.plan import Pose
from .peers import Peers
from .route_follower import RouteFollower

_LONGEST_DELAY = 1.0  # seconds; a heartbeat that comes later than that after another is no older
_SILENCE = 5.0  # seconds, after which a robot's last word must do
_QUEUE_GAP, _LEAST_GAP, _NEARER = 1.0, 0.1, 0.05  # metres, from a robot on the charger
_BRAKING_TIME, _ASKING_TIME = 0.5, 2.5  # seconds of driving
_OFF_ITS_ROUTE = RobotState.IDLE, RobotState.FAULT, RobotState.TURN_BACK, RobotState.STRANDED


class SharedChargers:
    """One robot's lock on a shared charger, and its place in the queue.

    `known` are those that it may use, and `held` is the one that it names. It `is_queueing` on a
    tick that it must stand short of one, for the robot that is `awaited`. `failed` has the cause
    for each that it could not charge at, its home under no name.
    """

    def __init__(self, name: str, peers: Peers) -> None:
        self.known: dict[str, Charger] = {}
        self.held: Charger | None = None
        self.is_near = self.is_wanted = self.is_queueing = self.was_queueing = False
        self.awaited = ""
        self.failed: dict[str, str] = {}
        self._name, self._peers = name, peers
        self._asked_at, self._is_granted = 0.0, False
        self._retry_at: dict[str, float] = {}

    @property
    def usable(self) -> list[Charger]:
        return [each for each in self.known.values() if each.name not in self.failed]

    @property
    def stood_on(self) -> Charger | None:
        """Unless it has failed."""
        is_on = self.held and self.is_near and self._is_granted
        return self.held if is_on and self.held and self.held.name not in self.failed else None

    def learn(self, assignment: RouteAssignment) -> None:
        self.known = {each.charger.name: each.charger for each in assignment.chargers}

    def forget_failures(self) -> None:
        self.failed, self._retry_at = {}, {}

    def note_failure(self, name: str, cause: str, retry_at: float) -> str:
        """Returns it as a sentence."""
        retry_at = math.inf if name in self._retry_at else retry_at  # or the run would never end
        self.failed, self._retry_at[name] = {**self.failed, name: cause}, retry_at
        return _complaint(name, cause)

    @property
    def problems(self) -> list[str]:
        return [_complaint(name, cause) for name, cause in self.failed.items()]

    def update(
        self, pose: Pose | None, reach: float, may_stay: bool, is_stopped: bool, now: float
    ) -> None:
        """Once a tick. It names a charger that it stands on, asked for or not, if it `may_stay`."""
        self.failed = {name: it for name, it in self.failed.items() if now < self._retry_at[name]}
        was_wanted, self.is_wanted, self.awaited = self.is_wanted, False, ""
        self.was_queueing, self.is_queueing = self.is_queueing, False
        if pose is None:
            return
        places = [self.held] if self.held else self.known.values() if is_stopped else ()
        near = next((it for it in places if math.dist(pose[:2], it.at[:2]) <= reach), None)
        self.is_near = near is not None
        if not was_wanted:
            self._is_granted = near is not None and (self._is_granted or not self.held)
            self.held = near if may_stay and self._is_granted else None

    def rivals_for(self, charger: Charger, state: MissionState) -> list[Heartbeat]:
        """Those that name it, and those that are parked on it at a home that is not this one's."""
        own, latest = state.robot(self._name), self._peers.statuses.latest
        heard = map(latest, self._users_of(charger, state))
        rivals = [each for each in heard if each and each.charger == charger.name]
        for other in (it for it in state.robots if it.name not in (self._name, *state.removed)):
            if own and (last := latest(other.name)) and last.at_home:
                rivals += [last] if charger.is_blocked_by(other, own) else []
        return rivals

    def approach(
        self, charger: Charger, metres_left: float, route: RouteFollower | None,
        state: MissionState, now: float,
    ) -> None:  # fmt: skip
        """On each tick of the way and the stay. On a `route` it keeps the plan's turns."""
        robot, radii = state.robot(self._name), [each.radius for each in state.robots]
        assert robot is not None
        short = robot.radius + max(radii) + _QUEUE_GAP + _BRAKING_TIME * robot.speed
        if metres_left > short + _ASKING_TIME * robot.speed:
            return
        rivals = self.rivals_for(charger, state)
        if route and route.track and all(_follows(each, route.plan_id) for each in rivals):
            # Their tracks keep them apart, and may need this robot to come as near as they allow.
            short = max(robot.radius + min(radii) - _NEARER, _LEAST_GAP)
        is_on_it = self.stood_on == charger and metres_left <= short
        is_early = route and not is_on_it and self._must_await_its_turn(route, now)
        is_free = not is_early and self._ask_for(charger, state, now)
        self.is_queueing = not is_free and metres_left <= short

    def _must_await_its_turn(self, route: RouteFollower, now: float) -> bool:
        """Whether a robot that the plan has charge first is still to do so."""
        for turn in (each for each in route.assignment.turns if each.stop == route.index):
            it = self._peers.statuses.recent(turn.robot, now, _SILENCE)
            is_coming = it and it.plan_id == route.plan_id and it.state not in _OFF_ITS_ROUTE
            if it and is_coming and not it.needs_plan and it.next_stop <= turn.its_stop:
                self.awaited = turn.robot
        return bool(self.awaited)

    def _ask_for(self, charger: Charger, state: MissionState, now: float) -> bool:
        """Returns whether it may drive onto it."""
        rivals = self.rivals_for(charger, state)
        if self.held is None or self.held.name != charger.name:
            self.held, self._asked_at = None if rivals else charger, now
            self._is_granted = self.is_near = False
        elif not self._is_granted and any(each.robot < self._name for each in rivals):
            self.held = None
        elif not (self._is_granted or rivals):
            self._is_granted = self._has_heard_all(charger, state, now)
        is_free = self._is_granted and (self.is_near or not rivals)
        self.is_wanted, self.awaited = True, "" if is_free or not rivals else rivals[0].robot
        return is_free

    def _has_heard_all(self, charger: Charger, state: MissionState, now: float) -> bool:
        statuses, since = self._peers.statuses, now - self._asked_at - _LONGEST_DELAY
        return all(
            statuses.recent(name, now, since) or not statuses.recent(name, now, _SILENCE)
            for name in self._users_of(charger, state)
        )

    def _users_of(self, charger: Charger, state: MissionState) -> list[str]:
        robots = (it.name for it in state.robots if it.endurance and charger.admits(it.name))
        return [name for name in robots if name != self._name and name not in state.removed]


def _complaint(charger: str, cause: str) -> str:
    return f"the charger {quoted(charger)} {cause}" if charger else f"its home {cause}"


def _follows(other: Heartbeat, plan_id: str) -> bool:
    return bool(other.track and other.track.is_followed and other.track.plan_id == plan_id)
