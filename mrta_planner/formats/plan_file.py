"""Plan files, in JSON."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast, get_args

from ..model.errors import quoted
from ..model.plan import Corner, Moment, Plan, Pose, Reason, Route, Timing, Unassigned, Waypoint
from .document import Document, read_json
from .fields import Fields
from .files import FilePath, write_file

FORMAT = 1
_RULES = ("look_at", "earliest", "latest", "after", "between", "charger")


def save_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan file, whole or not at all.

    Args:
        plan: what to save.
        path: the JSON file, whose folder must exist.

    Raises:
        InputError: it cannot be written.
    """
    write_file(path, _layout(plan_to_json(plan)) + "\n")


def load_plan(path: FilePath) -> Plan:
    """Read a plan file of this release or an earlier one.

    Args:
        path: the JSON file.

    Returns:
        The plan as it was saved.

    Raises:
        InputError: the file is missing, bad, or of a later release.
    """
    document = read_json(Path(path))
    plan = _plan(document)
    document.refuse_if_faulty()
    return plan


def plan_to_json(plan: Plan) -> dict[str, Any]:
    def waypoint(each: Waypoint) -> dict[str, Any]:
        unset = vars(Waypoint)
        return {k: v for k, v in vars(each).items() if k not in _RULES or v != unset[k]}

    return {
        "format": FORMAT,
        "makespan": plan.makespan,
        "lower_bound": plan.lower_bound,
        "routes": [
            {key: value for key, value in vars(route).items() if key != "track" or value}
            | {"waypoints": [waypoint(each) for each in route.waypoints]}
            for route in plan.routes
        ],
        "unassigned": [asdict(each) for each in plan.unassigned],
        "warnings": list(plan.warnings),
        "timing": asdict(plan.timing),
    }


def _layout(value: Any, indent: str = "") -> str:
    """JSON with a line for each waypoint, where ``indent=`` would give one for each number."""
    inner = indent + "  "
    if isinstance(value, list) and value:
        items = ",\n".join(inner + _layout(item, inner) for item in value)
        return f"[\n{items}\n{indent}]"
    if isinstance(value, dict) and any(isinstance(item, list) for item in value.values()):
        items = ",\n".join(f'{inner}"{key}": {_layout(item, inner)}' for key, item in value.items())
        return f"{{\n{items}\n{indent}}}"
    return json.dumps(value, ensure_ascii=False)


def _plan(document: Document) -> Plan:
    fields = Fields(document.root, (), document.faults)
    fields.check_format(FORMAT)
    fields.require(["makespan", "routes"])
    timing = fields.section("timing")
    return Plan(
        makespan=fields.number("makespan"),
        lower_bound=fields.number("lower_bound"),
        routes=tuple(map(_route, fields.sections("routes"))),
        unassigned=tuple(map(read_unassigned, fields.sections("unassigned"))),
        warnings=fields.names("warnings"),
        timing=Timing(timing.number("travel"), timing.number("search")),
    )


def _route(fields: Fields) -> Route:
    fields.require(["robot", "start", "home", "finish"])
    return Route(
        robot=fields.text("robot"),
        start=read_pose(fields, "start"),
        home=read_pose(fields, "home"),
        finish=fields.number("finish"),
        waypoints=tuple(map(_waypoint, fields.sections("waypoints"))),
        path_home=_path(fields, "path_home"),
        track=tuple(map(_moment, fields.points("track"))),
    )


def _moment(point: tuple[float, ...]) -> Moment:
    time, x, y, *_ = *point, 0.0
    return time, x, y


def _waypoint(fields: Fields) -> Waypoint:
    fields.require(["task", "station", "role", "pose", "arrive", "start", "end"])
    return Waypoint(
        task=fields.verbatim("task"),
        station=fields.whole_number("station"),
        role=fields.text("role"),
        pose=read_pose(fields, "pose"),
        arrive=fields.number("arrive"),
        start=fields.number("start"),
        end=fields.number("end"),
        partners=fields.names("partners"),
        path=_path(fields, "path"),
        look_at=fields.point("look_at"),
        earliest=fields.number("earliest"),
        latest=fields.optional_number("latest"),
        after=fields.names("after"),
        between=fields.names("between"),
        charger=fields.verbatim("charger"),
    )


def read_unassigned(fields: Fields) -> Unassigned:
    fields.require(["task"])
    reason = fields.text("reason")
    if reason not in get_args(Reason):
        fields.complain("reason", f"{quoted(reason)} is not one of {', '.join(get_args(Reason))}")
    return Unassigned(fields.verbatim("task"), cast(Reason, reason), fields.text("detail"))


def read_pose(fields: Fields, key: str) -> Pose:
    x, y, yaw, *_ = *(fields.point(key) or ()), 0.0, 0.0, 0.0
    return x, y, yaw


def _path(fields: Fields, key: str) -> tuple[Corner, ...]:
    return tuple((point[0], point[1]) for point in fields.points(key))
