"""Multi-agent path finding beside LaCAM (Okumura, 2023): one goal for each robot, on grid maps.

LaCAM moves one cell a second to the four neighbours. Ours moves as fast, in any direction, with a
radius at which that planner's moves are just allowed. Its time includes the map's travel times.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mrta_planner import GridMap, Mission, Robot, TravelSettings, check_plan, plan_mission

from .places import load_movingai
from .tables import print_table

MAPS, FLEETS, SEEDS = ("warehouse-20-40-10-2-2", "16room_000"), (25, 100, 200), range(3)
RADIUS, PATIENCE = 0.35, 60

Cells = NDArray[np.intp]
Result = tuple[float | None, float]  # the makespan if it succeeded, and seconds


def starts_and_goals(grid: GridMap, count: int, seed: int) -> Cells:
    """Rows of x, y, x and y, all different and in the largest connected area."""
    areas, _ = ndimage.label(grid.cells == 0)
    cells = np.argwhere(areas == np.bincount(areas[areas > 0]).argmax())[:, ::-1]
    return np.random.default_rng(seed).choice(cells, 2 * count, replace=False).reshape(count, 4)


def ours(grid: GridMap, errands: Cells) -> Result:
    robots = [
        Robot(f"r{number}", (u, v), start=(x, y), radius=RADIUS)
        for number, (x, y, u, v) in enumerate((errands + 0.5).tolist())
    ]
    mission, began = Mission(robots, [], grid, TravelSettings(traffic=True)), time.perf_counter()
    plan = plan_mission(mission, generations=0, threads=1)
    seconds = time.perf_counter() - began
    assert plan.away or not check_plan(mission, plan)
    return None if plan.away else plan.makespan, seconds


def theirs(program: Path, map_file: Path, errands: Cells) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        scenario, output = Path(folder, "errands.scen"), Path(folder, "result.txt")
        rows = ("\t".join(map(str, [0, map_file.name, 1, 1, *each, 0])) for each in errands)
        scenario.write_text("\n".join(["version 1", *rows, ""]))
        options = {"-m": map_file, "-i": scenario, "-N": len(errands), "-t": PATIENCE, "-o": output}
        command = [str(word) for pair in options.items() for word in pair]
        subprocess.run([program, *command, "-l"], check=True, timeout=2 * PATIENCE)
        said = dict(line.split("=", 1) for line in output.read_text().split() if "=" in line)
    return float(said["makespan"]) if said["solved"] == "1" else None, float(
        said["comp_time"]
    ) / 1e3


def cells_of(results: list[Result]) -> list[str]:
    makespans = [makespan for makespan, _ in results if makespan is not None]
    return [
        f"{len(makespans)} of {len(results)}",
        f"{median(makespans):.0f}" if makespans else "",
        f"{median(seconds for _, seconds in results):.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with public/movingai")
    parser.add_argument("lacam", type=Path, help="the program of github.com/Kei18/lacam")
    parser.add_argument("--fleets", type=int, nargs="+", default=FLEETS)
    options, rows = parser.parse_args(), []
    for name in MAPS:
        grid = load_movingai(file := options.data / "public" / "movingai" / f"{name}.map")
        for count in options.fleets:
            trials = [starts_and_goals(grid, count, seed) for seed in SEEDS]
            own = cells_of([ours(grid, each) for each in trials])
            rows.append(
                [name, count, *own, *cells_of([theirs(options.lacam, file, it) for it in trials])]
            )
    columns = "solved", "makespan", "seconds"
    print_table(["map", "robots", *columns, *(f"LaCAM: {each}" for each in columns)], rows)


if __name__ == "__main__":
    main()
