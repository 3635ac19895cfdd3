"""`mrta locate` on real methane releases, on simulated rounds, and on large tables.

The data's folder holds one folder for each campaign, with a table for each trial and a truth.csv.
"""

import argparse
import csv
import json
import math
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from mrta_planner import Beam, Estimate, locate_leak
from mrta_planner.formats.tables.beam_table import load_beams
from mrta_planner.locating.estimator import estimate
from mrta_planner.simulation.gas import SENSOR_HEIGHT, Gas, Leak, Wind

from .tables import print_table

WINDOW, MOST_WINDOWS = 30, 8
PLAIN_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"}  # for a peer that has a Python of its own
COLUMNS = (
    "campaign", "trials", "found", "median error, m", "circle holds it", "median radius, m",
    "rate within 1.5", "rate within 2", "range holds it", "false", "'more' of one", "'more' of two",
    "most CPU, s",
)  # fmt: skip


class Trial(NamedTuple):
    sources: list[Leak]
    answer: Estimate
    seconds: float


def truth_of(folder: Path) -> dict[str, list[Leak]]:
    truth = defaultdict(list)
    for row in csv.DictReader((folder / "truth.csv").read_text().splitlines()):
        truth[row["trial"]].append(Leak(*(float(row[key]) for key in ("x", "y", "z", "rate_kg_h"))))
    return dict(truth)


