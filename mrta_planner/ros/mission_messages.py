"""Maps, fleets and task lists, to and from their messages."""

import array
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import yaml
from diagnostic_msgs.msg import KeyValue
from nav_msgs.msg import OccupancyGrid

from mrta_planner import msg

from ..formats.fields import Fields, as_number
from ..formats.mission_file import read_chargers, read_not_inspected, read_readings
from ..formats.mission_writer import inspection_to_json, keys_of
from ..model.errors import Fault, InputError, Place, quoted
from ..model.grid import GridMap, check_grid_size
from ..model.mission import Charger, Mission, NotInspected, Readings, Robot, Station, Task
from ..model.validation import (
    charger_faults,
    fleet_faults,
    inspection_faults,
    refuse,
    size_faults,
    task_list_faults,
)
from .geometry import (
    optional_from_message,
    optional_to_message,
    pose_from_message,
    pose_to_message,
    target_from_message,
    target_to_message,
)

_BATTERY_KEYS = "endurance", "charge_time", "charge"
_AT_HOME, _TRUTHS = "charges_at_home", {"true": True, "false": False}
_TASK_KEYS, _LIST_KEYS = ("limit", "info", "between", "urgent"), ("readings", "not_inspected")


def grid_from_message(message: OccupancyGrid) -> GridMap:
    info = message.info
    check_grid_size(info.width, info.height)
    if len(message.data) != info.width * info.height:
        raise InputError(
            f"the grid is {info.width} x {info.height}, but its data has {len(message.data)} cells"
        )
    cells = np.asarray(message.data, dtype=np.int8).reshape(info.height, info.width)
    return GridMap(cells, info.resolution, pose_from_message(info.origin))


def grid_to_message(grid: GridMap, frame: str = "map") -> OccupancyGrid:
    message = OccupancyGrid(data=array.array("b", grid.cells.tobytes()))
    message.header.frame_id = frame
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution, message.info.origin = grid.resolution, pose_to_message(grid.origin)
    return message


def fleet_from_message(message: msg.Fleet) -> tuple[Robot, ...]:
    robots = tuple(map(robot_from_message, message.robots))
    extras = _each_extras(message.robots, ("robots",), [*_BATTERY_KEYS, _AT_HOME])
    refuse([*fleet_faults(robots), *_extras(message, (), ["chargers"]), *extras])
    return robots


def chargers_from_message(message: msg.Fleet) -> tuple[Charger, ...]:
    faults: list[Fault] = []
    chargers = tuple(read_chargers(_options(message, (), ["chargers"], faults)))
    refuse(faults or charger_faults(chargers, tuple(map(robot_from_message, message.robots))))
    return chargers


def fleet_to_message(
    robots: Iterable[Robot], frame: str = "map", chargers: Iterable[Charger] = ()
) -> msg.Fleet:
    message = msg.Fleet(robots=list(map(robot_to_message, robots)))
    message.header.frame_id = frame
    message.extras = _as_extras({"chargers": list(map(keys_of, chargers)) or None})
    return message


def robot_from_message(robot: msg.Robot) -> Robot:
    """An extra that is no number stays text, for validation to name."""
    texts = {each.key: each.value for each in robot.extras if each.key in _BATTERY_KEYS}
    battery: dict[str, Any] = {
        key: text if (number := as_number(text)) is None else number for key, text in texts.items()
    }
    for each in (it for it in robot.extras if it.key == _AT_HOME):
        battery[_AT_HOME] = _TRUTHS.get(each.value.strip().lower(), each.value)
    return Robot(
        name=robot.name,
        home=pose_from_message(robot.home),
        start=pose_from_message(robot.start[0]) if robot.start else None,
        speed=robot.speed,
        radius=robot.radius,
        stop_overhead=robot.stop_overhead,
        capabilities=robot.capabilities,
        available_at=robot.available_at,
        home_by=optional_from_message(robot.home_by),
        **battery,
    )


def robot_to_message(robot: Robot) -> msg.Robot:
    return msg.Robot(
        name=robot.name,
        home=pose_to_message(robot.home),
        start=[] if robot.start is None else [pose_to_message(robot.start)],
        speed=float(robot.speed),
        radius=float(robot.radius),
        stop_overhead=float(robot.stop_overhead),
        capabilities=list(robot.capabilities),
        available_at=float(robot.available_at),
        home_by=optional_to_message(robot.home_by),
        extras=[
            KeyValue(key=key, value=repr(getattr(robot, key)))
            for key in (_BATTERY_KEYS if robot.endurance else ())
        ]
        + _as_extras({_AT_HOME: None if robot.charges_at_home else False}),
    )


