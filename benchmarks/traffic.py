"""What traffic adds to a plan's makespan, and to the time that planning takes."""

import argparse
import time
from dataclasses import replace

from mrta_planner import Mission, Plan, TravelCache, check_plan, load_mission, plan_mission

from .places import add_data, present
from .tables import print_table

LIMIT, THREADS = 5.0, 2
MISSIONS = (
    "prob_a", "prob_b", "prob_c", "prob_d", "mixed_fleet", "shift_rules", "many_beams", "triples",
    "battery_a", "battery_mixed", "rotated_basement", "production_plant", "refinery", "aisles",
)  # fmt: skip


def timed(mission: Mission, traffic: bool, cache: TravelCache) -> tuple[Plan, float]:
    mission = replace(mission, travel=replace(mission.travel, traffic=traffic))
    began = time.perf_counter()
    plan = plan_mission(mission, time_limit=LIMIT, threads=THREADS, cache=cache)
    seconds = time.perf_counter() - began
    assert not (traffic and check_plan(mission, plan))
    return plan, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    parser.add_argument("--only", nargs="+", default=MISSIONS)
    options, rows = parser.parse_args(), []
    for path in present(options.data, *options.only):
        mission, cache = load_mission(path), TravelCache()
        plan_mission(mission, generations=0, cache=cache)
        (plain, before), (routed, after) = (timed(mission, each, cache) for each in (False, True))
        makespans = f"{plain.makespan:.1f}", f"{routed.makespan:.1f}"
        longer, slower = f"{routed.makespan / plain.makespan - 1:+.1%}", f"{after - before:+.2f}"
        rows.append([path.stem, *makespans, longer, slower, len(routed.unassigned)])
    print_table(["mission", "without", "with", "longer", "planning, s", "unassigned"], rows)


if __name__ == "__main__":
    main()
