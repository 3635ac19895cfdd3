"""The travel distances between any points of a map."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.errors import InputError
from ..model.grid import GridMap
from ..model.limits import MAX_MAGNITUDE
from ..model.mission import TravelSettings
from ..model.settings import available_cores, range_faults
from ..model.validation import refuse
from .passability import clearance_of
from .roadmap import Roadmap
from .snapping import snap_choices


def distance_matrix(
    grid: GridMap,
    points: ArrayLike,
    radius: float = 0.0,
    *,
    travel: TravelSettings | None = None,
    threads: int = 0,
) -> NDArray[np.float64]:
    """The lengths of the shortest paths between points.

    Args:
        grid: the map.
        points: x and y of each. One on an impassable cell moves by up to ``travel.snap``.
        radius: of the robot.
        travel: how the map is read.
        threads: 0 is all cores.

    Returns:
        Metres from each point to each, and infinity where no path exists.

    Raises:
        InputError: a point, the radius or a setting is bad.
    """
    travel, threads = travel or TravelSettings(), threads or available_cores()
    refuse(range_faults(travel))
    if not radius >= 0:
        raise InputError(f"radius: must not be negative, but is {radius}")
    xy = _checked(points)
    roadmap = Roadmap(grid, clearance_of(grid, radius, travel), travel, threads)
    usable = roadmap.regions_at(grid.cells_of(xy)) > 0
    for index in np.flatnonzero(~usable):
        if choices := snap_choices(roadmap, xy[index].tolist(), travel):
            xy[index], usable[index] = next(iter(choices.values())), True
    between = roadmap.distances(list(map(tuple, grid.cells_of(xy[usable]).tolist())), threads)
    if usable.all():
        return between
    metres = np.full((len(xy), len(xy)), np.inf)
    metres[np.ix_(usable, usable)] = between
    np.fill_diagonal(metres, 0.0)
    return metres


def _checked(points: ArrayLike) -> NDArray[np.float64]:
    problem = InputError("points: must be a list of finite [x, y]")
    try:
        given = np.array(points, dtype=np.float64)
    except (TypeError, ValueError):
        raise problem from None
    if given.size == 0:
        return np.zeros((0, 2))
    if given.ndim != 2 or given.shape[1] not in (2, 3) or not (abs(given) <= MAX_MAGNITUDE).all():
        raise problem
    return given[:, :2]
