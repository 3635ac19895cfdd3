"""One run of one mission: its phase, what is done, and who is kept from what."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from ...model.errors import InputError
from ...model.execution import Command, Heartbeat, Identity, Phase, Receipt, SavedRun
from ...model.mission import Mission
from ..state_machine import StateMachine
from .ledger import Ledger

TRANSITIONS = {
    Command.START: ({Phase.READY, Phase.CANCELLED, Phase.FINISHED}, Phase.RUNNING),
    Command.PAUSE: ({Phase.RUNNING}, Phase.PAUSED),
    Command.RESUME: ({Phase.PAUSED}, Phase.RUNNING),
    Command.CANCEL: ({Phase.RUNNING, Phase.PAUSED}, Phase.CANCELLED),
}
_MOST_REFUSALS = 3  # of one task by one robot, however the planner and the robot come to disagree

Exclusion = tuple[str, str]
"""A task, and the robot that is kept from it."""


class Exclusions:
    """The tasks that each robot has given up, and is kept from.

    The cause may have been a passing one, so a robot with nothing else to do tries again. It does
    so once, and once more whenever it has completed another task since. That ends, because the
    tasks do.
    """

    def __init__(self, causes: Mapping[Exclusion, str], retried: frozenset[Exclusion]) -> None:
        self.causes, self.retried = causes, retried

    def add(self, robot: str, given_up: Mapping[str, str]) -> None:
        if any((task, robot) not in self.causes for task in given_up):
            self.causes = {**self.causes, **{(t, robot): cause for t, cause in given_up.items()}}

    def credit(self, robot: str) -> None:
        """The robot has shown that it works."""
        self.retried -= {each for each in self.causes if each[1] == robot}

    def retry(self, is_due: Callable[[str, str], bool]) -> None:
        if due := {each for each in self.causes if each not in self.retried and is_due(*each)}:
            self.lift(lambda *each: each in due)
            self.retried |= due

    def lift(self, applies: Callable[[str, str], bool]) -> None:
        self.causes = {each: cause for each, cause in self.causes.items() if not applies(*each)}
        self.retried = frozenset(each for each in self.retried if not applies(*each))


class Run:
    """One carrying out of a mission, with its phase, its ledger and its exclusions.

    `have_refused` holds the robots that have found a plan beyond their time or charge. The tasks in
    `following_up` are open only since they raised an alarm, or are locating beams. `unread` ones
    lack a reading when the run has ended. Both follow from the verdicts.

    Robots move only in a run that is `RUNNING`, so one whose robots are sent home is so too, with
    no tasks. `homing` is then the phase that it will end in.
    """

    def __init__(self, saved: SavedRun) -> None:
        self.mission_id, self.id, self.epoch = saved.mission_id, saved.run_id, saved.epoch
        self.ledger = Ledger(saved.completed, saved.revisions)
        self.exclusions = Exclusions(saved.excluded, saved.retried)
        # Format 1 does not say which mission it is for, so only the operator can.
        self.is_unproven = saved.identity is None and saved.phase is not Phase.READY
        self.have_refused: dict[str, str] = {}  # each with the last such plan
        self.following_up: frozenset[str] = frozenset()
        self.unread: tuple[str, ...] = ()
        self._phases = StateMachine(TRANSITIONS, saved.phase)
        self.homing, self._identity = saved.homing, saved.identity
        self._last_attempts: dict[str, int] = {}
        self._refusals: Counter[Exclusion] = Counter()

    @property
    def phase(self) -> Phase:
        return self._phases.state

    @property
    def phase_of_the_work(self) -> Phase:
        return self.phase if self.homing is None else self.homing

    @property
    def saved(self) -> SavedRun:
        """A run that was never started is not, even if its robots have been sent home."""
        return SavedRun(
            mission_id=self.mission_id,
            run_id=self.id,
            phase=Phase.READY if self.homing is Phase.READY else self.phase,
            homing=self.homing,
            epoch=self.epoch,
            completed=self.ledger.measured,
            excluded=self.exclusions.causes,
            retried=self.exclusions.retried,
            revisions={} if self.is_unproven else self.ledger.revisions,
            identity=None if self.is_unproven else self._identity,
        )

    def unmeasured(self, mission: Mission) -> list[str]:
        tasks = self.ledger.open_tasks(mission)
        return [task.id for task in tasks if task.id not in self.following_up]

    def follow(self, mission: Mission, identity: Identity) -> None:
        self._identity, ledger = identity, self.ledger
        reopened = ledger.follow(mission)
        self.exclusions.lift(lambda task, _: task in reopened or task not in ledger.revisions)

    def hear(self, heartbeat: Heartbeat, plan_id: str) -> None:
        robot, attempts = heartbeat.robot, self._last_attempts
        if heartbeat.run_id != self.id:
            return
        attempts[robot] = heartbeat.attempt or attempts.get(robot, 0)
        self.take(robot, heartbeat.receipts)
        if heartbeat.plan_id != plan_id:
            return
        self.exclusions.add(robot, heartbeat.given_up)
        if heartbeat.missed and self.have_refused.get(robot) != plan_id:
            self.have_refused[robot], task = plan_id, heartbeat.missed[0]
            self._refusals[task, robot] += 1
            if self._refusals[task, robot] >= _MOST_REFUSALS:
                self.exclusions.add(robot, {task: "it had to turn back from it again and again"})

    def take(self, robot: str, receipts: Iterable[Receipt]) -> None:
        for task in self.ledger.add(receipts):
            team = (r for r, last in self._last_attempts.items() if last == self.ledger.done[task])
            for each in {robot, *team}:
                self.exclusions.credit(each)

    def obey(self, command: Command, epoch: float) -> None:
        """`epoch` counts only at the first start. A command that changes nothing is no error."""
        if self._phases.accepts(command):
            self._phases.fire(command)
            self.epoch = epoch if self.epoch is None else self.epoch
            self.is_unproven &= command is not Command.RESUME
            self.exclusions.lift(lambda *_: command is Command.START)
        elif self.phase is not self._phases.target_of(command):
            phase = "not started" if self.phase is Phase.READY else self.phase.name.lower()
            raise InputError(f"cannot {command.name.lower()}: the mission is {phase}")

    def send_home(self, epoch: float) -> None:
        if self.homing is None:
            self.homing = Phase.CANCELLED if self.phase.is_under_way else self.phase
        self.epoch = epoch if self.epoch is None else self.epoch
        self._phases.state = Phase.RUNNING

    def finish(self) -> None:
        """Nothing is left to try, or the robots that were sent home are there."""
        self._phases.state = Phase.FINISHED if self.homing is None else self.homing
        self.homing = None
