"""Makespans of the default solver beside OR-Tools, the references and the published records."""

import argparse
import csv
from pathlib import Path
from statistics import mean, median
from typing import Any

from mrta_planner import TravelCache, check_plan, load_mission, plan_mission

from .ortools_peer import run_peer
from .tables import peak_megabytes, print_table

SEEDS, THREADS = range(5), 2
LIMITS, PEER_LIMIT = (0.1, 1.0, 10.0), 30.0
ONE_THREAD = ("mtsp150_5", "kroa200_5", "lin318_3", "rat783_5", "pcb1173_5")
SETS = ("mtsp", "multidepot", "dcmrta", "heteromrta")


class Subject:
    """One mission, with its travel times kept between runs."""

    def __init__(self, path: Path) -> None:
        self.mission, self._cache = load_mission(path), TravelCache()
        self.longest_overrun = 0.0

    def makespan(self, seconds: float, seeds: range = SEEDS, threads: int = THREADS) -> float:
        """The median. The first seed's plan goes through the checker."""
        settings: dict[str, Any] = {"time_limit": seconds, "threads": threads, "cache": self._cache}
        plans = [plan_mission(self.mission, seed=seed, **settings) for seed in seeds]
        assert not any(plan.unassigned for plan in plans)
        assert not check_plan(self.mission, plans[0])
        self.longest_overrun = max(
            self.longest_overrun, *(plan.timing.search - seconds for plan in plans)
        )
        return median(plan.makespan for plan in plans)


def rows_of(table: Path) -> dict[str, dict[str, str]]:
    return {row["mission"]: row for row in csv.DictReader(table.read_text().splitlines())}


def own(data: Path) -> None:
    rows, gaps, overrun = [], [], 0.0
    for name, known in rows_of(data / "missions/reference.csv").items():
        if known["ortools_30s"]:
            subject, reference = Subject(data / "missions" / name), float(known["makespan"])
            ours = [subject.makespan(seconds) for seconds in LIMITS]
            peer = run_peer(subject.mission, PEER_LIMIT).makespan
            rows.append(
                [
                    Path(name).stem,
                    *(f"{each:.2f}" for each in (*ours, reference, peer)),
                    known["ortools_30s"],
                ]
            )
            gaps.append([each / reference - 1 for each in ours])
            overrun = max(overrun, subject.longest_overrun)
    for label, statistic in (("mean gap", mean), ("largest gap", max)):
        rows.append(
            [
                label,
                *(f"{statistic(column):+.2%}" for column in zip(*gaps, strict=True)),
                "",
                "",
                "",
            ]
        )
    print_table(
        [
            "mission",
            *(f"{each:g} s" for each in LIMITS),
            "reference",
            "OR-Tools, 30 s",
            "OR-Tools, reference run",
        ],
        rows,
    )
    print(f"The longest overrun of a time limit was {1_000 * overrun:.0f} ms.\n")


def refinery(data: Path) -> None:
    reference = float(rows_of(data / "missions/reference.csv")["refinery.yaml"]["makespan"])
    mission, cache = load_mission(data / "missions/refinery.yaml"), TravelCache()
    plans = [
        plan_mission(mission, time_limit=30.0, threads=THREADS, seed=seed, cache=cache)
        for seed in SEEDS
    ]
    middle, memory = median(plan.makespan for plan in plans), peak_megabytes()
    assert not plans[0].unassigned and not check_plan(mission, plans[0])
    each = ", ".join(f"{plan.makespan:.1f}" for plan in plans)
    print_table(
        ["refinery, 30 s", "gap", "peak MB", "seeds"],
        [[f"{middle:.2f}", f"{middle / reference - 1:+.2%}", memory, each]],
    )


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
    parser.add_argument("data", type=Path, help="the folder that holds missions/ and public/")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    for part in options.only:
        if part in SETS:
            public(options.data, part)
        elif part == "one-thread":
            public(options.data, "mtsp", ONE_THREAD, threads=1)
        else:
            {"own": own, "refinery": refinery}[part](options.data)


if __name__ == "__main__":
    main()
