"""What a run's plans must heed of batteries, and what each robot is told of the chargers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.execution import ChargerAccess, ChargerTurn, Line
from ...model.mission import Mission, Robot
from ...model.plan import Corner, Plan, Route
from ...planning.deployment import Deployed, Deployment
from ...travel.cache import TravelCache
from .remaining import Remaining

_TO_SPARE = 1e-3  # seconds
_FOR_A_QUEUE, _SHORT_QUEUE = 0.05, 5.0  # a share of a battery, and seconds
_NEAREST = 2  # chargers, to which a robot knows its way from each stop


def deployed(mission: Mission, robots: Sequence[Robot], cache: TravelCache) -> dict[str, Deployed]:
    """Whatever their charge."""
    without_traffic = replace(mission, robots=robots, travel=replace(mission.travel, traffic=False))
    fleet = Deployment(without_traffic, cache, threads=1).fleet
    return {each.robot.name: each for each in fleet}


def with_usable_charges(mission: Mission, work: Remaining, cache: TravelCache) -> Mission:
    """A robot that is into its reserve drives home all the same, or to a charger that it reaches.

    One that shares chargers keeps more back, since others may be late to leave them.
    """
    robots = {robot.name: robot for robot in mission.robots}
    for name, each in deployed(
        mission, [it for it in robots.values() if it.endurance], cache
    ).items():
        robot, full = each.robot, each.robot.endurance or 1.0
        level, way = robot.charge * full, each.seconds_to_a_charger(each.start)
        kept = _FOR_A_QUEUE * full if each.chargers and work.is_under_way else 0.0
        level = max(level - kept, min(level, way + kept), each.seconds_to_safety() + _TO_SPARE)
        is_needed = not robot.charges_at_home or way < each.seconds_between(each.start, each.home)
        if is_needed and way <= (truly := work.batteries.get(name, 0.0)):
            level = max(level, min(truly, way + _SHORT_QUEUE) + _TO_SPARE)
        usable = full - kept
        robots[name] = replace(
            robot,
            endurance=usable,
            charge_time=robot.charge_time * usable / full,
            charge=min(level / usable, 1.0),
        )
    return replace(mission, robots=list(robots.values()))


def ways_to(robot: Deployed, places: Sequence[Corner | None], goal: Corner) -> tuple[Line, ...]:
    """From each place. One is empty if there is no place, or no way."""
    found = robot.profile.places_for([place or goal for place in places])
    paths = robot.profile.paths([at for place in found for at in (place or goal, goal)])
    return tuple(w if a and b else () for w, a, b in zip(paths[::2], places, found, strict=True))


def access_to_chargers(
    mission: Mission, robot: Deployed, places: Sequence[Corner | None], route: Route
) -> tuple[ChargerAccess, ...]:
    """`places` are its start and its stops."""
    if not robot.chargers:
        return ()
    goals = [at[:2] for at in robot.chargers.values()]
    found = robot.profile.places_for([place or robot.home for place in places])
    metres = robot.profile.distances([*goals, *(at or robot.home for at in found)], 1)
    ranks = np.argsort(np.argsort(metres[: len(goals), len(goals) :], axis=0), axis=0)
    chargers = {each.name: each for each in mission.chargers}
    planned = {stop.charger for stop in route.waypoints}
    return tuple(
        ChargerAccess(
            replace(chargers[name], at=pose),
            ways_to(
                robot,
                [at if n < _NEAREST else None for at, n in zip(places, own, strict=True)],
                pose[:2],
            ),
            robot.profile.paths([pose[:2], robot.home])[0],
        )
        for (name, pose), own in zip(robot.chargers.items(), ranks, strict=True)
        if own.min() < _NEAREST or name in planned
    )


def turns_in(plan: Plan) -> dict[str, list[ChargerTurn]]:
    """For each robot, who is at a charger just before it."""
    stays = sorted(
        (stop.charger, stop.start, stop.end, route.robot, index)
        for route in plan.routes
        for index, stop in enumerate(route.waypoints)
        if stop.charger
    )
    turns = defaultdict(list)
    for (charger, _, _, robot, its_stop), (same, _, _, next_robot, stop) in pairwise(stays):
        if charger == same and robot != next_robot:
            turns[next_robot].append(ChargerTurn(stop, robot, its_stop))
    return turns
