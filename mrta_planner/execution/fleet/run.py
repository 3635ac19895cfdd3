"""One run of one mission: its phase, what is done, and what the operator asked."""

from ...model.errors import InputError
from ...model.execution import Command, Heartbeat, Identity, Phase, SavedRun
from ...model.mission import Mission
from .bars import Exclusions
from .ledger import Ledger

_TRANSITIONS = {
    Command.START: ({Phase.READY, Phase.CANCELLED, Phase.FINISHED}, Phase.RUNNING),
    Command.PAUSE: ({Phase.RUNNING}, Phase.PAUSED),
    Command.RESUME: ({Phase.PAUSED}, Phase.RUNNING),
    Command.CANCEL: ({Phase.RUNNING, Phase.PAUSED}, Phase.CANCELLED),
}


class Run:
    """`away` holds the robots that may have left home, and have not been seen back."""

    def __init__(self, progress: SavedRun) -> None:
        self.mission_id, self.id = progress.mission_id, progress.run_id
        self.phase, self.epoch = progress.phase, progress.epoch
        self.out_of_service, self.away = progress.out_of_service, progress.away
        self.ledger = Ledger(progress.completed, progress.editions)
        self.bars = Exclusions(progress.barred, progress.retried)
        # Format 1 does not say which mission it is for, so only the operator can.
        self.is_unproven = progress.identity is None and progress.phase is not Phase.READY
        self._identity = progress.identity
        self._last_rounds: dict[str, int] = {}

    @property
    def progress(self) -> SavedRun:
        return SavedRun(
            mission_id=self.mission_id,
            run_id=self.id,
            phase=self.phase,
            epoch=self.epoch,
            completed=self.ledger.measured,
            out_of_service=self.out_of_service,
            barred=self.bars.causes,
            retried=self.bars.retried,
            away=self.away,
            editions={} if self.is_unproven else self.ledger.editions,
            identity=None if self.is_unproven else self._identity,
        )

    @property
    def is_under_way(self) -> bool:
        return self.phase in (Phase.RUNNING, Phase.PAUSED)

    def successor(self, mission_id: str) -> SavedRun:
        """A new run brings no robot home, and puts none back in service."""
        away = self.away - self.out_of_service
        return SavedRun(mission_id, out_of_service=self.out_of_service, away=away)

    def follow(self, mission: Mission, identity: Identity) -> None:
        self._identity = identity
        reopened = self.ledger.follow(mission, is_started=self.phase is not Phase.READY)
        self.bars.lift(lambda task, _: task in reopened)

    def hear(self, status: Heartbeat, plan_id: str) -> None:
        if status.run_id != self.id:
            return
        self._last_rounds[status.robot] = status.round or self._last_rounds.get(status.robot, 0)
        for task in self.ledger.add(status.receipts):
            team = (r for r, last in self._last_rounds.items() if last == self.ledger.done[task])
            for robot in {status.robot, *team}:
                self.bars.credit(robot)
        if status.plan_id == plan_id:
            self.bars.add(status.robot, status.given_up)

    def obey(self, command: Command, robot: str, epoch: float) -> None:
        """`epoch` counts only at the first start."""
        if command is Command.ROBOT_OUT:
            self.out_of_service |= {robot}
        elif command is Command.ROBOT_IN:
            self.out_of_service -= {robot}
            self.bars.lift(lambda _, barred: barred == robot)
        elif self.phase in _TRANSITIONS[command][0]:
            self.phase = _TRANSITIONS[command][1]
            self.epoch = epoch if self.epoch is None else self.epoch
            self.is_unproven &= command is not Command.RESUME
            self.bars.lift(lambda *_: command is Command.START)
        elif self.phase is not _TRANSITIONS[command][1]:
            phase = "not started" if self.phase is Phase.READY else self.phase.name.lower()
            raise InputError(f"cannot {command.name.lower()}: the mission is {phase}")
