"""A list of tasks or targets in a file of its own: a table, YAML, JSON, or Nav2's waypoints."""

import math
from pathlib import Path
from typing import Any

from ..model.errors import Fault, InputError
from .document import Document, read_document
from .fields import Fields, as_number
from .files import beside
from .tables.options import TableOptions, read_options
from .tables.task_table import read_table


def read_list(owner: Document, kind: str, warnings: list[str]) -> Document | None:
    """The list that a mission or site file names under `kind`, which is `tasks` or `targets`.

    It is a document with that one key, or None if the owner holds the list itself.
    """
    faults: list[Fault] = []
    top = Fields(owner.root, (), faults)
    path = beside(owner.path, top.text(kind)) if isinstance(top.raw(kind), str) else None
    is_a_table = path and path.suffix.lower() not in (".yaml", ".yml", ".json", ".geojson")
    if f"{kind}_columns" in top and not is_a_table:
        warnings.append(f"{owner.path.name}: {kind}_columns has no effect without a table")
    if path is None:
        return None
    options = read_options(top, kind)
    if faults:
        raise InputError(*map(owner.describe, faults))
    return (read_table if is_a_table else _read_document)(path, options, warnings)


def _read_document(path: Path, options: TableOptions, warnings: list[str]) -> Document:
    kind = options.kind
    document = read_document(path, warnings, options.encoding, kind)
    root = document.root
    if isinstance(root, list):
        document.lines = {(kind, *place): line for place, line in document.lines.items()}
        document.faults = [each._replace(place=(kind, *each.place)) for each in document.faults]
        document.root = {kind: root}
    elif isinstance(root, dict) and isinstance(root.get(kind), list):
        Fields(root, (), document.faults).expect([kind], ["format"])
    elif isinstance(root, dict) and isinstance(root.get("waypoints"), dict) and kind == "tasks":
        document.root = {kind: _nav2_waypoints(document)}
    else:
        raise InputError(f"{path}: expected a list of {kind}, alone or under the key {kind!r}")
    return document


def _nav2_waypoints(document: Document) -> list[dict[str, Any]]:
    """As Nav2's RViz panel saves them: `pose` is x, y, z, and `orientation` is w, x, y, z."""
    waypoints, tasks = Fields(document.root, (), document.faults).section("waypoints"), []
    for index, name in enumerate(document.root["waypoints"]):
        fields = waypoints.section(name)
        fields.expect(["pose", "orientation"])
        document.lines["tasks", index] = document.line_of(fields.place) or 1
        written = fields.raw("orientation")
        parts = [as_number(each) for each in written] if isinstance(written, list) else []
        numbers = [each for each in parts if each is not None and abs(each) < 2]
        if not len(numbers) == len(parts) == 4:
            numbers = [1.0, 0.0, 0.0, 0.0]
            if "orientation" in fields:
                fields.complain("orientation", "must be a quaternion: w, x, y and z")
        w, x, y, z = numbers
        yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        tasks.append({"id": name, "at": [*(fields.point("pose") or (0.0, 0.0))[:2], yaw]})
    return tasks
