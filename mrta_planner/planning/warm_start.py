"""What is still usable of an earlier plan."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..model.plan import Plan
from ..search.problem import Problem, WarmStart
from .deployment import Deployed
from .formulation import Candidate, chargers_of


def warm_start_of(
    previous: Plan, candidates: Sequence[Candidate], fleet: Sequence[Deployed], problem: Problem
) -> WarmStart:
    """The tasks whose earlier teams are still valid, in the order in which they started."""
    number = {each.robot.name: index for index, each in enumerate(fleet)}
    teams = previous.teams()
    robot_at = np.full(problem.station_count, -1, dtype=np.int32)
    starts, charged_before = {}, []
    docks = {name: number for number, name in enumerate(["", *chargers_of(fleet)])}
    after_a_charge = {
        (stop.task, stop.station): docks[before.charger]
        for route in previous.routes
        for before, stop in pairwise(route.waypoints)
        if not before.task
        and route.robot in number
        and before.charger in fleet[number[route.robot]].docks
    }
    for index, candidate in enumerate(candidates):
        team = sorted(teams.get(candidate.task.id, []), key=lambda member: member[1].station)
        if [stop.station for _, stop in team] != list(range(len(candidate.task.stations))):
            continue
        robots = [number.get(name, -1) for name, _ in team]
        if _is_valid_team(candidate, robots):
            robot_at[problem.stations_of(index)] = robots
            starts[index] = team[0][1].start, team[0][1].end
            charged_before += [
                (
                    int(problem.first_station[index]) + stop.station,
                    after_a_charge[stop.task, stop.station],
                )
                for _, stop in team
                if (stop.task, stop.station) in after_a_charge
            ]
    order = np.array(sorted(starts, key=starts.__getitem__), dtype=np.int32)
    return WarmStart(robot_at, order, tuple(charged_before))


def _is_valid_team(candidate: Candidate, robots: list[int]) -> bool:
    if -1 in robots or len(set(robots)) < len(robots):
        return False
    slots = np.arange(len(robots))
    leads, follows = candidate.leads[slots, robots], candidate.follows[slots, robots]
    return bool(leads.any() and (leads | follows).all() and np.count_nonzero(~follows) <= 1)
