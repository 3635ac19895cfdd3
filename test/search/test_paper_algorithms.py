from collections import Counter
from itertools import islice, pairwise, permutations

import numpy as np
import pytest
from helpers.missions import checked_plan, problem_of, random_mission, seeds, task
from hypothesis import given
from hypothesis import strategies as st

from mrta_planner import InputError, Mission, Robot, plan_mission
from mrta_planner.model.settings import MUTATIONS, SearchSettings
from mrta_planner.search.paper._operators import cross_pairs, mutate, reapportion
from mrta_planner.search.paper.algorithms import breeder_for, evolve

both_solvers = pytest.mark.parametrize("solver", ["subpopulation", "classical"])


def mutants(operator, length, count, seed=0):
    genes = np.tile(np.arange(length, dtype=np.int32), (count, 1))
    mutate(genes, np.full(count, MUTATIONS.index(operator)), seed)
    return {tuple(row) for row in genes.tolist()}


def by_definition(operator, genes):
    for low, high in permutations(range(len(genes)), 2):
        if operator == "swap":
            yield [genes[{low: high, high: low}.get(n, n)] for n in range(len(genes))]
        elif operator == "inversion" and low < high:
            yield genes[:low] + genes[low : high + 1][::-1] + genes[high + 1 :]
        elif operator == "insertion":
            rest = genes[:low] + genes[low + 1 :]
            yield [*rest[:high], genes[low], *rest[high:]]
        elif operator == "displacement" and low < high:
            rest = genes[:low] + genes[high + 1 :]
            yield from (
                rest[:n] + genes[low : high + 1] + rest[n:]
                for n in range(len(rest) + 1)
                if n != low
            )


def generations_of(count, **values):
    settings = SearchSettings(**values)
    problem = problem_of(random_mission(1, tasks=30, mixed=False, extent=1000))
    return list(islice(evolve(breeder_for(problem, settings), settings), count + 1))


@pytest.mark.parametrize("operator", MUTATIONS)
def test_an_operator_makes_exactly_the_chromosomes_of_its_definition(operator):
    assert mutants(operator, 6, 5_000) == set(map(tuple, by_definition(operator, list(range(6)))))


@given(st.sampled_from(MUTATIONS), st.integers(1, 40), seeds)
def test_every_operator_keeps_a_permutation(operator, length, seed):
    assert all(
        sorted(genes) == list(range(length)) for genes in mutants(operator, length, 20, seed)
    )


@given(st.permutations(range(9)), st.permutations(range(9)), seeds)
def test_pmx_exchanges_a_string_and_maps_the_other_genes(one, other, seed):
    def child(parent, donor, low, high):
        mapping = dict(zip(donor[low:high], parent[low:high], strict=True))
        genes = list(parent)
        for place in [*range(low), *range(high, 9)]:
            while genes[place] in mapping:
                genes[place] = mapping[genes[place]]
        return genes[:low] + donor[low:high] + genes[high:]

    genes = np.array([one, other], dtype=np.int32)
    cross_pairs(genes, np.array([0]), seed)
    cuts = [(low, high) for low in range(9) for high in range(low + 1, 10)]
    assert genes.tolist() in [[child(one, other, *cut), child(other, one, *cut)] for cut in cuts]
    assert (np.sort(genes) == np.arange(9)).all()


def test_new_apportions_are_normal_around_the_mean_and_come_at_their_rate():
    apportions = np.zeros((20_000, 2), dtype=np.int32)
    reapportion(apportions, np.array([30.0, 99.0]), 3.0, 100, 0.2, 0)
    drawn = apportions[apportions[:, 0] > 0]
    assert len(drawn) == pytest.approx(4_000, rel=0.05)
    assert (drawn[:, 0].mean(), drawn[:, 0].std()) == pytest.approx((30, 3), abs=0.2)
    assert drawn.max() == 100


@both_solvers
def test_elites_survive(solver):
    for old, new in pairwise(generations_of(30, solver=solver, mutation_rate=1.0)):
        assert len(new.makespans) == 200
        survivors = set(zip(map(bytes, new.chromosomes), new.makespans, strict=True))
        for elite in old.makespans.argsort()[:2]:
            assert old.makespans[elite] in {makespan for _, makespan in survivors}
        assert new.makespans.min() <= old.makespans.min()


def test_combined_operators_share_the_offspring_of_each_parent_equally():
    calls = Counter()

    def counting(name):
        return lambda chromosome, rng: calls.update([(name, bytes(chromosome))])

    generations_of(1, solver="subpopulation", mutation=[counting("one"), counting("other")])
    assert list(calls.values()) == [4] * 2 * 20


@both_solvers
@given(seed=seeds)
def test_every_plan_passes_the_checker(solver, seed):
    mission = random_mission(seed, tasks=12, robots=4)
    plan = checked_plan(mission, solver=solver, seed=seed)
    assert {left.reason for left in plan.unassigned} <= {"no_capable_team"}


@both_solvers
def test_a_seed_repeats_and_more_generations_do_better(solver):
    mission = random_mission(2, tasks=30, mixed=False)
    short, again, long = (
        plan_mission(mission, solver=solver, generations=n) for n in (10, 10, 200)
    )
    assert short == again
    assert long.makespan < short.makespan


def test_a_plain_python_mutation_drives_the_search():
    def swap_neighbours(chromosome, rng):
        genes, place = list(chromosome), rng.integers(len(chromosome) - 1)
        genes[place], genes[place + 1] = genes[place + 1], genes[place]
        return genes

    mission = Mission([Robot("r", (0, 0))], [task(f"t{x}", (x, 0)) for x in range(1, 13)])
    settings = {"solver": "subpopulation", "mutation": swap_neighbours}
    assert (
        checked_plan(mission, generations=30, **settings).makespan
        < checked_plan(mission, generations=0, **settings).makespan
    )


def test_a_mutation_that_loses_a_gene_is_named():
    def forgetful(chromosome, rng):
        return chromosome[1:]

    with pytest.raises(InputError, match="forgetful must return each gene"):
        generations_of(1, solver="subpopulation", mutation=[forgetful])


@both_solvers
def test_rules_beyond_the_paper_are_named_and_refused(solver):
    tasks = [task("a", (1, 0), earliest=1, latest=9), task("b", (2, 0), after="a")]
    with pytest.raises(InputError) as refusal:
        plan_mission(Mission([Robot("r", (0, 0), home_by=50)], tasks), solver=solver)
    assert [problem.split(":")[0] for problem in refusal.value.problems] == [
        "earliest",
        "latest",
        "after",
        "home_by",
    ]
