"""Planned charging stops: at home beside two fixed trips, and at shared chargers."""

import argparse
from dataclasses import replace
from statistics import median

from mrta_planner import Mission, TravelCache, check_plan, load_mission, plan_mission

from .places import EXAMPLES
from .tables import print_table

LIMIT, THREADS, SEEDS = 5.0, 2, range(3)
SHARES = 0.7, 0.8, 0.9, 1.0  # of a battery, charged between the trips


def two_trips(mission: Mission, share: float) -> Mission:
    """Each robot as two: one for a whole battery, and one that leaves after a fixed charge."""
    robots = []
    for robot in mission.robots:
        assert robot.endurance is not None
        leaves = robot.endurance + share * robot.charge_time
        plain = replace(robot, endurance=None, charge_time=0.0)
        robots.append(replace(plain, home_by=robot.endurance))
        back = leaves + share * robot.endurance
        robots.append(replace(plain, name=f"{robot.name}b", available_at=leaves, home_by=back))
    return replace(mission, robots=robots)


def makespans_of(mission: Mission) -> list[float]:
    cache = TravelCache()
    plans = [
        plan_mission(mission, time_limit=LIMIT, threads=THREADS, seed=seed, cache=cache)
        for seed in SEEDS
    ]
    assert not any(plan.unassigned or check_plan(mission, plan) for plan in plans)
    return [plan.makespan for plan in plans]


def with_chargers(name: str) -> list[str]:
    mission = load_mission(EXAMPLES / f"{name}.yaml")
    alone = makespans_of(mission)
    with_traffic = makespans_of(replace(mission, travel=replace(mission.travel, traffic=True)))
    figures = median(alone), max(alone), median(with_traffic), max(with_traffic)
    return [name, *(f"{each:.1f}" for each in figures)]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows = []
    for name in ("battery_a", "battery_mixed"):
        mission, cache = load_mission(EXAMPLES / f"{name}.yaml"), TravelCache()
        makespans = makespans_of(mission)
        by_hand = [
            plan_mission(two_trips(mission, share), time_limit=LIMIT, threads=THREADS, cache=cache)
            for share in SHARES
        ]
        peer = min(plan.makespan for plan in by_hand if not plan.unassigned)
        figures = median(makespans), max(makespans), peer
        rows.append([name, *(f"{each:.1f}" for each in figures)])
    print_table(["mission", "5 s, median", "worst", "two trips"], rows)
    rows = [with_chargers(name) for name in ("chargers_far", "chargers_shared")]
    print_table(["mission", "5 s, median", "worst", "with traffic", "worst"], rows)


if __name__ == "__main__":
    main()
