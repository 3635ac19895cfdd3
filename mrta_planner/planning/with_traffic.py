"""Searching and routing in turns, until the robots' tracks cost little and lose nothing.

On an open site a few searches are enough, and their conflicts are repaired. In narrow aisles the
shortest routes can be the worst, so many plans are routed, and the best one counts.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..model.errors import listed
from ..model.mission import Mission
from ..model.plan import Plan, Progress, Unassigned
from ..model.settings import DEFAULT_TIME_LIMIT, SearchSettings
from ..search.bounds import earliest_starts
from ..search.problem import WarmStart
from ..search.solving import solve
from ..traffic.routing import Routed, Router
from ..traffic.tracks import Beam, Obstacle
from .batteries import overdraft, with_reserves
from .draft import plan_of, with_routes
from .preparation import Preparation
from .screening import LeftOut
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
_SPARE_TIME = 0.5  # seconds by which a missed deadline is tightened beyond the miss


class TrafficSearch:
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
        self._should_stop, self._on_progress = should_stop or (lambda: False), on_progress
        if settings.time_limit is None and settings.generations is None:
            settings = replace(settings, time_limit=DEFAULT_TIME_LIMIT)
        self._settings, self._problem = settings, prepared.problem
        self._profiles = {each.robot.name: each.profile for each in prepared.fleet}
        self._priorities = {task.id: task.priority for task in mission.tasks}
        self._tried: list[tuple[Plan, Plan]] = []  # without tracks, and with them
        self._began, self._seed = time.monotonic(), settings.seed
        self.seconds = 0.0  # spent searching
        self._routing_time = self._shares = self._reserve = 0.0

    def run(self, warm_start: WarmStart | None) -> Plan:
        is_paper = self._settings.solver != "memetic"
        if is_paper or self._problem.station_count > _LARGEST_FOR_TRIALS:
            self._try(1.0, warm_start)
        else:
            self._try(_PROBE, warm_start)
            plain, routed = self._best()
            if routed.makespan > _CROWDED * plain.makespan:
                self._try_many()
            else:
                self._try_a_few(warm_start)
        for repair in range(_REPAIRS):
            if self._costs_a_task() and not is_paper and not self._should_stop():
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
            elif self._costs_a_task() and len(self._tried) % 2 == 0:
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
        limit, generations = self._settings.time_limit, self._settings.generations
        settings = replace(
            self._settings,
            time_limit=limit and max(share * limit, _SHORTEST_SEARCH),
            generations=generations and max(round(share * generations), 1),
            seed=self._seed % 2**31,
        )
        solution = solve(
            self._problem, settings, warm_start, self._should_stop, self._report(share)
        )
        self.seconds, self._shares = self.seconds + solution.seconds, self._shares + share
        self._route(plan_of(self._mission, self._prepared, self._problem, solution), 0.0)

    def _report(self, share: float) -> Callable[[Progress], None]:
        before, limit = time.monotonic() - self._began, self._settings.time_limit
        shares = self._shares

        def report(progress: Progress) -> None:
            elapsed = before + progress.elapsed
            fraction = min(elapsed / limit if limit else shares + progress.fraction * share, 1.0)
            self._on_progress(replace(progress, elapsed=elapsed, fraction=fraction))

        return report

    def _route(self, plain: Plan, jitter: float) -> None:
        """A robot that comes home late or flat loses its last task, until none does."""
        began, lost, pinned = time.monotonic(), LeftOut(), set[str]()
        self._seed += 1
        while True:
            router = Router(
                self._mission,
                plain,
                self._profiles,
                self._obstacles,
                self._seed,
                jitter,
                self._beams,
            )
            routed = router.run(skipped=lost, pinned=pinned)
            if more := self._may_not_make_way(routed) - pinned:
                pinned |= more
                continue
            overdue, flat = self._overdue(routed), self._overdrawn(routed)
            if not lost and not jitter:
                self._tighten(routed, overdue, plain)
                self._keep_reserves(flat)
            lost |= _reasons(routed)
            if not (overdue or flat):
                break
            last = {routed.routes[name].visits[-1].task for name in overdue}
            lost |= {task: Unassigned(task, "no_room", _HOME_LATE) for task in last}
            lost |= {task: Unassigned(task, "no_room", _FLAT) for _, task in flat.values()}
        plan = with_routes(plain, self._mission, self._prepared, routed.routes, lost)
        if routed.cut_off:
            warning = f"{listed(routed.cut_off)} cannot get home past the other robots"
            plan = replace(plan, warnings=(*plan.warnings, warning))
        self._tried.append((plain, plan))
        self._routing_time = time.monotonic() - began

    def _may_not_make_way(self, routed: Routed) -> set[str]:
        """The robots that were home, and for making way would be back too late or flat."""
        names = set()
        for robot in (each for each in self._mission.robots if each.name in routed.displaced):
            route = routed.routes[robot.name]
            is_late = robot.home_by is not None and route.finish > robot.home_by + 1e-6
            names |= {robot.name} if is_late or overdraft(robot, route) else set()
        return names

    def _overdue(self, routed: Routed) -> dict[str, float]:
        routes = ((robot, routed.routes[robot.name]) for robot in self._mission.robots)
        return {
            robot.name: route.finish - robot.home_by
            for robot, route in routes
            if robot.home_by is not None and route.visits and route.finish > robot.home_by + 1e-6
        }

    def _overdrawn(self, routed: Routed) -> dict[str, tuple[float, str]]:
        found = {r.name: overdraft(r, routed.routes[r.name]) for r in self._mission.robots}
        return {name: each for name, each in found.items() if each and routed.routes[name].visits}

    def _keep_reserves(self, flat: dict[str, tuple[float, str]]) -> None:
        """Whoever waits in the next plan may be another, so every robot keeps one.

        It at most doubles, since a long wait is seldom met again.
        """
        if flat:
            lacking = max(seconds for seconds, _ in flat.values()) + _SPARE_TIME
            more = min(lacking, max(_FIRST_RESERVE * self._problem.endurance.min(), self._reserve))
            self._problem, self._reserve = with_reserves(self._problem, more), self._reserve + more

    def _tighten(self, routed: Routed, overdue: dict[str, float], plain: Plan) -> None:
        """The next search must be earlier by as much as traffic made this one too late."""
        problem, teams = self._problem, plain.teams()
        latest, home_by = problem.latest.copy(), problem.home_by.copy()
        for index, task in enumerate(each.task for each in self._prepared.candidates):
            if task.id in routed.late:
                wanted = teams[task.id][0][1].start - routed.late[task.id] - _SPARE_TIME
                latest[index] = max(wanted, earliest_starts(problem)[index])
        finishes = {route.robot: route.finish for route in plain.routes}
        for index, name in enumerate(self._profiles):
            if name in overdue:
                home_by[index] = finishes[name] - overdue[name] - _SPARE_TIME
        if routed.late or overdue:
            self._problem = replace(
                problem, latest=np.minimum(latest, problem.latest), home_by=home_by
            )

    def _warm_start_of(self, plan: Plan) -> WarmStart:
        return warm_start_of(plan, self._prepared.candidates, self._prepared.fleet, self._problem)

    def _lost(self, plan: Plan) -> float:
        return round(sum(self._priorities[left.task] for left in plan.unassigned), 9)

    def _rank(self, pair: tuple[Plan, Plan]) -> tuple[float, int, float]:
        return self._lost(pair[1]), len(pair[1].warnings) - len(pair[0].warnings), pair[1].makespan

    def _best(self) -> tuple[Plan, Plan]:
        return min(self._tried, key=self._rank)

    def _costs_a_task(self) -> bool:
        lost, cut_off, _ = self._rank(self._best())
        is_short = lost > min(self._lost(plain) for plain, _ in self._tried)
        return is_short or (bool(cut_off) and not self._obstacles)

    def _loss(self) -> float:
        plain, routed = self._best()
        return np.inf if self._costs_a_task() else routed.makespan / max(plain.makespan, 1e-9)


_HOME_LATE = "Waiting for other robots would bring its robot home late. Extend home_by."
_FLAT = "Waiting for other robots would run its robot's battery flat. Search for longer."
_BLOCKED = "No way was found past the other robots. Move it, or move a robot that is in the way."


def _reasons(routed: Routed) -> LeftOut:
    lost = {task: Unassigned(task, "no_room", _BLOCKED) for task in routed.blocked}
    for task, seconds in routed.late.items():
        detail = f"Waiting for other robots would start it {seconds:.1f} s late. Widen its window."
        lost[task] = Unassigned(task, "no_room", detail)
    return lost
