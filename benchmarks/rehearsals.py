"""Whole missions in `mrta rehearse`: as given, with the suggested overhead, and with mishaps."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from mrta_planner import load_mission, plan_mission

from .places import EXAMPLES
from .tables import print_table

COLUMNS = (
    "mission", "run", "measured", "late", "furthest off, m", "starts apart, s", "contacts",
    "flat", "replans", "planned, s", "actual, s", "foreseen",
)  # fmt: skip
Row = list[object]


class Stage:
    """One mission, whose first two robots are r1 and r2."""

    def __init__(self, path: Path, folder: Path) -> None:
        self._path, self._folder, self._mission = path, folder, load_mission(path)
        self._log: dict[str, Any] = {}

    def overhead(self) -> Iterator[Row]:
        yield self._rehearse("as given")
        overhead = round(self._log["stop_overhead"], 2)
        changes = {robot.name: {"stop_overhead": overhead} for robot in self._mission.robots}
        yield self._rehearse(f"stop_overhead {overhead}", path=self._with(changes))

    def slow(self) -> Iterator[Row]:
        yield self._rehearse("r1 at half speed", "--slow", "r1@0.5")
        stated = self._with({"r1": {"speed": self._mission.robots[0].speed / 2}})
        yield self._rehearse("that speed stated", path=stated)

    def mishaps(self) -> Iterator[Row]:
        yield self._rehearse("r2 fails", "--fail", "r2@80")
        yield self._rehearse("two kills", "--kill", "planner@60", "--kill", "r1@140")

    def constraints(self) -> Iterator[Row]:
        for factor in (1.0, 0.8):
            row = self._rehearse(f"speeds at {factor:.0%}", *self._for_all("--slow", factor))
            true = plan_mission(load_mission(self._with(self._log["learnt"])), threads=2)
            yield [*row[:2], f"{row[2]}; {len(true.teams())} fit at the learnt pace", *row[3:]]

    def weak(self) -> Iterator[Row]:
        yield self._rehearse("batteries at 75%", *self._for_all("--weak", 0.75))

    def _for_all(self, flag: str, factor: float) -> list[str]:
        return [word for each in self._mission.robots for word in (flag, f"{each.name}@{factor}")]

    def _with(self, changes: dict[str, dict[str, float]]) -> Path:
        mission = yaml.safe_load(self._path.read_text())
        mission["map"] = str(self._path.parent.absolute() / mission["map"])
        mission["robots"] = [each | changes.get(each["name"], {}) for each in mission["robots"]]
        (self._folder / self._path.name).write_text(yaml.safe_dump(mission))
        return self._folder / self._path.name

    def _rehearse(self, label: str, *options: str, path: Path | None = None) -> Row:
        log_file, tasks = self._folder / "log.json", self._mission.tasks
        command = [sys.executable, "-m", "mrta_planner", "rehearse", str(path or self._path)]
        command += ["-o", str(log_file), "--time-limit", "1", *options]
        done = subprocess.run(command, stdout=subprocess.DEVNULL, timeout=3_600)
        assert done.returncode in (0, 3)
        self._log = log = json.loads(log_file.read_text())
        teams = {t: [each for each in log["measurements"] if each["task"] == t.id] for t in tasks}
        shots = [(task, each) for task, team in teams.items() for each in team]
        once = sum(len(team) == len(task.stations) for task, team in teams.items())
        late = sum(task.latest is not None and each["start"] > task.latest for task, each in shots)
        robots = self._mission.robots
        late += sum(log["returns"].get(it.name, 0) > (it.home_by or math.inf) for it in robots)
        off = max(math.dist(it["pose"][:2], t.stations[it["station"]].at[:2]) for t, it in shots)
        apart = max(each["start"] - teams[task][0]["start"] for task, each in shots)
        foreseen = next(end for time, end in log["forecasts"] if time >= log["makespan"] / 4)
        return [
            self._path.stem, label, f"{once} of {len(tasks)}", late, f"{off:.2f}", f"{apart:.2f}",
            log["contacts"], len(log["flat"]), log["replans"], f"{log['planned_makespan']:.0f}",
            f"{log['makespan']:.0f}", f"{foreseen / log['makespan'] - 1:+.1%}",
        ]  # fmt: skip


PARTS = {
    "overhead": (Stage.overhead, ("prob_c", "mixed_fleet", "triples", "aisles")),
    "slow": (Stage.slow, ("prob_c", "mixed_fleet", "triples")),
    "mishaps": (Stage.mishaps, ("mixed_fleet",)),
    "constraints": (Stage.constraints, ("shift_rules",)),
    "weak": (Stage.weak, ("battery_mixed",)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("missions", type=Path, nargs="*", help="by default some examples")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for rehearse, names in map(PARTS.__getitem__, options.only):
            paths = options.missions or [EXAMPLES / f"{name}.yaml" for name in names]
            print_table(COLUMNS, [row for p in paths for row in rehearse(Stage(p, Path(folder)))])


if __name__ == "__main__":
    main()
