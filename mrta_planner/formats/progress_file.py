"""The planner's progress and the executors' measurements, in JSON."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..model.errors import quoted
from ..model.execution import Accuracy, Identity, Measurement, Phase, Receipt, Revision, SavedRun
from .document import read_json
from .fields import Fields
from .files import write_file
from .plan_file import read_pose

PROGRESS_FORMAT, MEASUREMENTS_FORMAT = 2, 1


def save_progress(progress: SavedRun, path: Path) -> None:
    content = {
        "format": PROGRESS_FORMAT,
        "mission_id": progress.mission_id,
        "identity": progress.identity and progress.identity._asdict(),
        "run_id": progress.run_id,
        "phase": progress.phase.name.lower(),
        "epoch": progress.epoch,
        "completed": [
            {"task": task, "round": number} for task, number in progress.completed.items()
        ],
        "out_of_service": sorted(progress.out_of_service),
        "away": sorted(progress.away),
        "barred": [
            {"task": task, "robot": robot, "cause": cause}
            for (task, robot), cause in progress.barred.items()
        ],
        "retried": [{"task": task, "robot": robot} for task, robot in sorted(progress.retried)],
        "editions": [{"task": task, **each._asdict()} for task, each in progress.editions.items()],
    }
    write_file(path, json.dumps(content, indent=1), make_folder=True)


def load_progress(path: Path) -> SavedRun:
    document = read_json(path)
    fields = Fields(document.root, (), document.faults)
    fields.check_format(PROGRESS_FORMAT)
    fields.require(["run_id", "phase"])
    phase = Phase.__members__.get(fields.text("phase", "ready").upper())
    if phase is None:
        fields.complain("phase", f"{quoted(fields.text('phase'))} is not a phase of a mission")
    progress = SavedRun(
        mission_id=fields.verbatim("mission_id"),
        run_id=fields.text("run_id"),
        phase=phase or Phase.READY,
        epoch=fields.optional_number("epoch"),
        completed={
            each.verbatim("task"): each.whole_number("round")
            for each in fields.sections("completed")
        },
        out_of_service=frozenset(fields.names("out_of_service")),
        barred={_task_and_robot(each): each.text("cause") for each in fields.sections("barred")},
        retried=frozenset(map(_task_and_robot, fields.sections("retried"))),
        away=frozenset(fields.names("away")),
        editions={
            each.verbatim("task"): Revision(each.text("fingerprint"), each.whole_number("number"))
            for each in fields.sections("editions")
        },
        identity=Identity(*map(fields.section("identity").text, Identity._fields))
        if "identity" in fields
        else None,
    )
    document.refuse_if_faulty()
    return progress


def _task_and_robot(fields: Fields) -> tuple[str, str]:
    return fields.verbatim("task"), fields.text("robot")


def save_measurements(mission_id: str, measurements: Sequence[Measurement], path: Path) -> None:
    rows = list(map(measurement_to_json, measurements))
    content = {"format": MEASUREMENTS_FORMAT, "mission_id": mission_id, "measurements": rows}
    write_file(path, json.dumps(content, indent=1), make_folder=True)


def measurement_to_json(measurement: Measurement) -> dict[str, Any]:
    accuracy = measurement.accuracy and vars(measurement.accuracy)
    own = vars(measurement) | {"values": dict(measurement.values), "accuracy": accuracy}
    return vars(own.pop("receipt")) | own


def load_measurements(path: Path) -> list[Measurement]:
    document = read_json(path)
    fields = Fields(document.root, (), document.faults)
    fields.check_format(MEASUREMENTS_FORMAT)
    measurements = list(map(read_measurement, fields.sections("measurements")))
    document.refuse_if_faulty()
    return measurements


def read_measurement(fields: Fields) -> Measurement:
    values = fields.section("values")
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
        values=tuple((key, values.verbatim(key)) for key in values.unknown_keys(())),
        confirmed=fields.raw("confirmed") is True,
        accuracy=_accuracy(fields.section("accuracy")) if "accuracy" in fields else None,
    )


def _accuracy(fields: Fields) -> Accuracy:
    return Accuracy(
        fields.number("position_error"),
        fields.number("heading_error"),
        fields.optional_number("aim_error"),
    )
