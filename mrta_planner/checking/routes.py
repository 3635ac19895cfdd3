"""The rules within one robot's route: places, paths, travel times and stays."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..model.errors import quoted
from ..model.mission import CHARGE, Charger, Point, Robot, Task
from ..model.plan import Route, StopKind, Waypoint
from .reference import ReferenceMap
from .tracks import track_faults

TOLERANCE = 2e-3
"""Seconds or metres; it allows for figures rounded to three decimals."""


@dataclass(frozen=True)
class RouteCheck:
    robot: Robot
    route: Route
    site: ReferenceMap | None
    snap: float
    has_traffic: bool
    chargers: Mapping[str, Charger]
    is_held_up: bool = False  # the plan warns that it overruns a limit on its way home

    def faults(self, tasks: Mapping[str, Task]) -> Iterator[str]:
        for fault in self._faults(tasks):
            yield f"{self.robot.name}: {fault}"

    def _faults(self, tasks: Mapping[str, Task]) -> Iterator[str]:
        robot, route, stops = self.robot, self.route, self.route.waypoints
        yield from track_faults(robot, route, self.site) if self.has_traffic else ()
        if not stops and route.start[:2] == route.home[:2]:
            yield from self._standstill_faults()
            yield from self._limit_faults() if route.finish else ()
            return
        places = [route.start, *(stop.pose for stop in stops), route.home]
        stations = [
            tasks[s.task].stations[s.station].at if s.task else self._dock(s) for s in stops
        ]
        for place, wanted in zip(places, [robot.departure, *stations, robot.home], strict=True):
            if not self._stands_for(place, wanted):
                yield f"stands at {list(place[:2])}, not at {list(wanted[:2])}"
        departures = [robot.available_at, *(stop.end for stop in stops)]
        arrivals = [*(stop.arrive for stop in stops), route.finish]
        goals = [
            *(quoted(s.task or s.charger) if s.task or s.charger else "its dock" for s in stops),
            "home",
        ]
        for leg, ends in enumerate(pairwise(places)):
            path = stops[leg].path if leg < len(stops) else route.path_home
            for fault in self._leg_faults(ends, path, departures[leg], arrivals[leg]):
                yield f"the leg to {goals[leg]} {fault}"
        for stop in route.visits:
            yield from self._stay_faults(stop, tasks[stop.task])
        for stop in (each for each in stops if each.kind is StopKind.CHARGE):
            yield from self._dock_faults(stop)
        yield from self._limit_faults() if self._must_keep_its_limits() else ()

    def _dock(self, stop: Waypoint) -> Point:
        return self.chargers[stop.charger].at if stop.charger else self.robot.home

    def _must_keep_its_limits(self) -> bool:
        """With no task, only if it could by driving straight home, and the plan says nothing."""
        robot, route = self.robot, self.route
        if route.visits or self.is_held_up:
            return bool(route.visits)
        if robot.home_by is None and robot.endurance is None:
            return bool(route.waypoints)
        seconds = self._distance(route.start, route.home) / robot.speed + robot.stop_overhead
        home_by = math.inf if robot.home_by is None else robot.home_by
        battery = math.inf if robot.endurance is None else robot.charge * robot.endurance
        return bool(route.waypoints) or seconds <= min(home_by - robot.available_at, battery)

    def _limit_faults(self) -> Iterator[str]:
        robot, route = self.robot, self.route
        yield from self._battery_faults()
        is_only_charging = route.waypoints and not route.visits
        if (
            robot.home_by is not None
            and not is_only_charging
            and route.finish > robot.home_by + TOLERANCE
        ):
            yield f"is home at {route.finish:.3f} s, after its home_by, {robot.home_by:g} s"

    def _dock_faults(self, stop: Waypoint) -> Iterator[str]:
        if not stop.charger:
            yield from () if self.robot.charges_at_home else ["charges at home, which it cannot"]
        elif self.robot.name not in (self.chargers[stop.charger].robots or [self.robot.name]):
            yield f"charges at {quoted(stop.charger)}, which is not for it"
        elif stop.start < stop.arrive - TOLERANCE:
            yield f"charges at {quoted(stop.charger)} before it arrives"

    def _battery_faults(self) -> Iterator[str]:
        """A home charges from the arrival on, and a shared charger from the robot's turn."""
        robot, route = self.robot, self.route
        stops = (stop for stop in route.waypoints if stop.kind is StopKind.CHARGE)
        stays = [(stop.start if stop.charger else stop.arrive, stop.end) for stop in stops]
        if any(stop.kind is StopKind.CHARGE and stop.role != CHARGE for stop in route.waypoints):
            yield "has a waypoint that is neither a task nor a charging stop"
        share, since, full = robot.charge, robot.available_at, robot.endurance or math.inf
        for arrives, leaves in [*stays, (route.finish, route.finish)]:
            share -= (arrives - since) / full
            if share < -TOLERANCE / full:
                yield f"runs flat before {arrives:.3f} s"
            if leaves < arrives - TOLERANCE:
                yield f"leaves its dock before it arrives, at {leaves:.3f} s"
            gain = (leaves - arrives) / robot.charge_time if robot.charge_time else 1.0
            share, since = min(max(share, 0.0) + gain, 1.0), leaves

    def _standstill_faults(self) -> Iterator[str]:
        start, home, place = self.robot.departure, self.robot.home, self.route.start
        if self.route.finish and len({entry[1:] for entry in self.route.track}) < 2:
            yield "does not move, so its finish must be 0"
        if not self._stands_for(place, start):
            yield f"stands at {list(place[:2])}, not at {list(start[:2])}"
        elif not self._stands_for(place, home) and self._can_drive(self._distance(place, home)):
            yield "never goes home, although a path leads there"

    def _can_drive(self, metres: float) -> bool:
        """With traffic, a robot that would run flat on its way home stays where it is."""
        robot = self.robot
        if metres == math.inf or not self.has_traffic or robot.endurance is None:
            return metres < math.inf
        return metres / robot.speed + robot.stop_overhead <= robot.charge * robot.endurance

    def _leg_faults(
        self, ends: tuple[Point, Point], path: Sequence[Point], left: float, arrived: float
    ) -> Iterator[str]:
        drawn = sum(math.dist(here, there) for here, there in pairwise(path))
        cell = self.site.grid.resolution if self.site else 0.0
        metres = self.site.at_most([ends[0], *path, ends[1]]) if self.site else math.inf
        # With traffic a leg may take longer, so a path that fits its time saves the search.
        if not self.has_traffic or left + self.robot.travel_time(metres) > arrived + TOLERANCE:
            expected = (1.1 if self.has_traffic else 1) * drawn + 3 * cell
            metres = self._distance(*ends, expected=expected)
        if metres == math.inf:
            yield "has no passable path"
            return
        due = left + metres / self.robot.speed + (self.robot.stop_overhead if metres else 0.0)
        if arrived < due - TOLERANCE or (arrived > due + TOLERANCE and not self.has_traffic):
            yield f"ends at {arrived:.3f} s, but the shortest path gives {due:.3f} s"
        slack = TOLERANCE + cell
        if (
            not path
            or max(math.dist(path[0], ends[0][:2]), math.dist(path[-1], ends[1][:2])) > slack
        ):
            yield "has a path that does not join its ends"
        elif abs(drawn - metres) > 3 * slack and not self.has_traffic:
            yield f"has a path of {drawn:.3f} m, but the shortest is {metres:.3f} m"
        elif self.site and not self.site.is_drivable(path):
            yield "has a path over impassable cells"

    def _stay_faults(self, stop: Waypoint, task: Task) -> Iterator[str]:
        if stop.start < stop.arrive - TOLERANCE:
            yield f"starts {quoted(task.id)} before it arrives"
        if abs(stop.end - stop.start - task.duration) > TOLERANCE:
            yield f"does not stay at {quoted(task.id)} for its duration"
        if not self.robot.can(stop.role):
            yield f"does not carry {quoted(stop.role)} for {quoted(task.id)}"

    def _stands_for(self, place: Point, wanted: Point) -> bool:
        """A place may differ from the wanted one only where that one is impassable."""
        apart = math.dist(place[:2], wanted[:2])
        if self.site is None:
            return apart < TOLERANCE
        if self.site.is_passable(wanted):
            return self.site.grid.cell_of(place) == self.site.grid.cell_of(wanted)
        return apart <= self.snap + self.site.grid.resolution

    def _distance(self, start: Point, end: Point, expected: float = math.inf) -> float:
        if self.site is None:
            return math.dist(start[:2], end[:2])
        return self.site.distance(start, end, expected)
