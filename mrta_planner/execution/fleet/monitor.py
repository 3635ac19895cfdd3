"""Who can work, who is in trouble, and who must be stopped. It outlasts runs, as the robots do."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ...model.execution import Command, Heartbeat, Phase, RobotState, SavedRun
from ...model.mission import Mission, Robot
from ..clock import Clock
from ..status_cache import StatusCache
from .run import Run

ANSWER_TIME = 1.5  # seconds for a robot to show that it has heard a barrier or a command to stop
_OLD_EXECUTOR = "has an executor of release 0.2.0, which would give way to nobody; upgrade it"
_AT_WORK = RobotState.NAVIGATE, RobotState.RETURN_HOME, RobotState.TURN_BACK


class Trouble(NamedTuple):
    """Why a robot gets no tasks. One that `can_drive` is still sent home."""

    text: str
    can_drive: bool = False


class Monitor:
    """Watches the robots' heartbeats, and knows which are fit, silent or out of service.

    `away` holds the robots that may have left home, and have not been seen back. `removed` ones are
    `taken_out` too. Those `left_behind` left the fleet while away. `unresponsive` ones have not
    confirmed a barrier in time.
    """

    def __init__(self, clock: Clock, saved: SavedRun) -> None:
        self.statuses, self.silence_timeout = StatusCache(clock), 5.0
        self.taken_out, self.removed, self.away = (
            saved.out_of_service,
            saved.removed,
            saved.away,
        )
        self.left_behind: dict[str, Robot] = {}
        self.unresponsive: set[str] = set()
        self._charges: dict[str, tuple[float, float]] = {}  # the last share, and when it was heard
        self._may_be_moving = set(saved.away)
        self._listening_since = self._expecting_since = math.inf

    @property
    def out_of_service(self) -> frozenset[str]:
        return self.taken_out.union(self.left_behind)

    def follow_the_fleet(self, mission: Mission, earlier: Iterable[Robot] = ()) -> None:
        """With traffic, an `earlier` robot that it lacks is in the way until it is removed."""
        gone = self.removed | {robot.name for robot in mission.robots}
        self.left_behind = {
            robot.name: robot
            for robot in (*self.left_behind.values(), *filter(self._is_afield, earlier))
            if mission.travel.traffic and robot.name not in gone
        }
        self.away = self.away.union(self.left_behind)

    def obey(self, command: Command, robot: str) -> None:
        if command is Command.ROBOT_IN:
            self.taken_out, self.removed = (
                self.taken_out - {robot},
                self.removed - {robot},
            )
        else:
            self.taken_out |= {robot}
            self.removed -= {robot}
            self.removed |= {robot} if command is Command.ROBOT_REMOVED else set()

    def hear(self, heartbeat: Heartbeat, now: float) -> bool:
        """Returns whether it is the robot's newest."""
        self.statuses.hear(heartbeat, now)
        is_newest = self.statuses.latest(heartbeat.robot) is heartbeat
        if is_newest and heartbeat.charge is not None:
            self._charges[heartbeat.robot] = heartbeat.charge, now
        return is_newest

    def charges(self, robots: Iterable[Robot], at: float) -> dict[str, float]:
        """The least that each battery will hold then, for an executor that has been restarted."""
        charges = {}
        for robot in (each for each in robots if each.name in self._charges):
            (share, heard_at), drains = self._charges[robot.name], robot.name in self.away
            charges[robot.name] = max(
                share - drains * (at - heard_at) / (robot.endurance or math.inf), 0.0
            )
        return charges

    def watch(self, run: Run, now: float) -> None:
        """Call this regularly. A robot that was never heard gets some time from the start on."""
        self._listening_since = min(self._listening_since, now)
        is_under_way = run.phase.is_under_way
        self._expecting_since = min(self._expecting_since, now) if is_under_way else math.inf
        for robot in self._may_be_moving - self.away:
            heartbeat = self.heartbeat_of(robot, now)
            if heartbeat and heartbeat.run_id == run.id and heartbeat.state not in _AT_WORK:
                self._may_be_moving.remove(robot)
        self._may_be_moving |= self.away

    def heartbeat_of(self, robot: str, now: float) -> Heartbeat | None:
        return self.statuses.recent(robot, now, self.silence_timeout)

    def is_silent(self, robot: str, now: float) -> bool:
        has_had_time = now - self._expecting_since > self.silence_timeout
        return not self.heartbeat_of(robot, now) and (has_had_time or robot in self.unresponsive)

    def trouble_of(self, robot: str, mission: Mission, run: Run, now: float) -> Trouble | None:
        if robot in self.left_behind:
            return Trouble("has left the fleet away from its home")
        if robot in self.out_of_service:
            return Trouble("has been removed" if robot in self.removed else "is out of service")
        last = self.statuses.latest(robot)
        if mission.travel.traffic and last and last.barrier_seen is None and last.generation:
            return Trouble(_OLD_EXECUTOR)
        if not run.phase.is_under_way:
            return None
        if (heartbeat := self.heartbeat_of(robot, now)) is None:
            return Trouble("is silent") if self.is_silent(robot, now) else None
        if heartbeat.state is RobotState.FAULT:
            return Trouble(f"has failed: {heartbeat.problem}")
        if heartbeat.state is RobotState.TURN_BACK and mission.travel.traffic:
            return Trouble("is going home on its own, having no time to wait for a plan")
        if robot in self.unresponsive:
            return Trouble("is heard, but does not answer the planner")
        return (
            Trouble(f"has failed: {heartbeat.unfit}", can_drive=True) if heartbeat.unfit else None
        )

    def learnt(self, robot: str) -> dict[str, float]:
        """Under the mission file's keys."""
        last = self.statuses.latest(robot)
        if last is None or last.pace is None:
            return {}
        values = {
            "speed": round(last.pace.speed, 3),
            "stop_overhead": round(last.pace.stop_overhead, 2),
        }
        return values | ({"endurance": round(last.endurance)} if last.endurance else {})

    def to_halt(self, run: Run, now: float) -> dict[str, bool]:
        """The robots whose goals may outlive their executors, and whether each may drive at all."""
        halts = {}
        for robot in self._may_be_moving:
            may_drive = run.phase is Phase.RUNNING and robot not in self.out_of_service
            timeout = self.silence_timeout if may_drive else ANSWER_TIME
            is_silent = self.statuses.recent(robot, now, timeout) is None
            if is_silent and now - self._listening_since > timeout:
                halts[robot] = may_drive
        return halts

    def still_moving(self, barrier: int, now: float) -> list[str]:
        """All that are not known to stand, and to have heard of this barrier."""
        heard = {each: self.statuses.recent(each, now, ANSWER_TIME) for each in self._may_be_moving}
        standing = RobotState.IDLE, RobotState.MEASURE, RobotState.FAULT
        return sorted(
            robot
            for robot, it in heard.items()
            if it is None or it.state not in standing or it.barrier_seen not in (barrier, None)
        )

    def measuring(
        self, robots: list[str], mission: Mission, run: Run, now: float
    ) -> dict[str, list[Heartbeat]]:
        """The tasks that a whole team of these robots is measuring, as the task list has them."""
        teams = defaultdict(list)
        for each in filter(None, (self.heartbeat_of(robot, now) for robot in robots)):
            if each.attempt:
                teams[each.run_id, each.task, each.revision, each.attempt].append(each)
        sizes = {task.id: len(task.stations) for task in mission.tasks} if teams else {}
        return {
            task: team
            for (run_id, task, revision, _), team in teams.items()
            if (run_id, revision, len(team))
            == (run.id, run.ledger.numbers.get(task, 0), sizes.get(task))
        }

    def _is_afield(self, robot: Robot) -> bool:
        last = self.statuses.latest(robot.name)
        return robot.name in self.away or (last is not None and last.at_home is False)
