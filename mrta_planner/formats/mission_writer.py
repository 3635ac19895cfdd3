"""Robots and tasks as a mission file has them, without the keys that are at their defaults."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..model.mission import Mission, Task


def work_to_json(mission: Mission) -> dict[str, Any]:
    completed = {"completed": list(mission.completed)} if mission.completed else {}
    tasks = list(map(_task_keys, mission.tasks))
    return {**inspection_to_json(mission), **completed, **fleet_to_json(mission), "tasks": tasks}


def fleet_to_json(mission: Mission) -> dict[str, Any]:
    chargers = {"chargers": list(map(keys_of, mission.chargers))} if mission.chargers else {}
    return {"robots": list(map(keys_of, mission.robots)), **chargers}


def inspection_to_json(mission: Mission) -> dict[str, Any]:
    readings = {} if mission.readings is None else {"readings": keys_of(mission.readings)}
    left_out = list(map(keys_of, mission.not_inspected))
    return readings | ({"not_inspected": left_out} if left_out else {})


def keys_of(value: Any) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for each in fields(value):
        if isinstance(item := getattr(value, each.name), Mapping):
            keys |= {each.name: dict(item)} if item else {}
        elif item != each.default:
            keys[each.name] = list(item) if isinstance(item, tuple) else item
    return keys


def _task_keys(task: Task) -> dict[str, Any]:
    keys, stations = keys_of(task), list(map(keys_of, task.stations))
    del keys["stations"]
    return {"id": task.id} | (stations[0] if len(stations) == 1 else {"stations": stations}) | keys
