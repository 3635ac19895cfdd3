"""The one owner of "done"."""

import secrets
from collections.abc import Collection, Iterable, Mapping

from ...model.execution import Receipt, Revision
from ...model.mission import Mission, Task
from ..receipts import Receipts
from .fingerprints import fingerprint_of

_DECLARED = "declared"  # the fingerprint of a task while the mission lists it as completed


class Ledger:
    """The planner's list of which tasks are done, and at which revisions.

    A task is done if the mission lists it as completed, or an attempt at its revision is whole. The
    mappings hold only the present task list, so that a rolling one makes nothing grow. They are
    replaced on each change, never altered, so they can be shared and compared.
    """

    def __init__(self, measured: Mapping[str, int], revisions: Mapping[str, Revision]) -> None:
        self.measured, self.revisions = measured, revisions
        self.done: Mapping[str, int] = measured  # each task's attempt, or 0 if it is only listed
        self.numbers: Mapping[str, int] = {}  # of the revisions, unless 0
        self._declared: tuple[str, ...] = ()
        self._retired: dict[str, tuple[Revision, int]] = {}  # measured, but no longer in the list
        self._is_first_list = not revisions
        self._receipts = Receipts()

    def follow(self, mission: Mission) -> set[str]:
        """Take a task list, and return the tasks that it has changed and so opened anew."""
        fingerprints, measured = _fingerprints(mission), dict(self.measured)
        for task in measured.keys() - fingerprints.keys():
            attempt = measured.pop(task)
            self._retired |= (
                {task: (self.revisions[task], attempt)} if task in self.revisions else {}
            )
        revisions, reopened = {}, set()
        for task, fingerprint in fingerprints.items():
            old = self.revisions.get(task)
            if task in self._retired:
                old, measured[task] = self._retired.pop(task)
            if old is None:
                revisions[task] = Revision(fingerprint, 0 if self._is_first_list else _new_number())
            elif fingerprint in (old.fingerprint, _DECLARED):
                revisions[task] = Revision(fingerprint, old.number)
            else:
                revisions[task] = Revision(fingerprint, _new_number())
                reopened.add(task)
        self._declared, self.measured = tuple(mission.completed), measured
        self._is_first_list &= not revisions
        self._renumber(revisions, reopened)
        return reopened

    def reopen(self, tasks: Collection[str]) -> None:
        renewed = {task: self.revisions[task]._replace(number=_new_number()) for task in tasks}
        self._renumber({**self.revisions, **renewed}, tasks)

    def add(self, receipts: Iterable[Receipt]) -> list[str]:
        """Returns the tasks that are done by this."""
        attempts = {
            each.task: each.attempt
            for each in self._receipts.add(receipts)
            if each.task in self.revisions
            and each.task not in self.measured
            and each.revision == self.revisions[each.task].number
        }
        if attempts:
            self._settle({**self.measured, **attempts})
        return list(attempts)

    def open_tasks(self, mission: Mission) -> list[Task]:
        return [task for task in mission.tasks if task.id not in self.done]

    def measured_of(self, mission: Mission) -> list[str]:
        """The measured tasks that another task list asks for just as they were measured."""
        known = {task: revision for task, (revision, _) in self._retired.items()}
        known |= {task: self.revisions[task] for task in self.measured if task in self.revisions}
        return [
            task.id
            for task in mission.tasks
            if task.id in known and known[task.id].fingerprint == fingerprint_of(task)
        ]

    def _renumber(self, revisions: Mapping[str, Revision], reopened: Collection[str]) -> None:
        if revisions != self.revisions or not self.numbers:
            self.revisions = revisions
            self.numbers = {task: each.number for task, each in revisions.items() if each.number}
        self._settle({task: n for task, n in self.measured.items() if task not in reopened})

    def _settle(self, measured: Mapping[str, int]) -> None:
        self.measured, self.done = measured, {**dict.fromkeys(self._declared, 0), **measured}


def _fingerprints(mission: Mission) -> dict[str, str]:
    own = {task.id: fingerprint_of(task) for task in mission.tasks}
    return own | dict.fromkeys(mission.completed, _DECLARED)


def _new_number() -> int:
    """At random: a count could come round again, if the progress was not saved in between."""
    return 1 + secrets.randbits(31)
