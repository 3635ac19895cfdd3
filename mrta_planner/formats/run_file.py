"""A run's record: lines of JSON that are only ever added to, so a crash can tear only the last."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..model.errors import Fault, InputError
from ..model.execution import Identity
from ..model.limits import MAX_RECORD_BYTES
from ..model.mission import Mission, Readings
from ..model.record import Appointment, LocatingBeam, RunRecord, WindSample
from .fields import Fields
from .files import cause_of, read_bytes
from .measurement_file import read_measurement
from .mission_file import read_chargers, read_not_inspected, read_readings, read_robot, read_task
from .plan_file import read_unassigned

FORMAT, SUFFIX = 2, ".run.jsonl"


def default_folder() -> Path:
    return Path(os.environ.get("ROS_HOME", "~/.ros"), "mrta_planner").expanduser()


def file_of(folder: Path, run_id: str) -> Path:
    return folder / f"{_stem_of(run_id)}{SUFFIX}"


def robots_file_of(folder: Path, run_id: str, robot: str) -> Path:
    """Where one robot saves its own measurements of that run."""
    return folder / f"{_stem_of(run_id)}-{robot}.json"


def _stem_of(run_id: str) -> str:
    return "".join(filter(str.isalnum, run_id))


def entry_of(kind: str, **content: Any) -> str:
    return json.dumps({"kind": kind, **content}, separators=(",", ":"))


def append_entries(entries: Sequence[str], path: Path) -> None:
    """The first line end closes any line that was torn."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write("".join(f"\n{entry}" for entry in entries).encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {cause_of(error)}") from None


def load_entries(path: Path) -> list[str]:
    return read_bytes(path, MAX_RECORD_BYTES).decode(errors="replace").splitlines()


def start_of(path: Path) -> float | None:
    """When its run began, in seconds since 1970. Only the first entries are read."""
    record = RunRecord("")
    with suppress(OSError, InputError), path.open(encoding="utf-8", errors="replace") as lines:
        for line in (each for each in lines if each.startswith('{"kind":"run",')):
            read_entries(record, [line], path)
            if record.epoch is not None:
                return record.epoch + record.began + record.clock_offset
    return None


def read_entries(record: RunRecord, entries: Iterable[str], source: object) -> list[str]:
    """Add them to the record. Returns a warning for each that is damaged, and so passed over."""
    warnings = []
    for number, line in enumerate(entries, start=1):
        faults: list[Fault] = []
        try:
            fields = Fields(json.loads(line.strip("\ufeff \t") or "{}"), (), faults)
        except (ValueError, RecursionError):
            warnings.append(f"{source}:{number}: this entry is damaged")
            # A torn one was never acknowledged, so its robot has repeated it or still has it.
            record.is_damaged |= line.rstrip().endswith("}")
            continue
        if fields.whole_number("format", FORMAT) > FORMAT:
            fields.check_format(FORMAT)
            raise InputError(f"{source}:{number}: {faults[-1]}")
        if reader := _READERS.get(fields.text("kind")):
            reader(record, fields)
        warnings += [f"{source}:{number}: {fault}" for fault in faults[:1]]
        record.is_damaged |= bool(faults)
    return warnings


def _run(record: RunRecord, fields: Fields) -> None:
    record.run_id, record.mission_id = fields.text("run_id"), fields.verbatim("mission_id")
    record.epoch, record.clock_offset = fields.optional_number("epoch"), fields.number("offset")
    record.began = fields.number("began")


def _mission(record: RunRecord, fields: Fields) -> None:
    record.take_mission(read_work(fields))


def read_work(fields: Fields) -> Mission:
    """As `work_to_json` has written it."""
    return _changed(Mission(()), fields)


def _change(record: RunRecord, fields: Fields) -> None:
    """Only what differs from the mission before, or each change would cost a whole one."""
    record.take_mission(_changed(record.mission or Mission(()), fields))


def _changed(old: Mission, fields: Fields) -> Mission:
    gone, reopened = set(_ids(fields, "removed")), set(_ids(fields, "no_longer_completed"))
    tasks = {task.id: task for task in old.tasks if task.id not in gone}
    for each in fields.sections("tasks"):
        tasks[each.verbatim("id")] = replace(read_task(each), id=each.verbatim("id"))
    robots = list(map(read_robot, fields.sections("robots"))) if "robots" in fields else old.robots
    completed = [task for task in old.completed if task not in reopened]
    return Mission(
        robots,
        list(tasks.values()),
        completed=[*completed, *fields.names("completed")],
        readings=read_readings(fields),
        not_inspected=read_not_inspected(fields)
        if "not_inspected" in fields
        else old.not_inspected,
        chargers=read_chargers(fields) if "robots" in fields else old.chargers,
    )


