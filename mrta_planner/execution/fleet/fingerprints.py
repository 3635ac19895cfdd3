"""Digests that tell whether two tasks, or two missions, ask for the same work.

They are saved, so what goes into them must never change. Numbers are rounded, so that a file and a
message agree.
"""

import hashlib
import json
import math

from ...model.execution import Identity
from ...model.grid import GridMap
from ...model.mission import Mission, Point, Task


def fingerprint_of(task: Task) -> str:
    """Covers what a measurement must match: the stations and the duration."""
    stations = [
        [_place(each.at), _heading(each.at), each.needs, each.look_at and _target(each.look_at)]
        for each in task.stations
    ]
    return _digest([stations, _rounded(task.duration)])


def identity_of(mission: Mission, site: GridMap | None) -> Identity:
    """`site` is the map of a mission file. One that comes by topic may change all the time."""
    tasks = sorted(
        [it.id, fingerprint_of(it), it.earliest, it.latest, it.priority, *it.after, *it.between]
        for it in mission.tasks
    )
    fleet = sorted((robot.name, _place(robot.home)) for robot in mission.robots)
    cells = "" if site is None else hashlib.sha256(site.cells.tobytes()).hexdigest()[:16]
    return Identity(_digest(tasks), _digest(fleet), cells)


def _place(point: Point) -> list[int]:
    return [_rounded(point[0]), _rounded(point[1])]


def _heading(point: Point) -> list[int]:
    return [_rounded(turn(yaw)) for yaw in point[2:] for turn in (math.cos, math.sin)]


def _target(point: Point) -> list[int]:
    return [*_place(point), _rounded(point[2]) if len(point) > 2 else 0]


def _rounded(value: float) -> int:
    return round(1000 * value)


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]
