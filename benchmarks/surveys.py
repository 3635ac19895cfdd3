"""Surveys beside the nearest standpoints and a greedy cover, under the same rules of sight."""

import argparse
import random
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from mrta_planner import (
    Mission,
    Site,
    Target,
    Task,
    TravelCache,
    load_mission,
    load_site,
    plan_mission,
    survey_site,
)  # fmt: skip
from mrta_planner.survey.sighting import Sighting
from mrta_planner.survey.terrain import Terrain

from .places import add_data, present
from .tables import peak_megabytes, print_table

THREADS, PLANNING, LARGE_LIMIT = 2, 5.0, 25.0
LARGE = {"production_plant": 300, "refinery": 2_000}
COVER_SPACING = 1.5


def equipped(path: Path, count: int) -> Site:
    """Targets at random on the surfaces that the fleet can come near."""
    mission = replace(load_mission(path), tasks=())
    grid = mission.map
    assert grid is not None
    terrain = Terrain(Site(mission, ()), TravelCache(), THREADS)
    places = terrain.lattice(grid.resolution)
    floor = np.zeros(grid.cells.shape, dtype=bool)
    floor[tuple(grid.cells_of(places[terrain.robots_that_stand(places).all(axis=1)]).T)] = True
    near = ndimage.binary_dilation(floor, iterations=round(0.6 / grid.resolution))
    surface = (grid.cells == 100) & ndimage.binary_dilation(grid.cells == 0) & near
    chosen = random.Random(0).sample(grid.centres_of(np.argwhere(surface)).tolist(), count)
    return Site(mission, [Target(f"t{n}", at, 2.0) for n, at in enumerate(chosen)])


def by_hand(site: Site, wanted: Mission) -> tuple[list[Task], list[Task]]:
    """The nearest standpoints, and those of a greedy cover, for the targets that can be seen."""
    terrain, ids = Terrain(site, TravelCache(), THREADS), {task.id for task in wanted.tasks}
    sightings = [Sighting(each, site.sensor, terrain) for each in site.targets if each.id in ids]
    nearest = []
    for each in sightings:
        each.survey()
        around = terrain.lattice(terrain.grid.resolution, each.target.at, site.sensor.range[0] + 1)
        seeing = around[each.is_seen_from(around, terrain.robots_that_stand(around))]
        places = np.vstack([seeing, each.places])
        nearest.append(places[np.hypot(*(places - each.target.at[:2]).T).argmin()])
    places = np.vstack([terrain.lattice(COVER_SPACING), nearest])
    stands = terrain.robots_that_stand(places)
    sees, covering = np.array([each.is_seen_from(places, stands) for each in sightings]), [*nearest]
    while sees.any():
        best = sees.sum(axis=0).argmax()
        for index in np.flatnonzero(sees[:, best]):
            covering[index], sees[index] = places[best], False
    one, other = (list(map(Sighting.task_from, sightings, each)) for each in (nearest, covering))
    return one, other


def row_for(name: str, site: Site, limit: float) -> list[object]:
    began = time.perf_counter()
    survey = survey_site(site, time_limit=limit, threads=THREADS)
    seconds, memory = time.perf_counter() - began, peak_megabytes()
    plans = [
        plan_mission(replace(site.mission, tasks=tasks), time_limit=PLANNING, threads=THREADS)
        for tasks in (survey.mission.tasks, *by_hand(site, survey.mission))
    ]
    assert not plans[0].unassigned
    seen = f"{len(survey.mission.tasks)} of {len(site.targets)}"
    return [name, seen, f"{seconds:.1f}", memory, *(f"{plan.makespan:.1f}" for plan in plans)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    data = parser.parse_args().data
    sites = present(data, "survey_islands", "survey_rows")
    rows = [row_for(path.stem, load_site(path), 10.0) for path in sites]
    rows += [
        row_for(path.stem, equipped(path, LARGE[path.stem]), LARGE_LIMIT)
        for path in present(data, *LARGE)
    ]
    print_table(["site", "seen", "seconds", "peak MB", "makespan", "nearest", "greedy cover"], rows)


if __name__ == "__main__":
    main()
