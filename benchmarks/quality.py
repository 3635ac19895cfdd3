"""Makespans of the default solver beside OR-Tools and the published records."""

import argparse
import csv
from pathlib import Path
from statistics import mean, median
from typing import Any

from mrta_planner import TravelCache, check_plan, load_mission, plan_mission

from .ortools_peer import run_peer
from .places import add_data, present
from .tables import peak_megabytes, print_table

SEEDS, THREADS = range(3), 2
LIMITS, PEER_LIMIT = (0.1, 1.0, 10.0), 30.0
ONE_THREAD = ("mtsp150_5", "kroa200_5", "lin318_3", "rat783_5", "pcb1173_5")
OWN = (
    "prob_a", "prob_b", "prob_c", "prob_d", "mixed_fleet", "many_beams", "triples",
    "rotated_basement", "production_plant",
)  # fmt: skip
SETS = ("mtsp", "multidepot", "dcmrta", "heteromrta")


class Subject:
    """One mission, with its travel times kept between runs."""

    def __init__(self, path: Path) -> None:
        self.mission, self._cache = load_mission(path), TravelCache()
        self.longest_overrun, self.megabytes = 0.0, 0

    def makespan(self, seconds: float, seeds: range = SEEDS, threads: int = THREADS) -> float:
        """The median. The first seed's plan goes through the checker."""
        settings: dict[str, Any] = {"time_limit": seconds, "threads": threads, "cache": self._cache}
        plans = [plan_mission(self.mission, seed=seed, **settings) for seed in seeds]
        assert not any(plan.unassigned for plan in plans)
        self.megabytes = self.megabytes or peak_megabytes()  # before the checker's own
        assert not check_plan(self.mission, plans[0])
        self.longest_overrun = max(
            self.longest_overrun, *(plan.timing.search - seconds for plan in plans)
        )
        return median(plan.makespan for plan in plans)


def rows_of(table: Path) -> dict[str, dict[str, str]]:
    return {row["mission"]: row for row in csv.DictReader(table.read_text().splitlines())}


def own(data: Path | None) -> None:
    rows, overrun = [], 0.0
    for path in present(data, *OWN):
        subject = Subject(path)
        ours = [subject.makespan(seconds) for seconds in LIMITS]
        peer = run_peer(subject.mission, PEER_LIMIT).makespan
        rows.append([path.stem, *(f"{each:.2f}" for each in (*ours, peer))])
        overrun = max(overrun, subject.longest_overrun)
    print_table(["mission", *(f"{each:g} s" for each in LIMITS), "OR-Tools, 30 s"], rows)
    print(f"The longest overrun of a time limit was {1_000 * overrun:.0f} ms.\n")


def refinery(data: Path) -> None:
    subject = Subject(data / "missions/refinery.yaml")
    figures = (
        subject.makespan(1.0),
        subject.makespan(5.0, range(3)),
        subject.makespan(60.0, range(1)),
    )
    row = [*(f"{each:.1f}" for each in figures), subject.megabytes]
    print_table(["refinery, 1 s", "5 s", "60 s", "peak MB"], [row])


def public(data: Path, family: str, names: tuple[str, ...] = (), threads: int = THREADS) -> None:
    ratios = {
        Path(name).stem: Subject(data / "public" / name).makespan(10.0, range(1), threads)
        / float(known["makespan"])
        for name, known in rows_of(data / "public/best_known.csv").items()
        if name.startswith(f"{family}/") and (not names or Path(name).stem in names)
    }
    summary = [f"{statistic(ratios.values()):.4f}" for statistic in (mean, min, max)]
    print_table(
        ["set", "threads", "missions", "mean ratio", "best", "worst"],
        [[family, threads, len(ratios), *summary]],
    )
    print(
        ", ".join(f"{name} {ratio:.4f}" for name, ratio in ratios.items()), end="\n\n", flush=True
    )


def main() -> None:
    parts = ("refinery", "own", "one-thread", *SETS)
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    for part in options.only if options.data else ["own"]:
        if part in SETS:
            public(options.data, part)
        elif part == "one-thread":
            public(options.data, "mtsp", ONE_THREAD, threads=1)
        else:
            (own if part == "own" else refinery)(options.data)


if __name__ == "__main__":
    main()
