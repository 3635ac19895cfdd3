"""Where each robot really starts and ends, and which ground it can reach from there."""

import math
from dataclasses import dataclass

import numpy as np

from ..model.grid import GridMap
from ..model.mission import Mission, Point, Robot
from ..model.plan import Corner, Pose
from ..travel.cache import TravelCache
from ..travel.ground import Ground, MappedGround, OpenGround
from ..travel.roadmap import Roadmap
from ..travel.snapping import snap_choices


@dataclass(frozen=True)
class Deployed:
    """A robot that can get from its start to its home."""

    robot: Robot
    ground: Ground
    start: Corner
    home: Corner


def deploy(
    mission: Mission, cache: TravelCache, threads: int, warnings: list[str]
) -> list[Deployed]:
    """The robots that can take tasks. Each of the others gets a warning."""
    if mission.map is None:
        return [
            Deployed(robot, OpenGround(), _xy(robot.departure), _xy(robot.home))
            for robot in mission.robots
        ]
    radii = sorted({robot.radius for robot in mission.robots})
    roadmaps = {
        radius: cache.roadmap(mission.map, radius, mission.travel, threads) for radius in radii
    }
    placed = (_on_map(mission, robot, roadmaps[robot.radius], warnings) for robot in mission.robots)
    return [each for each in placed if each is not None]


def start_poses(mission: Mission) -> list[Pose]:
    """Where any plan will have the robots begin."""
    starts = {each.robot.name: each.start for each in deploy(mission, TravelCache(), 1, [])}
    return [
        pose_at(starts.get(robot.name, robot.departure), robot.departure)
        for robot in mission.robots
    ]


def pose_at(place: Point, wanted: Point) -> Pose:
    """The place, with the wanted point's yaw if it has one."""
    return place[0], place[1], wanted[2] if len(wanted) > 2 else 0.0


def _on_map(
    mission: Mission, robot: Robot, roadmap: Roadmap, warnings: list[str]
) -> Deployed | None:
    ends = {"home": robot.home} | ({"start": robot.start} if robot.start else {})
    choices = {end: snap_choices(roadmap, point, mission.travel) for end, point in ends.items()}
    for end, point in ends.items():
        if not choices[end]:
            cause = why_impassable(roadmap.grid, point, mission.travel.snap)
            warnings.append(f"{robot.name} gets no tasks: its {end} {cause}")
            return None
    starts, homes = choices.get("start", choices["home"]), choices["home"]
    shared = [region for region in starts if region in homes]
    if not shared:
        warnings.append(f"{robot.name} gets no tasks: no path joins its start and its home")
        return None
    region = shared[0]
    if len(shared) > 1:
        # The nearest cell may be a pocket that leads nowhere.
        region = max(shared, key=lambda each: int(np.count_nonzero(roadmap.regions == each)))
    for end, point in ends.items():
        warnings.extend(moved(f"the {end} of {robot.name}", point, choices[end][region]))
    return Deployed(
        robot, MappedGround(roadmap, region, mission.travel), starts[region], homes[region]
    )


def why_impassable(grid: GridMap, point: Point, snap: float) -> str:
    if grid.contains(grid.cell_of(point)):
        return f"{show(point)} has no passable cell within {snap:g} m"
    return f"{show(point)} is outside the map, which covers {grid.describe_extent()}"


def moved(what: str, wanted: Point, place: Point) -> list[str]:
    """The warning for a point that was snapped, if it was."""
    if not (metres := math.dist(wanted[:2], place[:2])):
        return []
    return [f"{what} at {show(wanted)} is not passable; moved {metres:.2f} m to {show(place)}"]


def show(point: Point) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"


def _xy(point: Point) -> Corner:
    return point[0], point[1]
