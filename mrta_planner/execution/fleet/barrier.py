"""The replanning barrier, behind which a plan is made while robots are under way.

Robots begin no measurement, and with traffic they stand still. The plan is then *released* to those
that have confirmed the barrier, and keeps clear of the rest.
"""

import secrets

from ...model.execution import Heartbeat, RobotState
from .monitor import ANSWER_TIME, Monitor
from .snapshot import RunSnapshot


class Barrier:
    """Holds the robots while a plan is made, and knows which of them have confirmed that.

    It is up whenever no plan is released, so no robot moves on a plan that is not meant for it. A
    robot that does not answer in time is left out. If it was only slow, the next waits longer.
    """

    def __init__(self, monitor: Monitor) -> None:
        self.id, self.is_up, self.raised_at = _new_id(), True, 0.0
        self._monitor, self._patience = monitor, ANSWER_TIME

    def raise_anew(self, now: float) -> None:
        self.id, self.is_up, self.raised_at = _new_id(), True, now

    def hear(self, heartbeat: Heartbeat) -> None:
        has_stopped = not self.is_up and heartbeat.barrier_seen in (self.id, None)
        has_answered = heartbeat.barrier_confirmed == self.id or (
            has_stopped and (heartbeat.is_at_rest or heartbeat.track is None)
        )
        if has_answered and heartbeat.robot in self._monitor.unresponsive:
            self._monitor.unresponsive.remove(heartbeat.robot)
            self._patience = min(2 * self._patience, self._monitor.silence_timeout)

    def held(self, snapshot: RunSnapshot) -> set[str]:
        heard = snapshot.heartbeats_of(snapshot.mission.robots)
        return {each.robot for each in heard if each.barrier_confirmed == self.id}

    def awaited(self, snapshot: RunSnapshot) -> list[str]:
        """Those past their deadline become unresponsive. One that is braking has a later one."""
        monitor, awaited, waited = self._monitor, [], snapshot.now - self.raised_at
        excused = self.held(snapshot) | monitor.unresponsive | monitor.removed
        for name in (robot.name for robot in snapshot.mission.robots if robot.name not in excused):
            heartbeat = snapshot.heartbeat_of(name)
            is_turning_back = heartbeat and heartbeat.state is RobotState.TURN_BACK
            if monitor.is_silent(name, snapshot.now) or (
                is_turning_back and snapshot.mission.travel.traffic
            ):
                continue
            is_braking = heartbeat and heartbeat.barrier_seen == self.id
            if waited > (monitor.silence_timeout if is_braking else self._patience):
                monitor.unresponsive.add(name)
            else:
                awaited.append(name)
        if not awaited and not monitor.unresponsive and waited < ANSWER_TIME:
            self._patience = ANSWER_TIME
        return awaited


def _new_id() -> int:
    return 1 + secrets.randbits(52)
