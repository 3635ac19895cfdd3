"""A problem with only some of its tasks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .problem import Floats, Ints, Mask, Problem, Routes, WarmStart

_OF_EACH_TASK = "duration", "earliest", "latest", "priority", "urgent"


class Part:
    """Some tasks as a problem of their own, in which idle `parked` robots do not count.

    `starts` are other nodes for the robots to set out from.
    """

    def __init__(
        self, whole: Problem, tasks: Mask, parked: Mask, starts: Sequence[int] = ()
    ) -> None:
        self._stations: Ints = np.flatnonzero(tasks[whole.task_of]).astype(np.int32)
        self._tasks, self._number = tasks, np.cumsum(tasks, dtype=np.int32) - 1
        self._left_out = whole.station_count - len(self._stations)
        depots = whole.station_count + np.arange(2 * whole.robot_count + whole.charger_count)
        depots[: len(starts)] = starts
        nodes = np.concatenate([self._stations, depots])
        sizes = np.diff(whole.first_station)[tasks]
        self.problem = replace(
            whole,
            metres=whole.metres
            if tasks.all() and not starts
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

    def warm_start_from(self, whole: WarmStart | None) -> WarmStart | None:
        if whole is None:
            return None
        order = self._number[whole.order[self._tasks[whole.order]]]
        return WarmStart(whole.robot_at[self._stations], order)

    def in_the_whole(self, routes: Routes) -> Routes:
        stations, shift = self._stations.tolist(), self._left_out
        return [[stations[n] if n < len(stations) else n + shift for n in it] for it in routes]


def rest_of(whole: Problem, starts: Sequence[int], free_at: Floats, ends: Floats) -> Part:
    """What is left of a problem without batteries. `ends` is NaN for the tasks that are open."""
    is_home = np.array(starts) == whole.home_of(0) + np.arange(whole.robot_count)
    has_not_left = np.array(starts) == whole.start_of(0) + np.arange(whole.robot_count)
    released = [np.nanmax([0.0, *ends[list(others)]]) if others else 0.0 for others in whole.after]
    later = replace(
        whole,
        available_at=free_at,
        parked=whole.parked & has_not_left,
        earliest=np.minimum(np.maximum(whole.earliest, released), whole.latest),
    )
    return Part(later, np.isnan(ends), is_home, starts)
