"""Searches that plan a part of the tasks first."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..model.settings import SearchSettings
from .bounds import lower_bound
from .control import Control
from .lateness import Late
from .memetic.evolution import Evolution
from .part import Part
from .problem import TOLERANCE, Problem, Routes, Timetable, WarmStart
from .timetable import timetable_of

_SHARE_OF_THE_PARTS = 0.7  # of the time; the rest is for when they do not fit together
_SHARE_OF_THE_TEAMS = 0.06  # of the time
_AS_GOOD = 1.001  # a makespan, over one that keeps the early tasks waiting
_ROUNDING = 1e-3  # seconds
_MANY_TEAMS = 60  # tasks; fewer find their order while the others anneal


def has_many_teams(problem: Problem) -> bool:
    """Among far more solo tasks, and with nothing that could keep a task out."""
    teams = int(np.count_nonzero(np.diff(problem.first_station) > 1))
    is_free = not (problem.has_rules or problem.has_batteries)
    return is_free and _MANY_TEAMS < teams < problem.task_count / 4


def teams_then_all(
    problem: Problem, whole: Evolution, settings: SearchSettings, control: Control
) -> Routes:
    """Alone, partners learn to travel together. Among solo tasks they stay tangled for long."""
    is_joint = np.diff(problem.first_station) > 1
    part, stage = Part(problem, is_joint, problem.parked), control.stage(_SHARE_OF_THE_TEAMS, 0.0)
    if stage.generations is not None:
        stage.generations = math.ceil(_SHARE_OF_THE_TEAMS * stage.generations)
    own = Evolution(part.problem, settings).run(None, replace(stage, on_progress=None))
    tasks, times = np.flatnonzero(is_joint), timetable_of(part.problem, own)
    starts = {tasks[number]: (0, start) for number, start in times.start.items()}
    warm_start = _warm_start_of(problem, part.in_the_whole(own), starts)
    return whole.run(warm_start, control.stage(1.0, control.lower_bound))


def early_then_late(
    problem: Problem,
    late: Late,
    settings: SearchSettings,
    warm_start: WarmStart | None,
    control: Control,
) -> Routes:
    """Joined routes are as good as any if they serve all, and end when the late part alone does."""
    routes: Routes = [[] for _ in range(problem.robot_count)]
    starts: dict[int, tuple[int, float]] = {}
    makespan, share = problem.idle_finish.max(), 0.0
    for rank, (tasks, parked) in enumerate(
        [(~late.tasks, late.robots), (late.tasks, problem.parked)]
    ):
        if not tasks.any():
            continue
        share += _SHARE_OF_THE_PARTS * tasks.mean()
        own, times = _solved(Part(problem, tasks, parked), settings, warm_start, control, share)
        makespan = max(makespan, *times.finish) if rank else makespan
        starts |= {np.flatnonzero(tasks)[n]: (rank, start) for n, start in times.start.items()}
        routes = [a + b for a, b in zip(routes, own, strict=True)]
    if len(starts) == problem.task_count and _ends_by(problem, routes, makespan):
        return routes
    joined = _warm_start_of(problem, routes, starts)
    return Evolution(problem, settings).run(joined, control.stage(1.0, control.lower_bound))


def early_then_all(
    problem: Problem,
    late: Late,
    settings: SearchSettings,
    warm_start: WarmStart | None,
    control: Control,
) -> Routes:
    """With batteries, two parts cannot simply be joined. The early one gives deadlines instead."""
    tasks, share = np.flatnonzero(~late.tasks), _SHARE_OF_THE_PARTS * (~late.tasks).mean()
    part = Part(problem, ~late.tasks, late.robots)
    own, times = _solved(part, settings, warm_start, control, share)
    starts = {tasks[number]: (0, time) for number, time in times.start.items()}
    early = _warm_start_of(problem, own, starts)
    last_end = max((time + problem.duration[n] for n, (_, time) in starts.items()), default=np.inf)
    due = np.maximum(last_end + _ROUNDING - problem.duration, problem.earliest)
    hurried = replace(
        problem, latest=np.where(late.tasks, problem.latest, due.clip(0, problem.latest))
    )
    held = Evolution(hurried, settings).run(
        early, control.stage((1 + share) / 2, control.lower_bound)
    )
    lost, makespan = _score_of(problem, held)
    if not lost and makespan <= _AS_GOOD * control.lower_bound:
        return held
    free = Evolution(problem, settings).run(early, control.stage(1.0, control.lower_bound))
    return held if (lost, makespan / _AS_GOOD) <= _score_of(problem, free) else free


def _solved(
    part: Part,
    settings: SearchSettings,
    warm_start: WarmStart | None,
    control: Control,
    until: float,
) -> tuple[Routes, Timetable]:
    """Its routes in the whole problem's numbers, and its times in its own."""
    bound = lower_bound(part.problem, range(part.problem.task_count), settings.thread_count)
    evolution = Evolution(part.problem, settings)
    routes = evolution.run(part.warm_start_from(warm_start), control.stage(until, bound))
    return part.in_the_whole(routes), timetable_of(part.problem, routes)


def _score_of(problem: Problem, routes: Routes) -> tuple[float, float]:
    times = timetable_of(problem, routes)
    return round(np.delete(problem.priority, list(times.start)).sum(), 9), max(times.finish)


def _warm_start_of(
    problem: Problem, routes: Routes, starts: Mapping[int, tuple[int, float]]
) -> WarmStart:
    """`starts` has each task's stage, and its time in that."""
    robot_at = np.full(problem.station_count, -1, dtype=np.int32)
    charged_before = []
    for robot, route in enumerate(routes):
        for stop, next_stop in pairwise([*route, problem.home_of(robot)]):
            if stop < problem.station_count:
                robot_at[stop] = robot
            elif next_stop < problem.stop_at(0) and problem.node_of(stop) in problem.docks_of(
                robot
            ):
                turn = problem.turn_of(stop)
                charged_before.append((next_stop, 1 + turn[0] if turn else 0))
    order = np.array(sorted(starts, key=starts.__getitem__), dtype=np.int32)
    return WarmStart(robot_at, order, tuple(charged_before))


def _ends_by(problem: Problem, routes: Routes, makespan: float) -> bool:
    times = timetable_of(problem, routes)
    deadlines = np.where(list(map(bool, routes)), np.minimum(problem.home_by, makespan), np.inf)
    return bool((times.finish <= deadlines + TOLERANCE).all()) and all(
        start <= problem.latest[task] + TOLERANCE for task, start in times.start.items()
    )
