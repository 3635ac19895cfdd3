"""Travel matrices beside SciPy's Dijkstra and pairwise A*, and against published path lengths."""

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import pyastar2d
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra

from mrta_planner import GridMap, TravelSettings, distance_matrix, load_map, load_mission
from mrta_planner.checking.reference import grid_graph, passable_for

from .places import EXAMPLES, add_data, load_movingai
from .tables import print_table

REAL_MAPS = (
    "willow_garage",
    "izs_campus",
    "ipa_production_plant",
    "nav2_warehouse",
    "izs_carpark_large",
)
POINTS, RADIUS, THREADS = 200, 0.3, 2
SAMPLED_SOURCES, SAMPLED_PAIRS = 5, 20
COLUMNS = ("map", "cells", "ours, s", "Dijkstra, s", "ratio", "pairwise A*, s")


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def reachable_points(grid: GridMap, radius: float) -> NDArray[np.float64]:
    regions, _ = ndimage.label(passable_for(grid, radius, TravelSettings()))
    cells = np.argwhere(regions == np.bincount(regions.ravel())[1:].argmax() + 1)
    return grid.centres_of(np.random.default_rng(0).choice(cells, POINTS, replace=False))


def compare(name: str, grid: GridMap, points: NDArray[np.float64], radius: float) -> list[Any]:
    """One row of the table. The peers' times are a sample's, scaled to the whole matrix."""
    runs = [timed(lambda: distance_matrix(grid, points, radius, threads=THREADS)) for _ in range(3)]
    ours, metres = median(seconds for seconds, _ in runs), runs[0][1]
    inflating, passable = timed(lambda: passable_for(grid, radius, TravelSettings()))
    building, graph = timed(lambda: grid_graph(passable))
    cells = grid.cells_of(points)
    nodes = np.searchsorted(np.flatnonzero(passable), cells @ [passable.shape[1], 1])
    searching, rows = timed(lambda: dijkstra(graph, indices=nodes[:SAMPLED_SOURCES]))
    np.testing.assert_allclose(
        metres[:SAMPLED_SOURCES], rows[:, nodes] * grid.resolution, rtol=1e-9
    )
    peer = inflating + building + searching * len(points) / SAMPLED_SOURCES

    weights = np.where(passable, 1, np.inf).astype(np.float32)
    pairs = np.random.default_rng(0).choice(cells, (SAMPLED_PAIRS, 2))
    sample, _ = timed(lambda: [pyastar2d.astar_path(weights, *pair, True) for pair in pairs])
    pairwise = inflating + sample * math.comb(len(points), 2) / SAMPLED_PAIRS
    return [
        name,
        f"{grid.cells.size:,}",
        f"{ours:.3f}",
        f"{peer:.1f}",
        round(peer / ours),
        f"{pairwise:.0f}",
    ]


def check_scenarios(path: Path) -> list[Any]:
    grid = load_movingai(path)
    table = np.loadtxt(f"{path}.scen", skiprows=1, usecols=range(4, 9))
    worst = 0.0
    for part in np.array_split(table, math.ceil(len(table) / 500)):
        metres = distance_matrix(grid, part[:, :4].reshape(-1, 2) + 0.5)
        lengths = metres[::2, 1::2].diagonal()
        np.testing.assert_allclose(lengths, part[:, 4], rtol=1e-4)
        worst = max(worst, (abs(lengths - part[:, 4]) / np.maximum(part[:, 4], 1)).max())
    return [path.stem, len(table), f"{worst:.1e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    if (data := parser.parse_args().data) is None:
        grids = {path.name: load_map(path) for path in sorted(EXAMPLES.glob("*.map.yaml"))}
        points = {name: reachable_points(grid, RADIUS) for name, grid in grids.items()}
        print_table(COLUMNS, [compare(name, grids[name], points[name], RADIUS) for name in grids])
        return
    rows = []
    for name in REAL_MAPS:
        grid = load_map(
            min((data / "public/maps" / name).glob("*.yaml"), key=lambda p: len(p.name))
        )
        rows.append(compare(name, grid, reachable_points(grid, RADIUS), RADIUS))
    mean = geometric_mean(row[4] for row in rows)
    refinery = load_mission(data / "missions/refinery.yaml")
    assert refinery.map is not None
    places = [station.at for task in refinery.tasks for station in task.stations]
    places += [robot.home for robot in refinery.robots]
    rows.append(
        compare(f"refinery, {len(places):,} points", refinery.map, np.array(places), RADIUS)
    )
    mazes = sorted((data / "public/movingai").glob("*.map"))
    for path in mazes:
        grid = load_movingai(path)
        rows.append(compare(path.stem, grid, reachable_points(grid, RADIUS), RADIUS))
    print_table(COLUMNS, rows)
    print(f"Geometric mean of the first {len(REAL_MAPS)} ratios: {mean:.0f}\n")
    print_table(("map", "scenarios", "largest relative error"), map(check_scenarios, mazes))


if __name__ == "__main__":
    main()
