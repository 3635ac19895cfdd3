"""The generation loop of the default solver. docs/architecture.md explains it."""

import graphlib
import math
import time
from collections.abc import Sequence
from operator import methodcaller

import numpy as np

from ...model.settings import SearchSettings
from .._instance import Instance
from ..control import Control
from ..problem import Floats, Ints, Precedent, Problem, Routes
from ._mutation import ADMISSION_INDEX, MUTATION_COUNT
from ._walker import is_better
from .cooling import Climate, Cooling
from .individual import Individual, Walk
from .layout import layout_of
from .population import Population, ideal_size
from .workers import Workers

_REPAIR_ENDS, _ANNEALING_ENDS, _SHARPENING_ENDS = 0.05, 0.94, 0.97
_STEPS_PER_GENERATION = 4_000
_REPEATABLE_SIZE = 4
_SHORTEST_GENERATION, _LONGEST_GENERATION = 0.003, 0.1
_POLISHING_PATIENCE = 4
_LEAST_RATE, _ADMISSION_SHARE = 0.03, 0.08
_FILLING_TARGET = 0.8  # of the lower bound
_STEPS_FOR_FULL_HEAT = (60, 200)  # for each station, after a cold and a warm start
_WARM_SHARE = 0.8  # of the tasks; if fewer keep their teams, the change is no small one
_RESHUFFLING_COST = 0.01  # of the makespan, for moving every station to another robot


