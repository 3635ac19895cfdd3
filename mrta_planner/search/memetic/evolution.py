"""The phases of the default solver. docs/architecture.md explains them."""

import graphlib
import time
from collections.abc import Sequence
from operator import methodcaller

import numpy as np

from ...model.settings import SearchSettings
from .._instance import Instance
from ..control import Control
from ..problem import Floats, Ints, Problem, Routes, WarmStart
from ._walker import is_better
from .breeding import STEPS_PER_GENERATION, Breeder, seed_of
from .cooling import Cooling
from .individual import Individual, Score, Walk
from .layout import layout_of
from .population import Population, ideal_size
from .territories import territory_count
from .workers import Workers

_REPAIR_ENDS, _ANNEALING_ENDS, _SHARPENING_ENDS = 0.05, 0.94, 0.97
_REPEATABLE_SIZE = 4
_POLISHING_PATIENCE = 4  # generations
_POLISHING_STEPS = 500, 30  # in one generation, and more for each station
_FILLING_TARGET = 0.8  # of the lower bound
_STEPS_FOR_FULL_HEAT = (60, 200)  # for each station, after a cold and a warm start
_LEAST_HEAT = 0.03
_WARM_SHARE = 0.8  # of the tasks; if fewer keep their teams, the change is no small one
_RESHUFFLING_COST = 0.01  # of the makespan, for moving every station to another robot


class Evolution:
    """One run: a first plan, annealing in subpopulations, and a polish of the best plan."""

    def __init__(self, problem: Problem, settings: SearchSettings) -> None:
        self._problem, self._instance = problem, Instance(problem)
        self._threads, self._rng = settings.thread_count, np.random.default_rng(settings.seed)
        self._cooling = Cooling(problem, self._instance)
        self._layout = layout_of(problem, self._instance)
        at_random = self._rng.random(problem.task_count)
        remoteness = self._layout.remoteness * (1 + at_random)
        hardness = remoteness + remoteness.max() * np.diff(problem.first_station)
        self._first_orders = [self._ordered(at_random), self._ordered(-hardness)]

    def run(self, warm_start: WarmStart | None, control: Control) -> Routes:
        problem, self._control = self._problem, control
        nobody = np.full(problem.station_count, -1, dtype=np.int32)
        warm_start = warm_start or WarmStart(nobody, nobody[:0])
        is_warm = len(warm_start.order) > _WARM_SHARE * problem.task_count
        loyalty = _RESHUFFLING_COST / problem.station_count if is_warm else 0.0
        workers = Workers(self._threads, self._instance, self._layout, warm_start.robot_at, loyalty)
        # With a number of generations, the population must not depend on the machine.
        self._width = workers.size if control.generations is None else _REPEATABLE_SIZE
        try:
            first = self._first_plan(workers, warm_start)
            self._breeder = Breeder(problem, workers, control, first, self._rng)
            if is_warm:
                # Another plan must beat the previous one at its best, not as it was patched.
                self._sharpen(until=_REPAIR_ENDS)
            self._anneal(_STEPS_FOR_FULL_HEAT[is_warm])
            self._sharpen(until=_SHARPENING_ENDS)
            self._polish()
        finally:
            workers.dismiss()
        return self._breeder.best.routes(problem)

    @property
    def _record(self) -> Score:
        return self._breeder.best.score

    @property
    def _copies_of_the_best(self) -> list[Individual]:
        return [self._breeder.best] * self._width

    def _first_plan(self, workers: Workers, warm_start: WarmStart) -> Individual:
        """The better of two: routes kept level, or filled up from the hardest tasks on."""
        control, rng = self._control, self._rng
        targets = 0.0, _FILLING_TARGET * control.lower_bound
        builds = [
            methodcaller("build", warm_start, order, seed_of(rng), control.seconds_left, target)
            for order, target in zip(self._first_orders, targets, strict=True)
        ]
        plans: list[Individual] = workers.run(builds, control.is_interrupted)
        return plans[is_better(plans[1].score, plans[0].score)]

    def _anneal(self, steps_for_full_heat: int) -> None:
        if not self._may_improve(until=_ANNEALING_ENDS):
            return
        breeder, cooling, stations = self._breeder, self._cooling, self._problem.station_count
        began = time.monotonic()
        trial = breeder.breed(self._copies_of_the_best, cooling.walk_at(0.5, self._record))
        budget = self._steps_left(trial, time.monotonic() - began)
        if not (self._problem.has_rules or self._problem.has_batteries or self._record["lost"]):
            # Threads share a plan if there is too little time to anneal one on each.
            spare = self._width // ideal_size(budget, stations, 1)
            breeder.territories = territory_count(self._problem, self._width, spare)
            self._width //= breeder.territories
        # Heat that there is no time to anneal away only destroys the first plan.
        steps_each = budget / (stations * self._width)
        cooling.heat = float(np.clip(steps_each / steps_for_full_heat, _LEAST_HEAT, 1.0))
        size = ideal_size(budget, stations, self._width)
        population = Population([walk.offspring for walk in trial], size, self._width, self._rng)
        while self._may_improve(until=_ANNEALING_ENDS):
            progress = self._control.fraction(breeder.generation) / _ANNEALING_ENDS
            walks = breeder.breed(population.members, cooling.walk_at(progress, self._record))
            population.select(walks, progress)

    def _sharpen(self, until: float) -> None:
        while self._may_improve(until):
            self._breeder.breed(self._copies_of_the_best, self._cooling.sharpening(self._record))

    def _polish(self) -> None:
        """A plan that is proven best ends the search as soon as its travel stops improving."""
        breeder, (least, more) = self._breeder, _POLISHING_STEPS
        most_steps = least + more * self._problem.station_count
        turn = last_gain = 0
        while not self._control.is_over(breeder.generation):
            if self._is_proven_best() and turn - last_gain >= _POLISHING_PATIENCE:
                return
            before, settings = breeder.best, self._cooling.polishing(turn, self._record)
            breeder.breed(self._copies_of_the_best, settings, most_steps)
            turn += 1
            last_gain = last_gain if breeder.best is before else turn

    def _steps_left(self, trial: Sequence[Walk], seconds: float) -> float:
        if self._control.generations is not None:
            return self._control.generations * STEPS_PER_GENERATION
        return sum(walk.steps for walk in trial) * self._control.seconds_left / seconds

    def _may_improve(self, until: float) -> bool:
        generation = self._breeder.generation
        return (
            self._control.fraction(generation + 1) <= until
            and not self._is_proven_best()
            and not self._control.is_over(generation)
        )

    def _is_proven_best(self) -> bool:
        score = self._record
        return not score["lost"] and score["makespan"] <= self._control.lower_bound * (1 + 1e-9)

    def _ordered(self, keys: Floats) -> Ints:
        """By priority, then by deadline, then by key; and each task after its predecessors."""
        problem = self._problem
        order = np.lexsort((keys, problem.latest, -problem.priority)).tolist()
        sorter = graphlib.TopologicalSorter(dict.fromkeys(order, ()))
        for task in order:
            sorter.add(task, *problem.after[task])
        return np.array(list(sorter.static_order()), dtype=np.int32)
