"""A plan as one picture: the map above, the timeline below."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D

from ..formats.files import FilePath
from ..model.mission import Mission
from ..model.plan import Plan
from . import scene
from .figures import DPI, save_figure
from .labels import Label, draw_labels
from .summary import headline

_WIDTH = 12.0
_MOST_LABELS = 30
_TALLEST_TIMELINE = 24.0  # inches
_BEAM: dict[str, Any] = {"color": scene.BEAM_COLOUR, "linewidth": 1.0, "linestyle": ":"}
_HALT: dict[str, Any] = {"marker": "D", "markerfacecolor": "white", "linestyle": ""}
_CHARGER: dict[str, Any] = {
    "marker": "P", "color": "black", "markerfacecolor": scene.CHARGER_COLOUR, "markersize": 11,
    "linestyle": "",
}  # fmt: skip
_CHARGING: dict[str, Any] = {"facecolor": "white", "hatch": "////", "linewidth": 0.6}


def save_plot(mission: Mission, plan: Plan, path: FilePath) -> None:
    """Write `plot` as PNG, SVG, PDF or JPEG, by the path's suffix, or raise `InputError`."""
    save_figure(plot(mission, plan), path)


def plot(mission: Mission, plan: Plan) -> Figure:
    """A Matplotlib figure of the plan, on the map of the mission that it was made for."""
    left, bottom, right, top = box = scene.view_box(mission, plan)
    heights = [
        min(0.9 * _WIDTH * (top - bottom) / (right - left), 10.0),
        min(0.5 + 0.26 * len(plan.routes), _TALLEST_TIMELINE),
    ]
    figure = Figure(figsize=(_WIDTH, sum(heights) + 1.7), dpi=DPI, constrained_layout=True)
    site, timeline = figure.subplots(2, gridspec_kw={"height_ratios": heights})
    site.set_title(headline(plan).capitalize())
    draw_map(site, mission)
    _draw_routes(site, plan)
    draw_chargers(site, mission)
    _draw_halts(site, mission, plan)
    _draw_unassigned(site, mission, plan)
    site.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x, m", ylabel="y, m")
    _draw_timeline(timeline, mission, plan)
    draw_labels(figure, site, _labels(mission, plan, box))
    return figure


def draw_map(axes: Axes, mission: Mission) -> None:
    if (grid := mission.map) is not None:
        shades, pixel = scene.map_picture(mission, grid)
        placing = Affine2D().rotate(grid.origin[2]).translate(*grid.origin[:2])
        extent = (0.0, shades.shape[1] * pixel, 0.0, shades.shape[0] * pixel)
        axes.imshow(
            shades,
            "gray",
            vmin=0,
            vmax=255,
            origin="lower",
            extent=extent,
            transform=placing + axes.transData,
        )


def draw_chargers(axes: Axes, mission: Mission) -> None:
    if places := [place for _, place in scene.chargers_of(mission)]:
        axes.plot(*np.transpose(places), label="charger", zorder=3.5, **_CHARGER)


def _draw_routes(axes: Axes, plan: Plan) -> None:
    size = 5.5 if sum(len(route.waypoints) for route in plan.routes) < 300 else 3.2
    for index, route in enumerate(plan.routes):
        colour, dashes = scene.colour_of(index), scene.dashes_of(index)
        fill = "white" if dashes else colour
        corners = np.reshape([at for leg in route.legs for at in leg], (-1, 2))
        stops = np.reshape([stop.pose[:2] for stop in route.visits], (-1, 2))
        axes.plot(
            *corners.T,
            color=colour,
            linewidth=size / 3.5 + 0.2,
            linestyle=(0, dashes) if dashes else "-",
        )
        axes.plot(*stops.T, "o", color=colour, markerfacecolor=fill, markersize=size, zorder=3)
        axes.plot(*route.home[:2], "s", color=colour, markerfacecolor=fill, markersize=8, zorder=4)
        if route.start[:2] != route.home[:2]:
            axes.plot(
                *route.start[:2], "^", color=colour, markerfacecolor=fill, markersize=8, zorder=4
            )
    axes.add_collection(
        LineCollection([ends for _, *ends in scene.beams_of(plan)], zorder=2.5, **_BEAM)
    )


