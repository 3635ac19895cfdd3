"""The planner's work for another thread, and the plan that comes of it."""

import math
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from ...model.execution import RouteAssignment
from ...model.mission import Mission
from ...model.plan import Corner, Plan, Route
from ...model.settings import SearchSettings
from ...planning.deployment import Deployed
from ...planning.planner import plan_mission
from ...traffic.dependencies import dependencies_of
from ...travel.cache import TravelCache
from ..feasibility import is_constrained
from .charging import access_to_chargers, deployed, turns_in, ways_to, with_usable_charges
from .current_plan import CurrentPlan, survives_map
from .remaining import Remaining, could_serve
from .run import Exclusion
from .snapshot import LostCharger

_TO_SPARE = 1e-3  # seconds
_AT_HOME = 0.1  # metres
_NOWHERE = 0.0, 0.0, 0.0


@dataclass(frozen=True)
class PlanningInputs:
    """All that a plan is made from, apart from time and the robots' own progress.

    `triggers` counts the events that spoil a plan although no input has changed, such as a pause.
    """

    mission: Mission
    revisions: Mapping[str, int]
    troubled: frozenset[tuple[str, bool]]  # each robot, and whether it can drive
    at_large: frozenset[str]  # those that may be driving where the planner has not sent them
    removed: frozenset[str]
    excluded: frozenset[Exclusion]
    triggers: int
    is_homing: bool
    lost_chargers: frozenset[LostCharger]


@dataclass(frozen=True)
class Job:
    """A search, or a look at whether the plan `reviewed` still holds."""

    inputs: PlanningInputs
    work: Remaining
    settings: SearchSettings
    previous: Plan | None = None
    reviewed: CurrentPlan | None = None
    barrier: int = 0

    def run(self, cache: TravelCache, **options: Any) -> CurrentPlan | None:
        """A new plan, the reviewed one if it holds, or None if it does not."""
        work, threads = self.work, self.settings.thread_count
        if self.reviewed is not None:
            holds = survives_map(self.reviewed, work.mission, work.done, cache, threads)
            return self.reviewed if holds else None
        mission, withheld = work.as_a_mission()
        plan = Plan(0.0, 0.0, (), tuple(withheld), tuple(mission.warnings))
        if mission.robots:
            if work.is_under_way or mission.travel.traffic:
                mission = with_usable_charges(mission, work, cache)
            options |= vars(self.settings) | {"previous": self.previous, "withheld": withheld}
            options |= {"obstacles": list(chain(*work.obstacles.values())), "beams": work.beams}
            options |= {
                "start_time": work.start_time,
                "epoch": work.epoch,
                "in_a_run": work.is_under_way,
            }
            plan = plan_mission(mission, cache=cache, follow_ups=work.follow_ups, **options)
        return self.outcome_with(plan, cache)

    def outcome_with(self, plan: Plan, cache: TravelCache) -> CurrentPlan:
        work, plan_id = self.work, uuid.uuid4().hex[:12]
        left_out = {left.task: left for left in plan.unassigned}
        wanting = [task for task in work.mission.tasks if task.id in left_out]
        mission = work.mission
        homes = deployed(mission, [replace(it, start=None) for it in mission.robots], cache)
        ends = ((it, homes[it.robot]) for it in plan.routes if it.robot in homes)
        shut_in = [
            route.robot
            for route, robot in ends
            if math.dist(route.home[:2], robot.home) > _AT_HOME
            and robot.profile.places_for([route.start])[0]
        ]
        return CurrentPlan(
            plan,
            plan_id,
            self.inputs.revisions,
            {robot.name: robot for robot in work.robots},
            self._assignments(plan, plan_id, homes),
            frozenset(work.in_hand),
            work.obstacles,
            {
                robot.name: [left_out[task.id] for task in wanting if could_serve(robot, task)]
                for robot in work.mission.robots
                if robot.name in work.troubles
            },
            shut_in,
            work.is_under_way,
        )

    def _assignments(
        self, plan: Plan, plan_id: str, homes: Mapping[str, Deployed]
    ) -> dict[str, RouteAssignment]:
        """A robot that the plan leaves where it is still gets its way home from there."""
        work, mission, revisions = self.work, self.work.mission, self.inputs.revisions
        routes = {it.robot: _from_its_place(it, work.places.get(it.robot)) for it in plan.routes}
        radii = {robot.name: robot.radius for robot in mission.robots}
        dependencies = dependencies_of(
            replace(plan, routes=tuple(routes.values())), radii, work.beams
        )
        measuring = {name for team, _ in work.in_hand.values() for name in team}
        assignments, turns = {}, turns_in(plan)
        for robot in mission.robots:
            name, home = robot.name, homes.get(robot.name)
            route = routes.get(name) or Route(name, _NOWHERE, _NOWHERE, 0.0)
            tasks = {task for stop in route.visits for task in (stop.task, *stop.after)}
            start = route.start[:2] if name in routes else work.places.get(name)
            places = [start, *(stop.pose[:2] for stop in route.waypoints)]
            assignments[name] = RouteAssignment(
                "",
                plan_id,
                route,
                revisions={task: revisions[task] for task in tasks & revisions.keys()},
                dependencies=dependencies.get(name, ()),
                home=home.home if home else None,
                ways_home=ways_to(home, places, home.home)
                if home and is_constrained(robot)
                else (),
                replan_time=work.replan_time,
                keeps_measuring=name in measuring,
                chargers=access_to_chargers(mission, home, places, route) if home else (),
                turns=tuple(turns.get(name, ())),
            )
        return assignments


def _from_its_place(route: Route, place: Corner | None) -> Route:
    """A start that was snapped is not where the robot stands, and the others must know of both."""
    if not route.track or place is None or math.dist(place, route.track[0][1:]) < _TO_SPARE:
        return route
    later = [(max(time, _TO_SPARE), x, y) for time, x, y in route.track]
    return replace(route, track=((0.0, *place), *later))
