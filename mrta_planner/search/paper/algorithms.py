"""Algorithm 1 (subpopulations) and Algorithm 2 (classical). docs/paper.md maps them to the text."""

from collections.abc import Iterator

import numpy as np

from ...model.settings import SearchSettings
from ..control import Control
from ..problem import Problem, Routes
from ._operators import rank_within
from .population import Breeder, Population


def solve(problem: Problem, settings: SearchSettings, control: Control) -> Routes:
    """The routes of the best individual of any generation."""
    breeder = breeder_for(problem, settings)
    shortest, routes = np.inf, []
    for generation, population in enumerate(evolve(breeder, settings)):
        best = population.makespans.argmin()
        if population.makespans[best] < shortest:
            shortest = float(population.makespans[best])
            routes = breeder.decoder.routes(
                population.chromosomes[best], population.apportions[best]
            )
        control.report(generation, shortest, unassigned=0)
        if control.is_over(generation):
            break
    return routes


def breeder_for(problem: Problem, settings: SearchSettings) -> Breeder:
    if settings.solver == "classical":
        return Breeder(problem, settings, ("inversion",), rate=0.01)
    return Breeder(problem, settings, ("swap", "inversion"), rate=1.0)


def evolve(breeder: Breeder, settings: SearchSettings) -> Iterator[Population]:
    """The first population, and then each generation without end."""
    step = _classical_step if settings.solver == "classical" else _subpopulation_step
    population = breeder.random_population()
    while True:
        yield population
        population = step(population, breeder, settings)


def _subpopulation_step(old: Population, breeder: Breeder, settings: SearchSettings) -> Population:
    groups = breeder.rng.permutation(settings.population_size).reshape(
        -1, settings.subpopulation_size
    )
    ranked = rank_within(groups, old.makespans)
    offspring = settings.subpopulation_size - settings.elite_count
    parents = ranked.take(
        [n * settings.parent_count // offspring for n in range(offspring)], axis=1
    )
    return breeder.next_population(old, ranked[:, : settings.elite_count].ravel(), parents.ravel())


def _classical_step(old: Population, breeder: Breeder, settings: SearchSettings) -> Population:
    elites = old.makespans.argsort(kind="stable")[: settings.elite_count]
    offspring = settings.population_size - settings.elite_count
    rivals = breeder.rng.integers(
        settings.population_size, size=(offspring, settings.tournament_size)
    )
    parents = rivals[np.arange(offspring), old.makespans[rivals].argmin(axis=1)]
    return breeder.next_population(old, elites, parents, settings.crossover_rate)