class Evolution:
    """One run: a first plan, annealing in subpopulations, and a polish of the best plan."""

    def __init__(
        self, problem: Problem, settings: SearchSettings, precedent: Precedent | None
    ) -> None:
        nobody = np.full(problem.station_count, -1, dtype=np.int32)
        self._problem, self._precedent = problem, precedent or Precedent(nobody, nobody[:0])
        self._is_warm = len(self._precedent.order) > _WARM_SHARE * problem.task_count
        self._rng = np.random.default_rng(settings.seed)
        self._tally = np.zeros((3, MUTATION_COUNT))
        self._generation = 0
        instance = Instance(problem)
        loyalty = _RESHUFFLING_COST / problem.station_count if self._is_warm else 0.0
        self._cooling = Cooling(problem, instance)
        layout = layout_of(problem, instance)
        self._workers = Workers(
            settings.thread_count,
            instance,
            layout,
            self._precedent.robot_at,
            loyalty,
        )
        at_random = self._rng.random(problem.task_count)
        remoteness = layout.remoteness * (1 + at_random)
        hardness = remoteness + remoteness.max() * np.diff(problem.first_station)
        self._first_orders = [self._ordered(at_random), self._ordered(-hardness)]

    def run(self, control: Control) -> Routes:
        self._control = control
        # With a number of generations, the population must not depend on the machine.
        self._width = self._workers.size if control.generations is None else _REPEATABLE_SIZE
        try:
            self._best = self._first_plan()
            self._report()
            if self._is_warm:
                # Another plan must beat the previous one at its best, not as it was patched.
                self._sharpen(until=_REPAIR_ENDS)
            self._anneal()
            self._sharpen(until=_SHARPENING_ENDS)
            self._polish()
        finally:
            self._workers.dismiss()
        return self._best.routes(self._problem)

    def _first_plan(self) -> Individual:
        """The better of two: routes kept level, or filled up from the hardest tasks on."""
        control, precedent = self._control, self._precedent
        targets = 0.0, _FILLING_TARGET * control.lower_bound
        builds = [
            methodcaller("build", precedent, order, self._seed(), control.seconds_left, target)
            for order, target in zip(self._first_orders, targets, strict=True)
        ]
        plans: list[Individual] = self._workers.run(builds, control.is_interrupted)
        return plans[is_better(plans[1].score, plans[0].score)]

    def _anneal(self) -> None:
        if not self._may_improve(until=_ANNEALING_ENDS):
            return
        began = time.monotonic()
        trial = self._breed(
            [self._best] * self._width, self._cooling.climate(0.5, self._best.score)
        )
        budget = self._steps_left(trial, time.monotonic() - began)
        # Heat that there is no time to anneal away only destroys the first plan.
        steps_each = budget / (self._problem.station_count * self._width)
        self._cooling.heat = float(
            np.clip(steps_each / _STEPS_FOR_FULL_HEAT[self._is_warm], 0.03, 1.0)
        )
        size = ideal_size(budget, self._problem.station_count, self._width)
        population = Population([walk.offspring for walk in trial], size, self._width, self._rng)
        while self._may_improve(until=_ANNEALING_ENDS):
            progress = self._control.fraction(self._generation) / _ANNEALING_ENDS
            walks = self._breed(
                population.members, self._cooling.climate(progress, self._best.score)
            )
            population.select(walks, progress)

    def _sharpen(self, until: float) -> None:
        while self._may_improve(until):
            self._breed([self._best] * self._width, self._cooling.sharpening(self._best.score))

    def _polish(self) -> None:
        """A plan that is proven best ends the search as soon as its travel stops improving."""
        turn = last_gain = 0
        while not self._control.is_over(self._generation):
            if self._is_proven_best() and turn - last_gain >= _POLISHING_PATIENCE:
                return
            before, climate = self._best, self._cooling.polishing(turn, self._best.score)
            self._breed(
                [before] * self._width, climate, most_steps=500 + 30 * self._problem.station_count
            )
            turn += 1
            last_gain = last_gain if self._best is before else turn

    def _breed(
        self, parents: Sequence[Individual], climate: Climate, most_steps: int = 2**62
    ) -> list[Walk]:
        """One generation: a walk from each parent. The best plan ever met is kept apart."""
        control, seconds, steps = self._control, math.inf, _STEPS_PER_GENERATION // len(parents)
        if control.generations is None and control.time_limit is not None:
            length = min(max(control.time_limit / 50, _SHORTEST_GENERATION), _LONGEST_GENERATION)
            turns = math.ceil(len(parents) / self._workers.size)
            seconds, steps = min(length, control.seconds_left) / turns, most_steps
        rates = self._mutation_rates()
        jobs = [
            methodcaller(
                "walk", parent, self._best.score, climate, rates, steps, seconds, self._seed()
            )
            for parent in parents
        ]
        walks: list[Walk] = self._workers.run(jobs, control.is_interrupted)
        for walk in walks:
            if walk.champion is not None and is_better(walk.champion.score, self._best.score):
                self._best = walk.champion
        self._tally = 0.8 * self._tally + sum(walk.tally for walk in walks)
        self._generation += 1
        self._report()
        return walks

    def _mutation_rates(self) -> Floats:
        """Each mutation's share follows the energy that it lately moved for its work."""
        gain, work, draws = self._tally
        yields = gain / (work + 1) + 1e-300
        rates = yields / yields.sum() + _LEAST_RATE
        # An admission can cost a hundred other mutations, so it gets a share of the work instead.
        costs = (work[ADMISSION_INDEX] + 1) / (draws[ADMISSION_INDEX] + 1)
        costs /= (work.sum() + 1) / (draws.sum() + 1)
        is_short = self._best.score["lost"] > 0
        rates[ADMISSION_INDEX] = _ADMISSION_SHARE / max(costs, 1.0) if is_short else 0.0
        return np.asarray(rates / rates.sum())

    def _steps_left(self, trial: Sequence[Walk], seconds: float) -> float:
        if self._control.generations is not None:
            return self._control.generations * _STEPS_PER_GENERATION
        return sum(walk.steps for walk in trial) * self._control.seconds_left / seconds

    def _may_improve(self, until: float) -> bool:
        is_in_time = self._control.fraction(self._generation + 1) <= until
        return (
            is_in_time
            and not self._is_proven_best()
            and not self._control.is_over(self._generation)
        )

    def _is_proven_best(self) -> bool:
        score = self._best.score
        return not score["lost"] and score["makespan"] <= self._control.lower_bound * (1 + 1e-9)

    def _ordered(self, keys: Floats) -> Ints:
        """By priority, then by deadline, then by key; and each task after its predecessors."""
        problem = self._problem
        order = np.lexsort((keys, problem.latest, -problem.priority)).tolist()
        sorter = graphlib.TopologicalSorter(dict.fromkeys(order, ()))
        for task in order:
            sorter.add(task, *problem.after[task])
        return np.array(list(sorter.static_order()), dtype=np.int32)

    def _report(self) -> None:
        absent = int(self._best.absent(self._problem).sum())
        self._control.report(self._generation, self._best.score["makespan"], absent)

    def _seed(self) -> int:
        return int(self._rng.bit_generator.random_raw())
