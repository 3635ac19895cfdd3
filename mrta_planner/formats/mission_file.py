"""Mission files, in YAML or JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..model.errors import Fault, InputError, Place
from ..model.grid import GridMap
from ..model.mission import (
    Charger,
    Mission,
    NotInspected,
    Readings,
    Robot,
    Station,
    Task,
    TravelSettings,
)
from ..model.validation import inspection_faults, mission_faults, size_faults, task_list_faults
from .document import Document, read_document
from .fields import Fields
from .files import FilePath, beside
from .map_file import load_map, load_mask
from .tables.options import option_keys
from .task_list import read_list

FORMAT = 1
_STATION_KEYS = ("at", "needs", "look_at")
RULE_KEYS = (
    "duration", "earliest", "latest", "after", "priority", "robots", "limit", "info", "between",
    "urgent",
)  # fmt: skip
_TASK_KEYS = ("stations", *RULE_KEYS)
_ROBOT_KEYS = (
    "start", "speed", "radius", "stop_overhead", "capabilities", "available_at", "home_by",
    "endurance", "charge_time", "charge", "charges_at_home",
)  # fmt: skip
_TOP_KEYS = (
    "format", "map", "travel", "completed", "tasks", "readings", "not_inspected", "chargers",
)  # fmt: skip
_TABLE_KEYS = option_keys("tasks")
_TRAVEL_KEYS = ("snap", "allow_unknown", "occupied_threshold", "inflated", "keepout", "traffic")


def load_mission(path: FilePath, sources: list[Path] | None = None) -> Mission:
    """Read a mission file with the files that it names.

    Args:
        path: a YAML or JSON file.
        sources: a list that gets the paths of all files that were read.

    Returns:
        The mission, whose `warnings` say what was odd about them.

    Raises:
        InputError: with the faults of them all.
    """
    warnings: list[str] = []
    document = _read_no_site(Path(path), warnings)
    mission, problems = read_mission(document, warnings, [] if sources is None else sources)
    if problems:
        raise InputError(*problems)
    return mission


def load_tasks(path: Path) -> Mission:
    """The tasks of a mission file or a task list. They may name tasks and robots that it lacks."""
    warnings: list[str] = []
    document = Document(path, {"tasks": path.name})
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        written = _read_no_site(path, warnings)
        is_a_mission = isinstance(written.root, dict) and "waypoints" not in written.root
        document, warnings = (written, warnings) if is_a_mission else (document, [])
    problems: list[str] = []
    top = Fields(document.root, (), document.faults)
    _refuse_other_format(document, top)
    top.expect(["tasks"], ["robots", *_TOP_KEYS, *_TABLE_KEYS])
    table = _read_table(document, warnings, problems)
    work = _read_work(document, table, warnings)
    others = [name for task in work.tasks for name in task.after]
    faults = [
        *task_list_faults(work.tasks, others),
        *inspection_faults(work.readings, work.not_inspected),
    ]
    _add_rule_faults(faults, document, table or document)
    if problems := [*document.problems(), *(table.problems() if table else []), *problems]:
        raise InputError(*problems)
    return work


def _read_no_site(path: Path, warnings: list[str]) -> Document:
    document = read_document(path, warnings)
    if isinstance(document.root, dict) and "targets" in document.root:
        raise InputError(
            f"{path}: this is a site with targets; `mrta survey` makes a mission of it"
        )
    return document


def read_mission(
    document: Document, warnings: list[str], sources: list[Path], site_keys: Sequence[str] = ()
) -> tuple[Mission, list[str]]:
    """The mission and its problems. A site's rules are checked together with its targets."""
    problems: list[str] = []
    top = Fields(document.root, (), document.faults)
    _refuse_other_format(document, top)
    top.expect(["robots"], [*_TOP_KEYS, *_TABLE_KEYS, *site_keys])
    table = _read_table(document, warnings, problems)
    work, travel = _read_work(document, table, warnings), top.section("travel")
    sources += [document.path, (table or document).path]
    mission = replace(
        work,
        map=_grid(document, top, "map", sources, problems),
        travel=_travel(travel, _grid(document, travel, "keepout", sources, problems)),
    )
    if not site_keys:
        _add_rule_faults(mission_faults(mission), document, table or document)
    return mission, [*document.problems(), *(table.problems() if table else []), *problems]


def _read_work(document: Document, table: Document | None, warnings: list[str]) -> Mission:
    """All but the map, and how it is travelled."""
    top = Fields(document.root, (), document.faults)
    task_list = top if table is None else Fields(table.root, (), table.faults)
    _refuse_oversize(document, top.raw("robots"), task_list.raw("tasks"))
    return Mission(
        robots=[read_robot(fields) for fields in top.sections("robots")],
        tasks=[read_task(fields) for fields in task_list.sections("tasks")],
        completed=top.names("completed"),
        warnings=warnings,
        readings=read_readings(top),
        not_inspected=read_not_inspected(top),
        chargers=read_chargers(top),
    )


def _refuse_other_format(document: Document, top: Fields) -> None:
    """The other keys of another format, or of no mission at all, would only add noise."""
    known = len(document.faults)
    top.check_format(FORMAT)
    if len(document.faults) > known or not isinstance(document.root, dict):
        raise InputError(*document.problems())
    if "image" in top and "robots" not in top:
        raise InputError(f"{document.path}: this is a map; a mission names it under 'map'")


def _refuse_oversize(document: Document, robots: object, tasks: object) -> None:
    def length(value: object) -> int:
        return len(value) if isinstance(value, list) else 0

    stations = sum(
        max(1, length(task.get("stations")) if isinstance(task, dict) else 1)
        for task in (tasks if isinstance(tasks, list) else [])
    )
    if faults := list(size_faults(length(robots), stations)):
        raise InputError(*map(document.describe, faults))


