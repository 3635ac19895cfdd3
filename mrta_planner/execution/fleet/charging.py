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

_TO_SPARE = 1e-3  # seconds
_NEAREST = 2  # chargers, to which a robot knows its way from each stop
_LARGEST_RESERVE = 0.4  # of a battery
_NEARLY = 0.8  # of the way to a charger; the robot's own reserves make up the rest


def deployed(mission: Mission, robots: Sequence[Robot], cache: TravelCache) -> dict[str, Deployed]:
    """Whatever their charge."""
    without_traffic = replace(mission, robots=robots, travel=replace(mission.travel, traffic=False))
    fleet = Deployment(without_traffic, cache, threads=1).fleet
    return {each.robot.name: each for each in fleet}


def with_usable_charges(mission: Mission, cache: TravelCache, is_forgiving: bool) -> Mission:
    """If it `is_forgiving`, a robot that is into its reserve drives to a dock all the same."""
    robots = {robot.name: robot for robot in mission.robots}
    for each in deployed(mission, [it for it in mission.robots if it.endurance], cache).values():
        robot, full = each.robot, each.robot.endurance or 1.0
        level, least = robot.charge * full, each.seconds_to_safety() if is_forgiving else 0.0
        if each.chargers and not robot.charges_at_home:
            # It must end the round with enough to begin the next one at a charger.
            kept = min(_seconds_to_a_charger(each, each.home), _LARGEST_RESERVE * full)
            way = _seconds_to_a_charger(each, each.start)
            least = way if level >= _NEARLY * way else least
            full, level = full - kept, level - kept
            charge_time = robot.charge_time * full / (full + kept)
            robot = replace(robot, endurance=full, charge_time=charge_time)
        least += _TO_SPARE if least or is_forgiving else 0.0
        robots[robot.name] = replace(robot, charge=min(max(level, least) / full, 1.0))
    return replace(mission, robots=list(robots.values()))


def _seconds_to_a_charger(robot: Deployed, place: Corner) -> float:
    return min(robot.seconds_between(place, at) for at in robot.chargers.values())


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
