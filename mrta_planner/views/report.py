"""A plan as one HTML page that works offline. The page's script draws it from embedded data."""

import base64
import io
import json
from importlib.resources import files
from string import Template
from typing import Any

from PIL import Image

from ..formats.files import FilePath, write_file
from ..formats.plan_file import plan_to_json
from ..formats.schedule_file import COLUMNS, schedule_rows
from ..model.mission import Mission
from ..model.plan import Plan
from . import scene
from .summary import headline


def save_report(mission: Mission, plan: Plan, path: FilePath) -> None:
    assets = files(__package__) / "page"
    page, style, script = (
        (assets / f"report.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    # With no "<" in it, no text of a user's can end the data's element.
    data = json.dumps(_data(mission, plan), separators=(",", ":")).replace("<", "\\u003c")
    write_file(path, Template(page).substitute(style=style, script=script, data=data))


def _data(mission: Mission, plan: Plan) -> dict[str, Any]:
    available = {robot.name: robot.available_at for robot in mission.robots}
    data, box = plan_to_json(plan), scene.view_box(mission, plan)
    name_places = scene.name_places(plan, box)
    for index, route in enumerate(plan.routes):
        data["routes"][index] |= {
            "colour": scene.colour_of(index),
            "dashes": scene.dashes_of(index),
            "name_at": name_places[index],
            "spans": [
                span._asdict() for span in scene.spans_of(route, available.get(route.robot, 0.0))
            ],
        }
    return data | {
        "headline": headline(plan).capitalize(),
        "box": box,
        "map": _map(mission),
        "beams": scene.beams_of(plan),
        "rendezvous": scene.rendezvous_of(plan),
        "lost": [vars(left) | {"at": at} for left, at in scene.unassigned_places(mission, plan)],
        "columns": COLUMNS,
        "schedule": [row for row in schedule_rows(plan) if "robot" in row],
    }


def _map(mission: Mission) -> dict[str, Any] | None:
    if mission.map is None:
        return None
    shades, pixel = scene.map_picture(mission, mission.map)
    picture = io.BytesIO()
    Image.fromarray(shades).save(picture, "png")
    return {
        "image": "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode(),
        "origin": mission.map.origin,
        "size": [shades.shape[1] * pixel, shades.shape[0] * pixel],
    }
