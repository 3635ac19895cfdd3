"""The one owner of "done"."""

import secrets
from collections.abc import Collection, Iterable, Mapping

from ...model.execution import Receipt, Revision
from ...model.mission import Mission, Task
from ..receipts import Receipts
from .fingerprints import fingerprint_of

_DECLARED = "declared"  # the fingerprint of a task while the mission lists it as completed


class Ledger:
    """A task is done if the mission lists it as completed, or a round of its edition is complete.

    The mappings are replaced on each change, never altered, so they can be shared and compared.
    """

    def __init__(self, measured: Mapping[str, int], editions: Mapping[str, Revision]) -> None:
        self.measured, self.editions = measured, editions
        self.done: Mapping[str, int] = measured  # each task's round, or 0 if it is only listed
        self.numbers: Mapping[str, int] = {}  # of the editions, unless 0
        self._declared: tuple[str, ...] = ()
        self._receipts = Receipts()

    def follow(self, mission: Mission, is_started: bool) -> set[str]:
        """Take a task list, and return the tasks that it has changed and so opened anew."""
        known = self.editions if is_started else {}
        editions, reopened = dict(known), set()
        for task, fingerprint in _fingerprints(mission).items():
            old = known.get(task)
            if old is None:
                editions[task] = Revision(fingerprint, _new_number() if known else 0)
            elif fingerprint in (old.fingerprint, _DECLARED):
                editions[task] = Revision(fingerprint, old.number)
            else:
                editions[task] = Revision(fingerprint, _new_number())
                reopened.add(task)
        self._declared = tuple(mission.completed)
        self._renumber(editions, reopened)
        return reopened

    def reopen(self, tasks: Collection[str]) -> None:
        renewed = {task: self.editions[task]._replace(number=_new_number()) for task in tasks}
        self._renumber({**self.editions, **renewed}, tasks)

    def add(self, receipts: Iterable[Receipt]) -> list[str]:
        """Returns the tasks that are done by this."""
        rounds = {
            each.task: each.round
            for each in self._receipts.add(receipts)
            if each.task in self.editions
            and each.task not in self.measured
            and each.edition == self.editions[each.task].number
        }
        if rounds:
            self._settle({**self.measured, **rounds})
        return list(rounds)

    def open_tasks(self, mission: Mission) -> list[Task]:
        return [task for task in mission.tasks if task.id not in self.done]

    def measured_of(self, mission: Mission) -> list[str]:
        """The measured tasks that another task list asks for just as they were measured."""
        return [
            task.id
            for task in mission.tasks
            if task.id in self.measured
            and task.id in self.editions
            and self.editions[task.id].fingerprint == fingerprint_of(task)
        ]

    def _renumber(self, editions: Mapping[str, Revision], reopened: Collection[str]) -> None:
        self.editions = editions
        self.numbers = {task: each.number for task, each in editions.items() if each.number}
        self._settle({task: n for task, n in self.measured.items() if task not in reopened})

    def _settle(self, measured: Mapping[str, int]) -> None:
        self.measured, self.done = measured, {**dict.fromkeys(self._declared, 0), **measured}


def _fingerprints(mission: Mission) -> dict[str, str]:
    own = {task.id: fingerprint_of(task) for task in mission.tasks}
    return own | dict.fromkeys(mission.completed, _DECLARED)


def _new_number() -> int:
    """At random: a count could come round again, if the progress was not saved in between."""
    return 1 + secrets.randbits(31)