def trials_of(folder: Path) -> Iterator[Trial]:
    """A campaign whose name ends in _10s is cut into windows that do not overlap."""
    truth = truth_of(folder)
    for file in sorted(each for each in folder.glob("*.csv") if each.stem != "truth"):
        parts = [beams := load_beams(file, [])]
        if folder.name.endswith("_10s"):
            count = min(len(beams) // WINDOW, MOST_WINDOWS)
            starts = np.linspace(0, len(beams) - WINDOW, count).astype(int)
            parts = [beams[start : start + WINDOW] for start in starts]
        for part in parts:
            yield Trial(truth.get(file.stem, []), *timed(part))


def timed(beams: Sequence[Beam]) -> tuple[Estimate, float]:
    began = time.process_time()
    return locate_leak(beams), time.process_time() - began


def count(truths: Sequence[object]) -> str:
    return f"{sum(map(bool, truths))} of {len(truths)}"


def figures(trials: Sequence[Trial]) -> list[object]:
    """A release that is not found counts against the rates, but has no error and no circle."""
    single = [(it.sources[0], it.answer) for it in trials if len(it.sources) == 1]
    errors, radii, factors, ranges = [], [], [], []
    for leak, it in single:
        factors.append(math.exp(abs(math.log((it.rate_kg_h or 1e-9) / leak.rate))))
        if it.x is not None and it.y is not None and it.radius and it.rate_range:
            errors.append(math.dist((it.x, it.y), leak[:2]))
            radii.append(it.radius)
            ranges.append(it.rate_range[0] <= leak.rate <= it.rate_range[1])
    return [
        count([it.found for _, it in single]),
        f"{median(errors or [math.nan]):.1f}",
        count([error <= radius for error, radius in zip(errors, radii, strict=True)]),
        f"{median(radii or [math.nan]):.1f}",
        *(count([each <= most for each in factors]) for most in (1.5, 2)),
        count(ranges),
        count([it.answer.found for it in trials if not it.sources]),
        count([it.may_be_more for _, it in single]),
        count([it.answer.may_be_more for it in trials if len(it.sources) > 1]),
        f"{max(it.seconds for it in trials):.2f}",
    ]


def releases(data: Path) -> None:
    folders = sorted(each.parent for each in data.glob("*/truth.csv"))
    campaigns = ((folder.name, list(trials_of(folder))) for folder in folders)
    print_table(COLUMNS, [[name, len(trials), *figures(trials)] for name, trials in campaigns])


def beside_pyelq(folder: Path, python: str, trials: int, iterations: int, period: float) -> None:
    """On the campaign's first releases of one source."""
    rows, peer = [], [python, str(Path(__file__).with_name("pyelq_peer.py"))]
    singles = [(name, it[0]) for name, it in sorted(truth_of(folder).items()) if len(it) == 1]
    for name, leak in singles[:trials]:
        ours, seconds = timed(load_beams(table := folder / f"{name}.csv", []))
        command = [*peer, str(table), "--iterations", str(iterations), "--period", str(period)]
        printed = subprocess.check_output(command, env=PLAIN_ENVIRONMENT, timeout=3_600)
        theirs = json.loads(printed.splitlines()[-1]).values()
        for who, (x, y, rate, cpu) in (
            ("ours", (ours.x, ours.y, ours.rate_kg_h, seconds)),
            ("pyELQ", theirs),
        ):
            error = math.nan if x is None or y is None else math.dist((x, y), leak[:2])
            rows.append([name, who, f"{error:.1f}", f"{(rate or 0) / leak.rate:.2f}", f"{cpu:.1f}"])
    print_table(["trial", "estimator", "error, m", "rate over the truth", "CPU s"], rows)


def simulated_round(seed: int) -> tuple[Trial, int]:
    """25 targets 2 m apart, each read for 3 s from 4 m. Also the leaking one's rank, from 0."""
    rng = np.random.default_rng(seed)
    targets = {f"{x},{y}": (x, y) for x in range(0, 10, 2) for y in range(0, 10, 2)}
    leaking, wind = str(rng.choice(list(targets))), Wind(rng.uniform(1, 4), rng.uniform(0, 360))
    leak, beams = Leak(*targets[leaking], SENSOR_HEIGHT, 1.0), []
    gas = Gas([leak], wind, None, rng)
    for x, y in targets.values():
        angle, seen = rng.uniform(0, math.tau), []
        ends = x + 4 * math.cos(angle), y + 4 * math.sin(angle), leak.z, x, y, leak.z
        for _ in range(6):
            gas.step(0.5)
            seen.append(gas.along(ends[:3], ends[3:]))
        beams.append(Beam(*ends, float(np.mean(seen)) + 8 + rng.uniform(28, 71), *wind))
    began = time.process_time()
    answer = estimate(beams, leak.z, targets)
    names = [each.task for each in answer.suspects or ()]
    rank = names.index(leaking) if leaking in names else len(targets)
    return Trial([leak], answer, time.process_time() - began), rank


def simulated(rounds: int) -> None:
    trials, ranks = zip(*map(simulated_round, range(rounds)), strict=True)
    tops = (count([rank < most for rank in ranks]) for most in (1, 3))
    row = ["simulated", rounds, *figures(trials), *tops]
    print_table([*COLUMNS, "ranked first", "in the first three"], [row])


def growth() -> None:
    rows = []
    for kind, paths in ("20 beams, repeated", 20), ("each beam different", 10_000):
        rng = np.random.default_rng(0)
        gas, ends, beams = Gas([Leak(20, 25, 0.3, 1)], Wind(), None, rng), [], []
        for x, y, x2, y2 in rng.uniform(0, 50, (paths, 4)).tolist():
            ends.append((x, y, 1.0, x2, y2, 1.0))
        for number in range(10_000):
            gas.step(0.02)
            start, end = ends[number % paths][:3], ends[number % paths][3:]
            value = gas.along(start, end) + 2 * math.dist(start, end)
            beams.append(Beam(*ends[number % paths], value, 1.5, rng.normal(270, 15)))
        few, many = timed(beams[:1_000])[1], timed(beams)[1]
        rows.append([kind, f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}"])
    print_table(["table", "1,000 readings, CPU s", "10,000 readings, CPU s", "ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of the campaigns")
    parser.add_argument("--rounds", type=int, default=40, help="simulated ones")
    parser.add_argument("--pyelq", metavar="PYTHON", help="that has it; compare on chilbolton")
    parser.add_argument("--trials", type=int, default=3, help="for pyELQ")
    parser.add_argument("--iterations", type=int, default=5_000, help="of pyELQ's chain")
    parser.add_argument("--period", type=float, default=600.0, help="seconds of pyELQ's medians")
    options = parser.parse_args()
    if options.pyelq:
        if not options.data or not (options.data / "chilbolton" / "truth.csv").exists():
            parser.error("--pyelq needs the data's folder, with chilbolton/truth.csv in it")
        settings = options.pyelq, options.trials, options.iterations, options.period
        beside_pyelq(options.data / "chilbolton", *settings)
        return
    if options.data:
        if not any(options.data.glob("*/truth.csv")):
            parser.error(f"{options.data}: none of its folders has a truth.csv")
        releases(options.data)
    simulated(options.rounds)
    growth()


if __name__ == "__main__":
    main()
