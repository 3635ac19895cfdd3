"""The one entry point, for Python programs, the command line and the node alike."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from ..model.errors import listed
from ..model.mission import Mission
from ..model.plan import Plan, Progress, Timing, Unassigned
from ..model.settings import SearchSettings
from ..search.solving import solve
from ..traffic.tracks import Beam, Obstacle, has_encounters
from ..travel.cache import TravelCache
from .draft import plan_of, with_a_true_bound
from .permits import with_windows
from .preparation import Preparation, refuse_what_is_bad
from .warm_start import warm_start_of
from .with_traffic import TrafficSearch

_ENCOUNTERS = "robots meet or cut a beam in this plan; set traffic in the mission's travel"


def plan_mission(
    mission: Mission,
    *,
    previous: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    cache: TravelCache | None = None,
    withheld: Sequence[Unassigned] = (),
    obstacles: Sequence[Obstacle] = (),
    beams: Sequence[Beam] = (),
    start_time: datetime | None = None,
    epoch: datetime | None = None,
    follow_ups: Collection[str] = (),
    in_a_run: bool = False,
    **settings: Any,
) -> Plan:
    """Plan a mission.

    Args:
        mission: what to plan.
        previous: a plan to start from, although tasks or robots have changed since.
        on_progress: called after each generation.
        should_stop: polled during the search. Once it is true, the best plan so far comes back.
        cache: keeps travel times from one call to the next.
        withheld: tasks to leave out, with the reasons to list for them.
        obstacles: x, y and radius of robots outside the fleet, for `traffic` to go round.
        beams: of measurements that are running, for `traffic` to keep out of until they end.
        start_time: when the run starts, which decides what `between` means; by default now.
        epoch: the moment from which the mission's times count, if that is not the start.
        follow_ups: tasks to do as early as urgent ones, but never at the cost of another.
        in_a_run: plan for a run under way. Robots that do not charge at home may sleep there
            until they are needed, and come back with enough for the next run.
        settings: any field of `SearchSettings`, such as `time_limit`, `seed` or `solver`.

    Returns:
        A route for each robot, and the reason for each task that is left out.

    Raises:
        InputError: the mission or a setting is bad.
    """
    began = time.monotonic()
    search = SearchSettings.from_names(settings)
    cache = TravelCache() if cache is None else cache
    refuse_what_is_bad(mission, search)
    start = start_time or epoch or datetime.now()
    mission, closed = with_windows(mission, start.timestamp(), (epoch or start).timestamp())
    prepared = Preparation(
        mission, search, cache, [*closed, *withheld], obstacles, follow_ups, in_a_run
    )
    prepared.warnings += _setting_warnings(search, previous)
    problem, screened_out = prepared.problem, len(prepared.left_out)
    warm_start = None
    if previous is not None:
        warm_start = warm_start_of(previous, prepared.candidates, prepared.fleet, problem)

    def report(progress: Progress) -> None:
        if on_progress is not None:
            on_progress(replace(progress, unassigned=progress.unassigned + screened_out))

    if mission.travel.traffic:
        traffic = TrafficSearch(mission, prepared, search, obstacles, beams, should_stop, report)
        plan, seconds = traffic.run(warm_start), traffic.seconds
    else:
        solution = solve(problem, search, warm_start, should_stop, report)
        plan, seconds = plan_of(mission, prepared, problem, solution), solution.seconds
        if has_encounters(mission, plan):
            plan = replace(plan, warnings=(*plan.warnings, _ENCOUNTERS))
    plan = with_a_true_bound(plan, prepared, search.thread_count)
    return replace(plan, timing=Timing(time.monotonic() - began - seconds, seconds))


def _setting_warnings(search: SearchSettings, previous: Plan | None) -> Iterator[str]:
    if previous is not None and search.solver != "memetic":
        yield f"the {search.solver} solver cannot start from a previous plan, so it started afresh"
    if search.unheeded:
        yield f"{listed(search.unheeded)}: no effect, unless solver is subpopulation or classical"
