"""How long `mrta runs`, `history` and a report take, and how much memory, after a year of rounds.

The records have the entries that the planner writes. One task in a hundred leaks now and then, and
one has not been read since its alarm on the first day, so a report must look back over all runs.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from mrta_planner import Mission, Readings, Robot, Station, Task
from mrta_planner.formats.measurement_file import measurement_to_json
from mrta_planner.formats.mission_writer import work_to_json
from mrta_planner.formats.run_file import FORMAT, entry_of, file_of
from mrta_planner.model.execution import Accuracy, Measurement, Receipt

_YEAR, _LEAKY = 365 * 86_400, 100


def entries_of(mission: Mission, run: int, epoch: float) -> Iterator[str]:
    rng, tasks = random.Random(run), list(enumerate(mission.tasks))[bool(run) :]
    yield entry_of("run", format=FORMAT, run_id=f"run{run}", epoch=epoch, offset=0.0)
    yield entry_of("mission", **work_to_json(mission))
    stops = [{"robot": "eye", "task": it.id, "start": 9 * n, "end": 9 * n + 4} for n, it in tasks]
    yield entry_of("planned", makespan=9.0 * len(tasks), stops=stops)
    for number, task in tasks:
        leaks = not number or (number % _LEAKY == 0 and rng.random() < 0.5)
        start, (x, y) = epoch + 9 * number, task.stations[0].at
        values = (("ppm_m", f"{rng.uniform(0, 40) + 500 * leaks:.1f}"),)
        reading = Measurement(
            Receipt(task.id, number + 1, 0, 1), "eye", "tdlas", start, start + 4, (x, y, 0.0),
            values, True, Accuracy(0.1, 0.05), duration=4.0,
        )  # fmt: skip
        yield entry_of("measurement", **measurement_to_json(reading))
        yield entry_of("done", rounds={task.id: number + 1})
    yield entry_of("state", phase="finished", makespan=9.0 * len(tasks))


def measure(title: str, *arguments: object) -> None:
    command, began = [sys.executable, "-m", "mrta_planner", *map(str, arguments)], time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3, 4):
        sys.exit(f"{title} failed")
    print(
        f"| {title} | {time.monotonic() - began:.2f} | {usage.ru_maxrss / 1024:.0f} |", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1_000)
    parser.add_argument("--tasks", type=int, default=1_000)
    options = parser.parse_args()
    tasks = [
        Task(f"flange-{n}", [Station((n % 40, n // 40))], 4.0, info={"Area": f"unit {n // 50}"})
        for n in range(options.tasks)
    ]
    mission = Mission([Robot("eye", (0, 0))], tasks, readings=Readings(limit=100))
    with tempfile.TemporaryDirectory() as name:
        folder, saved = Path(name), ("--folder", name)

        def save(run: int) -> None:
            epoch = time.time() - _YEAR * (1 - run / options.runs)
            file_of(folder, f"run{run}").write_text("\n".join(entries_of(mission, run, epoch)))

        for run in range(options.runs - 1):
            save(run)
        print("| | seconds | MB |\n| --- | --- | --- |")
        measure("`runs`, building the whole index", "runs", *saved)
        save(options.runs - 1)
        measure("`runs`, after a new run", "runs", *saved)
        measure("`runs`", "runs", *saved)
        measure("`history` of one task", "history", "flange-0", *saved)
        measure("`results --report`", "results", *saved, "--report", folder / "report.html")
        measure("`history` of all tasks, as CSV", "history", *saved, "-o", folder / "all.csv")


if __name__ == "__main__":
    main()
