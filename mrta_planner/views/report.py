"""A plan as one HTML page that works offline."""

import base64
import io
from typing import Any

from PIL import Image

from ..formats.files import FilePath, write_file
from ..formats.plan_file import plan_to_json
from ..formats.schedule_file import COLUMNS, schedule_rows
from ..model.mission import Mission
from ..model.plan import Plan, Route
from . import scene
from .pages import page_of
from .summary import headline


def save_report(mission: Mission, plan: Plan, path: FilePath) -> None:
    """Write the plan as a page with its map, a timeline that can be played, and its schedule.

    Raises:
        InputError: the file cannot be written.
    """
    write_file(path, page_of("report", ["drawing"], _data(mission, plan)))


def route_to_json(route: Route, available_at: float) -> dict[str, Any]:
    """What a page needs to draw it."""
    return {
        "robot": route.robot,
        "finish": route.finish,
        "track": [[round(part, 3) for part in at] for at in scene.track_of(route, available_at)],
        "halts": [halt._asdict() for halt in scene.all_halts_of(route, available_at)],
        "spans": [span._asdict() for span in scene.spans_of(route, available_at)],
    }


def _data(mission: Mission, plan: Plan) -> dict[str, Any]:
    available = {robot.name: robot.available_at for robot in mission.robots}
    data, box = plan_to_json(plan), scene.view_box(mission, plan)
    name_places = scene.name_places(plan, box)
    for index, route in enumerate(plan.routes):
        data["routes"][index] |= route_to_json(route, available.get(route.robot, 0.0)) | {
            "colour": scene.colour_of(index),
            "dashes": scene.dashes_of(index),
            "name_at": name_places[index],
        }
    return data | {
        "headline": headline(plan).capitalize(),
        "box": box,
        "map": picture_of(mission),
        "chargers": scene.chargers_of(mission),
        "beams": scene.beams_of(plan),
        "rendezvous": scene.rendezvous_of(plan),
        "lost": [vars(left) | {"at": at} for left, at in scene.unassigned_places(mission, plan)],
        "columns": COLUMNS,
        "schedule": [row for row in schedule_rows(plan) if "robot" in row],
    }


def picture_of(mission: Mission) -> dict[str, Any] | None:
    """Its map, as a page takes it."""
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