def _read_table(document: Document, warnings: list[str], problems: list[str]) -> Document | None:
    try:
        return read_list(document, "tasks", warnings)
    except InputError as error:
        problems.extend(error.problems)
        return Document(beside(document.path, document.root["tasks"]), {})


def _add_rule_faults(faults: Iterable[Fault], document: Document, tasks: Document) -> None:
    """File each fault with its document, unless it is about a stand-in for an unreadable value."""
    unreadable = {fault.place for fault in [*document.faults, *tasks.faults]}
    misspelt = {
        fault.place[:-1] for fault in document.faults if fault.cause.startswith("unknown key")
    }
    for fault in faults:
        place = _as_written(fault.place, tasks)
        if any(place[:length] in unreadable for length in range(1, len(place) + 1)):
            continue
        if place[-1] in ("id", "name", "robots") and place[:-1] in misspelt:
            continue
        (tasks if place[0] == "tasks" else document).faults.append(Fault(place, fault.cause))


def _as_written(place: Place, tasks: Document) -> Place:
    """A task written with the short ``at`` has no ``stations`` key to point to."""
    if place[:1] == ("tasks",) and place[2:4] == ("stations", 0):
        written = tasks.root["tasks"][place[1]]
        if isinstance(written, dict) and written.get("stations") is None:
            return (*place[:2], *place[4:])
    return place


def read_robot(fields: Fields) -> Robot:
    fields.expect(["name", "home"], _ROBOT_KEYS)
    return Robot(
        name=fields.text("name"),
        home=fields.point("home") or (0.0, 0.0),
        start=fields.point("start"),
        speed=fields.number("speed", 1.0),
        radius=fields.number("radius"),
        stop_overhead=fields.number("stop_overhead"),
        capabilities=fields.names("capabilities"),
        available_at=fields.moment("available_at") or 0.0,
        home_by=fields.moment("home_by"),
        endurance=fields.duration("endurance") if "endurance" in fields else None,
        charge_time=fields.duration("charge_time"),
        charge=fields.number("charge", 1.0),
        charges_at_home=fields.truth("charges_at_home", True),
    )


def read_chargers(owner: Fields) -> list[Charger]:
    entries = list(owner.sections("chargers"))
    for each in entries:
        each.expect(["name", "at"], ["robots", "dock_id"])
    return [
        Charger(it.text("name"), it.point("at") or (0, 0), it.names("robots"), it.text("dock_id"))
        for it in entries
    ]


def read_task(fields: Fields) -> Task:
    if "stations" in fields:
        fields.expect(["id"], [*_TASK_KEYS, *_STATION_KEYS])
        for key in _STATION_KEYS:
            if key in fields:
                fields.complain(key, "belongs in a station, since this task lists 'stations'")
        places = list(fields.sections("stations"))
        for place in places:
            place.expect(["at"], _STATION_KEYS[1:])
    else:
        fields.expect(["id", "at"], [*_TASK_KEYS, *_STATION_KEYS[1:]])
        places = [fields]
    return Task(fields.text("id"), [_station(place) for place in places], **read_rules(fields))


def read_rules(fields: Fields) -> dict[str, Any]:
    """The keys that tasks and targets share."""
    return {
        "duration": fields.duration("duration"),
        "earliest": fields.moment("earliest") or 0.0,
        "latest": fields.moment("latest"),
        "after": fields.names("after"),
        "priority": fields.number("priority", 1.0),
        "robots": fields.names("robots"),
        "limit": fields.optional_number("limit"),
        "info": fields.texts("info"),
        "between": fields.times_of_day("between"),
        "urgent": fields.truth("urgent"),
    }


def read_readings(owner: Fields) -> Readings | None:
    if "readings" not in owner:
        return None
    fields = owner.section("readings")
    fields.expect([], ["value", "limit", "background", "follow_up"])
    return Readings(
        value=fields.text("value", Readings.value),
        limit=fields.optional_number("limit"),
        background=fields.number("background"),
        follow_up=fields.whole_number("follow_up") if "follow_up" in fields else None,
    )


def read_not_inspected(owner: Fields) -> list[NotInspected]:
    entries = list(owner.sections("not_inspected"))
    for each in entries:
        each.expect(["id"], ["at", "reason", "info"])
    return [
        NotInspected(it.text("id"), it.point("at"), it.text("reason"), it.texts("info"))
        for it in entries
    ]


def _station(fields: Fields) -> Station:
    needs = fields.names("needs")
    if len(needs) > 1:
        fields.complain("needs", "a station needs one capability; give each robot its own station")
    return Station(
        at=fields.point("at") or (0.0, 0.0),
        needs=needs[0] if needs else None,
        look_at=fields.point("look_at"),
    )


def _travel(fields: Fields, keepout: GridMap | None) -> TravelSettings:
    fields.expect([], _TRAVEL_KEYS)
    default = TravelSettings()
    return TravelSettings(
        snap=fields.number("snap", default.snap),
        allow_unknown=fields.truth("allow_unknown", default.allow_unknown),
        occupied_threshold=fields.whole_number("occupied_threshold", default.occupied_threshold),
        inflated=fields.truth("inflated", default.inflated),
        keepout=keepout,
        traffic=fields.truth("traffic"),
    )


def _grid(
    document: Document, fields: Fields, key: str, sources: list[Path], problems: list[str]
) -> GridMap | None:
    if not (name := fields.text(key)):
        return None
    try:
        return (load_mask if key == "keepout" else load_map)(beside(document.path, name), sources)
    except InputError as error:
        problems.extend(document.describe(Fault((*fields.place, key), p)) for p in error.problems)
        return None
