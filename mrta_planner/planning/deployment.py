"""Where each robot really starts and ends, and the routing profile that it travels by."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from ..model.errors import listed, quoted
from ..model.grid import GridMap
from ..model.mission import Mission, Point, Robot, TravelSettings
from ..model.plan import Corner, Pose
from ..travel.cache import TravelCache
from ..travel.routing_profile import Path, RoadmapProfile, RoutingProfile, StraightProfile
from ..travel.snapping import snap_choices

MASK = "the keep-out mask"
_ROUNDING = 1e-3  # seconds
_FOR_THE_QUEUE = 0.2  # of a battery


@dataclass(frozen=True)
class Deployed:
    """A robot that can get from its start to its home, and its pose at each charger."""

    robot: Robot
    profile: RoutingProfile
    start: Corner
    home: Corner
    chargers: Mapping[str, Pose] = field(default_factory=dict, compare=False)
    final_reserve: float = 0.0  # the seconds of its battery that it must come home with
    sleeps: bool = False  # see `Problem`
    _paths: dict[tuple[Corner, Corner], Path] = field(default_factory=dict, compare=False)

    @property
    def docks(self) -> dict[str, Pose]:
        """Where it may charge. Its home has no name."""
        home = {"": pose_at(self.home, self.robot.home)} if self.robot.charges_at_home else {}
        return {**home, **self.chargers}

    def seconds_between(self, here: Point, there: Point) -> float:
        metres = self.profile.distances([_xy(here), _xy(there)], 1)[0, 1]
        return self.robot.travel_time(float(metres))

    def seconds_to_a_charger(self, place: Point) -> float:
        ways = (self.seconds_between(place, at) for at in self.chargers.values())
        return min(ways, default=math.inf)

    def in_a_run(self) -> "Deployed":
        """With no dock at home, it may sleep there, and comes back with enough for the next run."""
        if self.robot.charges_at_home or not (self.chargers and (full := self.robot.endurance)):
            return self
        way = self.seconds_to_a_charger(self.home)
        reserve = min(way + _FOR_THE_QUEUE * full, max(full - way - _ROUNDING, 0.0))
        return replace(self, final_reserve=reserve, sleeps=self.start == self.home)

    def seconds_to_safety(self) -> float:
        """From its start to its home, or to a nearer charger from which it can get there."""
        full, home = self.robot.endurance or math.inf, self.home
        chargers = (at for at in self.chargers.values() if self.seconds_between(at, home) <= full)
        return min(self.seconds_between(self.start, place) for place in (home, *chargers))

    def paths(self, places: Sequence[Corner]) -> list[Path]:
        """Each leg is searched once, since one plan is much like the last."""
        legs = list(pairwise(places))
        for is_known, run in groupby(legs, self._paths.__contains__):
            if not is_known:
                new = list(run)
                found = self.profile.paths([new[0][0], *(there for _, there in new)])
                self._paths.update(zip(new, found, strict=True))
        return [self._paths[leg] for leg in legs]


class Deployment:
    """A mission's robots, placed on its map.

    `fleet` holds those that can take tasks, and `immobile` why each other one cannot.
    """

    def __init__(self, mission: Mission, cache: TravelCache, threads: int) -> None:
        self.mission, self._cache, self._threads = mission, cache, threads
        self.immobile: dict[str, str] = {}
        self.warnings: list[str] = []
        deployed = list(map(self._with_chargers, filter(None, map(self._deploy, mission.robots))))
        self.warnings += dict.fromkeys(self._charger_warnings(deployed))
        self.fleet = [each for each in deployed if not self._would_run_flat(each)]

    @cached_property
    def without_keepout(self) -> "Deployment":
        """To tell whether the mask is what stands in the way."""
        if self.mission.travel.keepout is None:
            return self
        unmasked = replace(self.mission, travel=replace(self.mission.travel, keepout=None))
        return Deployment(unmasked, self._cache, self._threads)

    def _deploy(self, robot: Robot) -> Deployed | None:
        grid, travel = self.mission.map, self.mission.travel
        if grid is None:
            return Deployed(robot, StraightProfile(), _xy(robot.departure), _xy(robot.home))
        roadmap = self._cache.roadmap(grid, robot.radius, travel, self._threads)
        ends = {"home": robot.home} | ({"start": robot.start} if robot.start else {})
        choices = {end: snap_choices(roadmap, point, travel) for end, point in ends.items()}
        starts, homes = choices.get("start", choices["home"]), choices["home"]
        shared = [region for region in starts if region in homes]
        if not shared:
            causes = (
                f"its {e} {why_impassable(grid, ends[e], travel)}" for e in ends if not choices[e]
            )
            self._note_immobile(robot, next(causes, "no path joins its start and its home"))
            return None
        region = shared[0]
        if len(shared) > 1:
            # The nearest cell may be a pocket that leads nowhere.
            region = max(shared, key=lambda each: int(np.count_nonzero(roadmap.regions == each)))
        for end, point in ends.items():
            self.warnings += moved(
                f"the {end} of {robot.name}", point, choices[end][region], travel
            )
        return Deployed(
            robot, RoadmapProfile(roadmap, region, travel), starts[region], homes[region]
        )

    def _with_chargers(self, each: Deployed) -> Deployed:
        robot = each.robot
        own = [it for it in self.mission.chargers if robot.endurance and it.admits(robot.name)]
        places = each.profile.places_for([it.at for it in own]) if own else []
        poses = {it.name: pose_at(at, it.at) for it, at in zip(own, places, strict=True) if at}
        return replace(each, chargers=poses)

    def _charger_warnings(self, fleet: Sequence[Deployed]) -> Iterator[str]:
        grid, travel = self.mission.map, self.mission.travel
        for charger in self.mission.chargers:
            what, name = f"the charger {quoted(charger.name)}", charger.name
            users = [it for it in fleet if it.robot.endurance and charger.admits(it.robot.name)]
            for each in (it for it in users if name in it.chargers):
                yield from moved(what, charger.at, each.chargers[name], travel)
            if grid and (cut_off := [it.robot.name for it in users if name not in it.chargers]):
                is_astray = not grid.contains(grid.cell_of(charger.at)) or travel.keeps_out(
                    charger.at
                )
                where = why_impassable(grid, charger.at, travel) if is_astray else show(charger.at)
                yield f"{listed(cut_off)} cannot reach {what} at {where}"
        if lost := [it.robot.name for it in fleet if it.robot.endurance and not it.docks]:
            yield f"{listed(lost)} can charge nowhere: not at home, and at none of the chargers"

    def _would_run_flat(self, each: Deployed) -> bool:
        """With traffic it stays put, since the others could not plan round where it would stop."""
        robot = each.robot
        if not self.mission.travel.traffic or robot.endurance is None or each.start == each.home:
            return False
        if is_flat := each.seconds_to_safety() > robot.charge * robot.endurance + _ROUNDING:
            self.immobile[robot.name] = cause = "it has too little charge to get home"
            self.warnings.append(f"{robot.name} gets no tasks and stays where it is: {cause}")
        return is_flat

    def _note_immobile(self, robot: Robot, cause: str) -> None:
        unmasked = self.without_keepout
        if unmasked is not self and robot.name not in unmasked.immobile and MASK not in cause:
            cause += f", because of {MASK}"
        self.immobile[robot.name] = cause
        self.warnings.append(f"{robot.name} gets no tasks: {cause}")


def start_poses(mission: Mission) -> list[Pose]:
    """Where any plan will have the robots begin."""
    starts = {each.robot.name: each.start for each in Deployment(mission, TravelCache(), 1).fleet}
    return [
        pose_at(starts.get(robot.name, robot.departure), robot.departure)
        for robot in mission.robots
    ]


def pose_at(place: Point, wanted: Point) -> Pose:
    """The place, with the wanted point's yaw if it has one."""
    return place[0], place[1], wanted[2] if len(wanted) > 2 else 0.0


def why_impassable(grid: GridMap, point: Point, travel: TravelSettings) -> str:
    if not grid.contains(grid.cell_of(point)):
        return f"{show(point)} is outside the map, which covers {grid.describe_extent()}"
    inside = f"lies in {MASK}, and " if travel.keeps_out(point) else ""
    return f"{show(point)} {inside}has no passable cell within {travel.snap:g} m"


def moved(what: str, wanted: Point, place: Point, travel: TravelSettings) -> list[str]:
    """The warning for a point that was snapped, if it was."""
    if not (metres := math.dist(wanted[:2], place[:2])):
        return []
    cause = f"lies in {MASK}" if travel.keeps_out(wanted) else "is not passable"
    return [f"{what} at {show(wanted)} {cause}; moved {metres:.2f} m to {show(place)}"]


def show(point: Point) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"


def _xy(point: Point) -> Corner:
    return point[0], point[1]
