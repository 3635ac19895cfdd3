"""Names on a plot's map, placed so that none covers another."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from .figures import MISSING_GLYPH, literal

_HALO = [withStroke(linewidth=2.5, foreground="white")]
_LONGEST = 40  # characters
# In points: from a place to its label, between two labels, and around a place.
_GAPS, _PADDING, _MARKER = (5.0, 14.0, 26.0, 40.0, 56.0, 76.0), 1.2, 2.0
_DIRECTIONS = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 22, 158, -22, -158, 68, -112])

_Boxes = NDArray[np.float64]  # [box, (left, bottom, right, top)] in pixels


class Label(NamedTuple):
    text: str
    place: Sequence[float]
    style: dict[str, Any]


def draw_labels(figure: Figure, axes: Axes, labels: Sequence[Label]) -> int:
    """The first get the best spots. Returns how many found room.

    All else must be in the figure by now, since its layout decides where there is room.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH)
        FigureCanvasAgg(figure)
        figure.draw_without_rendering()
        return sum(_draw_each(axes, labels, figure.dpi / 72))


def _draw_each(axes: Axes, labels: Sequence[Label], point: float) -> Iterator[bool]:
    places = axes.transData.transform(np.reshape([each.place[:2] for each in labels], (-1, 2)))
    taken = np.hstack([places - _MARKER * point, places + _MARKER * point])
    frame, leaders = axes.get_window_extent(), []
    for label, place in zip(labels, places, strict=True):
        x, y = label.place[:2]
        text = axes.annotate(
            literal(label.text[:_LONGEST]), (x, y), (0, 0), textcoords="offset points",
            ha="center", va="center", path_effects=_HALO, zorder=5, in_layout=False,
            annotation_clip=False, **label.style,
        )  # fmt: skip
        half = np.divide(text.get_window_extent().size, 2) + _PADDING * point
        spots = _spots(place, half, point)
        is_inside = ((spots[:, :2] >= frame.min) & (spots[:, 2:] <= frame.max)).all(axis=1)
        free = np.flatnonzero(is_inside & ~_overlap(spots, taken))
        if not (is_drawn := bool(len(free)) and frame.contains(*place)):
            text.remove()
        else:
            box = spots[free[0]]
            text.set_position(tuple(((box[:2] + box[2:]) / 2 - place) / point))
            taken = np.vstack([taken, box])
            edge = np.clip(place, box[:2], box[2:])
            leaders.append(axes.transData.inverted().transform([place, edge]))
        yield is_drawn
    lines = LineCollection(leaders, color="#555555", linewidth=0.4, zorder=4.5)
    axes.add_collection(lines, autolim=False)


def _spots(place: NDArray[np.float64], half: NDArray[np.float64], point: float) -> _Boxes:
    """Boxes of twice that size around a place, the nearest first."""
    ways = np.stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)], axis=1)
    sides = np.sign(ways.round(6)) * half
    centres = np.vstack([place + gap * point * ways + sides for gap in _GAPS])
    return np.hstack([centres - half, centres + half])


def _overlap(spots: _Boxes, taken: _Boxes) -> NDArray[np.bool_]:
    one, other = spots[:, None], taken[None]
    meets = (one[..., :2] < other[..., 2:]) & (one[..., 2:] > other[..., :2])
    return np.asarray(np.any(meets.all(axis=2), axis=1))
