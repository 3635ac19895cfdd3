"""A run's results in words, and as the data of the report and the console."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..formats.fields import as_number
from ..formats.files import FilePath, write_file
from ..model.execution import Measurement
from ..model.record import RunRecord
from ..results.findings import Finding
from ..results.table import local_time, position_error
from . import scene
from .pages import page_of


def save_results_report(
    record: RunRecord, findings: Sequence[Finding], warnings: Sequence[str], path: FilePath
) -> None:
    data = site_of(record) | {
        "headline": results_headline(record, findings),
        "isComplete": not is_short(record, findings),
        "warnings": warnings,
        "tasks": [task_to_json(each, record) for each in findings],
    }
    write_file(path, page_of("results", ["drawing", "readings"], data))


def is_short(record: RunRecord, findings: Sequence[Finding]) -> bool:
    return bool(record.away) or any(each.is_missing for each in findings)


def results_headline(record: RunRecord, findings: Sequence[Finding]) -> str:
    due = [each for each in findings if not each.is_declared]
    measured = sum(not each.is_missing for each in due)
    parts = [f"{measured} of {len(due)} tasks measured", record.phase]
    if record.makespan is not None and record.planned_makespan is not None:
        parts[-1] += f" after {record.makespan:.0f} s (planned {record.planned_makespan:.0f} s)"
    parts += [f"not at home: {' '.join(record.away)}"] if record.away else []
    kind = "Simulated run" if record.clock_offset else "Run"
    return f"{kind} {record.run_id}: {', '.join(filter(None, parts))}"


def site_of(record: RunRecord) -> dict[str, Any]:
    robots, tasks = (record.mission.robots, record.mission.tasks) if record.mission else ((), ())
    names = [*(each.name for each in robots), *(m.robot for m in record.measurements.values())]
    homes = {robot.name: robot.home[:2] for robot in robots}
    stations = [station for task in tasks for station in task.stations]
    places = [at[:2] for each in stations for at in (each.at, each.look_at) if at]
    places += [*homes.values(), *(each.pose[:2] for each in record.measurements.values())]
    return {
        "map": record.picture,
        "box": scene.box_around(np.reshape(places, (-1, 2))),
        "robots": [
            {"name": name, "colour": scene.colour_of(index), "home": homes.get(name)}
            for index, name in enumerate(dict.fromkeys(names))
        ],
    }


def task_to_json(finding: Finding, record: RunRecord) -> dict[str, Any]:
    state = "open" if finding.is_pending else "missing" if finding.is_missing else "done"
    stations = []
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
    earlier = [_reading(each, finding, record) for old in finding.earlier for each in old.values()]
    reason = finding.reason if len(finding.readings) < finding.stations else ""
    return {
        "id": finding.id,
        "state": state,
        "reason": reason,
        "stations": stations,
        "earlier": earlier,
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
        "values": [[key, text, as_number(text)] for key, text in reading.values],
    }
