"""The counterparts of the paper's figures."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..views.figures import literal, save_figure
from ..views.scene import colour_of, dashes_of
from .design import CLASSICAL, OPERATORS, SGA, Scale
from .runs import Results
from .tables import makespans


def save_charts(results: Results, missions: Sequence[str], scale: Scale, folder: Path) -> None:
    for name, figure in _charts(results, missions, scale):
        save_figure(figure, folder / f"{name}.png")


def _charts(
    results: Results, missions: Sequence[str], scale: Scale
) -> Iterator[tuple[str, Figure]]:
    def boxes(axes: Axes, mission: str, variants: Sequence[str], mark: int) -> None:
        checkpoint = scale.checkpoints.index(mark)
        axes.boxplot([makespans(results, mission, variant, checkpoint) for variant in variants])
        axes.set_xticklabels(variants, fontsize=8)
        axes.set(title=f"{literal(mission)}, generation {mark:,}", ylabel="makespan, s")

    figure, panels = _panels(1, len(missions))
    for axes, mission in zip(panels, missions, strict=True):
        for index, variant in enumerate([*OPERATORS, *CLASSICAL]):
            curve = np.mean([run.curve for run in results[mission, variant]], axis=0)
            line = "--" if dashes_of(index) else "-"
            axes.semilogx(
                scale.checkpoints[1:], curve[1:], line, color=colour_of(index), label=variant
            )
        axes.set(title=literal(mission), xlabel="generation", ylabel="mean makespan, s")
    panels[0].legend(fontsize=7, ncol=2)
    yield "convergence", figure

    for name, variants in (("algorithms", [SGA, *CLASSICAL]), ("operators", list(OPERATORS))):
        figure, panels = _panels(1, len(missions))
        for axes, mission in zip(panels, missions, strict=True):
            boxes(axes, mission, variants, scale.generations)
        yield name, figure

    figure, panels = _panels(len(missions), len(scale.milestones))
    cells = [(mission, mark) for mission in missions for mark in scale.milestones]
    for axes, (mission, mark) in zip(panels, cells, strict=True):
        boxes(axes, mission, list(OPERATORS), mark)
    yield "operators_by_generation", figure


def _panels(rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(4 * columns, 3.4 * rows), constrained_layout=True)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)
