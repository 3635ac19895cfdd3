"""What the mutations need to know of a problem's geometry, worked out once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._instance import Instance
from ..problem import Floats, Ints, Problem
from ._neighbours import nearest_stations

_NEIGHBOURS = 64


@dataclass(frozen=True, eq=False)
class Layout:
    neighbours: Ints  # [station, k]: the nearest other stations, nearest first
    remoteness: Floats  # [task]: the time of the quickest round trip to it
    worth: Floats  # [task]: its priority, and its share in those of the tasks that wait for it
    repeats_previous: NDArray[np.uint8]  # [station]: same task, place and robots as the one before
    is_scarce: NDArray[np.uint8]  # [task]: a greedy team could run out of robots


def layout_of(problem: Problem, instance: Instance) -> Layout:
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
    first_able_profile = problem.profile[able.argmax(axis=1)]
    return Layout(
        nearest_stations(problem.metres, first_able_profile, min(_NEIGHBOURS, len(stations) - 1)),
        np.maximum.reduceat(trips, first),
        _worth(problem, instance),
        repeats.view(np.uint8),
        is_scarce.view(np.uint8),
    )


def _worth(problem: Problem, instance: Instance) -> Floats:
    worth = np.array(instance.priority, dtype=np.float64)
    for task in reversed(range(problem.task_count)):
        for predecessor in problem.after[task]:
            worth[predecessor] += worth[task] / len(problem.after[task])
    return worth
