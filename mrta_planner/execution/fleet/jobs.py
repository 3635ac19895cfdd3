"""The planner's work for another thread, and the plan that comes of it."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ...model.mission import Mission
from ...model.plan import Gate, Plan, Route
from ...model.settings import SearchSettings
from ...planning.planner import plan_mission
from ...traffic.passing import gates_of
from ...travel.cache import TravelCache
from .bars import Bar
from .plan_validity import survives_map
from .remaining import Remaining


@dataclass(frozen=True)
class Basis:
    """All that a plan is made from, apart from time and the robots' own progress.

    `upsets` counts the events that spoil a plan although no input has changed, such as a pause.
    """

    mission: Mission
    editions: Mapping[str, int]
    absent: frozenset[str]
    barred: frozenset[Bar]
    upsets: int
    in_the_way: frozenset[str] = frozenset()

    @property
    def radii(self) -> dict[str, float]:
        return {robot.name: robot.radius for robot in self.mission.robots}


@dataclass(frozen=True)
class Job:
    """A search, or a look at whether the plan `reviewed` still holds."""

    basis: Basis
    work: Remaining
    settings: SearchSettings
    previous: Plan | None
    reviewed: Plan | None = None

    def run(self, cache: TravelCache, **options: Any) -> Plan | None:
        """A new plan, the reviewed one if it holds, or None if it does not."""
        mission, threads = self.work.mission, self.settings.thread_count
        if self.reviewed is not None:
            holds = survives_map(self.reviewed, mission, set(mission.completed), cache, threads)
            return self.reviewed if holds else None
        if not mission.robots:
            return Plan(0.0, 0.0, (), self.work.withheld, tuple(mission.warnings))
        options |= vars(self.settings) | {"previous": self.previous, "withheld": self.work.withheld}
        return plan_mission(mission, cache=cache, obstacles=self.work.obstacles, **options)


@dataclass(frozen=True)
class CurrentPlan:
    """The plan that the robots follow. It takes the tasks `in_hand` for as good as done."""

    plan: Plan
    editions: Mapping[str, int]
    in_hand: frozenset[str] = frozenset()
    radii: Mapping[str, float] = field(default_factory=dict)
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])

    @cached_property
    def routes(self) -> dict[str, Route]:
        return {route.robot: route for route in self.plan.routes}

    @cached_property
    def gates(self) -> dict[str, tuple[Gate, ...]]:
        return gates_of(self.plan, self.radii)

    @cached_property
    def tasks(self) -> frozenset[str]:
        return frozenset(self.plan.teams())
