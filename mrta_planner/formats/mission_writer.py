"""Robots and tasks as a mission file has them, without the keys that are at their defaults."""

from dataclasses import fields
from typing import Any

from ..model.mission import Mission, Task


def work_to_json(mission: Mission) -> dict[str, Any]:
    completed = {"completed": list(mission.completed)} if mission.completed else {}
    robots = list(map(keys_of, mission.robots))
    return {**completed, "robots": robots, "tasks": list(map(_task_keys, mission.tasks))}


def keys_of(value: Any) -> dict[str, Any]:
    given = ((each, getattr(value, each.name)) for each in fields(value))
    return {
        each.name: list(item) if isinstance(item, tuple) else item
        for each, item in given
        if item != each.default
    }


def _task_keys(task: Task) -> dict[str, Any]:
    keys, stations = keys_of(task), list(map(keys_of, task.stations))
    del keys["stations"]
    return {"id": task.id} | (stations[0] if len(stations) == 1 else {"stations": stations}) | keys
