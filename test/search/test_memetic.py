import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from helpers.exhaustive import optimum
from helpers.missions import EXAMPLES, checked_plan, problem_of, random_mission, seeds, stops, task
from hypothesis import assume, given, settings

from mrta_planner import Mission, Robot, load_mission, plan_mission
from mrta_planner.search._instance import Instance
from mrta_planner.search.memetic._mutation import MUTATION_COUNT
from mrta_planner.search.memetic._neighbours import nearest_stations
from mrta_planner.search.memetic._walker import Walker
from mrta_planner.search.memetic.cooling import Cooling
from mrta_planner.search.memetic.layout import layout_of
from mrta_planner.search.memetic.territories import Territories
from mrta_planner.search.problem import WarmStart
from mrta_planner.search.timetable import timetable_of


def served_priority(mission, plan):
    return sum(each.priority for each in mission.tasks if each.id in plan.teams())


@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("seed", range(35))
def test_a_small_mission_ends_at_the_exhaustive_optimum(rules, seed):
    """The seeds are fixed, since a heuristic can miss: with 1474841388 and no rules, by 0.08%."""
    mission = random_mission(seed, tasks=3 + seed % 5, robots=2 + seed % 2, rules=rules)
    priority, makespan = optimum(mission)

    plan = checked_plan(mission, generations=12)

    assert served_priority(mission, plan) == priority
    assert plan.makespan == pytest.approx(makespan)
    assert plan.lower_bound <= makespan


@pytest.mark.parametrize("rules", [False, True])
@settings(max_examples=35)
@given(seed=seeds)
def test_every_plan_passes_the_checker(rules, seed):
    mission = random_mission(
        seed, tasks=30, robots=6, largest_team=5, rules=rules, extent=3 + seed % 20
    )
    plan = checked_plan(mission, generations=1, seed=seed)
    assert rules or {left.reason for left in plan.unassigned} <= {"no_capable_team"}


@given(seed=seeds)
def test_neighbours_are_the_nearest_others_with_ties_in_order(seed):
    count = 1 + seed % 12
    metres = np.random.default_rng(seed).choice([0, 1, 2, 3, np.inf], (1, count, count))
    ranked = metres[0].argsort(axis=1, kind="stable")
    wanted = min(5, count - 1)

    neighbours = nearest_stations(metres, np.zeros(count, dtype=np.int32), wanted)

    assert neighbours.tolist() == [row[row != n][:wanted].tolist() for n, row in enumerate(ranked)]


def first_plan_of(problem, seed):
    instance, nobody = Instance(problem), np.full(problem.station_count, -1, dtype=np.int32)
    walker = Walker(instance, layout_of(problem, instance), nobody, 0.0, np.zeros(1, np.uint8))
    every_task = np.arange(problem.task_count, dtype=np.int32)
    first = walker.build(WarmStart(nobody, every_task[:0]), every_task, seed, math.inf)
    return walker, first, Cooling(problem, instance).walk_at(0.0, first.score)


@pytest.mark.parametrize("mutation", range(MUTATION_COUNT))
@given(seed=seeds)
def test_incremental_costs_equal_a_full_recomputation(mutation, seed):
    problem = problem_of(
        random_mission(seed, tasks=25, robots=4, mixed=seed % 3 > 0, rules=seed % 2 > 0)
    )
    assume(problem.task_count)
    walker, first, settings = first_plan_of(problem, seed)

    walk = walker.walk(
        first, first.score, settings, np.eye(MUTATION_COUNT)[mutation], 100, math.inf, seed
    )

    for individual in filter(None, (first, walk.offspring, walk.champion)):
        routes = individual.routes(problem)
        times = timetable_of(problem, routes)
        travel = sum(
            problem.seconds(robot, *leg)
            for robot, route in enumerate(routes)
            for leg in pairwise([problem.start_of(robot), *route, problem.home_of(robot)])
        )
        assert individual.score["makespan"] == pytest.approx(max(times.finish))
        assert individual.score["travel"] == pytest.approx(travel, abs=1e-9)
        assert (
            individual.score["lost"]
            == np.asarray(Instance(problem).priority)[individual.absent(problem)].sum()
        )
        assert all(start <= problem.latest[index] + 1e-6 for index, start in times.start.items())


