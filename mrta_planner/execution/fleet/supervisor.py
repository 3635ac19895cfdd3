"""Who can work, who is in trouble, and who must be stopped."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from ...model.execution import Activity, Heartbeat, Motion, Phase
from ...model.mission import Mission, Robot
from ...traffic.tracks import Obstacle
from ..clock import Clock
from ..status_cache import StatusCache
from .run import Run

_DOUBT = 0.2  # metres around a lost robot's last pose
_ROLLING_ON = 1.0  # seconds at its last speed that it may cover before it stands
_ANSWER_TIME = 1.5  # for an executor to show that it has heard a command to stop


class Supervisor:
    """It outlasts runs, as the robots do."""

    def __init__(self, clock: Clock, may_be_moving: Iterable[str] = ()) -> None:
        self.statuses, self.silence_timeout = StatusCache(clock), 5.0
        self._may_be_moving = set(may_be_moving)
        self._listening_since = self._expecting_since = math.inf

    def watch(self, run: Run, now: float) -> None:
        """Call this regularly. A robot that was never heard gets some time from the start on."""
        self._listening_since = min(self._listening_since, now)
        self._expecting_since = min(self._expecting_since, now) if run.is_under_way else math.inf
        for robot in self._may_be_moving - run.away:
            status = self.status_of(robot, now)
            if status and status.run_id == run.id and status.activity is not Activity.DRIVING:
                self._may_be_moving.remove(robot)
        self._may_be_moving |= run.away

    def status_of(self, robot: str, now: float) -> Heartbeat | None:
        return self.statuses.recent(robot, now, self.silence_timeout)

    def trouble_of(self, robot: str, run: Run, now: float) -> str:
        """Why the robot gets no work, or nothing."""
        if robot in run.out_of_service:
            return "is out of service"
        if not run.is_under_way:
            return ""
        if status := self.status_of(robot, now):
            return f"has failed: {status.detail}" if status.activity is Activity.FAILED else ""
        return "is silent" if now - self._expecting_since > self.silence_timeout else ""

    def troubles(self, mission: Mission, run: Run, now: float) -> dict[str, str]:
        found = {robot.name: self.trouble_of(robot.name, run, now) for robot in mission.robots}
        return {robot: trouble for robot, trouble in found.items() if trouble}

    def obstacles(self, mission: Mission, run: Run, now: float) -> dict[str, list[Obstacle]]:
        """The robots that get no work. One that is also lost and taken out was carried off."""
        found = {}
        for robot in mission.robots if mission.travel.traffic else ():
            last, recent = self.statuses.latest(robot.name), self.status_of(robot.name, now)
            is_lost = recent is None or recent.at_home is None
            is_gone = is_lost and last is not None and robot.name in run.out_of_service
            if self.trouble_of(robot.name, run, now) and not is_gone:
                found[robot.name] = _room_for(robot, last.motion if last else Motion(), is_lost)
        return found

    def to_halt(self, run: Run, now: float) -> dict[str, bool]:
        """The robots whose goals may outlive their executors, and whether each may drive at all."""
        halts = {}
        for robot in self._may_be_moving:
            may_drive = run.phase is Phase.RUNNING and robot not in run.out_of_service
            timeout = self.silence_timeout if may_drive else _ANSWER_TIME
            is_silent = self.statuses.recent(robot, now, timeout) is None
            if is_silent and now - self._listening_since > timeout:
                halts[robot] = may_drive
        return halts

    def measuring(self, mission: Mission, run: Run, now: float) -> Mapping[str, list[Heartbeat]]:
        """The tasks that a whole team is measuring right now, as the task list has them."""
        teams = defaultdict(list)
        for robot in mission.robots:
            if (status := self.status_of(robot.name, now)) and status.round:
                teams[status.run_id, status.task, status.edition, status.round].append(status)
        sizes = {task.id: len(task.stations) for task in mission.tasks} if teams else {}
        return {
            task: team
            for (run_id, task, edition, _), team in teams.items()
            if (run_id, edition, len(team))
            == (run.id, run.ledger.numbers.get(task, 0), sizes.get(task))
        }


def _room_for(robot: Robot, motion: Motion, is_lost: bool) -> list[Obstacle]:
    """Where it stands, or for one that was lost on the move, all that it may have rolled over."""
    if motion.pose is None:
        return [(robot.departure[0], robot.departure[1], robot.radius)]
    (x, y, yaw), radius = motion.pose, robot.radius + _DOUBT * is_lost
    rolled = _ROLLING_ON * motion.speed * is_lost
    runs = np.linspace(0, rolled, 1 + math.ceil(abs(rolled) / (2 * _DOUBT))).tolist()
    return [(x + run * math.cos(yaw), y + run * math.sin(yaw), radius) for run in runs]
