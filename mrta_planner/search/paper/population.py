"""Genotypes, and the variation that both of the paper's algorithms apply to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.settings import MUTATIONS, Mutation, SearchSettings
from ..problem import Floats, Ints, Problem
from ._decoder import Decoder
from ._operators import cross_pairs, mutate, reapportion

Indices = NDArray[np.intp]
_UNCHANGED = -1


@dataclass(frozen=True)
class Population:
    """One individual a row. An apportion's numbers are the last genes of all segments but one."""

    chromosomes: Ints
    apportions: Ints
    makespans: Floats


class Breeder:
    """Makes the first population and all offspring."""

    def __init__(
        self, problem: Problem, settings: SearchSettings, operators: Sequence[Mutation], rate: float
    ) -> None:
        self.decoder = Decoder(problem)
        self.rng = np.random.default_rng(settings.seed)
        self._settings = settings
        self._genes = problem.task_count
        self._operators = settings.mutation or operators
        self._mutation_rate = rate if settings.mutation_rate is None else settings.mutation_rate
        numbers = [
            MUTATIONS.index(each) if isinstance(each, str) else len(MUTATIONS) + index
            for index, each in enumerate(self._operators)
        ]
        self._plug_ins = {
            n: each for n, each in zip(numbers, self._operators, strict=True) if callable(each)
        }
        self._turns = np.resize(numbers, settings.population_size + len(numbers))
        self._best_apportions_sum = np.zeros(len(self.decoder.owners) - 1)
        self._generations = 0

    def random_population(self) -> Population:
        size = self._settings.population_size
        ordered = np.tile(np.arange(self._genes, dtype=np.int32), (size, 1))
        chromosomes = np.ascontiguousarray(self.rng.permuted(ordered, axis=1))
        shape = (size, len(self._best_apportions_sum))
        apportions = np.sort(self.rng.integers(1, self._genes + 1, shape, dtype=np.int32))
        return Population(chromosomes, apportions, self.decoder.makespans(chromosomes, apportions))

    def next_population(
        self, old: Population, elites: Indices, parents: Indices, crossover_rate: float = 0.0
    ) -> Population:
        """The elites as they are, and one offspring for each entry of `parents`.

        The operators take the offspring in turn, so they get equal shares.
        """
        self._best_apportions_sum += old.apportions[old.makespans.argmin()]
        self._generations += 1
        rows = np.concatenate([elites, parents])
        new = Population(
            old.chromosomes.take(rows, 0), old.apportions.take(rows, 0), old.makespans[rows]
        )
        chromosomes, apportions = new.chromosomes[len(elites) :], new.apportions[len(elites) :]
        if crossover_rate:
            crossed = np.flatnonzero(self.rng.random(len(parents) // 2) < crossover_rate)
            cross_pairs(chromosomes, 2 * crossed, self._seed())
        self._mutate(chromosomes)
        self._reapportion(apportions)
        new.makespans[len(elites) :] = self.decoder.makespans(chromosomes, apportions)
        return new

    def _mutate(self, chromosomes: Ints) -> None:
        operators = self._turns[self._generations % len(self._operators) :][: len(chromosomes)]
        if self._mutation_rate < 1:
            operators = np.where(
                self.rng.random(len(operators)) < self._mutation_rate, operators, _UNCHANGED
            )
        mutate(chromosomes, operators, self._seed())
        for number, operator in self._plug_ins.items():
            for row in np.flatnonzero(operators == number):
                chromosomes[row] = self._run_plug_in(operator, chromosomes[row].copy())

    def _run_plug_in(self, operator: Callable[..., Any], chromosome: Ints) -> Ints:
        returned = operator(chromosome, self.rng)
        mutated = np.asarray(chromosome if returned is None else returned)
        if mutated.ndim != 1 or not np.array_equal(np.sort(mutated), np.arange(self._genes)):
            name = getattr(operator, "__name__", repr(operator))
            raise InputError(f"mutation: {name} must return each gene of the chromosome once")
        return mutated

    def _reapportion(self, apportions: Ints) -> None:
        """Draw around the running mean of the best individuals' apportions."""
        mean = self._best_apportions_sum / self._generations
        deviation = self._settings.apportion_spread * self._genes
        reapportion(
            apportions, mean, deviation, self._genes, self._settings.apportion_rate, self._seed()
        )

    def _seed(self) -> int:
        return int(self.rng.bit_generator.random_raw())
