"""Time and memory for large missions and large maps, each in a fresh process."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from mrta_planner import check_plan, distance_matrix, load_map, load_mission, plan_mission

from .tables import in_a_fresh_process, peak_megabytes, print_table, resident_megabytes

THREADS = 2


def write_mission(folder: Path, stations: int, robots: int) -> None:
    """On open ground. A tenth of the stations are pairs, and a fifth of the robots reflectors."""
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 10 * stations**0.5, (stations, 2)).round(2)
    lines = ["robots:"]
    for n in range(robots):
        lines.append(
            f"- {{name: r{n}, home: [{n}, 0], capabilities: {'tdlas' if n % 5 else 'reflector'}}}"
        )
    lines.append("tasks:")
    for n, at in enumerate(places[stations // 20 :]):
        other = (
            f", {{at: {(at + rng.uniform(-20, 20, 2)).round(2).tolist()}}}"
            if n < stations // 20
            else ""
        )
        lines.append(f"- {{id: t{n}, duration: 3, stations: [{{at: {at.tolist()}}}{other}]}}")
    (folder / "mission.yaml").write_text("\n".join(lines))


def plan_file(folder: Path) -> list[Any]:
    began = time.perf_counter()
    mission = load_mission(folder / "mission.yaml")
    read = time.perf_counter() - began
    plan = plan_mission(mission, threads=THREADS)
    seconds, memory = time.perf_counter() - began, peak_megabytes()
    assert not plan.unassigned and not check_plan(mission, plan)
    return [
        *(f"{each:.2f}" for each in (read, plan.timing.travel, plan.timing.search, seconds)),
        memory,
        f"{plan.makespan:.0f}",
        f"{plan.gap:.0%}",
    ]


def write_map(folder: Path, side: int) -> None:
    """Round tanks in rows, 5 cm a cell."""
    y, x = np.ogrid[:160, :160]
    tile = np.where(np.hypot(x - 80, y - 80) < 45, np.uint8(0), np.uint8(254))
    Image.fromarray(np.tile(tile, (side // 160,) * 2)).save(folder / "map.png")
    (folder / "map.yaml").write_text(
        "{image: map.png, resolution: 0.05, origin: [0, 0, 0], "
        "occupied_thresh: 0.65, free_thresh: 0.196}"
    )


def matrix_of_file(folder: Path) -> list[Any]:
    before, began = resident_megabytes(), time.perf_counter()
    grid = load_map(folder / "map.yaml")
    crossings = np.random.default_rng(0).integers(len(grid.cells) // 160, size=(200, 2)) * 8.0 + 0.5
    assert np.isfinite(distance_matrix(grid, crossings, 0.3, threads=THREADS)).all()
    each_cell = (peak_megabytes() - before) * 1e6 / grid.cells.size
    return [
        f"{grid.cells.size:,}",
        f"{time.perf_counter() - began:.1f}",
        peak_megabytes(),
        f"{each_cell:.1f}",
    ]


def measured(
    prepare: Callable[..., None], sizes: tuple[int, ...], work: Callable[[Path], list[Any]]
) -> list[Any]:
    with tempfile.TemporaryDirectory() as folder:
        prepare(Path(folder), *sizes)
        return in_a_fresh_process(work, Path(folder))


def main() -> None:
    missions = [
        [*size, *measured(write_mission, size, plan_file)]
        for size in ((100, 5), (1_000, 15), (10_000, 100))
    ]
    print_table(
        [
            "stations",
            "robots",
            "reading, s",
            "travel, s",
            "search, s",
            "all, s",
            "peak MB",
            "makespan",
            "gap to the bound",
        ],
        missions,
    )
    maps = [measured(write_map, (side,), matrix_of_file) for side in (2_240, 4_480, 8_960)]
    print_table(["cells", "file to matrix, s", "peak MB", "bytes a cell"], maps)


if __name__ == "__main__":
    main()
