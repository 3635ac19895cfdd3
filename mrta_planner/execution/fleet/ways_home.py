"""The ways home that let a robot keep its `home_by` and its charge with no planner."""

from dataclasses import replace

from ...model.execution import WaysHome
from ...model.mission import Mission, Robot
from ...model.plan import Plan
from ...planning.deployment import Deployed, Deployment
from ...travel.cache import TravelCache

_TO_SPARE = 1e-3  # seconds


def ways_home_of(plan: Plan, mission: Mission, cache: TravelCache) -> dict[str, WaysHome]:
    routes, ways = {route.robot: route for route in plan.routes}, dict[str, WaysHome]()
    for each in _deployed(mission, [r for r in mission.robots if r.endurance or r.home_by], cache):
        stops = routes[each.robot.name].visits
        places = {"": each.start} | {stop.task: stop.pose[:2] for stop in stops}
        paths = each.profile.paths([at for place in places.values() for at in (place, each.home)])
        ways[each.robot.name] = dict(zip(places, paths[::2], strict=True))
    return ways


def able_to_get_home(mission: Mission, cache: TravelCache) -> Mission:
    """A robot that is into its reserve drives home all the same, and then it can charge."""
    robots = {robot.name: robot for robot in mission.robots}
    for each in _deployed(mission, [robot for robot in mission.robots if robot.endurance], cache):
        robot, metres = each.robot, each.profile.distances([each.start, each.home], 1)[0, 1]
        needed = (robot.travel_time(float(metres)) + _TO_SPARE) / (robot.endurance or 1.0)
        robots[robot.name] = replace(robot, charge=min(max(robot.charge, needed), 1.0))
    return replace(mission, robots=list(robots.values()))


def _deployed(mission: Mission, robots: list[Robot], cache: TravelCache) -> list[Deployed]:
    return Deployment(replace(mission, robots=robots), cache, threads=1).fleet
