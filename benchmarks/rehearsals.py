"""Rehearsals of whole missions: as given, with the suggested stop_overhead, and with mishaps."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

from mrta_planner import load_mission

from .tables import print_table

COLUMNS = (
    "mission",
    "run",
    "measured once",
    "furthest off, m",
    "starts apart, s",
    "contacts",
    "replans",
    "actual / planned",
)
MISHAPS = {
    "half speed": ["--slow", "r1@0.5"],
    "a failure": ["--fail", "r2@80"],
    "kills": ["--kill", "planner@60", "--kill", "r1@140"],
}


def rehearse(path: Path, folder: Path, options: list[str]) -> tuple[list[Any], float | None]:
    """A row's figures, and the suggested overhead."""
    log_file = folder / "log.json"
    command = [
        sys.executable,
        "-m",
        "mrta_planner",
        "rehearse",
        str(path),
        "-o",
        str(log_file),
        "--time-limit",
        "1",
    ]
    subprocess.run([*command, *options], check=True, stdout=subprocess.DEVNULL, timeout=1_800)
    log, tasks = json.loads(log_file.read_text()), load_mission(path).tasks
    teams = [[each for each in log["measurements"] if each["task"] == task.id] for task in tasks]
    pairs = list(zip(tasks, teams, strict=True))
    once = sum(
        sorted(each["station"] for each in team) == list(range(len(task.stations)))
        for task, team in pairs
    )
    off = max(
        math.dist(each["pose"][:2], task.stations[each["station"]].at[:2])
        for task, team in pairs
        for each in team
    )
    apart = max(one["start"] - other["start"] for team in teams for one in team for other in team)
    ratio = log["makespan"] / log["planned_makespan"]
    return [
        f"{once} of {len(tasks)}",
        f"{off:.2f}",
        f"{apart:.2f}",
        log["contacts"],
        log["replans"],
        f"{ratio:.3f}",
    ], log["stop_overhead"]


def with_overhead(path: Path, folder: Path, overhead: float) -> Path:
    mission = yaml.safe_load(path.read_text())
    mission["map"] = str(path.parent.absolute() / mission["map"])
    mission["robots"] = [robot | {"stop_overhead": overhead} for robot in mission["robots"]]
    (folder / path.name).write_text(yaml.safe_dump(mission))
    return folder / path.name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "missions", type=Path, nargs="+", help="with maps, and robots named r1 and r2"
    )
    parser.add_argument("--mishaps", action="store_true", help="rehearse the mishaps instead")
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path in options.missions:
            if options.mishaps:
                rows += [
                    [path.stem, label, *rehearse(path, folder, flags)[0]]
                    for label, flags in MISHAPS.items()
                ]
                continue
            figures, overhead = rehearse(path, folder, [])
            assert overhead is not None
            tuned, _ = rehearse(with_overhead(path, folder, round(overhead, 2)), folder, [])
            rows += [
                [path.stem, "as given", *figures],
                [path.stem, f"stop_overhead {overhead:.2f}", *tuned],
            ]
    print_table(COLUMNS, rows)


if __name__ == "__main__":
    main()
