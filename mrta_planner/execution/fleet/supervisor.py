"""The state of a running mission: what is done, who can work, and what the operator asked."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ...model.errors import InputError
from ...model.execution import Activity, Command, Phase, RunProgress, Status
from ...model.mission import Mission
from ..roster import Ledger, Roster

_TRANSITIONS = {
    Command.START: ({Phase.READY, Phase.CANCELLED, Phase.FINISHED}, Phase.RUNNING),
    Command.PAUSE: ({Phase.RUNNING}, Phase.PAUSED),
    Command.RESUME: ({Phase.PAUSED}, Phase.RUNNING),
    Command.CANCEL: ({Phase.RUNNING, Phase.PAUSED}, Phase.CANCELLED),
}


class Supervisor:
    """`progress` is replaced on every change, so comparing it shows when to save it."""

    def __init__(self, progress: RunProgress) -> None:
        self.progress = progress
        self.silence_timeout = 5.0
        self.roster = Roster()
        self._ledger = Ledger()
        self._watching_since = math.inf
        self._interrupted: RunProgress | None = None

    @property
    def is_under_way(self) -> bool:
        return self.progress.phase in (Phase.RUNNING, Phase.PAUSED)

    def turn_to(self, mission_id: str, is_first: bool) -> None:
        """Start afresh. After a restart, though, a mission file may come before the run's tasks."""
        interrupted, self._interrupted = self._interrupted, self.progress if is_first else None
        if interrupted is not None and interrupted.mission_id == mission_id:
            self.progress = interrupted
        else:
            self.progress = RunProgress(mission_id, out_of_service=self.progress.out_of_service)
        self._ledger = Ledger()

    def hear(self, status: Status, plan_id: str, now: float) -> None:
        self.roster.hear(status, now)
        progress = self.progress
        if status.run_id != progress.run_id:
            return
        self._ledger.add(status.receipts)
        if not self._ledger.done.keys() <= progress.completed.keys():
            self.progress = replace(progress, completed={**self._ledger.done, **progress.completed})
        given_up = {(task, status.robot) for task in status.given_up}
        if status.plan_id == plan_id and not given_up <= progress.barred:
            self.progress = replace(self.progress, barred=progress.barred | given_up)

    def obey(self, command: Command, robot: str, epoch: float, now: float) -> None:
        """`epoch` counts only at the first start."""
        progress = self.progress
        if command is Command.ROBOT_OUT:
            self.progress = replace(progress, out_of_service=progress.out_of_service | {robot})
        elif command is Command.ROBOT_IN:
            barred = frozenset(pair for pair in progress.barred if pair[1] != robot)
            self.progress = replace(
                progress, out_of_service=progress.out_of_service - {robot}, barred=barred
            )
        elif progress.phase in _TRANSITIONS[command][0]:
            epoch = epoch if progress.epoch is None else progress.epoch
            self.progress = replace(progress, phase=_TRANSITIONS[command][1], epoch=epoch)
            if progress.phase not in (Phase.RUNNING, Phase.PAUSED):
                self._watching_since = now
        elif progress.phase is not _TRANSITIONS[command][1]:
            phase = "not started" if progress.phase is Phase.READY else progress.phase.name.lower()
            raise InputError(f"cannot {command.name.lower()}: the mission is {phase}")

    def finish(self) -> None:
        self.progress = replace(self.progress, phase=Phase.FINISHED)

    def status_of(self, robot: str, now: float) -> Status | None:
        return self.roster.recent(robot, now, self.silence_timeout)

    def trouble_of(self, robot: str, now: float) -> str:
        """Why the robot gets no work, or nothing."""
        if robot in self.progress.out_of_service:
            return "is out of service"
        if not self.is_under_way:
            return ""
        if status := self.status_of(robot, now):
            return f"has failed: {status.detail}" if status.activity is Activity.FAILED else ""
        # Under simulated time the clock reads 0 at first, which is no time to count from.
        if now:
            self._watching_since = min(self._watching_since, now)
        return "is silent" if now - self._watching_since > self.silence_timeout else ""

    def working(self, robots: Iterable[str], now: float) -> list[str]:
        return [robot for robot in robots if not self.trouble_of(robot, now)]

    def measuring(self, mission: Mission, now: float) -> Mapping[str, list[Status]]:
        """The open tasks that a whole team is measuring right now."""
        statuses = [self.status_of(robot.name, now) for robot in mission.robots]
        busy = [
            each for each in statuses if each and each.round and each.run_id == self.progress.run_id
        ]
        if not busy:
            return {}
        members = Counter(each.round for each in busy)
        sizes = {task.id: len(task.stations) for task in mission.tasks}
        return {
            each.task: [other for other in busy if other.round == each.round]
            for each in busy
            if members[each.round] == sizes.get(each.task)
        }
