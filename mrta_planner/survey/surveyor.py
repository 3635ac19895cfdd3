"""The one entry point for surveys."""

import graphlib
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ..model.errors import listed, quoted
from ..model.grid import UNKNOWN
from ..model.mission import NotInspected, Point, Station, Task
from ..model.settings import SearchSettings
from ..model.site import Sensor, Site, Survey, Target, Unseen, site_faults
from ..model.validation import refuse
from ..planning.doubts import doubts_about_distances
from ..planning.planner import plan_mission
from ..travel.cache import TravelCache
from .sighting import Sighting
from .standpoints import Standpoints
from .terrain import NARROW, POSITION_ERROR, Terrain

DEFAULT_TIME_LIMIT = 10.0
_SIGHTING, _CHOOSING = 0.1, 0.85  # shares of the time, by which each ends
_PLANNING = 0.05
_PLANNING_GENERATIONS = 5
_EYE_LEVEL = 2.0  # metres, up to which any ground robot is taken to aim


def survey_site(
    site: Site,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    threads: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> Survey:
    """Choose where robots stand to measure a site's targets, for the shortest round.

    Args:
        site: the targets, the sensor, and a mission with the fleet and the map.
        time_limit: the seconds to aim for in all; 10 unless `generations` is given.
        generations: bounds the work by a count instead, so that one seed gives one result.
        seed: of the random numbers.
        threads: for sight lines and travel times; 0 is all cores.
        on_progress: called now and then with the share of the work that is done.

    Returns:
        A mission with a task for each target that can be seen, and the reason for each other.

    Raises:
        InputError: the site or a setting is bad.
    """
    began, report, cache = time.monotonic(), on_progress or (lambda _: None), TravelCache()
    if time_limit is None and generations is None:
        time_limit = DEFAULT_TIME_LIMIT
    settings = SearchSettings("memetic", time_limit, generations, seed, threads)
    refuse(site_faults(site))
    terrain = Terrain(site, cache, settings.thread_count)
    sightings = [Sighting(target, site.sensor, terrain) for target in site.targets]
    with ThreadPoolExecutor(settings.thread_count) as pool:
        for count, _ in enumerate(pool.map(Sighting.survey, sightings), start=1):
            report(_SIGHTING * count / len(sightings))
    reasons = {each.target.id: each.why_unseen() for each in sightings if not each.quality}
    reasons |= _behind(reasons, site)
    seen = [each for each in sightings if each.target.id not in reasons]
    tasks = [task for task in site.mission.tasks if task.id not in reasons]
    if seen:
        left = time_limit and max(_CHOOSING * time_limit - (time.monotonic() - began), 0.0)
        places = Standpoints(seen, tasks, terrain, settings.thread_count).choose(
            replace(settings, time_limit=left),
            lambda done: report(_SIGHTING + (_CHOOSING - _SIGHTING) * done),
        )
        tasks += [each.task_from(place) for each, place in zip(seen, places, strict=True)]
    left_out = [*site.mission.not_inspected, *_not_inspected(reasons, site)]
    mission = replace(
        site.mission, tasks=tasks, not_inspected=list({it.id: it for it in left_out}.values())
    )
    quick = replace(
        settings,
        time_limit=time_limit and _PLANNING * time_limit,
        generations=generations and _PLANNING_GENERATIONS,
    )
    plan = plan_mission(mission, cache=cache, **vars(quick))
    unseen = tuple(Unseen(*each) for each in reasons.items())
    lost = [(each.id, each.at) for each in site.targets if each.id in reasons]
    warnings = *doubts_about_distances(lost, mission.robots), *_warnings(site, seen, tasks)
    return Survey(mission, plan, unseen, warnings)


def _behind(unseen: dict[str, str], site: Site) -> dict[str, str]:
    """A mission cannot name a task that it lacks."""
    tasks: list[Task] = [*site.mission.tasks, *(each.task_with(()) for each in site.targets)]
    after, reasons = {task.id: task.after for task in tasks}, dict(unseen)
    for name in graphlib.TopologicalSorter(after).static_order():
        missing = [
            t for t in after.get(name, ()) if t in reasons and t not in site.mission.completed
        ]
        if missing and name not in reasons:
            reasons[name] = f"It must follow {listed(map(quoted, missing))}, which has no task."
    return reasons


def _not_inspected(reasons: dict[str, str], site: Site) -> Iterator[NotInspected]:
    for task in (*site.mission.tasks, *(it.task_with([Station(it.at)]) for it in site.targets)):
        if task.id in reasons:
            yield NotInspected(task.id, task.stations[0].at[:2], reasons[task.id], task.info)


def _warnings(site: Site, seen: list[Sighting], tasks: list[Task]) -> Iterator[str]:
    """Of measurements that may be blind."""
    targets = [each.target for each in seen]
    stands = {task.id: task.stations[0].at for task in tasks}
    unjudged = [each for each in targets if _height_matters(each, stands[each.id], site.sensor)]
    if unjudged and site.sensor.height is None:
        names = listed(f"{quoted(each.id)} at z = {each.at[2]:g} m" for each in unjudged)
        yield (
            f"heights are not judged, so the beam may never reach {names}; "
            "give the sensor's height above the floor as sensor.height"
        )
    grid = site.mission.map
    if unmapped := [quoted(t.id) for t in targets if grid and grid.values_at(t.at[:2]) == UNKNOWN]:
        yield (
            f"the map is unknown at {listed(unmapped)}, so it cannot tell the inside of equipment "
            "from that of a building; check that no wall hides them"
        )
    if instant := [quoted(each.id) for each in targets if not each.duration]:
        yield (
            f"no duration is given for {listed(instant)}, and a measurement of 0 s may find "
            "nothing; give each target a duration"
        )
    for each in seen:
        if each.quality == NARROW:
            yield (
                f"{quoted(each.target.id)} has no sight line that survives {POSITION_ERROR:g} m of "
                "position error; its robot must stand exactly"
            )


def _height_matters(target: Target, stand: Point, sensor: Sensor) -> bool:
    """A level beam misses at any other height. An aimed one fails by its tilt or its length."""
    if len(target.at) < 3:
        return False
    is_far = math.dist((*stand[:2], 0.0), target.at) > sensor.range[1] + POSITION_ERROR
    return not target.background or is_far or not 0 <= target.at[2] <= _EYE_LEVEL
