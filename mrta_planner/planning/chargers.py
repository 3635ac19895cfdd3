"""Chargers that a robot may use and can reach, but at which another robot would be in its way."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, zip_longest

from ..model.errors import listed, quoted
from ..model.mission import Mission
from ..model.plan import Plan, Route
from ..search.homing import too_flat_to_get_home
from ..search.problem import Problem
from .deployment import Deployed
from .formulation import chargers_of

_BLOCKED = 0.1  # of a battery; no queue that the search has timed is so much longer with traffic


def without_crowded_chargers(
    mission: Mission, fleet: Sequence[Deployed], in_a_run: bool
) -> tuple[list[Deployed], list[str]]:
    """And the warnings. Only with traffic does a parked robot make way."""
    warnings, barred = list[str](), set[tuple[str, str]]()
    widest = max((each.robot.radius for each in fleet if each.chargers), default=0.0)
    for first, second in combinations(mission.chargers if mission.travel.traffic else (), 2):
        if math.dist(first.at[:2], second.at[:2]) < 2 * widest:
            both = [it.robot.name for it in fleet if {first.name, second.name} <= {*it.chargers}]
            barred |= {(name, second.name) for name in both}
            warnings.append(
                f"the chargers {quoted(first.name)} and {quoted(second.name)} are too near each "
                "other for two robots, so those that may use both use only the first"
            )
    for charger in mission.chargers if not mission.travel.traffic else ():
        users = [each.robot for each in fleet if charger.name in each.chargers]
        for parked in mission.robots:
            if names := [it.name for it in users if charger.is_blocked_by(parked, it)]:
                barred |= {(name, charger.name) for name in names if in_a_run}
                warnings.append(
                    f"{parked.name} parks on the charger {quoted(charger.name)}, so in a run "
                    f"{listed(names)} cannot use it; move that home, or set traffic"
                )
    warnings += _stations_on_chargers(mission, widest) if not mission.travel.traffic else ()
    return [
        replace(
            it,
            chargers={n: at for n, at in it.chargers.items() if (it.robot.name, n) not in barred},
        )
        for it in fleet
    ], warnings


def _stations_on_chargers(mission: Mission, radius: float) -> Iterator[str]:
    for charger in mission.chargers if radius else ():
        tasks = [
            quoted(task.id)
            for task in mission.open_tasks
            if any(math.dist(it.at[:2], charger.at[:2]) < 2 * radius for it in task.stations)
        ]
        if tasks:
            yield (
                f"a robot at {listed(tasks, 3)} keeps the others from the charger "
                f"{quoted(charger.name)}, which the plan does not allow for; set traffic"
            )


def without_blocked_chargers(
    problem: Problem, fleet: Sequence[Deployed], plain: Plan, routed: Mapping[str, Route]
) -> Problem:
    """A robot that traffic has kept from a charger for long takes another in the next search."""
    may_charge, names = problem.may_charge.copy(), chargers_of(fleet)
    planned = {route.robot: route for route in plain.routes}
    for robot, each in enumerate(fleet):
        name, patience = each.robot.name, _BLOCKED * problem.endurance[robot]
        stops = ([it for it in r[name].waypoints if it.charger] for r in (planned, routed))
        for meant, made in zip_longest(*stops):
            if meant and (not made or made.start > meant.start + patience):
                may_charge[robot, 1 + names.index(meant.charger)] = False
                break
        if not may_charge[robot].any():
            may_charge[robot] = problem.may_charge[robot]
    narrowed = replace(problem, may_charge=may_charge)
    is_harmless = too_flat_to_get_home(narrowed).sum() == too_flat_to_get_home(problem).sum()
    return narrowed if is_harmless else problem
