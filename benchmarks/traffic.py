"""What traffic adds to a plan's makespan, and to the time that planning takes."""

import argparse
import time
from dataclasses import replace
from statistics import median

from mrta_planner import Mission, Plan, TravelCache, check_plan, load_mission, plan_mission

from .places import add_data, present
from .tables import print_table

LIMIT, THREADS, SEEDS = 5.0, 2, range(3)
MISSIONS = (
    "prob_a", "prob_b", "prob_c", "prob_d", "mixed_fleet", "shift_rules", "many_beams", "triples",
    "battery_a", "battery_mixed", "rotated_basement", "production_plant", "refinery", "aisles",
    "office_8", "warehouse_16", "office_24", "warehouse_48", "plant_64",
)  # fmt: skip


def timed(mission: Mission, traffic: bool, seed: int, cache: TravelCache) -> tuple[Plan, float]:
    mission = replace(mission, travel=replace(mission.travel, traffic=traffic))
    began = time.perf_counter()
    plan = plan_mission(mission, time_limit=LIMIT, threads=THREADS, seed=seed, cache=cache)
    seconds = time.perf_counter() - began
    assert not (faults := traffic and check_plan(mission, plan)), faults
    return plan, seconds


def row_for(name: str, mission: Mission) -> list[object]:
    cache = TravelCache()
    plan_mission(mission, generations=0, cache=cache)
    runs = [[timed(mission, traffic, seed, cache) for seed in SEEDS] for traffic in (False, True)]
    plain, routed = (median(plan.makespan for plan, _ in each) for each in runs)
    seconds = median(each for _, each in runs[1])
    worst = max(plan.makespan for plan, _ in runs[1])
    longer = (f"{each / plain - 1:+.1%}" for each in (routed, worst))
    unassigned = sum(len(plan.unassigned) for plan, _ in runs[1])
    return [name, f"{plain:.1f}", f"{routed:.1f}", *longer, f"{seconds:.1f}", unassigned]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    parser.add_argument("--only", nargs="+", default=MISSIONS)
    options = parser.parse_args()
    print_table(
        ["mission", "without", "with", "longer", "at worst", "planning with it, s", "unassigned"],
        [row_for(path.stem, load_mission(path)) for path in present(options.data, *options.only)],
    )


if __name__ == "__main__":
    main()