def _draw_halts(axes: Axes, mission: Mission, plan: Plan) -> None:
    available = {robot.name: robot.available_at for robot in mission.robots}
    for index, route in enumerate(plan.routes):
        for halt in scene.all_halts_of(route, available.get(route.robot, 0.0)):
            axes.plot(*halt.place, color=scene.colour_of(index), zorder=4, **_HALT)


def _draw_unassigned(axes: Axes, mission: Mission, plan: Plan) -> None:
    places = np.reshape([at for _, at in scene.unassigned_places(mission, plan)], (-1, 2))
    axes.plot(*places.T, "X", color=scene.UNASSIGNED_COLOUR, markersize=9, zorder=4)


def _labels(mission: Mission, plan: Plan, box: tuple[float, ...]) -> list[Label]:
    lost = scene.unassigned_places(mission, plan)
    lost = lost if len(lost) <= _MOST_LABELS else []
    stops = [stop for route in plan.routes for stop in route.visits]
    stops = stops if len(stops) <= _MOST_LABELS else []
    places = scene.name_places(plan, box, [stop.pose[:2] for stop in stops])
    small, bold = {"fontsize": 8}, {"fontsize": 10, "fontweight": "bold"}
    labels = [
        Label(left.task, at, {**small, "color": scene.UNASSIGNED_COLOUR}) for left, at in lost
    ]
    labels += [
        Label(route.robot, place, {**bold, "color": scene.colour_of(index)})
        for index, (route, place) in enumerate(zip(plan.routes, places, strict=True))
    ]
    labels += [Label(name, at, bold) for name, at in scene.chargers_of(mission)]
    return labels + [Label(stop.task, stop.pose, small) for stop in stops]


def _draw_timeline(axes: Axes, mission: Mission, plan: Plan) -> None:
    available = {robot.name: robot.available_at for robot in mission.robots}
    for row, route in enumerate(plan.routes):
        spans = list(scene.spans_of(route, available.get(route.robot, 0.0)))
        colour = scene.colour_of(row)
        looks = {
            "driving": (0.7, colour, 0.3),
            "waiting": (0.12, scene.WAITING_COLOUR, 1.0),
            "measuring": (0.7, colour, 1.0),
        }
        for activity, (height, fill, alpha) in looks.items():
            bars = [
                (span.start, span.end - span.start) for span in spans if span.activity == activity
            ]
            edge = 0.4 if activity == "measuring" else 0.0
            axes.broken_barh(
                bars, (row - height / 2, height), color=fill, alpha=alpha, linewidth=edge
            )
        bars = [
            (each.start, each.end - each.start) for each in spans if each.activity == "charging"
        ]
        axes.broken_barh(bars, (row - 0.35, 0.7), edgecolor=colour, **_CHARGING)
    for _, start, rows in scene.rendezvous_of(plan):
        axes.plot([start] * len(rows), rows, marker="o", markersize=2.5, **_BEAM)
    axes.set_yticks(range(len(plan.routes)), [route.robot for route in plan.routes])
    row_points = 72 * _TALLEST_TIMELINE / max(len(plan.routes), 1)
    axes.tick_params(axis="y", labelsize=min(0.8 * row_points, 10))
    axes.set(
        xlim=(0, plan.makespan * 1.01 or 1), ylim=(len(plan.routes) - 0.4, -0.6), xlabel="time, s"
    )
    grey = scene.WAITING_COLOUR
    key = [
        Line2D([], [], color=grey, marker="s", linestyle="", label="home"),
        Line2D([], [], color=grey, marker="o", linestyle="", label="station"),
        Line2D([], [], color=scene.UNASSIGNED_COLOUR, marker="X", linestyle="", label="unassigned"),
        Line2D([], [], label="beam, rendezvous", **_BEAM),
        Patch(color=grey, alpha=0.3, linewidth=0, label="driving"),
        Line2D([], [], color=grey, linewidth=2, label="waiting"),
        Patch(color=grey, label="measuring"),
    ]
    if any(route.track for route in plan.routes):
        key.append(Line2D([], [], color=grey, label="gives way", **_HALT))
    if any(robot.endurance for robot in mission.robots):
        key.append(Patch(edgecolor=grey, label="charging", **_CHARGING))
    if mission.chargers:
        key.append(Line2D([], [], label="charger", **_CHARGER))
    axes.legend(
        handles=key,
        ncol=len(key) if len(key) < 10 else 5,
        columnspacing=1.2,
        loc="lower center",
        bbox_to_anchor=(0.5, 1.0),
        frameon=False,
    )
