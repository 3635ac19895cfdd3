"""One robot's measurements in one run, as a JSON file that grows in place."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..model.errors import InputError
from ..model.execution import Accuracy, Measurement, ReadingKey, Receipt
from ..model.limits import MAX_RECORD_BYTES
from .document import Document, read_json
from .fields import Fields
from .files import cause_of, read_bytes, write_file
from .plan_file import read_pose

FORMAT = 2  # a reader of format 1 would take void measurements for good ones
_OPENING, _CLOSING = b'"measurements": [', b"\n]}"
_UNCONFIRMED, _CONFIRMED = b"false}", b"true }"
_OPTIONAL = "message", "target", "void", "has_failed"


class MeasurementFile:
    """Each measurement is one line, so adding or confirming one costs the same in any file.

    Making one writes the file whole.
    """

    def __init__(self, path: Path, mission_id: str, measurements: Sequence[Measurement]) -> None:
        self._path = path
        self._ends: dict[ReadingKey, int] = {}  # where each one's line ends
        head = f'{{"format": {FORMAT}, "mission_id": {json.dumps(mission_id)}, '.encode()
        parts = [head + _OPENING]
        self._end = len(parts[0])
        for each in measurements:
            parts.append(self._line_for(each))
            self._ends[each.receipt.key] = self._end = self._end + len(parts[-1])
        write_file(path, b"".join([*parts, _CLOSING]), make_folder=True)

    def append(self, measurement: Measurement) -> None:
        line = self._line_for(measurement)
        self._write_at(self._end, line + _CLOSING)
        self._ends[measurement.receipt.key] = self._end = self._end + len(line)

    def confirm(self, key: ReadingKey) -> None:
        self._write_at(self._ends[key] - len(_UNCONFIRMED), _CONFIRMED)

    def _line_for(self, measurement: Measurement) -> bytes:
        line = json.dumps(measurement_to_json(measurement)).encode()
        if measurement.confirmed:
            line = line.removesuffix(b"true}") + _CONFIRMED
        return (b",\n" if self._ends else b"\n") + line

    def _write_at(self, offset: int, data: bytes) -> None:
        try:
            with self._path.open("r+b") as file:
                if os.fstat(file.fileno()).st_size != self._end + len(_CLOSING):
                    raise OSError("something else has changed it")
                file.seek(offset)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {cause_of(error)}") from None


def measurement_to_json(measurement: Measurement) -> dict[str, Any]:
    """`values` has the last of a repeated key, and `samples` then has them all."""
    receipt, values = measurement.receipt, dict(measurement.values)
    optional = {key: getattr(measurement, key) for key in _OPTIONAL}
    optional["samples"] = measurement.values if len(values) < len(measurement.values) else None
    return {
        "task": receipt.task,
        "round": receipt.attempt,
        "station": receipt.station,
        "stations": receipt.stations,
        "edition": receipt.revision,
        **{key: getattr(measurement, key) for key in ("robot", "role", "start", "end", "pose")},
        "values": values,
        "duration": measurement.duration,
        **{key: value for key, value in optional.items() if value},
        "accuracy": measurement.accuracy and vars(measurement.accuracy),
        "confirmed": measurement.confirmed,  # last, since `MeasurementFile` changes it in place
    }


def load_measurements(path: Path) -> tuple[str, list[Measurement]]:
    """With the mission's id."""
    try:
        document = read_json(path)
    except InputError:
        if (mended := _without_the_torn_end(path)) is None:
            raise
        document = mended
    fields = Fields(document.root, (), document.faults)
    fields.check_format(FORMAT)
    measurements = list(map(read_measurement, fields.sections("measurements")))
    mission_id = fields.verbatim("mission_id")
    document.refuse_if_faulty()
    return mission_id, measurements


def _without_the_torn_end(path: Path) -> Document | None:
    """A power cut or a full disk can tear the line that was being added, which never counted."""
    head, *lines = read_bytes(path, MAX_RECORD_BYTES).decode(errors="replace").split("\n")
    lines = [line for line in lines if line.strip("\0]}")]
    decoder, rows = json.JSONDecoder(parse_int=float), []
    with suppress(ValueError, RecursionError):
        root = decoder.decode(head + _CLOSING.decode())
        for line in lines:
            with suppress(ValueError):
                rows.append(decoder.raw_decode(line)[0])
        if head.endswith(_OPENING.decode()) and len(rows) >= len(lines) - 1:
            return Document(path, root | {"measurements": rows})
    return None


def read_measurement(fields: Fields) -> Measurement:
    target = fields.point("target")
    return Measurement(
        receipt=Receipt(
            fields.verbatim("task"),
            *map(fields.whole_number, ("round", "station", "stations", "edition")),
        ),
        robot=fields.text("robot"),
        role=fields.text("role"),
        start=fields.number("start"),
        end=fields.number("end"),
        pose=read_pose(fields, "pose"),
        values=_values(fields),
        confirmed=fields.raw("confirmed") is True,
        accuracy=_accuracy(fields.section("accuracy")) if "accuracy" in fields else None,
        message=fields.verbatim("message"),
        duration=fields.optional_number("duration"),
        target=(target[0], target[1]) if target else None,
        void=fields.verbatim("void"),
        has_failed=fields.raw("has_failed") is True,
    )


def _values(fields: Fields) -> tuple[tuple[str, str], ...]:
    values, samples = fields.section("values"), fields.raw("samples")
    if isinstance(samples, list) and all(isinstance(it, list) and len(it) == 2 for it in samples):
        return tuple((str(key), str(text)) for key, text in samples)
    if samples is not None:
        fields.complain("samples", "must be a list of [key, value]")
    return tuple((key, values.verbatim(key)) for key in values.unknown_keys(()))


def _accuracy(fields: Fields) -> Accuracy:
    return Accuracy(
        fields.number("position_error"),
        fields.number("heading_error"),
        fields.optional_number("aim_error"),
    )
