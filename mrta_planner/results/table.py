"""A run's results with one row for each station of each task, and as CSV."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime

from ..formats.files import FilePath, write_file
from ..formats.schedule_file import Row, csv_text
from ..model.execution import Measurement
from ..model.record import RunRecord
from .findings import Finding

_BEFORE_THE_VALUES = (
    "task", "station", "robot", "role", "time", "duration", "x", "y", "yaw",
    "position_error", "heading_error", "aim_error",
)  # fmt: skip
_AFTER_THE_VALUES = "measured", "reason", "earlier_readings"


def save_results(record: RunRecord, findings: Sequence[Finding], path: FilePath) -> None:
    keys = (k for it in findings for each in it.readings.values() for k, _ in each.values)
    columns = [*_BEFORE_THE_VALUES, *dict.fromkeys(map(_column_of, keys)), *_AFTER_THE_VALUES]
    rows = (row for each in findings for row in _rows_of(each, record))
    write_file(path, "\ufeff" + csv_text(columns, rows))


def local_time(measurement: Measurement, record: RunRecord) -> str:
    with suppress(OverflowError, OSError, ValueError):
        return (
            f"{datetime.fromtimestamp(measurement.start + record.clock_offset):%Y-%m-%d %H:%M:%S}"
        )
    return ""


def position_error(measurement: Measurement, finding: Finding) -> float | None:
    """The first release did not save it, but its mission tells."""
    if measurement.accuracy is not None:
        return measurement.accuracy.position_error
    stations = finding.task.stations if finding.task else ()
    slot = measurement.receipt.station
    return math.dist(measurement.pose[:2], stations[slot].at[:2]) if slot < len(stations) else None


def _rows_of(finding: Finding, record: RunRecord) -> Iterator[Row]:
    for station in range(finding.stations):
        row: Row = {"task": finding.id, "station": station}
        row["earlier_readings"] = sum(station in each for each in finding.earlier)
        if (reading := finding.readings.get(station)) is None:
            yield row | {"measured": "no", "reason": finding.reason}
            continue
        errors = vars(reading.accuracy) if reading.accuracy else {}
        errors = errors | {"position_error": position_error(reading, finding)}
        row |= {"robot": reading.robot, "role": reading.role, "time": local_time(reading, record)}
        row |= {"duration": reading.end - reading.start, "measured": "yes"}
        row |= zip(("x", "y", "yaw"), reading.pose, strict=True)
        row |= {key: error for key, error in errors.items() if error is not None}
        yield row | {_column_of(key): value for key, value in reading.values}


def _column_of(key: str) -> str:
    """A sensor's own `time` must not replace ours."""
    is_taken = key in (*_BEFORE_THE_VALUES, *_AFTER_THE_VALUES) or key.startswith("value ")
    return f"value {key}" if is_taken or not key else key
