"""For each task of a run, the measurement that counts, or why there is none."""

from collections import defaultdict
from dataclasses import dataclass

from ..model.execution import Measurement
from ..model.mission import Task
from ..model.record import RunRecord

Attempt = dict[int, Measurement]
"""By station."""


@dataclass(frozen=True)
class Finding:
    """`earlier` has the attempts from before it was changed or asked for again."""

    id: str
    stations: int
    task: Task | None  # unless it is known from its measurements alone
    readings: Attempt
    earlier: list[Attempt]
    reason: str  # why a station has no reading
    is_pending: bool = False  # the run may yet measure it
    is_declared: bool = False  # the mission lists it as completed

    @property
    def is_missing(self) -> bool:
        return len(self.readings) < self.stations and not self.is_declared


def findings_of(record: RunRecord) -> list[Finding]:
    """A task that was measured and has since left the mission is still listed."""
    attempts: defaultdict[str, defaultdict[int, Attempt]] = defaultdict(lambda: defaultdict(dict))
    for (number, station), each in sorted(record.measurements.items(), key=lambda it: it[1].start):
        attempts[each.receipt.task][number][station] = each
    tasks = {task.id: task for task in record.mission.tasks} if record.mission else {}
    declared = set(record.mission.completed) if record.mission else set()
    return [
        _finding(record, name, tasks.get(name), list(attempts[name].values()), name in declared)
        for name in dict.fromkeys([*tasks, *attempts])
    ]


def _finding(
    record: RunRecord, name: str, task: Task | None, attempts: list[Attempt], is_declared: bool
) -> Finding:
    valid = [each for each in attempts if _is_complete(each, record)]
    revision = record.revisions.get(name, 0)
    current = [
        each
        for each in valid
        if not record.phase or task is None or _any_of(each).receipt.revision == revision
    ]
    readings = current[-1] if current else {}
    stations = len(task.stations) if task else _any_of(readings or attempts[-1]).receipt.stations
    earlier, is_pending = [each for each in valid if each is not readings], False
    if readings or name in record.done:
        reason = "It was measured, but this reading is only in its robot's own file."
    elif is_declared:
        reason = "The mission lists it as completed, so this run did not measure it."
    elif left := record.undone.get(name):
        reason = f"{left.reason}: {left.detail}"
    elif record.phase and task is not None:
        reason, is_pending = f"Not yet measured; the run was last {record.phase}.", True
    else:
        reason = "No whole team finished it." if attempts else "No robot's file has it."
    return Finding(name, stations, task, readings, earlier, reason, is_pending, is_declared)


def _is_complete(attempt: Attempt, record: RunRecord) -> bool:
    receipt = _any_of(attempt).receipt
    is_vouched_for = record.done.get(receipt.task) == receipt.attempt
    is_whole = len(attempt) == receipt.stations
    return is_vouched_for or is_whole or any(each.confirmed for each in attempt.values())


def _any_of(attempt: Attempt) -> Measurement:
    return next(iter(attempt.values()))
