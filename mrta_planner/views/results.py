"""A run's results in words, and as the data of the report and the console."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..formats.fields import as_number
from ..locating.runs import estimate_beside_alarms
from ..model.errors import date_text, one_line, quoted
from ..model.execution import Measurement
from ..model.mission import Task
from ..model.record import RunRecord
from ..results.findings import Finding, Status
from ..results.inspection import Inspection
from ..results.table import local_time, position_error, words_of
from ..results.verdicts import Judgement, Verdict
from . import scene
from .history import alarm_fates, oldest_reading_text, verdicts_text, when
from .leak import leak_to_json
from .pages import page_of

_FINE = Verdict.CLEAR, Verdict.READ


def results_page(
    inspection: Inspection,
    warnings: Sequence[str],
    changes: Mapping[str, Any] | None = None,
) -> str:
    """`changes` are those since the runs before, as `results.changes` gives them."""
    record, started = inspection.record, inspection.record.started
    data = site_of(record) | {
        "date": f"{started:%A, %Y-%m-%d %H:%M}" if started else "date unknown",
        "headline": results_headline(inspection, is_for_now=False),
        "verdicts": inspection.counts,
        "isShort": inspection.is_short,
        "isSimulated": inspection.has_simulated_values,
        "warnings": [*warnings, *inspection.notes],
        "tasks": [task_to_json(each, record) for each in inspection],
        "leak": leak_to_json(estimate_beside_alarms(inspection)),
        "changes": changes and {**changes, "fates": alarm_fates(changes)},
    }
    return page_of("results", ["drawing", "verdicts"], data)


def results_headline(inspection: Inspection, is_for_now: bool = True) -> str:
    """One that is saved, to be read at any time, gives ages as they were at the last reading."""
    record = inspection.record
    findings = (each.finding for each in inspection if not each.finding.is_locating)
    due = [each for each in findings if each.readings or not each.is_excused]
    measured = sum(not each.is_missing for each in due)
    parts = [f"{measured} of {len(due)} tasks measured", record.phase]
    if record.makespan is not None and record.planned_makespan is not None:
        parts[-1] += f" after {record.makespan:.0f} s (planned {record.planned_makespan:.0f} s)"
    parts += [f"not at home: {' '.join(record.away)}"] if record.away else []
    last = record.date_of(max((it.end for it in record.measurements.values()), default=None))
    now = None if is_for_now or last is None else last.timestamp()
    if oldest := oldest_reading_text(inspection.oldest_reading, now):
        parts.append(oldest if is_for_now else f"at its end, {oldest}")
    started = record.started
    date = when(started) if is_for_now or not started else date_text(started)
    kind = "Simulated run" if inspection.is_simulated else "Run"
    return f"{kind} {record.run_id} ({date}): {', '.join(filter(None, parts))}"


def verdict_lines(inspection: Inspection, with_all: bool = False) -> list[str]:
    """The counts, the alarms, and the locating beams, and each task that is not fine, or all."""
    counts = verdicts_text(inspection.counts, inspection.has_simulated_values)
    lines = [counts, *(f"  {each.line}" for each in inspection.alarms)]
    for each in (it for it in inspection if it.verdict is not Verdict.ALARM):
        readings = each.finding.readings.values()
        is_a_visit = each.verdict is Verdict.NO_READING and inspection.is_without_sensors
        is_plain = each.verdict in _FINE or (is_a_visit and not each.finding.is_missing)
        if each.finding.is_locating or not is_plain:
            lines.append(f"  {each.line}")
        elif with_all:
            said = "; ".join(filter(None, map(words_of, readings))) or "measured"
            lines.append(f"  {each.finding.id}: {one_line(said)} ({each.verdict.words})")
    return [*lines, *(f"note: {note}" for note in inspection.notes)]


def late_alarm_lines(record: RunRecord) -> list[str]:
    return [
        f"an ALARM at {quoted(task)} came in late for run {run_id}; see `mrta results {run_id}`"
        for run_id, task in sorted(record.late_alarms)
    ]


def site_of(record: RunRecord) -> dict[str, Any]:
    robots = record.mission.robots if record.mission else ()
    names = [*(each.name for each in robots), *(m.robot for m in record.measurements.values())]
    homes, places = {robot.name: robot.home[:2] for robot in robots}, []
    for entry in filter(None, map(record.entry_of, record.tasks)):
        stations = entry.stations if isinstance(entry, Task) else ()
        places += [at[:2] for each in stations for at in (each.at, each.look_at) if at]
        places += [entry.at[:2]] if not isinstance(entry, Task) and entry.at else []
    places += [place for _, place in scene.chargers_of(record.mission)]
    places += [*homes.values(), *(each.pose[:2] for each in record.measurements.values())]
    return {
        "map": record.picture,
        "chargers": scene.chargers_of(record.mission),
        "box": scene.box_around(np.reshape(places, (-1, 2))),
        "robots": [
            {"name": name, "colour": scene.colour_of(index), "home": homes.get(name)}
            for index, name in enumerate(dict.fromkeys(names))
        ],
    }


def task_to_json(judgement: Judgement, record: RunRecord) -> dict[str, Any]:
    finding, stations = judgement.finding, []
    for slot in range(finding.stations):
        wanted, reading = finding.task and finding.task.stations[slot], finding.readings.get(slot)
        appointment = record.appointments.get((finding.id, slot))
        stations.append(
            {
                "at": reading.pose[:2] if reading else wanted and wanted.at[:2],
                "lookAt": wanted and wanted.look_at and wanted.look_at[:2],
                "planned": appointment and appointment._asdict(),
                "reading": reading and _reading(reading, finding, record),
            }
        )
    others = [(each, "it was measured again") for it in finding.earlier for each in it.values()]
    others += [(each, f"void: {each.void or 'no whole team finished it'}") for each in finding.void]
    first = judgement.first_alarm
    return judgement.to_json() | {
        "isPending": finding.status is Status.PENDING,
        "place": finding.place,
        "peakText": judgement.peak_text,
        "value": judgement.rules.value,
        "firstAlarm": first and local_time(first, record),
        "stations": stations,
        "others": [_reading(it, finding, record) | {"note": note} for it, note in others],
    }


def _reading(reading: Measurement, finding: Finding, record: RunRecord) -> dict[str, Any]:
    epoch = record.epoch
    if epoch is None:
        epoch = next(iter(record.measurements.values())).start
    return {
        "robot": reading.robot,
        "time": local_time(reading, record),
        "start": reading.start - epoch,
        "end": reading.end - epoch,
        "error": position_error(reading, finding),
        "words": words_of(reading),
        "numbers": [
            [key, number] for key, text in reading.values if (number := as_number(text)) is not None
        ],
    }
