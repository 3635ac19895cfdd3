"""What fixes the makespan however little work there is: a late window, or a late robot.

With the makespan fixed, less travel would decide, and one robot would do everything. So the
other tasks are planned first, as a mission of their own.
"""

from dataclasses import dataclass, replace

import numpy as np

from .bounds import errand_ends, lower_bound
from .problem import Mask, Problem

_GAP = 1.15  # by which the late must end after the rest can
_MOST_TRIALS = 5


@dataclass(frozen=True, eq=False)
class Late:
    tasks: Mask
    robots: Mask  # those that come on shift late, away from home


def find_late(problem: Problem, threads: int) -> Late | None:
    """As much as can be split off, so that the rest is as early as it can be."""
    if not (problem.earliest.any() or problem.available_at.any()):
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
