"""The planner's work for another thread, and the plan that comes of it."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ...model.execution import WaysHome
from ...model.mission import Mission, Robot
from ...model.plan import Dependency, Plan, Route
from ...model.settings import SearchSettings
from ...planning.planner import plan_mission
from ...traffic.dependencies import dependencies_of
from ...travel.cache import TravelCache
from .bars import Bar
from .plan_validity import survives_map
from .remaining import Remaining
from .ways_home import able_to_get_home, ways_home_of


@dataclass(frozen=True)
class PlanningInputs:
    """All that a plan is made from, apart from time and the robots' own progress.

    `upsets` counts the events that spoil a plan although no input has changed, such as a pause.
    """

    mission: Mission
    editions: Mapping[str, int]
    absent: frozenset[str]
    barred: frozenset[Bar]
    upsets: int
    in_the_way: frozenset[str] = frozenset()


@dataclass(frozen=True)
class CurrentPlan:
    """The plan that the robots follow. It takes the tasks `in_hand` for as good as done."""

    plan: Plan
    editions: Mapping[str, int]
    in_hand: frozenset[str]
    robots: Mapping[str, Robot]  # as the plan took them to be
    gates: Mapping[str, tuple[Dependency, ...]]
    ways_home: Mapping[str, WaysHome]
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])

    @classmethod
    def of(
        cls, plan: Plan, basis: PlanningInputs, work: Remaining, cache: TravelCache
    ) -> "CurrentPlan":
        robots = {robot.name: robot for robot in work.mission.robots}
        gates = dependencies_of(plan, {name: robot.radius for name, robot in robots.items()})
        ways_home = ways_home_of(plan, work.mission, cache)
        return cls(plan, basis.editions, work.in_hand, robots, gates, ways_home)

    @cached_property
    def routes(self) -> dict[str, Route]:
        return {route.robot: route for route in self.plan.routes}


@dataclass(frozen=True)
class Job:
    """A search, or a look at whether the plan `reviewed` still holds."""

    basis: PlanningInputs
    work: Remaining
    settings: SearchSettings
    previous: Plan | None
    reviewed: CurrentPlan | None = None

    def run(self, cache: TravelCache, **options: Any) -> CurrentPlan | None:
        """A new plan, the reviewed one if it holds, or None if it does not."""
        work, mission, threads = self.work, self.work.mission, self.settings.thread_count
        if self.reviewed is not None:
            done = set(mission.completed)
            holds = survives_map(self.reviewed.plan, mission, done, cache, threads)
            return self.reviewed if holds else None
        plan = Plan(0.0, 0.0, (), work.withheld, tuple(mission.warnings))
        if mission.robots:
            mission = able_to_get_home(mission, cache) if work.is_under_way else mission
            options |= vars(self.settings) | {"previous": self.previous, "withheld": work.withheld}
            plan = plan_mission(mission, cache=cache, obstacles=work.obstacles, **options)
        return CurrentPlan.of(plan, self.basis, work, cache)
