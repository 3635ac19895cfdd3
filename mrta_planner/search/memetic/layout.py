"""What the mutations need to know of a problem's geometry, worked out once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..problem import Floats, Ints, Problem

_NEIGHBOURS = 64
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Layout:
    neighbours: Ints  # [station, k]: the nearest other stations, nearest first
    remoteness: Floats  # [task]: the time of the quickest round trip to it
    repeats_previous: NDArray[np.uint8]  # [station]: same task, place and robots as the one before
    is_scarce: NDArray[np.uint8]  # [task]: a greedy team could run out of robots


def layout_of(problem: Problem) -> Layout:
    first = problem.first_station[:-1]
    size = np.diff(problem.first_station)
    able = problem.leads | problem.follows
    trips = np.where(able, problem.first_arrival + problem.way_home, np.inf).min(axis=1)
    stations = np.arange(problem.station_count)
    repeats = (
        (stations != first[problem.task_of])
        & (problem.metres[:, stations, stations - 1] == 0).all(axis=0)
        & (problem.leads == np.roll(problem.leads, 1, axis=0)).all(axis=1)
        & (problem.follows == np.roll(problem.follows, 1, axis=0)).all(axis=1)
    )
    is_scarce = (size > 2) & (np.minimum.reduceat(problem.follows.sum(axis=1), first) < size)
    return Layout(
        _neighbours(problem),
        np.maximum.reduceat(trips, first),
        repeats.view(np.uint8),
        is_scarce.view(np.uint8),
    )


def _neighbours(problem: Problem) -> Ints:
    """Distances are those of the first robot that can serve the station."""
    count = problem.station_count
    wanted = min(_NEIGHBOURS, count - 1)
    ground = problem.ground[(problem.leads | problem.follows).argmax(axis=1)]
    neighbours = np.empty((count, wanted), dtype=np.int32)
    for top in range(0, count, _ROWS_AT_ONCE):
        stations = np.arange(top, min(top + _ROWS_AT_ONCE, count))
        metres = problem.metres[ground[stations], stations, :count]
        metres[stations - top, stations] = np.inf
        nearest = np.sort(np.argpartition(metres, wanted, axis=1)[:, :wanted], axis=1)
        order = np.take_along_axis(metres, nearest, axis=1).argsort(axis=1, kind="stable")
        neighbours[stations] = np.take_along_axis(nearest, order, axis=1)
    return neighbours
