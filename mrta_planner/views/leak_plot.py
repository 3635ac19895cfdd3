"""A leak's estimate as one picture: the beams by what they read, and the circle."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.patches import Circle
from matplotlib.transforms import Affine2D

from ..formats.files import FilePath
from ..model.leaks import Beam, Estimate
from . import scene
from .figures import DPI, literal, save_figure
from .leak import leak_lines

_COLOUR = "#7b2d8e"


def save_leak_plot(
    answer: Estimate, beams: Sequence[Beam], picture: Mapping[str, Any] | None, path: FilePath
) -> None:
    """`picture` is that of a run's map."""
    figure = Figure(figsize=(9, 8), dpi=DPI, constrained_layout=True)
    axes = figure.subplots()
    if picture:
        _draw_picture(axes, picture)
    beams = sorted(beams, key=_mean_ppm)
    ends = [[(it.x, it.y), (it.x2, it.y2)] for it in beams]
    corners = [end for pair in ends for end in pair]
    if beams:
        lines = LineCollection(ends, cmap="plasma_r", linewidths=1.5)
        lines.set_array(np.array([_mean_ppm(each) for each in beams]))
        axes.add_collection(lines)
        figure.colorbar(lines, ax=axes, label="the highest mean ppm along each beam", shrink=0.7)
    if answer.x is not None and answer.y is not None and (radius := answer.radius):
        x, y = answer.x, answer.y
        axes.add_patch(Circle((x, y), radius, fill=False, color=_COLOUR, ls="--", lw=2, zorder=3))
        axes.plot(x, y, "+", color=_COLOUR, markersize=12)
        corners += [(x - radius, y - radius), (x + radius, y + radius)]
    left, bottom, right, top = scene.box_around(np.reshape(corners, (-1, 2)))
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    title = "\n".join(fill(line, 95) for line in leak_lines(answer))
    figure.suptitle(literal(title), fontsize=10)
    save_figure(figure, path)


def _mean_ppm(beam: Beam) -> float:
    return beam.ppm_m / max(math.dist(beam[:3], beam[3:6]), 0.1)


def _draw_picture(axes: Axes, picture: Mapping[str, Any]) -> None:
    """Its first row is at the origin. A damaged one leaves the ground blank."""
    with suppress(ValueError, OSError, SyntaxError):
        image = imread(io.BytesIO(base64.b64decode(picture["image"].partition(",")[2])))
        (x, y, yaw), (width, height) = picture["origin"], picture["size"]
        placed = Affine2D().rotate(yaw).translate(x, y) + axes.transData
        extent = 0, width, 0, height
        axes.imshow(image, "gray", vmin=0, vmax=1, origin="lower", extent=extent, transform=placed)
