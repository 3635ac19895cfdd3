"""Deadlines that have a search do some tasks soon, whatever that costs the makespan."""

import math
from collections.abc import Collection
from dataclasses import replace

from ..model.mission import Mission, Task
from ..model.plan import Plan
from ..travel.cache import TravelCache
from .deployment import Deployed, Deployment
from .screening import has_team

_MARGIN, _MARGIN_SHARE = 5.0, 0.25  # seconds, and of the way there: room to let others pass


def with_deadlines(mission: Mission, urgent: Collection[str], cache: TravelCache) -> Mission:
    """Each as early as the nearest team can be there, after those that are nearer still."""
    fleet = Deployment(mission, cache, threads=1).fleet
    now = min((each.robot.available_at for each in fleet), default=0.0)
    tasks = {task.id: task for task in mission.tasks}
    waits = {name: _earliest_start(tasks[name], fleet) - now for name in urgent}
    free_at = now
    for name in sorted((it for it in waits if math.isfinite(waits[it])), key=waits.__getitem__):
        task, wait = tasks[name], max(waits[name], 0.0)
        latest = max(free_at + wait * (1 + _MARGIN_SHARE) + _MARGIN, task.earliest)
        tasks[name] = replace(
            task, latest=min(latest, math.inf if task.latest is None else task.latest)
        )
        free_at += 2 * wait + task.duration  # there and back: no way on to the next is longer
    return replace(mission, tasks=list(tasks.values()))


def without_deadlines(plan: Plan, mission: Mission) -> Plan:
    """With the mission's own windows again, or a robot that is a little late would skip a task."""
    latest = {task.id: task.latest for task in mission.tasks}
    routes = (
        replace(route, waypoints=tuple(replace(it, latest=latest.get(it.task)) for it in stops))
        for route, stops in ((each, each.waypoints) for each in plan.routes)
    )
    return replace(plan, routes=tuple(routes))


def _earliest_start(task: Task, fleet: list[Deployed]) -> float:
    arrivals = []
    for each in fleet:
        places = each.profile.places_for([station.at for station in task.stations])
        if found := [place for place in places if place]:
            metres = float(each.profile.distances([each.start, *found], 1)[0].max())
            arrivals.append((each.robot.available_at + each.robot.travel_time(metres), each.robot))
    arrivals.sort(key=lambda arrival: arrival[0])
    for count, (time, _) in enumerate(arrivals, start=1):
        if has_team(task, [robot for _, robot in arrivals[:count]]):
            return time
    return math.inf
