"""Traffic for large fleets: time and memory, a replan in mid-run, and how soon a stop is heeded."""

import argparse
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from mrta_planner import (
    Mission,
    Robot,
    Station,
    Task,
    TravelCache,
    check_plan,
    load_mission,
    plan_mission,
)

from .tables import in_a_fresh_process, peak_megabytes, print_table

THREADS, FLEETS, TASKS_EACH, RADIUS = 2, (8, 24, 64, 128, 200), 15, 0.3
HOME_SPACING, PAIRS, BEAM = 1.5, 0.06, (2.0, 8.0)  # metres, a share of the tasks, metres


def crowded(site: Mission, count: int) -> Mission:
    """Homes on a lattice around the site's first, and tasks all over what they can reach."""
    grid, rng, centre = site.map, np.random.default_rng(count), site.robots[0].home[:2]
    assert grid is not None
    regions = TravelCache().roadmap(grid, RADIUS, site.travel, THREADS).regions
    cells = np.argwhere(regions == regions[grid.cell_of(centre)])
    places = grid.centres_of(cells)
    homes = places[(cells % round(HOME_SPACING / grid.resolution) == 0).all(axis=1)].tolist()
    homes.sort(key=lambda home: math.dist(home, centre))
    robots = [
        Robot(f"r{n}", tuple(at), radius=RADIUS, capabilities=["tdlas" if n % 4 else "reflector"])
        for n, at in enumerate(homes[:count])
    ]
    tasks, samples = [], rng.choice(places, 50_000)
    for number, at in enumerate(samples[: TASKS_EACH * count]):
        ends = [at]
        if rng.random() < PAIRS:
            lengths = np.hypot(*(samples - at).T)
            ends.append(rng.choice(samples[(lengths > BEAM[0]) & (lengths < BEAM[1])]))
        tasks.append(Task(f"t{number}", [Station(tuple(it.tolist())) for it in ends], duration=4))
    return replace(site, robots=robots, tasks=tasks)


def size_row(path: Path, count: int, checks: bool) -> list[object]:
    mission, began = crowded(load_mission(path), count), time.perf_counter()
    plan = plan_mission(mission, threads=THREADS)
    seconds, memory = time.perf_counter() - began, peak_megabytes()
    assert not (plan.away or (checks and check_plan(mission, plan)))
    figures = f"{seconds:.1f}", memory, f"{plan.makespan:.0f}", len(plan.unassigned)
    return [count, len(mission.tasks), *figures]


def replan_row(mission: Mission, share: float, checks: bool) -> list[object]:
    """With the node's default limit for replans, from where the tracks have the robots then."""
    cache = TravelCache()
    plan = plan_mission(mission, threads=THREADS, cache=cache)
    now, robots = share * plan.makespan, []
    for robot, route in zip(mission.robots, plan.routes, strict=True):
        times, *axes = np.array(route.track).T
        robots.append(replace(robot, start=tuple(float(np.interp(now, times, it)) for it in axes)))
    done = [name for name, team in plan.teams().items() if team[0][1].end <= now]
    rest, began = replace(mission, robots=robots, completed=done), time.perf_counter()
    again = plan_mission(rest, time_limit=1.0, threads=THREADS, cache=cache, previous=plan)
    seconds = time.perf_counter() - began
    assert not (again.away or (checks and check_plan(rest, again)))
    figures = f"{seconds:.1f}", f"{plan.makespan - now:.0f}", f"{again.makespan:.0f}"
    return [f"{share:.0%}", *figures, len(again.unassigned)]


def stop_row(mission: Mission, after: float, checks: bool) -> list[object]:
    told, began = [], time.perf_counter()
    plan = plan_mission(
        mission,
        threads=THREADS,
        should_stop=lambda: time.perf_counter() > began + after,
        on_progress=lambda _: told.append(time.perf_counter()),
    )
    ended = time.perf_counter()
    assert not (plan.away or (checks and check_plan(mission, plan)))
    silence = np.diff([*told, ended]).max(initial=0.0)
    return [after, f"{ended - began - after:.2f}", f"{silence:.2f}", len(plan.unassigned)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="a mission with traffic, for its map")
    parser.add_argument("mission", type=Path, help="a mission with traffic, to replan and to stop")
    parser.add_argument("--fleets", type=int, nargs="*", default=FLEETS)
    parser.add_argument("--check", action="store_true", help="each plan, which takes minutes")
    options = parser.parse_args()
    mission = load_mission(options.mission)
    rows = [in_a_fresh_process(size_row, options.site, n, options.check) for n in options.fleets]
    print_table(["robots", "tasks", "seconds", "peak MB", "makespan", "unassigned"], rows)
    print_table(
        ["replan at", "seconds", "old plan's rest", "new plan", "unassigned"],
        [replan_row(mission, share, options.check) for share in (0.1, 0.3, 0.6)],
    )
    print_table(
        ["stopped after, s", "ends after, s", "longest without progress, s", "unassigned"],
        [stop_row(mission, after, options.check) for after in (1.5, 3.2, 4.5)],
    )


if __name__ == "__main__":
    main()
