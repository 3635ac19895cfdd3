"""The planner's progress and the executors' measurements, in JSON."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from ..model.errors import InputError, quoted
from ..model.execution import Measurement, Phase, Receipt, RunProgress
from .document import read_json
from .fields import Fields
from .files import write_file
from .plan_file import read_pose

FORMAT = 1


def save_progress(progress: RunProgress, path: Path) -> None:
    content = {
        "format": FORMAT,
        "mission_id": progress.mission_id,
        "run_id": progress.run_id,
        "phase": progress.phase.name.lower(),
        "epoch": progress.epoch,
        "completed": [
            {"task": task, "round": number} for task, number in progress.completed.items()
        ],
        "out_of_service": sorted(progress.out_of_service),
        "barred": [{"task": task, "robot": robot} for task, robot in sorted(progress.barred)],
    }
    write_file(path, json.dumps(content, indent=1), make_folder=True)


def load_progress(path: Path) -> RunProgress:
    document = read_json(path)
    fields = Fields(document.root, (), document.faults)
    fields.check_format(FORMAT)
    fields.require(["run_id", "phase"])
    phase = Phase.__members__.get(fields.text("phase", "ready").upper())
    if phase is None:
        fields.complain("phase", f"{quoted(fields.text('phase'))} is not a phase of a mission")
    progress = RunProgress(
        mission_id=fields.verbatim("mission_id"),
        run_id=fields.text("run_id"),
        phase=phase or Phase.READY,
        epoch=fields.optional_number("epoch"),
        completed={
            each.verbatim("task"): each.whole_number("round")
            for each in fields.sections("completed")
        },
        out_of_service=frozenset(fields.names("out_of_service")),
        barred=frozenset(
            (each.verbatim("task"), each.text("robot")) for each in fields.sections("barred")
        ),
    )
    if document.faults:
        raise InputError(*document.problems())
    return progress


def save_measurements(mission_id: str, measurements: Sequence[Measurement], path: Path) -> None:
    rows = [
        asdict(each.receipt) | vars(each) | {"values": dict(each.values)} for each in measurements
    ]
    for row in rows:
        del row["receipt"]
    content = {"format": FORMAT, "mission_id": mission_id, "measurements": rows}
    write_file(path, json.dumps(content, indent=1), make_folder=True)


def load_measurements(path: Path) -> list[Measurement]:
    document = read_json(path)
    fields = Fields(document.root, (), document.faults)
    fields.check_format(FORMAT)
    measurements = list(map(_measurement, fields.sections("measurements")))
    if document.faults:
        raise InputError(*document.problems())
    return measurements


def _measurement(fields: Fields) -> Measurement:
    values = fields.section("values")
    return Measurement(
        receipt=Receipt(
            fields.verbatim("task"), *map(fields.whole_number, ("round", "station", "stations"))
        ),
        robot=fields.text("robot"),
        role=fields.text("role"),
        start=fields.number("start"),
        end=fields.number("end"),
        pose=read_pose(fields, "pose"),
        values=tuple((key, values.verbatim(key)) for key in values.unknown_keys(())),
        confirmed=fields.raw("confirmed") is True,
    )
