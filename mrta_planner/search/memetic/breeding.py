"""One generation: a walk from each parent, on all threads."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from operator import methodcaller

import numpy as np

from ..control import Control
from ..problem import Floats, Mask, Problem
from ._mutation import ADMISSION_INDEX, MUTATION_COUNT
from ._walker import is_better
from .cooling import WalkSettings
from .individual import Individual, Walk
from .territories import Territories
from .workers import Workers

STEPS_PER_GENERATION = 4_000

_GENERATIONS = 50  # in a time limit, if they are then neither too short nor too long
_SHORTEST_GENERATION, _LONGEST_GENERATION = 0.003, 0.1
_LEAST_RATE, _ADMISSION_SHARE, _TALLY_MEMORY = 0.03, 0.08, 0.8
_NO_LIMIT = 2**62


class Breeder:
    """Breeds generations, and keeps the `best` plan. A parent is shared by `territories` walks."""

    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        control: Control,
        first: Individual,
        rng: np.random.Generator,
    ) -> None:
        self.best, self.generation, self.territories = first, 0, 1
        self._problem, self._workers, self._control, self._rng = problem, workers, control, rng
        self._tally = np.zeros((3, MUTATION_COUNT))
        self._report()

    def breed(
        self, parents: Sequence[Individual], settings: WalkSettings, most_steps: int = _NO_LIMIT
    ) -> list[Walk]:
        if (count := self.territories) == 1:
            walks = self._walk([(parent, None) for parent in parents], settings, most_steps)
        else:
            # An absent task is in no territory, so every walk would insert it.
            parents = [self.best if each.score["lost"] else each for each in parents]
            splits = [Territories(self._problem, each, count, self._rng) for each in parents]
            starts = [(p, mask) for p, s in zip(parents, splits, strict=True) for mask in s.masks]
            parts = iter(self._walk(starts, settings, most_steps))
            walks = [self._joined(split, list(islice(parts, count)), settings) for split in splits]
        self.generation += 1
        self._report()
        return walks

    def _walk(
        self,
        starts: Sequence[tuple[Individual, Mask | None]],
        settings: WalkSettings,
        most_steps: int,
    ) -> list[Walk]:
        control, seconds, steps = self._control, math.inf, STEPS_PER_GENERATION // len(starts)
        if control.generations is None and control.time_limit is not None:
            length = max(control.time_limit / _GENERATIONS, _SHORTEST_GENERATION)
            turns = math.ceil(len(starts) / self._workers.size)
            seconds = min(length, _LONGEST_GENERATION, control.seconds_left) / turns
            steps = most_steps
        rates, record, rng = self._mutation_rates(), self.best.score, self._rng
        jobs = [
            methodcaller(
                "walk", parent, record, settings, rates, steps, seconds, seed_of(rng), mask
            )
            for parent, mask in starts
        ]
        walks: list[Walk] = self._workers.run(jobs, control.is_interrupted)
        for walk in walks:
            self._consider(walk.champion)
        self._tally = _TALLY_MEMORY * self._tally + sum(walk.tally for walk in walks)
        return walks

    def _joined(self, split: Territories, parts: Sequence[Walk], settings: WalkSettings) -> Walk:
        """Routes that were changed apart may not fit together. Then the best part goes on."""
        successors = split.joined([part.offspring for part in parts])
        best = min(parts, key=lambda part: part.energy)
        if (judged := self._workers.idle_walker.judge(successors, settings)) is None:
            return best
        offspring, energy = judged
        self._consider(offspring)
        return replace(best, offspring=offspring, energy=energy)

    def _consider(self, plan: Individual | None) -> None:
        if plan is not None and is_better(plan.score, self.best.score):
            self.best = plan

    def _mutation_rates(self) -> Floats:
        """Each mutation's share follows the energy that it lately moved for its work."""
        gain, work, draws = self._tally
        yields = gain / (work + 1) + 1e-300
        rates = yields / yields.sum() + _LEAST_RATE
        # An admission can cost a hundred other mutations, so it gets a share of the work instead.
        costs = (work[ADMISSION_INDEX] + 1) / (draws[ADMISSION_INDEX] + 1)
        costs /= (work.sum() + 1) / (draws.sum() + 1)
        is_short = self.best.score["lost"] > 0
        rates[ADMISSION_INDEX] = _ADMISSION_SHARE / max(costs, 1.0) if is_short else 0.0
        return np.asarray(rates / rates.sum())

    def _report(self) -> None:
        absent = int(self.best.absent(self._problem).sum())
        self._control.report(self.generation, self.best.score["makespan"], absent)


def seed_of(rng: np.random.Generator) -> int:
    return int(rng.bit_generator.random_raw())
