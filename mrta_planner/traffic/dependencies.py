"""The action dependency graph (ADG; Hönig et al., 2019): who passes each place before whom.

A robot's *progress* is the time of the plan that it has got to on its track. A dependency stops it
at one time until another robot has got to an earlier one. So whoever has the least progress can
always go on, and no delay ends in a deadlock.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..model.plan import Dependency, Moment, Plan
from .tracks import Beam, beams_of, distances_to_beam

UNFINISHED = 1e-4
"""A robot's progress stays so far short of a measurement's start until that is done."""

_STEP = 0.1  # metres between the places that are compared
_MARGIN = 0.25  # beyond the radii; less than the tracks keep, or robots would move in lockstep
_MERGED_SECONDS = 1.0

Floats = NDArray[np.float64]


class _Samples:
    """Places along a track. `before` is when it leaves the last, `after` when it is at the next."""

    def __init__(self, track: Sequence[Moment]) -> None:
        rows = [[*track[0][1:], 0.0, track[0][0]]]
        for (begin, *here), (end, *there) in pairwise(track):
            steps = math.ceil(math.dist(here, there) / _STEP)
            rows[-1][3] = begin if steps else end
            rows += np.linspace([*here, begin, begin], [*there, end, end], steps + 1)[1:].tolist()
        table = np.array(rows)
        self.places, self.arrives, self.leaves = table[:, :2], table[:, 2], table[:, 3]
        self.leaves[-1] = math.inf
        self.before = np.concatenate([[-math.inf], self.leaves[:-1]])
        self.after = np.concatenate([self.arrives[1:], [math.inf]])
        self.tree = cKDTree(self.places)


def dependencies_of(
    plan: Plan, radii: Mapping[str, float], running: Sequence[Beam] = ()
) -> dict[str, tuple[Dependency, ...]]:
    """For each robot with a track, in the order of their times. `running` beams are lit already."""
    samples = {route.robot: _Samples(route.track) for route in plan.routes if route.track}
    dependencies: defaultdict[str, list[Dependency]] = defaultdict(list)
    for one, other in combinations(samples, 2):
        if gap := radii[one] + radii[other]:
            near = samples[one].tree.sparse_distance_matrix(
                samples[other].tree, gap + _MARGIN, output_type="ndarray"
            )
            for name, own, ahead, its in ((one, "i", other, "j"), (other, "j", one, "i")):
                times, untils = samples[name].before[near[own]], samples[ahead].after[near[its]]
                dependencies[name] += _fewest(
                    times[untils <= times], untils[untils <= times], ahead
                )
    planned = (beam for team in plan.teams().values() for beam in beams_of(team, team[0][1].start))
    for name, dependency in _beam_dependencies([*running, *planned], samples, radii):
        dependencies[name].append(dependency)
    return {name: tuple(sorted(dependencies[name])) for name in samples}


def _fewest(times: Floats, untils: Floats, robot: str) -> list[Dependency]:
    """Without those that earlier ones imply, and with close ones merged into the first."""
    order = np.lexsort((-untils, times))
    times, untils = times[order], untils[order]
    is_new = untils > np.maximum.accumulate(np.concatenate([[-math.inf], untils]))[:-1]
    dependencies: list[Dependency] = []
    for time, until in zip(times[is_new].tolist(), untils[is_new].tolist(), strict=True):
        if (
            dependencies
            and until <= dependencies[-1].time
            and time < dependencies[-1].time + _MERGED_SECONDS
        ):
            time = dependencies.pop().time
        dependencies.append(Dependency(time, robot, until - 2 * UNFINISHED))
    return dependencies


def _beam_dependencies(
    beams: Sequence[Beam], samples: Mapping[str, _Samples], radii: Mapping[str, float]
) -> Iterator[tuple[str, Dependency]]:
    """A team waits for those that cross its beam first, and the others wait for the team."""
    for begin, end, a, b, members in beams:
        for name in (each for each in samples if each not in members and radii[each]):
            own = samples[name]
            is_near = distances_to_beam(own.places, a, b) < radii[name] + _MARGIN
            if (earlier := is_near & (own.leaves < begin)).any():
                until = min(float(own.after[earlier].max()), begin) - 2 * UNFINISHED
                yield from ((member, Dependency(begin, name, until)) for member in members)
            if (later := is_near & (own.arrives > end)).any():
                time = max(float(own.before[later].min()), end)
                yield name, Dependency(time, min(members), end - UNFINISHED / 2)
