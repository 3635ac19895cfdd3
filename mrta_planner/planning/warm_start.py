"""What is still usable of an earlier plan."""

from collections.abc import Sequence

import numpy as np

from ..model.plan import Plan
from ..search.problem import Precedent, Problem
from .deployment import Deployed
from .formulation import Candidate


def precedent_of(
    previous: Plan, candidates: Sequence[Candidate], fleet: Sequence[Deployed], problem: Problem
) -> Precedent:
    """The tasks whose earlier teams are still valid, in the order in which they started."""
    number = {each.robot.name: index for index, each in enumerate(fleet)}
    teams = previous.teams()
    robot_at = np.full(problem.station_count, -1, dtype=np.int32)
    starts = {}
    for index, candidate in enumerate(candidates):
        team = sorted(teams.get(candidate.task.id, []), key=lambda member: member[1].station)
        if [stop.station for _, stop in team] != list(range(len(candidate.task.stations))):
            continue
        robots = [number.get(name, -1) for name, _ in team]
        if _is_valid_team(candidate, robots):
            robot_at[problem.stations_of(index)] = robots
            starts[index] = team[0][1].start, team[0][1].end
    return Precedent(robot_at, np.array(sorted(starts, key=starts.__getitem__), dtype=np.int32))


def _is_valid_team(candidate: Candidate, robots: list[int]) -> bool:
    if -1 in robots or len(set(robots)) < len(robots):
        return False
    slots = np.arange(len(robots))
    leads, follows = candidate.leads[slots, robots], candidate.follows[slots, robots]
    return bool(leads.any() and (leads | follows).all() and np.count_nonzero(~follows) <= 1)
