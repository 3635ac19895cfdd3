import math
import random

import numpy as np
import pytest
from helpers.missions import problem_of, random_mission, seeds, task
from hypothesis import assume, given

from mrta_planner import Mission, Robot
from mrta_planner.search.paper._decoder import Decoder
from mrta_planner.search.timetable import timetable_of


def genotype(chromosome, apportion):
    return np.array(chromosome, dtype=np.int32), np.array(apportion, dtype=np.int32)


def random_genotype(seed, problem, decoder):
    rng, genes = random.Random(seed), problem.task_count
    return genotype(
        rng.sample(range(genes), genes), sorted(rng.randint(1, genes) for _ in decoder.owners[1:])
    )


def decode_by_the_text(problem, chromosome, apportion):
    """Section 3.1 as it is written, for identical robots and pairs."""
    robots, task_of = range(problem.robot_count), problem.task_of
    routes, starts, undecoded = [[] for _ in robots], {}, {}
    for robot, genes in enumerate(np.split(chromosome, apportion)):
        for gene in genes:
            previous = routes[robot][-1] if routes[robot] else problem.start_of(robot)
            subtasks = range(problem.first_station[gene], problem.first_station[gene + 1])
            closest, *other = sorted(
                subtasks, key=lambda each: problem.seconds(robot, previous, each)
            )
            routes[robot].append(closest)
            undecoded |= dict.fromkeys([closest], *other) if other else {}

    def arrival(robot, position, node):
        time, here = 0.0, problem.start_of(robot)
        for there in routes[robot][:position]:
            time = starts.get(task_of[there], time + problem.seconds(robot, here, there))
            time, here = time + problem.duration[task_of[there]], there
        return time + problem.seconds(robot, here, node)

    def is_active(robot, position):
        before, behind = routes[robot][:position], routes[robot][position:]
        return not any(node in undecoded for node in before) and not any(
            task_of[node] in starts for node in behind
        )

    while undecoded:
        met, leader, subtask = min(
            (arrival(robot, position, node), robot, node)
            for robot in robots
            for position, node in enumerate(routes[robot])
            if node in undecoded and is_active(robot, position)
        )
        other = undecoded[subtask]
        _, partner, position = min(
            (abs(arrival(robot, position, other) - met), robot, position)
            for robot in robots
            for position in range(len(routes[robot]) + 1)
            if robot != leader and is_active(robot, position)
        )
        starts[task_of[subtask]] = max(met, arrival(partner, position, other))
        routes[partner].insert(position, other)
        del undecoded[subtask]
    return routes


def test_figure_2_is_decoded_as_the_paper_describes():
    places = {
        1: (0, 40), 2: (0, 50), 3: (0, 60), 4: (0, 5), 5: (5, 5), 6: (10, 5),
        9: (25.6, 5), 7: (25.6, -4.8), 8: (10, -4.8), 10: (30, -10),
    }  # fmt: skip
    subtasks = [(1,), (2,), (3,), (4,), (5,), (6, 9), (7, 8), (10,)]
    tasks = [task(f"T{n}", *(places[p] for p in each)) for n, each in enumerate(subtasks, start=1)]
    problem = problem_of(
        Mission([Robot("R1", (0, 30)), Robot("R2", (0, 0)), Robot("R3", (41.2, 5))], tasks)
    )

    routes = Decoder(problem).routes(*genotype(range(8), [3, 6]))

    names = [p for each in subtasks for p in each]
    assert [[names[node] for node in route] for route in routes] == [
        [1, 2, 3],
        [4, 5, 6, 8],
        [9, 7, 10],
    ]
    arrival = {names[node]: time for node, time in timetable_of(problem, routes).arrival.items()}
    assert arrival[9] - arrival[6] == pytest.approx(0.6)
    assert arrival[7] == pytest.approx(25.4)
    assert arrival[8] == pytest.approx(arrival[7])


@given(seeds)
def test_identical_robots_are_decoded_as_by_the_text(seed):
    problem = problem_of(
        random_mission(seed, 25, 2 + seed % 3, largest_team=2, mixed=False, extent=10**6)
    )
    decoder = Decoder(problem)
    chromosome, apportion = random_genotype(seed, problem, decoder)
    assert decoder.routes(chromosome, apportion) == decode_by_the_text(
        problem, chromosome, apportion
    )


@given(seeds)
def test_every_genotype_of_a_mixed_fleet_meets_ec1_to_ec3(seed):
    problem = problem_of(random_mission(seed, tasks=20, robots=5, largest_team=4))
    assume(problem.task_count)
    decoder = Decoder(problem)
    chromosome, apportion = random_genotype(seed, problem, decoder)

    routes = decoder.routes(chromosome, apportion)

    assert sorted(node for route in routes for node in route) == list(range(problem.station_count))
    for robot, route in enumerate(routes):
        assert len(set(problem.task_of[route])) == len(route), "EC1"
        assert (problem.leads | problem.follows)[route, robot].all()
    # A timetable exists only without a circle of waits (EC3), and has one start a task (EC2).
    makespan = max(timetable_of(problem, routes).finish)
    assert math.isclose(decoder.makespans(chromosome[None], apportion[None])[0], makespan)
