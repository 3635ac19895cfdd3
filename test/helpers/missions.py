"""Small missions and maps, drawn by hand or at random."""

import random
from pathlib import Path

from hypothesis import strategies as st

from mrta_planner import (
    GridMap,
    Mission,
    Robot,
    Station,
    Task,
    TravelCache,
    check_plan,
    plan_mission,
)
from mrta_planner.model.settings import SearchSettings
from mrta_planner.planning.preparation import Preparation

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
seeds = st.integers(0, 2**32 - 1)


def task(name, *places, needs=None, **fields):
    roles = needs or [None] * len(places)
    return Task(name, [Station(at, role) for at, role in zip(places, roles, strict=True)], **fields)


def drawn(picture, resolution=1.0, origin=(0.0, 0.0, 0.0)):
    """A map from rows of '.' (free), '#' (occupied) and '?' (unknown), top row first."""
    values = {".": 0, "#": 100, "?": -1}
    return GridMap(
        [[values[cell] for cell in row] for row in reversed(picture.split())], resolution, origin
    )


def checked_plan(mission, **settings):
    plan = plan_mission(mission, **{"generations": 3, "threads": 1, **settings})
    assert check_plan(mission, plan) == []
    return plan


def stops(plan, robot):
    return [stop.task for route in plan.routes if route.robot == robot for stop in route.waypoints]


def reasons(plan):
    return {left.task: left.reason for left in plan.unassigned}


def problem_of(mission):
    return Preparation(mission, SearchSettings(threads=1), TravelCache()).problem


def random_mission(seed, tasks=6, robots=3, largest_team=3, mixed=True, rules=False, extent=20):
    """Whole coordinates, so that ties and shared places are common."""
    rng = random.Random(seed)

    def point():
        return rng.randrange(extent), rng.randrange(extent)

    def sometimes(value, otherwise=None, chance=0.3):
        return value if rng.random() < chance else otherwise

    fleet = [Robot(f"r{n}", point()) for n in range(robots)]
    if mixed:
        kits = [(), (), ("tdlas",), ("reflector",), ("tdlas", "reflector"), ("tdlas", "arm")]
        fleet = [
            Robot(
                robot.name, robot.home, sometimes(point()), rng.choice([0.5, 1.0, 2.0]), 0.0,
                sometimes(1.5, 0.0), rng.choice(kits), sometimes(rng.randrange(15), 0.0),
                sometimes(rng.randrange(20, 90)) if rules else None,
            )
            for robot in fleet
        ]  # fmt: skip
    work = []
    for n in range(tasks):
        size = rng.choice([1, 1, rng.randint(1, largest_team)])
        needs = [rng.choice(["any", "any", "arm", "tdlas"]) for _ in range(size)]
        fields = {"duration": rng.choice([0, 2, 5]), "needs": sometimes(needs) if mixed else None}
        if mixed:
            fields["robots"] = sometimes(
                [each.name for each in rng.sample(fleet, max(robots - 1, 1))], (), 0.2
            )
        if rules:
            earliest = sometimes(rng.randrange(30), 0)
            fields |= {
                "earliest": earliest,
                "latest": sometimes(earliest + rng.randrange(30), chance=0.5),
            }
            fields |= {
                "priority": rng.choice([1, 1, 2, 5]),
                "after": sometimes([f"t{rng.randrange(n)}"], ()) if n else (),
            }
        work.append(task(f"t{n}", *(point() for _ in range(size)), **fields))
    rng.shuffle(work)
    return Mission(fleet, work)
