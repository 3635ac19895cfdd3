"""What a world shows beside its robots. The names have hyphens, which no robot's name can have."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.grid import GridMap
from ...model.mission import Mission, Point
from ..gas import Leak
from .robot_model import NOT_IN_SCANS
from .sdf import material

_GREY, _YELLOW, _BLACK, _RED = (0.4, 0.4, 0.4), (1.0, 0.8, 0.1), (0.1, 0.1, 0.1), (1.0, 0.1, 0.1)
_FLEET = (
    (0.0, 0.1, 0.8), (0.8, 0.05, 0.6), (0.0, 0.7, 0.8), (0.25, 0.08, 0.0), (0.25, 0.0, 0.5),
    (0.9, 0.25, 0.0), (0.0, 0.2, 0.2), (1.0, 0.5, 0.6),
)  # fmt: skip
_MOST_STATIONS = 1_000  # each is a shape, and the window pays for them
_PITCH = math.radians(65)
_HALF_VIEW = math.radians(30)  # upwards, of a camera that sees 90 degrees across

Floats = NDArray[np.float64]


def colour_of(robot: int) -> tuple[float, ...]:
    return _FLEET[robot % len(_FLEET)]


def extent_of(mission: Mission) -> tuple[Floats, Floats]:
    """The lower left and the upper right of all that there is to see."""
    points = [station.at[:2] for task in mission.tasks for station in task.stations]
    points += [point[:2] for robot in mission.robots for point in (robot.home, robot.departure)]
    places = np.array([*points, *(mission.map.known_corners() if mission.map else ())] or [(0, 0)])
    return places.min(axis=0) - 1.0, places.max(axis=0) + 1.0


def mark_size(mission: Mission) -> float:
    """The radius in metres of something that shows in a view of the whole site."""
    low, high = extent_of(mission)
    return max(0.1, float((high - low).max()) / 120)


def ground(mission: Mission) -> dict[str, Any]:
    low, high = extent_of(mission)
    plane = {"plane": {"normal": (0, 0, 1), "size": tuple(high - low + 8)}}
    link = {
        "@name": "ground",
        "collision": {"@name": "floor", "geometry": plane},
        "visual": {"@name": "ground", "geometry": plane, "material": material((0.8, 0.8, 0.8))},
    }
    return _fixture("the-ground", (*(low + high) / 2, 0, 0, 0, 0), link)


def walls(grid: GridMap, file: str) -> dict[str, Any]:
    mesh, (x, y, yaw) = {"geometry": {"mesh": {"uri": file}}}, grid.origin
    link = {
        "@name": "walls",
        "collision": {"@name": "wall", **mesh},
        "visual": {"@name": "face", **mesh, "material": material(_GREY)},
    }
    return _fixture("the-walls", (x, y, 0, 0, 0, yaw), link)


def marks(mission: Mission, leaks: Sequence[Leak]) -> dict[str, Any]:
    """Nothing collides with them."""
    link = {"@name": "marks", "visual": list(_marks(mission, leaks, mark_size(mission)))}
    return _fixture("the-marks", (0, 0, 0, 0, 0, 0), link)


def camera_pose(mission: Mission) -> tuple[float, ...]:
    """From the south and above, just far enough to see the nearest corners."""
    low, high = extent_of(mission)
    (x, y), (across, along) = (low + high) / 2, (high - low) / 2
    fitting = max(across, along * math.sin(_PITCH) / math.tan(_HALF_VIEW))
    distance = 1.05 * (fitting + along * math.cos(_PITCH))
    return x, y - distance * math.cos(_PITCH), distance * math.sin(_PITCH), 0, _PITCH, math.pi / 2


def _marks(mission: Mission, leaks: Sequence[Leak], size: float) -> Iterator[dict[str, Any]]:
    def mark(name: str, at: Point, z: float, shape: Any, colour: Any) -> dict[str, Any]:
        pose = at[0], at[1], z, 0, 0, 0
        look = {"material": material(colour), "visibility_flags": NOT_IN_SCANS}
        return {"@name": name, "pose": pose, "geometry": shape, **look}

    def tile(side: float) -> dict[str, Any]:
        return {"box": {"size": (side, side, 0.01)}}

    disc = {"cylinder": {"radius": size, "length": 0.01}}
    stations = [station for task in mission.tasks for station in task.stations]
    for number, station in enumerate(stations[:_MOST_STATIONS]):
        yield mark(f"station-{number}", station.at, 0.03, disc, _YELLOW)
    for number, robot in enumerate(mission.robots):
        side = 2 * max(robot.radius, size)
        yield mark(f"home-of-{robot.name}", robot.home, 0.02, tile(side), colour_of(number))
        if robot.endurance and robot.charges_at_home:
            yield mark(f"charger-of-{robot.name}", robot.home, 0.01, tile(1.4 * side), _BLACK)
    for number, charger in enumerate(mission.chargers):
        yield mark(f"charger-{number}", charger.at, 0.01, tile(2.8 * size), _BLACK)
    for number, leak in enumerate(leaks):
        cloud = {"sphere": {"radius": 2 * size}}
        yield mark(f"leak-{number}", leak[:2], leak.z, cloud, _RED) | {"transparency": 0.3}


def _fixture(name: str, pose: tuple[float, ...], link: dict[str, Any]) -> dict[str, Any]:
    return {"@name": name, "static": "true", "pose": pose, "link": link}
