"""The planner's progress, in JSON. Its keys have the words of the release that first wrote them."""

import json
from pathlib import Path

from ..model.errors import quoted
from ..model.execution import Identity, Line, Phase, Revision, SavedRun
from .document import read_json
from .fields import Fields
from .files import write_file

FORMAT = 3


def save_progress(run: SavedRun, path: Path) -> None:
    off = run.autostart_off
    content = {
        "format": FORMAT,
        "mission_id": run.mission_id,
        "identity": run.identity and run.identity._asdict(),
        "run_id": run.run_id,
        "phase": run.phase.name.lower(),
        "homing": None if run.homing is None else run.homing.name.lower(),
        "autostart_off": off and {"mission_id": off[0], **off[1]._asdict()},
        "epoch": run.epoch,
        "completed": [{"task": task, "round": number} for task, number in run.completed.items()],
        "out_of_service": sorted(run.out_of_service),
        "removed": sorted(run.removed),
        "away": sorted(run.away),
        "barred": [
            {"task": task, "robot": robot, "cause": cause}
            for (task, robot), cause in run.excluded.items()
        ],
        "retried": [{"task": task, "robot": robot} for task, robot in sorted(run.retried)],
        "editions": [{"task": task, **each._asdict()} for task, each in run.revisions.items()],
        "reach": [
            {"robot": robot, "line": line} for robot, lines in run.reach.items() for line in lines
        ],
    }
    write_file(path, json.dumps(content), make_folder=True)


def load_progress(path: Path) -> SavedRun:
    document = read_json(path)
    fields = Fields(document.root, (), document.faults)
    fields.check_format(FORMAT)
    fields.require(["run_id", "phase"])
    phase = Phase.__members__.get(fields.text("phase", "ready").upper())
    if phase is None:
        fields.complain("phase", f"{quoted(fields.text('phase'))} is not a phase of a mission")
    off = fields.section("autostart_off") if "autostart_off" in fields else None
    run = SavedRun(
        mission_id=fields.verbatim("mission_id"),
        run_id=fields.text("run_id"),
        phase=phase or Phase.READY,
        epoch=fields.optional_number("epoch"),
        completed={
            each.verbatim("task"): each.whole_number("round")
            for each in fields.sections("completed")
        },
        excluded={_task_and_robot(each): each.text("cause") for each in fields.sections("barred")},
        retried=frozenset(map(_task_and_robot, fields.sections("retried"))),
        revisions={
            each.verbatim("task"): Revision(each.text("fingerprint"), each.whole_number("number"))
            for each in fields.sections("editions")
        },
        identity=_identity(fields.section("identity")) if "identity" in fields else None,
        homing=Phase.__members__.get(fields.text("homing").upper()),
        autostart_off=None if off is None else (off.verbatim("mission_id"), _identity(off)),
        out_of_service=frozenset(fields.names("out_of_service")),
        removed=frozenset(fields.names("removed")),
        away=frozenset(fields.names("away")),
        reach=_reach(fields),
    )
    document.refuse_if_faulty()
    return run


def _identity(fields: Fields) -> Identity:
    return Identity(*map(fields.text, Identity._fields))


def _task_and_robot(fields: Fields) -> tuple[str, str]:
    return fields.verbatim("task"), fields.text("robot")


def _reach(fields: Fields) -> dict[str, tuple[Line, ...]]:
    reach: dict[str, tuple[Line, ...]] = {}
    for each in fields.sections("reach"):
        points = each.points("line")
        if points and all(len(point) == 2 for point in points):
            line = tuple((x, y) for x, y in points)
            reach[each.text("robot")] = (*reach.get(each.text("robot"), ()), line)
        else:
            each.complain("line", "must be a list of [x, y]")
    return reach