def _ids(fields: Fields, key: str) -> list[str]:
    return [each.verbatim("id") for each in fields.sections(key)]


def _sent(record: RunRecord, fields: Fields) -> None:
    record.sent_over = Identity(*map(fields.text, Identity._fields))


def _map(record: RunRecord, fields: Fields) -> None:
    image, origin, size = fields.text("image"), fields.point("origin"), fields.point("size")
    if image.startswith("data:image/png;base64,") and origin and size:
        record.picture = {"image": image, "origin": origin, "size": size}


def _planned(record: RunRecord, fields: Fields) -> None:
    if record.planned_makespan is None:
        record.planned_makespan = fields.number("makespan")
    for each in fields.sections("stops"):
        times = each.number("start"), each.number("end")
        key = each.verbatim("task"), each.whole_number("station")
        record.changed.add(key[0])
        record.appointments[key] = Appointment(each.text("robot"), *times)


def _measurement(record: RunRecord, fields: Fields) -> None:
    record.add(read_measurement(fields))


def _editions(record: RunRecord, fields: Fields) -> None:
    """Format 1 had all the revisions each time."""
    old, record.revisions = record.revisions, _numbers(fields.section("numbers"))
    record.changed.update(old, record.revisions)


def _revisions(record: RunRecord, fields: Fields) -> None:
    record.revisions |= (numbers := _numbers(fields.section("numbers")))
    record.changed.update(numbers)


def _done(record: RunRecord, fields: Fields) -> None:
    """An attempt of 0 opens a task again."""
    for task, attempt in _numbers(fields.section("rounds")).items():
        record.done[task] = attempt
        record.changed.add(task)
        if not attempt:
            del record.done[task]


def _state(record: RunRecord, fields: Fields) -> None:
    phase, undone = fields.text("phase"), list(map(read_unassigned, fields.sections("undone")))
    for index, left in enumerate(undone):
        if left.detail.startswith("The run was cancelled"):  # format 1 had no such reason
            undone[index] = replace(left, reason="cancelled")
    record.changed.update(record.undone, (left.task for left in undone))
    record.changed.update(
        record.follow_ups if record.phase else record.tasks, record.locating_beams
    )
    record.phase, record.makespan = phase, fields.optional_number("makespan")
    record.undone, record.away = {left.task: left for left in undone}, fields.names("away")


def _alarm(record: RunRecord, fields: Fields) -> None:
    record.alarms[fields.verbatim("task")] = read_readings(fields) or Readings()
    record.changed.add(fields.verbatim("task"))


def _late_alarm(record: RunRecord, fields: Fields) -> None:
    record.late_alarms.add((fields.text("run_id"), fields.verbatim("task")))


def _follow_up(record: RunRecord, fields: Fields) -> None:
    task, revision = fields.verbatim("task"), fields.whole_number("revision")
    record.follow_ups.setdefault(task, {})[revision] = fields.whole_number("repeats")
    record.changed.add(task)


def _locating_beam(record: RunRecord, fields: Fields) -> None:
    task = read_task(fields.section("task"))
    if task.stations:
        beam = LocatingBeam(task, fields.verbatim("alarm"), fields.verbatim("suspect"))
        record.locating_beams[task.id] = beam
        record.changed.add(task.id)


def _wind(record: RunRecord, fields: Fields) -> None:
    record.winds.append(WindSample(*map(fields.number, WindSample._fields)))


def _numbers(fields: Fields) -> dict[str, int]:
    return {key: fields.whole_number(key) for key in fields.unknown_keys(())}


_READERS = {
    "run": _run, "mission": _mission, "sent": _sent, "map": _map, "planned": _planned,
    "measurement": _measurement, "editions": _editions, "done": _done, "state": _state,
    "change": _change, "revisions": _revisions, "alarm": _alarm, "follow_up": _follow_up,
    "late_alarm": _late_alarm, "wind": _wind, "locating_beam": _locating_beam,
}  # fmt: skip