def tasks_from_message(message: msg.TaskList, others: Sequence[str] = ()) -> tuple[Task, ...]:
    """`others` are tasks that these may follow, although the message lacks them."""
    refuse(size_faults(0, sum(len(task.stations) for task in message.tasks)))
    faults: list[Fault] = []
    tasks = tuple(
        _task_from_message(task, _options(task, ("tasks", index), _TASK_KEYS, faults))
        for index, task in enumerate(message.tasks)
    )
    faults += task_list_faults(tasks, [*message.completed, *others])
    faults += _extras(message, (), _LIST_KEYS)
    faults += _each_extras(message.tasks, ("tasks",), _TASK_KEYS)
    for index, task in enumerate(message.tasks):
        faults += _each_extras(task.stations, ("tasks", index, "stations"))
    refuse(faults)
    return tasks


def inspection_from_message(
    message: msg.TaskList,
) -> tuple[Readings | None, tuple[NotInspected, ...]]:
    faults: list[Fault] = []
    options = _options(message, (), _LIST_KEYS, faults)
    readings, not_inspected = read_readings(options), tuple(read_not_inspected(options))
    refuse(faults or inspection_faults(readings, not_inspected))
    return readings, not_inspected


def tasks_to_message(mission: Mission, mission_id: str = "", frame: str = "map") -> msg.TaskList:
    tasks = list(map(_task_to_message, mission.tasks))
    message = msg.TaskList(mission_id=mission_id, tasks=tasks, completed=list(mission.completed))
    message.header.frame_id, message.extras = frame, _as_extras(inspection_to_json(mission))
    return message


def fill_request(request: Any, mission: Mission, mission_id: str = "") -> Any:
    """Put a whole mission into a `PlanMission` request or an `OptimizeMission` goal."""
    request.tasks = [tasks_to_message(mission, mission_id)]
    request.fleet = [fleet_to_message(mission.robots, chargers=mission.chargers)]
    request.map = [] if mission.map is None else [grid_to_message(mission.map)]
    return request


def _task_from_message(task: msg.Task, options: Fields) -> Task:
    stations = [
        Station(
            at=pose_from_message(station.pose)[: 3 if station.fixed_heading else 2],
            needs=station.needs,
            look_at=target_from_message(station.look_at),
        )
        for station in task.stations
    ]
    latest = optional_from_message(task.latest)
    return Task(
        task.id,
        stations,
        task.duration,
        task.earliest,
        latest,
        task.after,
        task.priority,
        task.robots,
        options.optional_number("limit"),
        options.texts("info"),
        options.times_of_day("between"),
        options.truth("urgent"),
    )


def _task_to_message(task: Task) -> msg.Task:
    stations = [
        msg.Station(
            pose=pose_to_message(station.at),
            fixed_heading=len(station.at) > 2,
            look_at=target_to_message(station.look_at),
            needs=station.needs or "",
        )
        for station in task.stations
    ]
    options: dict[str, Any] = {"limit": task.limit, "info": dict(task.info) or None}
    options |= {"between": list(task.between) or None, "urgent": task.urgent or None}
    return msg.Task(
        id=task.id,
        stations=stations,
        duration=float(task.duration),
        earliest=float(task.earliest),
        latest=optional_to_message(task.latest),
        after=list(task.after),
        priority=float(task.priority),
        robots=list(task.robots),
        extras=_as_extras(options),
    )


def _as_extras(options: dict[str, Any]) -> list[KeyValue]:
    given = ((key, value) for key, value in options.items() if value is not None)
    return [KeyValue(key=key, value=json.dumps(value)) for key, value in given]


def _options(message: Any, place: Place, known: Sequence[str], faults: list[Fault]) -> Fields:
    """Those of its extras, each as JSON or as a mission file would spell it."""
    options = {}
    for each in (it for it in message.extras if it.key in known):
        try:
            options[each.key] = _parsed(each.value)
        except (yaml.YAMLError, RecursionError):
            faults.append(Fault((*place, each.key), f"{quoted(each.value)} is not JSON or YAML"))
    return Fields(options, place, faults)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, parse_int=str, parse_float=str)
    except ValueError:
        return yaml.load(text, yaml.BaseLoader)


def _each_extras(
    messages: Sequence[Any], place: Place, known: Sequence[str] = ()
) -> Iterator[Fault]:
    for index, message in enumerate(messages):
        yield from _extras(message, (*place, index), known)


def _extras(message: Any, place: Place, known: Sequence[str] = ()) -> Iterator[Fault]:
    """Extras carry the options of later releases, and an option must not pass unheeded."""
    for extra in (each for each in message.extras if each.key not in known):
        yield Fault((*place, "extras"), f"this release knows no option {quoted(extra.key)}")
