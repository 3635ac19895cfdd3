"""The choice among some places, as numbers, and its annealing."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..model.plan import Corner
from ..planning.deployment import Deployed
from ..search.problem import Floats, Ints, Mask
from ._tour import Tour

_WALKERS = 2  # however many cores there are, so that a count gives one result
_FIRST_STEPS, _STEPS_A_GENERATION, _SLICE = 200, 1_000, 0.08  # a slice is a share of the time


@dataclass(frozen=True, eq=False)
class Cover:
    """Nodes are the places, then the robots' starts, then their homes."""

    metres: Floats  # [profile, node, node]
    profile: Ints  # [robot]
    pace: Floats  # [robot]: seconds a metre
    overhead: Floats  # [robot]
    available_at: Floats  # [robot]
    stands: Mask  # [place, robot]
    duration: Floats  # [job]
    sees: Mask  # [job, place]
    may: Mask  # [job, robot]


@dataclass(frozen=True)
class Choice:
    routes: list[list[int]]  # each robot's places
    place_of: list[int]  # [job], or -1
    energy: float = np.inf


def metres_between(places: Floats, stands: Mask, fleet: Sequence[Deployed], threads: int) -> Floats:
    """For each routing profile. A place that it does not reach borrows another's row."""
    matrices = []
    for profile in dict.fromkeys(each.profile for each in fleet):
        own = [each.profile == profile for each in fleet]
        spare = fleet[own.index(True)].home
        nodes: list[Corner] = [
            (x, y) if is_reached else spare
            for (x, y), is_reached in zip(
                places.tolist(), np.any(stands[:, own], 1).flat, strict=True
            )
        ]
        nodes += [each.start if each.profile == profile else spare for each in fleet]
        nodes += [each.home if each.profile == profile else spare for each in fleet]
        matrices.append(profile.distances(nodes, threads))
    return np.stack(matrices)


def anneal(
    cover: Cover,
    choice: Choice,
    first: float,
    seconds: float | None,
    generations: int,
    rng: np.random.Generator,
    on_progress: Callable[[float], None],
) -> Choice:
    """Cool from this share on, for so long or else so many generations. The best walk goes on."""
    tours, began = [Tour(cover) for _ in range(_WALKERS)], time.monotonic()
    steps, done, turns = _FIRST_STEPS, 0.0, 0

    def walk(tour: Tour, seed: int) -> Choice:
        begin, end = (first + (1 - first) * share for share in (done, min(done + length, 1.0)))
        return Choice(*tour.anneal(choice.routes, choice.place_of, begin, end, steps, seed))

    with ThreadPoolExecutor(_WALKERS) as pool:
        while done < 1:
            if seconds is None:
                steps, length = _STEPS_A_GENERATION, 1 / max(generations, 1)
            else:
                length = _SLICE if turns else 0.0
            before, seeds = time.monotonic(), rng.integers(2**63, size=_WALKERS).tolist()
            choice = min(pool.map(walk, tours, seeds), key=lambda each: each.energy)
            turns, now = turns + 1, time.monotonic()
            if seconds is None:
                done = turns / max(generations, 1)
            else:
                done = (now - began) / max(seconds, 1e-9)
                steps = max(round(steps * min(_SLICE, 1 - done) * seconds / (now - before)), 1)
            on_progress(min(done, 1.0))
    return choice
