"""A plot of makespan against time: the default solver, the paper's GA and OR-Tools."""

import argparse
from pathlib import Path
from statistics import median

import numpy as np
from matplotlib.figure import Figure

from mrta_planner import Progress, load_mission, plan_mission
from mrta_planner.views.figures import save_figure
from mrta_planner.views.scene import colour_of

from .ortools_peer import run_peer
from .places import EXAMPLES

LIMITS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
RIVALS_LIMIT = 30.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mission", type=Path, nargs="?", default=EXAMPLES / "mixed_fleet.yaml")
    parser.add_argument("picture", type=Path, nargs="?", default=Path("convergence.png"))
    options = parser.parse_args()
    mission = load_mission(options.mission)

    # Annealing fits its cooling to the limit, so each limit is a run of its own.
    ours = [
        median(
            plan_mission(mission, time_limit=limit, seed=seed, threads=2).makespan
            for seed in range(3)
        )
        for limit in LIMITS
    ]
    paper: list[Progress] = []
    plan_mission(
        mission,
        solver="subpopulation",
        time_limit=RIVALS_LIMIT,
        generations=10**9,
        on_progress=paper.append,
    )
    traces = {
        "the paper's GA": [(each.elapsed, each.makespan) for each in paper],
        "OR-Tools": run_peer(mission, RIVALS_LIMIT).trace,
    }

    figure = Figure(figsize=(7, 3.8), constrained_layout=True)
    axes = figure.subplots()
    axes.semilogx(LIMITS, ours, "o-", color=colour_of(0), label="the default solver")
    for index, (label, trace) in enumerate(traces.items(), start=1):
        seconds, makespans = np.transpose([*trace, (RIVALS_LIMIT, trace[-1][1])])
        axes.step(
            seconds,
            np.minimum.accumulate(makespans),
            where="post",
            color=colour_of(index),
            label=label,
        )
    axes.set(xlabel="search time, s", ylabel="makespan, s", title=options.mission.stem)
    axes.set(xlim=(0.008, RIVALS_LIMIT), ylim=(0.9 * ours[-1], 2.2 * ours[-1]))
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(figure, options.picture)


if __name__ == "__main__":
    main()
