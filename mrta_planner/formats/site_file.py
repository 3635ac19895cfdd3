"""Site files, and the mission files that surveys make of them."""

import json
import os
from pathlib import Path
from typing import Any

import yaml

from ..model.errors import InputError
from ..model.site import SENSOR_NUMBERS, Sensor, Site, Survey, Target, site_faults
from .document import Document, read_document
from .fields import Fields
from .files import FilePath, beside, write_file
from .mission_file import FORMAT, RULE_KEYS, read_mission, read_rules
from .mission_writer import keys_of, work_to_json
from .tables.options import option_keys
from .task_list import read_list


def load_site(path: FilePath, sources: list[Path] | None = None) -> Site:
    """Read a site file with the files that it names.

    Args:
        path: a mission file with `targets`, and perhaps `sensor`.
        sources: a list that gets the paths of all files that were read.

    Returns:
        The site, whose mission holds all but the targets and the sensor.

    Raises:
        InputError: with the faults of them all.
    """
    sources, warnings = [] if sources is None else sources, list[str]()
    document = read_document(Path(path), warnings)
    table = read_list(document, "targets", warnings) or document
    sources += [] if table is document else [table.path]
    mission, problems = read_mission(
        document, warnings, sources, ["sensor", "targets", *option_keys("targets")]
    )
    known = len(document.faults)
    listing = Fields(table.root, (), table.faults)
    listing.require(["targets"])
    targets = list(map(_target, listing.sections("targets")))
    site = Site(
        mission, targets, _sensor(Fields(document.root, (), document.faults).section("sensor"))
    )
    if not (problems or document.faults or table.faults):
        for fault in site_faults(site):
            (table if fault.place[0] == "targets" else document).faults.append(fault)
    problems += map(document.describe, document.faults[known:])
    if problems := problems + ([] if table is document else table.problems()):
        raise InputError(*problems)
    return site


def save_survey(survey: Survey, site_file: FilePath, path: FilePath) -> None:
    """Write a survey's mission, which names the site's map and mask from where it lies.

    Args:
        survey: what `survey_site` returned.
        site_file: the file that its site was read from.
        path: a YAML or JSON file.

    Raises:
        InputError: the site file cannot be read again, or the mission cannot be written.
    """
    document, mission = read_document(Path(site_file), []), survey.mission
    top = Fields(document.root, (), [])
    travel = keys_of(mission.travel) | _named(document, top.section("travel"), "keepout", path)
    head = {"format": FORMAT, **_named(document, top, "map", path)}
    content = head | ({"travel": travel} if travel else {}) | work_to_json(mission)
    notes = [f"{each.target!r} has NO task. {each.reason}" for each in survey.unseen]
    if Path(path).suffix.lower() == ".json":
        write_file(path, json.dumps(content, indent=1) + "\n")
    else:
        comments = "".join(f"# {' '.join(note.split())}\n" for note in [*notes, *survey.warnings])
        write_file(path, comments + _yaml_of(content))


def _yaml_of(content: dict[str, Any]) -> str:
    """One line for each robot and each task."""

    def line(value: Any) -> str:
        style: dict[str, Any] = {
            "default_flow_style": True,
            "allow_unicode": True,
            "sort_keys": False,
        }
        return str(yaml.safe_dump([value], width=2**30, **style)).strip()[1:-1]

    return "".join(
        f"{key}:\n" + "".join(f"  - {line(each)}\n" for each in value)
        if key in ("robots", "chargers", "tasks", "not_inspected") and value
        else f"{key}: {line(value)}\n"
        for key, value in content.items()
    )


def _named(document: Document, fields: Fields, key: str, written: FilePath) -> dict[str, str]:
    if not (name := fields.text(key)):
        return {}
    # A map's image lies beside the name that was given, which may be a link.
    file, folder = beside(document.path, name), os.path.dirname(os.path.realpath(written))
    return {key: os.path.relpath(file.parent.resolve() / file.name, folder)}


def _target(fields: Fields) -> Target:
    fields.expect(["id", "at"], [*RULE_KEYS, "background", "needs"])
    return Target(
        id=fields.text("id"),
        at=fields.point("at") or (0.0, 0.0),
        background=fields.truth("background", True),
        needs=fields.text("needs") or None,
        **read_rules(fields),
    )


def _sensor(fields: Fields) -> Sensor:
    fields.expect([], ["range", *SENSOR_NUMBERS])
    given = {key: fields.number(key) for key in SENSOR_NUMBERS if key in fields}
    return Sensor(fields.point("range") or Sensor().range, **given)
