"""What fixes the makespan however little work there is: a late window, or a late robot.

With the makespan fixed, less travel would decide, and one robot would do everything. So the
other tasks are planned first, as a mission of their own.
"""

from dataclasses import dataclass, replace

import numpy as np

from .bounds import errand_ends, lower_bound
from .problem import Ints, Mask, Precedent, Problem, Routes

_GAP = 1.15  # by which the late must end after the rest can
_MOST_TRIALS = 5


@dataclass(frozen=True, eq=False)
class Late:
    tasks: Mask
    robots: Mask  # those that come on shift late, away from home


def find_late(problem: Problem, threads: int) -> Late | None:
    """As much as can be split off, so that the rest is as early as it can be."""
    if problem.has_batteries or not (problem.earliest.any() or problem.available_at.any()):
        return None
    ends = errand_ends(problem)
    for task, predecessors in enumerate(problem.after):
        ends[task] = ends[[task, *predecessors]].max()
    times = np.unique(np.concatenate([ends, problem.idle_finish]))
    gaps = times[1:][(times[1:] > _GAP * times[:-1]) & (times[:-1] >= ends.min())]
    for time in gaps[-_MOST_TRIALS:]:
        late = Late(ends >= time, problem.idle_finish >= time)
        is_waiting = time > _GAP * errand_ends(_without_waits(problem))[late.tasks].max(initial=0)
        early = replace(problem, parked=problem.parked | late.robots)
        rest = np.flatnonzero(~late.tasks).tolist()
        if is_waiting and _GAP * lower_bound(early, rest, threads) < time:
            return late
    return None


def _without_waits(problem: Problem) -> Problem:
    now = np.full(problem.robot_count, problem.available_at.min())
    return replace(problem, earliest=np.zeros(problem.task_count), available_at=now)


class Part:
    """Some tasks as a problem of their own, in which idle `parked` robots do not count."""

    def __init__(self, whole: Problem, tasks: Mask, parked: Mask) -> None:
        self._stations: Ints = np.flatnonzero(tasks[whole.task_of]).astype(np.int32)
        self._tasks, self._number = tasks, np.cumsum(tasks, dtype=np.int32) - 1
        depots = whole.station_count + np.arange(2 * whole.robot_count)
        nodes = np.concatenate([self._stations, depots])
        sizes = np.diff(whole.first_station)[tasks]
        self.problem = replace(
            whole,
            metres=whole.metres
            if tasks.all()
            else np.ascontiguousarray(whole.metres[:, nodes[:, None], nodes]),
            parked=whole.parked | parked,
            first_station=np.cumsum([0, *sizes], dtype=np.int32),
            after=tuple(
                tuple(int(self._number[other]) for other in whole.after[task] if tasks[other])
                for task in np.flatnonzero(tasks)
            ),
            leads=whole.leads[self._stations],
            follows=whole.follows[self._stations],
            **{name: getattr(whole, name)[tasks] for name in _OF_EACH_TASK},
        )

    def precedent_from(self, whole: Precedent | None) -> Precedent | None:
        if whole is None:
            return None
        order = self._number[whole.order[self._tasks[whole.order]]]
        return Precedent(whole.robot_at[self._stations], order)

    def in_the_whole(self, routes: Routes) -> Routes:
        return [self._stations[route].tolist() for route in routes]


_OF_EACH_TASK = "duration", "earliest", "latest", "priority"
