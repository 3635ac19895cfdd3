"""Missions with windows, `after` and `home_by`, and a known plan that serves every task."""

import argparse
import random
from dataclasses import replace
from pathlib import Path
from statistics import median

from mrta_planner import Mission, Plan, check_plan, load_mission, plan_mission

from .ortools_peer import run_peer
from .places import add_data, missions_in
from .tables import print_table

LIMIT, THREADS = 5.0, 2
KNOWN_MAKESPAN = 259.43  # of shift_rules
BASES = ("prob_c", "mixed_fleet", "triples", "many_beams")
TIGHTNESS = {"loose": (0.25, 0.15), "tight": (0.5, 0.06), "very tight": (0.3, 0.02)}


def around(mission: Mission, plan: Plan, share: float, width: float, seed: int) -> Mission:
    """Rules that `plan` obeys: `share` of the tasks get a window, `width` of the makespan wide."""
    rng = random.Random(seed)
    stops = {task: team[0][1] for task, team in plan.teams().items()}
    tasks = []
    for task in mission.tasks:
        start, seconds = stops[task.id].start, width * plan.makespan
        if rng.random() < share:
            earliest = start - rng.random() * seconds
            task = replace(task, earliest=max(earliest, 0.0), latest=earliest + seconds)
        ended = [name for name, stop in stops.items() if stop.end < start]
        if ended and rng.random() < share / 2:
            task = replace(task, after=[rng.choice(ended)])
        tasks.append(task)
    robots = [replace(robot, home_by=plan.makespan * (1 + width)) for robot in mission.robots]
    return replace(mission, robots=robots, tasks=tasks)


def shift_rules(folder: Path) -> None:
    mission = load_mission(folder / "shift_rules.yaml")
    plans = [
        plan_mission(mission, time_limit=LIMIT, threads=THREADS, seed=seed) for seed in range(10)
    ]
    assert not check_plan(mission, plans[0])
    middle, served = (
        median(plan.makespan for plan in plans),
        sum(not plan.unassigned for plan in plans),
    )
    row = [f"{served} of {len(plans)}", f"{middle:.2f}", f"{middle / KNOWN_MAKESPAN - 1:+.2%}"]
    print_table(["shift_rules fully served", "median makespan", "gap"], [row])


def generated(folder: Path) -> None:
    bases = [load_mission(path) for name in BASES if (path := folder / f"{name}.yaml").exists()]
    witnesses = [plan_mission(base, generations=20, seed=99) for base in bases]
    rows = []
    for label, (share, width) in TIGHTNESS.items():
        ours, peer = [], []
        for seed, (base, witness) in enumerate(zip(bases, witnesses, strict=True)):
            mission = around(base, witness, share, width, seed)
            plan = plan_mission(mission, time_limit=LIMIT, threads=THREADS)
            assert not check_plan(mission, plan)
            ours.append(len(plan.unassigned))
            peer.append(run_peer(mission, LIMIT).unassigned)
        counts = [f"{left.count(0)} of {len(left)}, {sum(left)} left out" for left in (ours, peer)]
        rows.append([label, f"{share:.0%}", f"{width:.0%}", *counts])
    print_table(["missions", "with a window", "its width", "ours fully served", "OR-Tools"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    folder = missions_in(parser.parse_args().data)
    shift_rules(folder)
    generated(folder)


if __name__ == "__main__":
    main()
