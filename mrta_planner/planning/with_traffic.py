"""Searching and routing in turns, until the robots' tracks cost little and lose nothing.

On an open site a few searches are enough, and their conflicts are repaired. In narrow aisles the
shortest routes can be the worst, so many plans are routed, and the best one counts. A large
plan is routed only once, in stages, and after each the rest is searched anew with the delays.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ..model.errors import listed
from ..model.mission import Mission
from ..model.plan import Plan, Progress, StopKind
from ..model.settings import DEFAULT_TIME_LIMIT, SearchSettings
from ..search.bounds import earliest_starts
from ..search.part import rest_of
from ..search.problem import Problem, Routes, WarmStart
from ..search.solving import Solution, solve
from ..traffic.routed_fleet import Amendments, Routed, RoutedFleet
from ..traffic.routing import Router
from ..traffic.tracks import Beam, Obstacle
from .batteries import Overdraft, with_reserves
from .chargers import without_blocked_chargers
from .draft import plan_of, with_routes
from .hard_limits import SPARE_TIME, Mender, Overruns, least_slack, with_time_to_spare
from .preparation import Preparation
from .warm_start import warm_start_of

_PROBE = 0.04  # of the budget, for a first plan that shows how crowded the site is
_MAIN, _RETRY = 0.56, 0.08  # of the budget, on an open site
_CROWDED = 1.04  # the makespan with tracks, over that without
_NEGLIGIBLE = 1.005
_TRIAL = 0.006  # of the budget, for each of many plans
_TRIALS_A_GENERATION = 0.5
_REPAIRS = 8  # searches beyond the budget, while traffic costs a task
_POLISHING_TIME, _POLISHES = 0.1, 3  # seconds, or else orders, for routing the best plan anew
_MOST_TIMED_POLISHES = 100
_SHORTEST_SEARCH = 0.002  # seconds
_JITTER, _LEADERS, _EXPLORING = 12.0, 3, 0.7
_LARGEST_FOR_TRIALS = 300  # stations
_FIRST_RESERVE = 0.01  # of a battery
_BEFORE_THE_STAGES, _BEFORE_ROUTING = 0.5, 0.8  # of the budget, for a large plan's first search
_STAGES = 0.3, 0.55, 0.75  # of the makespan
_ALLOWANCE = 0.04  # of a trip
_END_JITTER, _ENDINGS_END = 6.0, 1.15  # seconds, and a share of the time limit
_OVERTIME = 0.2, 1.0  # for repairs: a share of the time limit, or else seconds
_URGENCY = 100.0  # seconds of makespan that are worth one of an urgent task's
_GRACE = 0.3  # seconds that routing may go on after a stop
_REPORTING_PERIOD = 0.1  # seconds


class TrafficSearch:
    """Plans a mission that has `traffic`, within the budget of its settings."""

    def __init__(
        self,
        mission: Mission,
        prepared: Preparation,
        settings: SearchSettings,
        obstacles: Sequence[Obstacle],
        beams: Sequence[Beam],
        should_stop: Callable[[], bool] | None,
        on_progress: Callable[[Progress], None],
    ) -> None:
        self._mission, self._prepared, self._obstacles = mission, prepared, obstacles
        self._beams = beams
        self._is_told_to_stop, self._on_progress = should_stop or (lambda: False), on_progress
        if settings.time_limit is None and settings.generations is None:
            settings = replace(settings, time_limit=DEFAULT_TIME_LIMIT)
        self._settings, self._problem = settings, prepared.problem
        self._profiles = {each.robot.name: each.profile for each in prepared.fleet}
        self._docks = {each.robot.name: each.docks for each in prepared.fleet}
        ids = [each.task.id for each in prepared.candidates]
        self._priorities = dict(zip(ids, self._problem.priority.tolist(), strict=True))
        self._urgent = set(compress(ids, self._problem.urgent))
        self._tried: list[tuple[Plan, Plan]] = []  # without tracks, and with them
        self._began, self._seed = time.monotonic(), settings.seed
        self.seconds = 0.0  # spent searching
        self._routing_time = self._shares = self._reserve = 0.0
        self._progress: Progress | None = None
        self._stopped_at = math.inf
        self._congestion = 1.0  # the last makespan with tracks over that without, before any mend

    def run(self, warm_start: WarmStart | None) -> Plan:
        is_paper = self._settings.solver != "memetic"
        docks = self._problem.has_batteries or any(task.between for task in self._mission.tasks)
        if is_paper:
            self._try(1.0, warm_start)
        elif self._problem.station_count > _LARGEST_FOR_TRIALS and docks:
            self._try_at_once(warm_start)
        elif self._problem.station_count > _LARGEST_FOR_TRIALS:
            self._try_in_stages(warm_start)
        else:
            self._try(_PROBE, warm_start)
            if self._congestion > _CROWDED:
                self._try_many()
            elif not self._should_stop():
                self._try_a_few(warm_start)
        for repair in range(_REPAIRS):
            if self._costs_a_task() and not is_paper and self._may_repair():
                self._try(_PROBE, None if repair % 2 else self._warm_start_of(self._best()[0]))
        self._polish()
        return self._best()[1]

    def _try_a_few(self, warm_start: WarmStart | None) -> None:
        """One long search. The rest of the budget refines its plan, or looks for a calmer one."""
        # Where the probe's robots waited says little of the next plan's.
        self._problem, self._reserve = self._prepared.problem, 0.0
        self._try(_MAIN, warm_start)
        longest = self._tried[-1][0]
        while (left := 1 - self._used()) > _PROBE and not self._should_stop():
            if self._loss() < _NEGLIGIBLE:
                self._try(left, self._warm_start_of(self._best()[0]))
            elif (self._reserve or self._costs_a_task()) and len(self._tried) % 2 == 0:
                self._try(min(_RETRY, left), self._warm_start_of(longest))
            else:
                self._try(min(_RETRY, left), warm_start)

    def _try_many(self) -> None:
        """New plans at first, and later ever more variations of the best ones."""
        generations = self._settings.generations
        trials = np.inf if generations is None else max(_TRIALS_A_GENERATION * generations, 1)
        while (used := max(self._used(), len(self._tried) / trials)) < 1:
            if self._should_stop():
                return
            if used < _EXPLORING or len(self._tried) % 2:
                self._try(_TRIAL, None)
            else:
                leaders = sorted(self._tried, key=self._rank)[:_LEADERS]
                self._route(leaders[self._seed % len(leaders)][0], _JITTER)

    def _try_at_once(self, warm_start: WarmStart | None) -> None:
        """Robots that dock on their way cannot be searched for again from where they are."""
        problem = with_time_to_spare(self._problem)
        solution = self._search(problem, _BEFORE_ROUTING, warm_start)
        plain, began = plan_of(self._mission, self._prepared, problem, solution), time.monotonic()
        amendments = Amendments(allowance=self._allowance(plain))
        self._conclude(plain, self._router(plain, amendments).finish(), amendments, began)

    def _try_in_stages(self, warm_start: WarmStart | None) -> None:
        solution = self._search(with_time_to_spare(self._problem), _BEFORE_THE_STAGES, warm_start)
        plain = plan_of(self._mission, self._prepared, self._problem, solution)
        amendments = Amendments(allowance=self._allowance(plain))
        router, began, searched = self._router(plain, amendments), time.monotonic(), self.seconds
        for number, stage in enumerate(_STAGES):
            router.advance(stage * plain.makespan)
            share = 1 - self._shares
            if (limit := self._settings.time_limit) and self._settings.generations is None:
                routing = time.monotonic() - began - (self.seconds - searched)
                share = 1 - self._used() - routing * (1 - stage) / stage / limit
            if share > 0 and not self._should_stop():
                routes = self._search_the_rest(router, plain, share / (len(_STAGES) - number))
                solution = replace(solution, routes=routes)
                plain = plan_of(self._mission, self._prepared, self._problem, solution)
                router.follow(plain)
        self._conclude_with_the_best_ending(router, plain, amendments, began)

    def _conclude_with_the_best_ending(
        self, router: Router, plain: Plan, usual: Amendments, began: float
    ) -> None:
        """No search can make up for the last delays, so the end is routed in several orders."""
        endings, limit = list[tuple[Routed, Amendments, int]](), self._settings.time_limit or 0.0
        is_timed = self._settings.generations is None
        for number in range(_MOST_TIMED_POLISHES if is_timed else _POLISHES):
            since, seed = time.monotonic(), self._seed + number
            amendments = replace(
                usual, jitter=_END_JITTER * (number > 1), homes_last=number % 2 == 1
            )
            endings.append((routed := router.fork(seed, amendments).finish(), amendments, seed))
            ends = 2 * time.monotonic() - since - self._began
            is_good = not routed.failures and routed.makespan < _NEGLIGIBLE * plain.makespan
            if is_good or self._should_stop() or (is_timed and ends > _ENDINGS_END * limit):
                break
        routed, amendments, seed = min(endings, key=lambda it: self._flaws_of(it[0]))
        settled = {stop.task for it in router.standings().values() for stop in it.visits}

        def route(mended: Amendments) -> Routed:
            """From the last stage on, unless the mend reaches further back."""
            is_at_the_end = settled.isdisjoint(mended.skipped) and not mended.rushed
            if is_at_the_end and router.are_at_work(mended.pinned):
                return router.fork(seed, mended).finish()
            return self._router(plain, mended).finish()

        self._conclude(plain, routed, amendments, began, route)

    def _flaws_of(self, routed: Routed) -> tuple[int, int, float]:
        overruns = Overruns.of(self._mission, routed)
        return len(routed.cut_off) + len(overruns.overdue), routed.failures, routed.makespan

    def _allowance(self, plain: Plan) -> float:
        """For the delays on a robot's way home."""
        trip = min(plain.makespan, self._problem.endurance.min())
        return min(_ALLOWANCE * trip, least_slack(self._problem))

    def _search_the_rest(self, router: Router, plain: Plan, share: float) -> Routes:
        """The routes as far as they are settled, and from there the best for what is left."""
        problem, standings = self._problem, router.standings()
        number = {each.task.id: index for index, each in enumerate(self._prepared.candidates)}
        ends, done, starts = np.full(problem.task_count, np.nan), list[list[int]](), []
        for robot, (visits, _, is_home) in enumerate(standings.values()):
            done.append([int(problem.first_station[number[it.task]]) + it.station for it in visits])
            ends[[number[it.task] for it in visits]] = [it.end for it in visits]
            last = done[-1][-1] if visits else problem.start_of(robot)
            starts.append(problem.home_of(robot) if is_home else last)
        rest = rest_of(problem, starts, np.array([it.free_at for it in standings.values()]), ends)
        found = self._search(
            with_time_to_spare(rest.problem, self._allowance(plain)),
            share,
            rest.warm_start_from(self._warm_start_of(plain)),
        )
        return [own + more for own, more in zip(done, rest.in_the_whole(found.routes), strict=True)]

    def _may_repair(self) -> bool:
        return not self._is_overdue(self._routing_time)

    def _is_overdue(self, more: float = 0.0) -> bool:
        limit, (share, seconds) = self._settings.time_limit, _OVERTIME
        ends = time.monotonic() - self._began + more
        is_late = limit is not None and ends > limit + max(share * limit, seconds)
        return is_late or self._should_stop()

    def _used(self) -> float:
        """The share of the budget that searches were given, or that the clock has taken."""
        limit = self._settings.time_limit
        by_time = 0.0 if limit is None else (time.monotonic() - self._began) / max(limit, 1e-9)
        return max(by_time, self._shares)

    def _polish(self) -> None:
        deadline, plain = time.monotonic() + _POLISHING_TIME, self._best()[0]
        is_timed = self._settings.generations is None
        for _ in range(_MOST_TIMED_POLISHES if is_timed else _POLISHES):
            is_late = is_timed and time.monotonic() + self._routing_time > deadline
            if is_late or self._loss() < _NEGLIGIBLE or self._should_stop():
                return
            self._route(plain, _JITTER)

    def _try(self, share: float, warm_start: WarmStart | None) -> None:
        solution = self._search(self._problem, share, warm_start)
        self._route(plan_of(self._mission, self._prepared, self._problem, solution), 0.0)

    def _search(self, problem: Problem, share: float, warm_start: WarmStart | None) -> Solution:
        limit, generations = self._settings.time_limit, self._settings.generations
        settings = replace(
            self._settings,
            time_limit=limit and max(share * limit, _SHORTEST_SEARCH),
            generations=generations and max(round(share * generations), 1),
            seed=self._seed % 2**31,
        )
        solution = solve(problem, settings, warm_start, self._should_stop, self._report(share))
        self.seconds, self._shares = self.seconds + solution.seconds, self._shares + share
        return solution

    def _report(self, share: float) -> Callable[[Progress], None]:
        before, limit = time.monotonic() - self._began, self._settings.time_limit
        shares = self._shares

        def report(progress: Progress) -> None:
            elapsed = before + progress.elapsed
            fraction = min(elapsed / limit if limit else shares + progress.fraction * share, 1.0)
            self._progress = replace(progress, elapsed=elapsed, fraction=fraction)
            self._on_progress(self._progress)

        return report

    def _should_stop_routing(self) -> bool:
        """A plan that is nearly routed is worth a moment more. Progress is told meanwhile."""
        elapsed, last = time.monotonic() - self._began, self._progress
        if last and elapsed > last.elapsed + _REPORTING_PERIOD:
            fraction = min(max(self._used(), last.fraction), 1.0)
            self._progress = replace(last, elapsed=elapsed, fraction=fraction)
            self._on_progress(self._progress)
        return self._should_stop() and time.monotonic() - self._began > self._stopped_at + _GRACE

    def _should_stop(self) -> bool:
        if self._stopped_at == math.inf and self._is_told_to_stop():
            self._stopped_at = time.monotonic() - self._began
        return self._stopped_at < math.inf

    def _router(self, plain: Plan, amendments: Amendments) -> Router:
        fleet = RoutedFleet(
            self._mission, plain, self._profiles, self._docks, self._obstacles, self._beams,
            self._seed, amendments, self._should_stop_routing,
        )  # fmt: skip
        return Router(fleet, self._mission, plain)

    def _route(self, plain: Plan, jitter: float) -> None:
        self._seed += 1
        charges = any(it.kind is StopKind.CHARGE for each in plain.routes for it in each.waypoints)
        for chargers_yield in False, True:
            began, amendments = (
                time.monotonic(),
                Amendments(chargers_yield=chargers_yield, jitter=jitter),
            )
            routed = self._router(plain, amendments).finish()
            self._conclude(plain, routed, amendments, began)
            if not (charges and (routed.late or routed.blocked)):
                return

    def _conclude(
        self,
        plain: Plan,
        routed: Routed,
        amendments: Amendments,
        began: float,
        route: Callable[[Amendments], Routed] | None = None,
    ) -> None:
        if not (amendments.jitter or amendments.chargers_yield):
            self._congestion = routed.makespan / max(plain.makespan, 1e-9)
            overruns = Overruns.of(self._mission, routed)
            self._tighten(routed, overruns.overdue, plain)
            self._keep_reserves(overruns.flat)
            if overruns.flat:
                self._problem = without_blocked_chargers(
                    self._problem, self._prepared.fleet, plain, routed.routes
                )
        mender = Mender(self._mission, plain, self._is_overdue)
        route = route or (lambda mended: self._router(plain, mended).finish())
        routed = mender.within_limits(routed, amendments, route)
        plan = with_routes(plain, self._mission, self._prepared, routed.routes, mender.lost)
        plan = replace(plan, warnings=(*plan.warnings, *mender.warnings(routed)))
        if routed.cut_off:
            warning = f"{listed(routed.cut_off)} cannot get home past the other robots"
            plan = replace(
                plan, warnings=(*plan.warnings, warning), away=(*plan.away, *routed.cut_off)
            )
        self._tried.append((plain, plan))
        self._routing_time = time.monotonic() - began

    def _keep_reserves(self, flat: dict[str, Overdraft]) -> None:
        """Whoever waits in the next plan may be another, so every robot keeps one.

        It at most doubles, since a long wait is seldom met again.
        """
        if flat:
            lacking = max(each.seconds for each in flat.values()) + SPARE_TIME
            more = min(lacking, max(_FIRST_RESERVE * self._problem.endurance.min(), self._reserve))
            self._problem, self._reserve = with_reserves(self._problem, more), self._reserve + more

    def _tighten(self, routed: Routed, overdue: dict[str, float], plain: Plan) -> None:
        """The next search must be earlier by as much as traffic made this one too late."""
        problem, teams = self._problem, plain.teams()
        latest, home_by = problem.latest.copy(), problem.home_by.copy()
        for index, task in enumerate(each.task for each in self._prepared.candidates):
            if task.id in routed.late and task.id in teams:
                wanted = teams[task.id][0][1].start - routed.late[task.id] - SPARE_TIME
                latest[index] = max(wanted, earliest_starts(problem)[index])
        finishes = {route.robot: route.finish for route in plain.routes}
        for index, name in enumerate(self._profiles):
            if name in overdue:
                home_by[index] = finishes[name] - overdue[name] - SPARE_TIME
        if routed.late or overdue:
            self._problem = replace(
                problem, latest=np.minimum(latest, problem.latest), home_by=home_by
            )

    def _warm_start_of(self, plan: Plan) -> WarmStart:
        return warm_start_of(plan, self._prepared.candidates, self._prepared.fleet, self._problem)

    def _lost(self, plan: Plan) -> float:
        return round(sum(self._priorities.get(left.task, 0.0) for left in plan.unassigned), 9)

    def _rank(self, pair: tuple[Plan, Plan]) -> tuple[float, int, float]:
        plain, routed = pair
        teams = routed.teams() if self._urgent else {}
        waits = sum(teams[task][0][1].start for task in sorted(self._urgent & teams.keys()))
        cost = routed.makespan + _URGENCY * waits
        return self._lost(routed), len(routed.warnings) - len(plain.warnings), cost

    def _best(self) -> tuple[Plan, Plan]:
        return min(self._tried, key=self._rank)

    def _costs_a_task(self) -> bool:
        lost, cut_off, _ = self._rank(self._best())
        is_short = lost > min(self._lost(plain) for plain, _ in self._tried)
        return is_short or (bool(cut_off) and not self._obstacles)

    def _loss(self) -> float:
        plain, routed = self._best()
        return np.inf if self._costs_a_task() else routed.makespan / max(plain.makespan, 1e-9)
