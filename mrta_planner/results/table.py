"""A run's results with one row for each station of each task, and as CSV."""

import math
from collections.abc import Iterator

from ..formats.fields import as_number
from ..formats.files import FilePath, write_file
from ..formats.schedule_file import Row, csv_text
from ..model.execution import Measurement
from ..model.record import RunRecord
from .findings import Finding
from .inspection import Inspection
from .values import value_of
from .verdicts import Judgement, Verdict

_BEFORE_THE_VALUES = (
    "task", "station", "robot", "role", "time", "duration", "x", "y", "yaw",
    "position_error", "heading_error", "aim_error",
)  # fmt: skip
_AFTER_THE_VALUES = (
    "measured", "reason", "earlier_readings", "verdict", "peak", "limit", "alarm_confirmed",
    "all_readings",
)  # fmt: skip
_YES_OR_NO = {True: "yes", False: "no", None: ""}


def save_results(inspection: Inspection, path: FilePath) -> None:
    findings = [each.finding for each in inspection]
    keys = [k for it in findings for each in it.readings.values() for k, _ in each.values]
    keys += ["simulated"] if inspection.has_simulated_values else []
    columns = [*_BEFORE_THE_VALUES, *dict.fromkeys(map(_column_of, keys)), *_AFTER_THE_VALUES]
    infos = {
        key: f"info {key}" if key in columns or key.startswith("info ") or not key else key
        for each in findings
        for key in each.info
    }
    rows = (
        row | {infos[key]: text for key, text in each.finding.info.items()}
        for each in inspection
        for row in _rows_of(each, inspection.record)
    )
    write_file(path, "\ufeff" + csv_text([*columns, *infos.values()], rows))


def local_time(measurement: Measurement, record: RunRecord) -> str:
    date = record.date_of(measurement.start)
    return f"{date:%Y-%m-%d %H:%M:%S}" if date else ""


def position_error(measurement: Measurement, finding: Finding) -> float | None:
    """The first release did not save it, but its mission tells."""
    if measurement.accuracy is not None:
        return measurement.accuracy.position_error
    stations = finding.task.stations if finding.task else ()
    slot = measurement.receipt.station
    return math.dist(measurement.pose[:2], stations[slot].at[:2]) if slot < len(stations) else None


def words_of(measurement: Measurement) -> str:
    """All that the sensor said."""
    values = ", ".join(f"{key} {text}" for key, text in measurement.values)
    return "; ".join(filter(None, [values, measurement.message]))


def _rows_of(judgement: Judgement, record: RunRecord) -> Iterator[Row]:
    finding, figures = judgement.finding, {"peak": judgement.peak, "limit": judgement.rules.limit}
    shared: Row = {key: number for key, number in figures.items() if number is not None}
    shared |= {"task": finding.id, "verdict": judgement.verdict.value}
    shared |= {"alarm_confirmed": _YES_OR_NO[judgement.confirmed]}
    shared |= {"simulated": "true"} if judgement.is_simulated else {}
    for station in range(finding.stations):
        row: Row = {
            **shared,
            "station": station,
            "all_readings": _history(finding, station, record),
        }
        row["earlier_readings"] = sum(station in each for each in finding.earlier)
        if (reading := finding.readings.get(station)) is None:
            failure = judgement.reason if judgement.verdict is Verdict.NO_READING else ""
            reason = " ".join(filter(None, dict.fromkeys([finding.reason, failure])))
            yield row | {"measured": "no", "reason": reason}
            continue
        errors = vars(reading.accuracy) if reading.accuracy else {}
        errors = errors | {"position_error": position_error(reading, finding)}
        row |= {"robot": reading.robot, "role": reading.role, "time": local_time(reading, record)}
        row |= {"duration": reading.end - reading.start, "measured": "yes"}
        row |= (
            {}
            if judgement.verdict in (Verdict.CLEAR, Verdict.READ)
            else {"reason": judgement.reason}
        )
        row |= zip(("x", "y", "yaw"), reading.pose, strict=True)
        row |= {key: error for key, error in errors.items() if error is not None}
        yield row | _cells_of(reading)


def _cells_of(reading: Measurement) -> Row:
    """Of a key that is repeated, the highest."""

    def rank(pair: tuple[str, str]) -> tuple[bool, float]:
        number = as_number(pair[1])
        return value_of([pair], pair[0]).is_over_range, -math.inf if number is None else number

    return {_column_of(key): text for key, text in sorted(reading.values, key=rank)}


def _history(finding: Finding, station: int, record: RunRecord) -> str:
    void = {each.receipt.key for each in finding.void}
    return " | ".join(
        f"{local_time(each, record)} {each.robot}: {words_of(each)}"
        + (f" (void: {each.void or 'no whole team finished it'})" * (each.receipt.key in void))
        for each in finding.measurements
        if each.receipt.station == station and words_of(each)
    )


def _column_of(key: str) -> str:
    """A sensor's own `time` must not replace ours."""
    is_taken = key in (*_BEFORE_THE_VALUES, *_AFTER_THE_VALUES) or key.startswith("value ")
    return f"value {key}" if is_taken or not key else key
