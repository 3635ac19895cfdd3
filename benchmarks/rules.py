"""Public sets with windows and priorities, beside their records and PyVRP."""

import argparse
from pathlib import Path
from statistics import mean

from mrta_planner import Mission, check_plan, load_mission, plan_mission

from .pyvrp_peer import priority_served
from .quality import THREADS, rows_of
from .tables import print_table

LIMIT = 5.0
PEER_SETS = ("top", "toptw", "solomon", "homberger")
SETS = (*PEER_SETS, "tsptw", "mankowska")


def share_of_the_record(mission: Mission, known: dict[str, str], seconds: float) -> float:
    plan = plan_mission(mission, time_limit=seconds, threads=THREADS)
    assert not check_plan(mission, plan)
    if known["measure"] == "makespan":
        return 0.0 if plan.unassigned else float(known["value"]) / plan.makespan
    served = plan.teams()
    return sum(task.priority for task in mission.tasks if task.id in served) / float(known["value"])


def rows_for(data: Path, family: str, with_peer: bool) -> list[list[object]]:
    shares: dict[str, list[float]] = {}
    for name, known in rows_of(data / "public/best_known_rules.csv").items():
        if not name.startswith(f"{family}/"):
            continue
        mission = load_mission(data / "public" / name)
        for seconds in (LIMIT, LIMIT / 5) if family in PEER_SETS else (LIMIT,):
            share = share_of_the_record(mission, known, seconds)
            shares.setdefault(f"ours, {seconds:g} s", []).append(share)
        if with_peer and family in PEER_SETS:
            priority = priority_served(mission, LIMIT, all_fit=known["measure"] == "served")
            shares.setdefault(f"PyVRP, {LIMIT:g} s", []).append(priority / float(known["value"]))
    return [
        [
            family,
            solver,
            f"{mean(own):.4f}",
            f"{min(own):.4f}",
            f"{sum(each > 1 - 1e-6 for each in own)} of {len(own)}",
        ]
        for solver, own in shares.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds public/")
    parser.add_argument("--only", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()
    for family in options.only:
        columns = ["set", "solver", "mean share of the record", "worst", "at the record"]
        print_table(columns, rows_for(options.data, family, not options.no_peer))


if __name__ == "__main__":
    main()
