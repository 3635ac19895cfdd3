"""For each task of a run, the measurement that counts, or why there is none."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto

from ..model.execution import UNSETTLED, Measurement
from ..model.mission import NotInspected, Point, Task
from ..model.record import RunRecord

_UNDER_WAY = "running", "paused"

Attempt = dict[int, Measurement]
"""By station."""


class Status(Enum):
    """What the run was to do about a task."""

    DUE = auto()
    PENDING = auto()  # it may yet measure it
    DECLARED = auto()  # the mission lists it as completed
    REMOVED = auto()  # the operator took it out of the mission
    UNSEEN = auto()  # the mission lists it as not inspected


@dataclass(frozen=True)
class Finding:
    """All that was measured of one task in one run, before it is judged.

    `readings` count. `earlier` did so once, and `void` has all else that a sensor has said.
    """

    id: str
    entry: Task | NotInspected | None  # unless it is known from its measurements alone
    stations: int
    readings: Attempt
    earlier: list[Attempt]
    void: list[Measurement]
    status: Status
    reason: str  # why a station has no reading, or why those that it has do not count
    is_locating: bool = False  # a locating beam, which the run can do without

    @property
    def task(self) -> Task | None:
        return self.entry if isinstance(self.entry, Task) else None

    @property
    def info(self) -> Mapping[str, str]:
        return self.entry.info if self.entry else {}

    @property
    def is_excused(self) -> bool:
        """By the operator's own wish."""
        return self.status in (Status.DECLARED, Status.REMOVED)

    @property
    def is_whole(self) -> bool:
        return len(self.readings) >= self.stations

    @property
    def is_missing(self) -> bool:
        return not (self.is_whole or self.is_excused or self.is_locating)

    @property
    def measurements(self) -> list[Measurement]:
        """All of them, the earliest first."""
        valid = (each for attempt in (*self.earlier, self.readings) for each in attempt.values())
        return sorted([*valid, *self.void], key=lambda each: each.start)

    @property
    def place(self) -> Point | None:
        """What is looked at, or else the middle of its stations."""
        if isinstance(self.entry, NotInspected):
            return self.entry.at and self.entry.at[:2]
        stations = self.entry.stations if self.entry else ()
        places = [each.look_at for each in stations if each.look_at][:1]
        places = places or [each.at for each in stations] or [it.pose for it in self.measurements]
        return tuple(sum(at[axis] for at in places) / len(places) for axis in (0, 1))


def finding_of(record: RunRecord, name: str) -> Finding:
    attempts: defaultdict[int, Attempt] = defaultdict(dict)
    heard = sorted(record.by_task.get(name, {}).values(), key=lambda each: each.start)
    for each in (it for it in heard if not it.void):
        attempts[each.receipt.attempt][each.receipt.station] = each
    valid = [each for each in attempts.values() if _is_complete(each, record)]
    entry, beam = record.entry_of(name), record.locating_beams.get(name)
    current = [each for each in valid if entry is None or record.is_current(_any_of(each))]
    readings = attempts.get(record.done.get(name, 0)) or (current[-1] if current else {})
    counted = {each.receipt.key for attempt in valid for each in attempt.values()}
    stations = len(entry.stations) if isinstance(entry, Task) else 1
    status, reason = _status_of(record, name, bool(readings))
    return Finding(
        name,
        entry,
        stations if entry else heard[-1].receipt.stations,
        readings,
        [each for each in valid if each is not readings],
        [each for each in _without_repeats(heard) if each.receipt.key not in counted],
        status,
        reason,
        beam is not None and entry is beam.task,
    )


def _status_of(record: RunRecord, name: str, is_measured: bool) -> tuple[Status, str]:
    entry = record.listed.get(name)
    if isinstance(entry, NotInspected):
        return Status.UNSEEN, entry.reason or "The mission lists it as not inspected."
    if name in record.removed:
        when = "after it was measured" if is_measured else "during the run"
        return Status.REMOVED, f"It was removed from the mission {when}."
    if name in record.declared and entry is not None:
        return (
            Status.DECLARED,
            "The mission lists it as completed, so this run was not to measure it.",
        )
    if is_measured or name in record.done:
        return Status.DUE, "It was measured, but this reading is only in its robot's own file."
    if left := record.undone.get(name):
        return Status.DUE, f"{left.reason}: {left.detail}"
    if name in record.locating_beams and entry is None and record.phase not in _UNDER_WAY:
        return Status.DUE, "The run ended without it, and did not need it."
    if record.phase and record.entry_of(name) is not None:
        return Status.PENDING, "It has not been measured yet."
    is_tried = name in record.by_task
    return Status.DUE, "No whole team finished it." if is_tried else "No robot's file has it."


def _without_repeats(measurements: Iterable[Measurement]) -> Iterable[Measurement]:
    """An alarm is first told unsettled, and then again."""
    kept: dict[object, Measurement] = {}
    for each in sorted(measurements, key=lambda it: it.void != UNSETTLED):
        kept[each.robot, round(each.start, 3), each.values, each.message] = each
    return kept.values()


def _is_complete(attempt: Attempt, record: RunRecord) -> bool:
    receipt = _any_of(attempt).receipt
    is_vouched_for = record.done.get(receipt.task) == receipt.attempt
    is_whole = len(attempt) == receipt.stations
    return is_vouched_for or is_whole or any(each.confirmed for each in attempt.values())


def _any_of(attempt: Attempt) -> Measurement:
    return next(iter(attempt.values()))
