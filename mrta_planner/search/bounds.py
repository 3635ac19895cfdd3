"""Proven lower bounds on the makespan."""

from collections import Counter
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ._spanning import tree_bound
from .problem import TOLERANCE, Floats, Mask, Problem

_MOST_GROUPS = 4
_TREE_EFFORT = 3_000_000
_MOST_TREE_ROUNDS = 100
_NEVER = 1e15  # seconds
_ROUNDING = 1 - 1e-10


def lower_bound(problem: Problem, tasks: Collection[int], threads: int) -> float:
    """No plan that serves these tasks ends earlier."""
    served = np.zeros(problem.task_count, dtype=bool)
    served[list(tasks)] = True
    bounds = [problem.idle_finish.max(initial=0.0)]
    if served.any():
        bounds.append(errand_ends(problem)[served].max())
        with ThreadPoolExecutor(threads) as pool:
            bounds.extend(pool.map(partial(_workload, problem, served), _groups(problem, served)))
    return float(max(bounds)) * _ROUNDING


def charged_arrivals(problem: Problem) -> Floats:
    """[station, robot]: its first arrival with enough to stay, and to get to a dock or home."""
    if not problem.has_batteries:
        return problem.first_arrival
    rest = problem.duration[problem.task_of, None] + np.minimum(
        problem.way_home, problem.way_to_a_dock
    )
    lasts = problem.first_arrival - problem.available_at + rest <= problem.charge + TOLERANCE
    way = np.nan_to_num(problem.way_by_a_dock, posinf=_NEVER)
    lacking = (way + rest - problem.charge).clip(0.0)
    return np.where(
        lasts, problem.first_arrival, problem.available_at + way + lacking * problem.filling
    )


def earliest_starts(problem: Problem) -> Floats:
    """[task]: no start is possible before this, given arrivals, windows and `after`."""
    first = problem.first_station[:-1]
    anyone = np.where(problem.leads | problem.follows, problem.first_arrival, np.inf).min(axis=1)
    leader = np.where(problem.leads, problem.first_arrival, np.inf).min(axis=1)
    team = np.maximum(np.maximum.reduceat(anyone, first), np.minimum.reduceat(leader, first))
    starts: Floats = np.maximum(problem.earliest, team)
    for task, predecessors in enumerate(problem.after):
        for other in predecessors:
            starts[task] = max(starts[task], starts[other] + problem.duration[other])
    return starts


def errand_ends(problem: Problem) -> Floats:
    """[task]: some robot must go to each station, stay, and get home; one must be a leader."""
    start = np.maximum(charged_arrivals(problem), earliest_starts(problem)[problem.task_of, None])
    back = start + problem.duration[problem.task_of, None] + problem.way_home
    anyone = np.where(problem.leads | problem.follows, back, np.inf).min(axis=1)
    leader = np.where(problem.leads, back, np.inf).min(axis=1)
    first = problem.first_station[:-1]
    ends: Floats = np.maximum(
        np.maximum.reduceat(anyone, first), np.minimum.reduceat(leader, first)
    )
    return ends


def _groups(problem: Problem, served: Mask) -> Iterator[Mask]:
    """All robots that can work at all, and the commonest sets that can lead a task."""
    stations = served[problem.task_of]
    everyone = np.asarray((problem.leads | problem.follows)[stations].any(axis=0))
    yield everyone
    leaders = np.logical_or.reduceat(problem.leads, problem.first_station[:-1])[served]
    for group, _ in Counter(row.tobytes() for row in leaders).most_common(_MOST_GROUPS):
        if group != everyone.tobytes():
            yield np.frombuffer(group, dtype=bool)


def _workload(problem: Problem, served: Mask, group: Mask) -> float:
    """The measuring and driving that falls to a group, shared evenly among it."""
    first, station_served = problem.first_station[:-1], served[problem.task_of]
    own = station_served & ~(problem.leads | problem.follows)[:, ~group].any(axis=1)
    led = served & ~np.logical_or.reduceat(problem.leads[:, ~group].any(axis=1), first)
    # Where only the leader must come from the group, any one of the task's stations will do.
    choice = (led & ~np.logical_or.reduceat(own, first))[problem.task_of]
    stations = np.flatnonzero(own | choice).astype(np.int32)
    if not len(stations):
        return 0.0
    opens_stop = own[stations] | (stations == first[problem.task_of[stations]])
    measuring = problem.duration[problem.task_of[stations[opens_stop]]].sum()

    robots = np.flatnonzero(group)
    depots = np.concatenate([problem.start_of(0) + robots, problem.home_of(0) + robots])
    metres = tree_bound(
        problem.metres,
        np.unique(problem.profile[robots]),
        stations,
        (np.cumsum(opens_stop) - 1).astype(np.int32),
        depots.astype(np.int32),
        rounds=int(np.clip(_TREE_EFFORT // len(stations) ** 2, 1, _MOST_TREE_ROUNDS)),
    )
    work = measuring + metres * problem.pace[robots].min()
    return max(_time_for(work, problem, robots), _time_at_the_chargers(work, problem, robots))


def _time_for(work: float, problem: Problem, robots: NDArray[np.intp]) -> float:
    """Each robot works from when it is ready, and once its battery is spent, also charges."""
    ready, filling = problem.available_at[robots], problem.filling[robots]
    charge = np.minimum(problem.charge[robots], work)
    times = np.unique([*ready, *(ready + charge), (ready + work * (2 + filling)).max()])
    spans = (times[:, None] - ready).clip(0.0)
    done = np.minimum(spans, charge) + (spans - charge).clip(0.0) / (1 + filling)
    return float(np.interp(work, done.sum(axis=1), times)) if work else 0.0


def _time_at_the_chargers(work: float, problem: Problem, robots: NDArray[np.intp]) -> float:
    """All the charge that the robots lack comes through their docks, one robot at a time."""
    allowed = problem.may_charge[robots]
    docks = allowed[:, 0].sum() + allowed[:, 1:].any(axis=0).sum()
    lacking = max(work - problem.charge[robots].sum(), 0.0)
    return float(lacking * problem.filling[robots].min() / max(docks, 1))