@settings(max_examples=25)
@given(seed=seeds)
def test_walks_keep_to_their_territories_and_a_joined_plan_is_valid_or_refused(seed):
    problem = problem_of(random_mission(seed, tasks=40, robots=8, mixed=seed % 2 > 0))
    walker, first, settings = first_plan_of(problem, seed)
    settings = replace(settings, is_hasty=True)
    split = Territories(problem, first, 2, np.random.default_rng(seed))
    rates = np.full(MUTATION_COUNT, 1 / MUTATION_COUNT)

    parts = [
        walker.walk(first, first.score, settings, rates, 300, math.inf, seed, mask).offspring
        for mask in split.masks
    ]
    judged = walker.judge(split.joined(parts), settings)

    before = first.routes(problem)
    for part, mask in zip(parts, split.masks, strict=True):
        assert all(part.routes(problem)[robot] == before[robot] for robot in np.flatnonzero(~mask))
    assume(judged)
    routes = judged[0].routes(problem)
    assert routes == [
        parts[split.masks[1][n].item()].routes(problem)[n] for n in range(len(routes))
    ]
    assert judged[0].score["makespan"] == pytest.approx(max(timetable_of(problem, routes).finish))


def test_routes_that_wait_for_each_other_are_refused():
    robots = [Robot("a", (0, 0)), Robot("b", (0, 5))]
    problem = problem_of(Mission(robots, [task("s", (1, 0), (1, 5)), task("t", (2, 0), (2, 5))]))
    walker, _, settings = first_plan_of(problem, 0)
    in_step, crossed = np.int32([[2, 3, 6, 7, 0, 1, -1, -1], [2, 7, 6, 1, 0, 3, -1, -1]])
    assert walker.judge(in_step, settings) and not walker.judge(crossed, settings)


def test_a_large_mission_with_many_teams_gets_one_plan_on_any_number_of_threads():
    rng = np.random.default_rng(0)
    robots = [Robot(f"r{n}", (n, 0)) for n in range(12)]
    places = rng.uniform(0, 200, (400, 2)).tolist()
    tasks = [
        task(f"t{n}", *[(x, y), (x + 5, y)][: 1 + (n < 70)]) for n, (x, y) in enumerate(places)
    ]
    one, three = (checked_plan(Mission(robots, tasks), generations=6, threads=n) for n in (1, 3))
    assert one == three and not one.unassigned
    assert one.makespan < 0.9 * plan_mission(Mission(robots, tasks), generations=0).makespan


@pytest.mark.parametrize("example", ["triples", "shift_rules"])
def test_a_seed_gives_one_plan_on_any_number_of_threads(example):
    mission = load_mission(EXAMPLES / f"{example}.yaml")
    one, two, five = (plan_mission(mission, generations=5, seed=7, threads=n) for n in (1, 2, 5))
    assert one == two == five
    assert one != plan_mission(mission, generations=5, seed=8)


@pytest.mark.parametrize(
    "stop", [{"time_limit": 0}, {"should_stop": lambda: True}, {"generations": 0}]
)
def test_there_is_a_whole_plan_at_once(stop):
    assert not checked_plan(load_mission(EXAMPLES / "triples.yaml"), **stop).unassigned


def test_progress_never_worsens_and_a_stop_returns_the_best_so_far():
    reports = []
    mission = random_mission(3, tasks=60, mixed=False, extent=100)
    plan = plan_mission(
        mission, time_limit=3_600, on_progress=reports.append, should_stop=lambda: len(reports) > 4
    )
    makespans = [report.makespan for report in reports]
    assert makespans == sorted(makespans, reverse=True)
    assert plan.makespan == pytest.approx(makespans[-1])


def test_reaching_the_bound_ends_the_search_with_no_needless_detour_left():
    ring = [(10 * math.cos(n * math.tau / 40), 10 * math.sin(n * math.tau / 40)) for n in range(40)]
    tasks = [
        task("far", (1000, 0), robots="runner"),
        *(task(f"t{n}", at, robots="local") for n, at in enumerate(ring)),
    ]
    reports = []

    plan = checked_plan(
        Mission([Robot("runner", (0, 0)), Robot("local", ring[0])], tasks),
        generations=10**6,
        on_progress=reports.append,
    )

    assert plan.makespan == 2000 == pytest.approx(plan.lower_bound)
    assert plan.routes[1].finish == pytest.approx(40 * math.dist(*ring[:2]))
    assert len(reports) < 50


def test_the_only_robot_with_a_rare_skill_is_kept_for_its_station():
    robots = [
        Robot("all", (0, 0)),
        Robot("arm", (9, 0), capabilities="arm"),
        Robot("plain", (9, 9), capabilities="none"),
    ]
    plan = checked_plan(
        Mission(robots, [task("lift", (0, 0), (0, 1), (9, 9), needs=["any", "arm", "drill"])])
    )
    assert {name: stop.role for name, stop in plan.teams()["lift"]} == {
        "all": "drill",
        "arm": "arm",
        "plain": "any",
    }
    assert stops(plan, "all") == ["lift"]
