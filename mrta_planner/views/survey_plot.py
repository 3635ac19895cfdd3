"""A survey as one picture: targets, standpoints, sight lines, and what cannot be seen."""

from collections.abc import Mapping

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..formats.files import FilePath
from ..model.errors import listed
from ..model.mission import Point
from ..model.site import Site, Survey
from . import scene
from .figures import DPI, literal, save_figure
from .labels import Label, draw_labels
from .plot import draw_chargers, draw_map

_WIDTH, _MOST_LABELS = 12.0, 400
_SIGHT_COLOUR, _STAND_COLOUR = "#E69F00", "#0072B2"


def save_survey_plot(site: Site, survey: Survey, path: FilePath) -> None:
    save_figure(survey_plot(site, survey), path)


def survey_plot(site: Site, survey: Survey) -> Figure:
    targets, lost = (
        {each.id: each.at[:2] for each in site.targets},
        {u.target for u in survey.unseen},
    )
    tasks = [task for task in survey.mission.tasks if task.id in targets]
    stands = {station.at[:2] for task in survey.mission.tasks for station in task.stations}
    corners = [[at for leg in route.legs for at in leg] for route in survey.plan.routes]
    grid = site.mission.map
    off = {
        name
        for name in lost & targets.keys()
        if grid and not grid.contains(grid.cell_of(targets[name]))
    }
    everything = [at for name, at in targets.items() if name not in off]
    everything += [at for path in corners for at in path]
    left, bottom, right, top = scene.box_around(np.reshape(everything, (-1, 2)))
    height = min(0.9 * _WIDTH * (top - bottom) / (right - left), 11.0) + 1.2
    figure = Figure(figsize=(_WIDTH, height), dpi=DPI, constrained_layout=True)
    axes, size = figure.subplots(), 4.0 if len(targets) < 500 else 2.0
    draw_map(axes, site.mission)
    draw_chargers(axes, site.mission)
    sights = [(t.stations[0].at[:2], targets[t.id]) for t in tasks if len(t.stations) == 1]
    beams = [[station.at[:2] for station in t.stations] for t in tasks if len(t.stations) > 1]
    for lines, label, colour, width in (
        (sights, "sight line", _SIGHT_COLOUR, 0.5),
        (beams, "beam to a reflector", scene.BEAM_COLOUR, 1.2),
        (corners, "a quick plan's routes", _STAND_COLOUR, 1.2),
    ):
        axes.add_collection(LineCollection(lines, label=label, color=colour, linewidth=width))
    for places, marker, label, colour, scale in (
        ([at for name, at in targets.items() if name not in lost], "o", "target", "#222222", 0.8),
        (list(stands), "s", "standpoint", _STAND_COLOUR, 1.6),
        (
            [at for name, at in targets.items() if name in lost],
            "X",
            "not seen",
            scene.UNASSIGNED_COLOUR,
            2.6,
        ),
    ):
        axes.plot(
            *np.reshape(places, (-1, 2)).T, marker, label=label, color=colour, ms=scale * size
        )
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x, m", ylabel="y, m")
    axes.set_title(f"{len(tasks)} of {len(targets)} targets seen from {len(stands)} places", pad=28)
    axes.legend(ncol=7, loc="lower center", bbox_to_anchor=(0.5, 1.0), frameon=False)
    shown = {n: (x, y) for n, (x, y) in targets.items() if left < x < right and bottom < y < top}
    unnamed = len(shown) - draw_labels(figure, axes, _labels(shown, lost))
    notes = [f"no room to name {unnamed:,} of the targets"] if unnamed else []
    if beyond := [name[:40] for name in targets if name not in shown]:
        notes.append(f"not seen, outside the map: {listed(beyond, 3)}")
    if notes:
        axes.set_xlabel(literal(f"x, m ({'; '.join(notes)})"))
    return figure


def _labels(targets: Mapping[str, Point], lost: set[str]) -> list[Label]:
    """Those that are not seen come first, and on a crowded site alone."""
    alarming = {"color": scene.UNASSIGNED_COLOUR, "fontsize": 9, "fontweight": "bold"}
    plain = {"fontsize": 8 if len(targets) <= 60 else 6}
    unseen = [Label(name, at, alarming) for name, at in targets.items() if name in lost]
    seen = [Label(name, at, plain) for name, at in targets.items() if name not in lost]
    return unseen + seen if len(targets) <= _MOST_LABELS else unseen[:_MOST_LABELS]
