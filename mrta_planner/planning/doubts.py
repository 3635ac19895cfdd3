"""Input that is valid, but probably not what was meant."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from ..model.errors import listed, quoted
from ..model.grid import OCCUPIED, GridMap
from ..model.mission import Mission, Point, Robot

_LARGEST_YAW = 7.0  # a turn, and some rounding
_LARGEST_SITE = 0.1  # degrees, which is 10 km; as metres it is too small to be a site
_ONE_PLACE = 0.1  # metres
_FARTHEST = 100_000.0  # metres from the nearest robot


def doubts_about(mission: Mission) -> Iterator[str]:
    yield from _about_the_maps(mission)
    yield from _about_the_yaws(mission)
    yield from _about_the_coordinates(mission)
    yield from _about_the_docks(mission)
    places = [(task.id, station.at) for task in mission.open_tasks for station in task.stations]
    yield from doubts_about_distances(places, mission.robots)


def doubts_about_distances(
    places: Iterable[tuple[str, Point]], robots: Sequence[Robot]
) -> Iterator[str]:
    """Of named places that are probably in UTM, a national grid or millimetres."""
    named = list(places)
    points = np.reshape([at[:2] for _, at in named], (-1, 2))
    nearest = np.full(len(points), np.inf)
    for base in {tuple(at[:2]) for robot in robots for at in (robot.home, robot.departure)}:
        nearest = np.minimum(nearest, np.hypot(*(points - base).T))
    if far := {named[index][0]: nearest[index] for index in np.flatnonzero(nearest > _FARTHEST)}:
        owners = (f"{quoted(name)} is {metres / 1000:,.0f} km" for name, metres in far.items())
        yield (
            f"{listed(owners, 3)} from the nearest robot; coordinates must be metres in the "
            "map's frame, not in UTM or another grid. For millimetres, name a column 'x (mm)'"
        )


def _about_the_maps(mission: Mission) -> Iterator[str]:
    keepout, threshold = mission.travel.keepout, mission.travel.occupied_threshold
    if mission.map is None:
        if keepout is not None:
            yield "the keep-out mask has no effect without a map"
        return
    yield from mission.map.warnings
    for name, grid in (("map", mission.map), ("keep-out mask", keepout)):
        if grid is not None and threshold > 1 and _is_binary(grid):
            yield (
                f"the {name} holds only 0 and 1, so nothing counts as occupied; "
                "publish 100 for obstacles, or set occupied_threshold to 1"
            )
    if keepout is not None:
        yield from keepout.warnings
        if threshold > 1 and ((keepout.cells >= threshold) & (keepout.cells < OCCUPIED)).any():
            yield "the keep-out mask has grey cells, but as in Nav2 only black ones block"


def _about_the_docks(mission: Mission) -> Iterator[str]:
    robots = [robot for robot in mission.robots if robot.endurance]
    if mission.chargers and not robots:
        yield "the chargers have no effect, since no robot has an endurance"
    pairs = combinations((robot for robot in robots if robot.charges_at_home), 2)
    near = (
        (a, b)
        for a, b in pairs
        if math.dist(a.home[:2], b.home[:2]) < max(a.radius + b.radius, _ONE_PLACE)
    )
    if names := list(dict.fromkeys(robot.name for pair in near for robot in pair)):
        yield (
            f"{listed(names)} share a home, and the plan may charge them there at once. If it has "
            "one dock, list that under 'chargers', and set charges_at_home to false"
        )


def _is_binary(grid: GridMap) -> bool:
    return bool(np.max(grid.cells) == 1)


def _about_the_yaws(mission: Mission) -> Iterator[str]:
    points = [(task.id, station.at) for task in mission.tasks for station in task.stations]
    points += [(r.name, point) for r in mission.robots for point in (r.home, r.departure)]
    points += [(charger.name, charger.at) for charger in mission.chargers]
    if yaws := {name: at[2] for name, at in points if len(at) > 2 and abs(at[2]) > _LARGEST_YAW}:
        owners = listed((f"{quoted(name)} has {yaw:g}" for name, yaw in yaws.items()), 3)
        yield (
            f"a yaw is in radians, but {owners}, which is beyond a turn. "
            "For degrees, name a table's column 'yaw (deg)'"
        )


def _about_the_coordinates(mission: Mission) -> Iterator[str]:
    places = [station.at[:2] for task in mission.tasks for station in task.stations]
    if len(set(places)) == 1:
        places += [robot.home[:2] for robot in mission.robots]
    if len(set(places)) < 2:
        return
    smaller, larger = sorted(np.abs(places).max(axis=0))
    if np.ptp(places, axis=0).max() < _LARGEST_SITE and smaller <= 90 and 1 < larger <= 180:
        yield (
            f"all stations lie within {_LARGEST_SITE:g} m, so they look like longitude and "
            "latitude; coordinates must be metres in the map's frame"
        )
