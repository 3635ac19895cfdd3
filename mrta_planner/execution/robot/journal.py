"""One robot's measurements: on its disk, and on their way to the planner.

The planner's ledger decides what is done. A robot adds only the complete attempts that the planner
has not listed yet, so that it can carry on without one.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...formats.files import check_folder, set_aside
from ...formats.measurement_file import MeasurementFile, load_measurements
from ...formats.run_file import robots_file_of
from ...model.errors import InputError
from ...model.execution import Measurement, MissionState, ReadingKey, Receipt, RouteAssignment
from ..receipts import Receipts

_RETRY_PERIOD, _REPEAT_PERIOD = 2.0, 5.0
_MOST_AT_ONCE, _MOST_SHOWN = 20, 50
_UNSENT = ".unsent"


class Entry(NamedTuple):
    """A measurement, and the run that it belongs to."""

    mission_id: str
    run_id: str
    measurement: Measurement


class Outbox:
    """Repeats each measurement until the planner has recorded it, whichever run has begun since.

    A marker beside a run's file tells a restarted executor that the planner may lack some of it.
    """

    def __init__(self, folder: Path | None, robot: str) -> None:
        self.unsent: dict[ReadingKey, Entry] = {}
        self._folder, self._robot = folder, robot
        self._due_at: OrderedDict[ReadingKey, float] = OrderedDict()  # the soonest first
        self._counts: dict[str, int] = {}
        with suppress(OSError):
            for marker in folder.glob(f"*-{robot}{_UNSENT}") if folder else ():
                self._reload(marker.name.partition("-")[0], marker.with_suffix(".json"))

    def add(self, entry: Entry) -> None:
        key = entry.measurement.receipt.key
        if key not in self.unsent:
            self.unsent[key], self._due_at[key] = entry, -math.inf
            self._due_at.move_to_end(key, last=False)
            self._count(entry.run_id, 1)

    def acknowledge(self, keys: Iterable[ReadingKey]) -> None:
        for key in keys:
            if entry := self.unsent.pop(key, None):
                del self._due_at[key]
                self._count(entry.run_id, -1)

    def take_due(self, now: float) -> list[Entry]:
        due = [key for key, at in islice(self._due_at.items(), _MOST_AT_ONCE) if at <= now]
        for key in due:
            self._due_at[key] = now + _REPEAT_PERIOD
            self._due_at.move_to_end(key)
        return [self.unsent[key] for key in due]

    def _reload(self, run_id: str, file: Path) -> None:
        with suppress(InputError):  # `mrta results` names a file that cannot be read
            mission_id, measurements = load_measurements(file)
            for each in measurements:
                self.add(Entry(mission_id, run_id, each))

    def _count(self, run_id: str, step: int) -> None:
        before = self._counts.pop(run_id, 0)
        self._counts |= {run_id: before + step} if before + step else {}
        if self._folder and not (before and before + step):
            marker = robots_file_of(self._folder, run_id, self._robot).with_suffix(_UNSENT)
            with suppress(OSError):
                (marker.unlink if before else marker.touch)()


class Journal:
    """One robot's file of what it has measured, and the receipts that it knows of.

    Each run has its own. Others are shown only what is saved, or with no folder, remembered.
    """

    def __init__(
        self,
        folder: Path | None,
        robot: str,
        run: MissionState,
        outbox: Outbox,
        warn: Callable[[str], None],
    ) -> None:
        self.receipts = Receipts()
        self._run, self._outbox, self._warn = run, outbox, warn
        self._path = None if folder is None else robots_file_of(folder, run.run_id, robot)
        self._file: MeasurementFile | None = None
        self._saved: dict[ReadingKey, Measurement] | None = None  # until the file is read
        self._unsaved: list[Measurement] = []
        self._unconfirmed: dict[ReadingKey, Receipt] = {}
        self._shown: tuple[object, tuple[Receipt, ...]] = None, ()
        self._fault, self._retry_at = "", 0.0
        self._save()

    def hear_the_planner(self, state: MissionState) -> None:
        self._run = state
        self._outbox.acknowledge(state.recorded)

    def check(self, now: float) -> str:
        """Why nothing can be saved, or nothing. What could not be is tried again."""
        if self._fault and now >= self._retry_at:
            self._retry_at = now + _RETRY_PERIOD
            self._save()
        return self._fault

    def add(self, measurement: Measurement) -> None:
        """A void one proves nothing, so it may go out unsaved."""
        self._unsaved.append(measurement)
        self._save()
        if measurement.void:
            self._outbox.add(Entry(self._run.mission_id, self._run.run_id, measurement))

    def take_confirmed(self) -> list[Entry]:
        """Each measurement whose attempt has turned out complete, once."""
        complete, listed, entries = self.receipts.complete_attempts, self._run.completed, []
        for key, receipt in list(self._unconfirmed.items()):
            if receipt.attempt in complete or listed.get(receipt.task) == receipt.attempt:
                entries.append(self._confirm(key))
            elif receipt.task in listed:
                del self._unconfirmed[key]
        return entries

    def is_done(self, task: str, revision: int) -> bool:
        return task in self._run.completed or bool(self.receipts.proof_of(task, revision))

    def receipts_to_show(self, assignment: RouteAssignment | None) -> tuple[Receipt, ...]:
        """Its own that the planner or a partner may lack, and those of any stop that it skips.

        Without the latter, the planner could wait for a task whose other robot has fallen silent.
        """
        listed, unsent = self._run.completed, self._outbox.unsent
        counts = len(unsent), len(self._saved or ()), len(self.receipts.complete_attempts)
        if (inputs := (listed, assignment, counts, len(self._unconfirmed))) != self._shown[0]:
            newest = islice(reversed(unsent.values()), _MOST_SHOWN)
            own = (it.measurement for it in newest if it.run_id == self._run.run_id)
            shown = [each.receipt for each in own if not each.void]
            shown += islice(reversed(self._unconfirmed.values()), _MOST_SHOWN)
            if assignment is not None:
                for task in (stop.task for stop in assignment.route.visits):
                    shown += self.receipts.proof_of(task, assignment.revisions.get(task, 0))
            self._shown = inputs, tuple(it for it in dict.fromkeys(shown) if it.task not in listed)
        return self._shown[1]

    def _confirm(self, key: ReadingKey) -> Entry:
        assert self._saved is not None
        del self._unconfirmed[key]
        self._saved[key] = measurement = replace(self._saved[key], confirmed=True)
        try:
            if self._file is not None:
                self._file.confirm(key)
        except InputError as error:
            self._fail(error)
        return Entry(self._run.mission_id, self._run.run_id, measurement)

    def _save(self) -> None:
        try:
            if self._saved is None:
                self._open()
            if self._path is not None:
                self._write(self._path)
        except InputError as error:
            self._fail(error)
        else:
            self._keep(self._unsaved)
            self._unsaved, self._fault = [], ""

    def _fail(self, error: InputError) -> None:
        """The next try writes the file whole, since nobody knows what has become of it."""
        self._file, self._fault = None, f"its measurements cannot be saved: {error}"

    def _open(self) -> None:
        found: list[Measurement] = []
        if (path := self._path) is not None:
            check_folder(path.parent)
            try:
                found = load_measurements(path)[1] if path.exists() else []
            except InputError as error:
                self._warn(f"{error}; it is kept as {set_aside(path, 'unreadable').name}")
        self._saved = {}
        self._keep(found)

    def _write(self, path: Path) -> None:
        if self._file is not None:
            for each in self._unsaved:
                self._file.append(each)
        elif measurements := [*(self._saved or {}).values(), *self._unsaved]:
            self._file = MeasurementFile(path, self._run.mission_id, measurements)

    def _keep(self, measurements: list[Measurement]) -> None:
        assert self._saved is not None
        for each in measurements:
            self._saved[each.receipt.key] = each
            if not (each.confirmed or each.void):
                self._unconfirmed[each.receipt.key] = each.receipt
            self._outbox.add(Entry(self._run.mission_id, self._run.run_id, each))
        self.receipts.add(each.receipt for each in measurements if not each.void)
