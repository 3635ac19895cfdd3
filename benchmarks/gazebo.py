"""What an exported world costs Gazebo's server, with one idle robot on each of the given maps."""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import ndimage

from mrta_planner import InputError, Mission, Robot, load_map
from mrta_planner.model.grid import FREE
from mrta_planner.simulation.gazebo.export import export_world

from .tables import print_table

SIMULATED, STEPS_A_SECOND = 10, 200
APART = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


def cost_of(world: Path, steps: int) -> tuple[float, float, float]:
    """Real seconds, processor seconds and gigabytes."""
    command = ["timeout", "-s", "KILL", "300", "gz", "sim", "-s", "-r", "--iterations", str(steps)]
    began = time.monotonic()
    server = subprocess.Popen([*APART, *command, world], env=os.environ | {"GZ_IP": "127.0.0.1"})
    _, status, usage = os.wait4(server.pid, 0)
    if status:
        raise SystemExit(f"{world}: Gazebo failed")
    return time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9


def row_for(file: Path) -> list[object]:
    try:
        grid = load_map(file)
    except InputError as error:
        return [file.parent.name, str(error), "", "", ""]
    room = ndimage.distance_transform_cdt(np.pad(grid.cells == FREE, 1))[1:-1, 1:-1]
    x, y = grid.centres_of(np.argwhere(room == room.max())[:1])[0]
    with tempfile.TemporaryDirectory() as folder:
        mission = Mission([Robot("idle", (x, y), radius=0.3)], map=grid)
        world, _ = export_world(mission, Path(folder), "harmonic")
        loading, fixed, _ = cost_of(world, 1)
        _, total, memory = cost_of(world, 1 + SIMULATED * STEPS_A_SECOND)
    figures = loading, fixed, memory, (total - fixed) / SIMULATED
    return [file.parent.name, *(f"{each:.2f}" for each in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+", type=Path, help="map_server files")
    columns = "map", "start and stop, s", "of which busy, s", "memory, GB", "busy for a second, s"
    print_table(columns, map(row_for, parser.parse_args().maps))


if __name__ == "__main__":
    main()
