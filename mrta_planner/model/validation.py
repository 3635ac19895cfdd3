"""The rules that every mission obeys, whether it came from a file, a message or Python."""

import graphlib
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from .errors import Fault, InputError, Place, listed, quoted, suggestion
from .limits import (
    MAX_CHARGERS,
    MAX_FOLLOW_UPS,
    MAX_MAGNITUDE,
    MAX_NAME_LENGTH,
    MAX_ROBOTS,
    MAX_STATIONS,
    MIN_SPEED,
)
from .mission import Charger, Mission, NotInspected, Point, Readings, Robot, Task
from .permits import seconds_of_the_day
from .settings import range_faults

# rmw also refuses repeated underscores in a topic name.
_ROS_NAME = re.compile(r"(?!.*__)[A-Za-z_][A-Za-z0-9_]*")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_MOST_SUGGESTIONS = 20


def validate(mission: Mission) -> None:
    """Raise an `InputError` that lists every fault of the mission."""
    refuse(mission_faults(mission))


def refuse(faults: Iterable[Fault]) -> None:
    if problems := [str(fault) for fault in faults]:
        raise InputError(*problems)


def mission_faults(mission: Mission) -> Iterator[Fault]:
    yield from fleet_faults(mission.robots)
    yield from charger_faults(mission.chargers, mission.robots)
    yield from task_list_faults(mission.tasks, mission.completed)
    yield from inspection_faults(mission.readings, mission.not_inspected)
    for fault in range_faults(mission.travel):
        yield Fault(("travel", *fault.place), fault.cause)
    names = [robot.name for robot in mission.robots]
    yield from unknown_names(mission.tasks, "robots", names, "robot")


def size_faults(robots: int, stations: int) -> Iterator[Fault]:
    if robots > MAX_ROBOTS:
        yield Fault(("robots",), f"there are {robots:,} robots; the limit is {MAX_ROBOTS}")
    if stations > MAX_STATIONS:
        yield Fault(("tasks",), f"there are {stations:,} stations; the limit is {MAX_STATIONS:,}")


def fleet_faults(robots: Sequence[Robot]) -> Iterator[Fault]:
    if not robots:
        yield Fault(("robots",), "the fleet needs at least one robot")
    yield from size_faults(len(robots), 0)
    yield from _repeats([robot.name for robot in robots], "robots", "name")
    for index, robot in enumerate(robots):
        place = ("robots", index)
        if not is_ros_name(robot.name):
            yield Fault(
                (*place, "name"),
                f"{quoted(robot.name)} is not a valid ROS name: use up to {MAX_NAME_LENGTH} "
                "letters, digits and single underscores, with no digit first",
            )
        yield from _point_faults((*place, "home"), robot.home)
        yield from _point_faults((*place, "start"), robot.start)
        yield from _number_faults((*place, "speed"), robot.speed, lowest=MIN_SPEED)
        for key in ("radius", "stop_overhead", "available_at", "home_by", "charge_time", "charge"):
            yield from _number_faults((*place, key), getattr(robot, key))
        yield from _number_faults((*place, "endurance"), robot.endurance, 1 / MAX_MAGNITUDE)
        if isinstance(robot.charge, float) and 1 < robot.charge <= MAX_MAGNITUDE:
            yield Fault((*place, "charge"), f"is a share from 0 to 1, not {robot.charge:g}")
        if robot.endurance is None and (robot.charge_time, robot.charge) != (0, 1):
            yield Fault((*place, "endurance"), "is missing, although a charge is given")
        if robot.charges_at_home not in (True, False):
            cause = f"must be true or false, not {quoted(robot.charges_at_home)}"
            yield Fault((*place, "charges_at_home"), cause)


def charger_faults(chargers: Sequence[Charger], robots: Sequence[Robot]) -> Iterator[Fault]:
    if len(chargers) > MAX_CHARGERS:
        yield Fault(("chargers",), f"there are {len(chargers):,}; the limit is {MAX_CHARGERS}")
        return
    yield from _repeats([each.name for each in chargers], "chargers", "name")
    names = {str(robot.name) for robot in robots}
    for index, charger in enumerate(chargers):
        place = ("chargers", index)
        yield from _name_faults((*place, "name"), charger.name)
        yield from _point_faults((*place, "at"), charger.at or ())
        if charger.dock_id != "":
            yield from _name_faults((*place, "dock_id"), charger.dock_id)
        for name in (each for each in charger.robots if each not in names):
            cause = f"names the unknown robot {quoted(name)}{suggestion(str(name), names)}"
            yield Fault((*place, "robots"), f"charger {quoted(charger.name)} {cause}")


def is_ros_name(name: object) -> bool:
    return (
        isinstance(name, str) and len(name) <= MAX_NAME_LENGTH and bool(_ROS_NAME.fullmatch(name))
    )


def task_list_faults(tasks: Sequence[Task], completed: Sequence[str]) -> Iterator[Fault]:
    ids = [task.id for task in tasks]
    yield from size_faults(0, sum(len(task.stations) for task in tasks))
    yield from _repeats(ids, "tasks", "id")
    for index, task in enumerate(tasks):
        yield from _task_faults(("tasks", index), task)
    yield from unknown_names(tasks, "after", [*ids, *completed], "task")
    try:
        graphlib.TopologicalSorter({task.id: task.after for task in tasks}).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        names = listed(map(quoted, cycle[1:]), most=20)
        yield Fault(
            ("tasks", ids.index(cycle[0]), "after"), f"a cycle: {names} wait for each other"
        )


def inspection_faults(
    readings: Readings | None, not_inspected: Sequence[NotInspected]
) -> Iterator[Fault]:
    if readings is not None:
        yield from _name_faults(("readings", "value"), readings.value)
        for key in ("limit", "background"):
            yield from _number_faults(("readings", key), getattr(readings, key))
        if readings.follow_up not in (None, *range(MAX_FOLLOW_UPS + 1)):
            cause = f"must be a count from 0 to {MAX_FOLLOW_UPS}, not {quoted(readings.follow_up)}"
            yield Fault(("readings", "follow_up"), cause)
    yield from _repeats([each.id for each in not_inspected], "not_inspected", "id")
    for index, each in enumerate(not_inspected):
        yield from _name_faults(("not_inspected", index, "id"), each.id)
        yield from _point_faults(("not_inspected", index, "at"), each.at)
        yield from _info_faults(("not_inspected", index, "info"), each.info)


def _name_faults(place: Place, name: object) -> Iterator[Fault]:
    if not isinstance(name, str) or not name.strip() or _CONTROL_CHARACTER.search(name):
        yield Fault(place, f"must be one line of text, not {quoted(name)}")


def _info_faults(place: Place, info: object) -> Iterator[Fault]:
    pairs = info.items() if isinstance(info, Mapping) else [(info, None)]
    if not all(isinstance(each, str) for pair in pairs for each in pair):
        yield Fault(place, f"must be keys with a text for each, not {quoted(info)}")


def _task_faults(place: Place, task: Task) -> Iterator[Fault]:
    yield from _name_faults((*place, "id"), task.id)
    yield from _number_faults((*place, "limit"), task.limit)
    yield from _info_faults((*place, "info"), task.info)
    if not task.stations:
        yield Fault((*place, "stations"), "a task needs at least one station")
    if len({station.needs is None for station in task.stations}) > 1:
        yield Fault((*place, "stations"), "name 'needs' on all of a task's stations or on none")
    for index, station in enumerate(task.stations):
        yield from _point_faults((*place, "stations", index, "at"), station.at)
        yield from _point_faults((*place, "stations", index, "look_at"), station.look_at)
    yield from _number_faults((*place, "duration"), task.duration)
    yield from _number_faults((*place, "priority"), task.priority, lowest=1 / MAX_MAGNITUDE)
    yield from _span_faults((*place, "between"), task.between)
    window = [
        *_number_faults((*place, "earliest"), task.earliest),
        *_number_faults((*place, "latest"), task.latest),
    ]
    yield from window
    if not window and task.latest is not None and task.latest < task.earliest:
        yield Fault((*place, "latest"), f"{task.latest:g} is before earliest, {task.earliest:g}")


def _span_faults(place: Place, between: Sequence[str]) -> Iterator[Fault]:
    seconds = list(map(seconds_of_the_day, between))
    if len(between) not in (0, 2):
        yield Fault(place, 'must be two times of day, such as ["10:00", "10:30"]')
    elif None in seconds:
        yield Fault(place, f"{quoted(between[seconds.index(None)])} is no time of day like 14:30")
    elif between and seconds[0] == seconds[1]:
        yield Fault(place, "begins and ends at the same time; for the whole day, leave it out")


def _number_faults(place: Place, value: object, lowest: float = 0.0) -> Iterator[Fault]:
    if value is None and place[-1] in ("latest", "home_by", "endurance", "limit"):
        return
    if not isinstance(value, numbers.Real) or not abs(float(value)) <= MAX_MAGNITUDE:
        yield Fault(place, f"must be a finite number up to {MAX_MAGNITUDE:g}, not {quoted(value)}")
    elif float(value) < lowest:
        wanted = "be above zero" if lowest else "not be negative"
        yield Fault(place, f"must {wanted}, but is {float(value):g}")


def _point_faults(place: Place, point: Point | None) -> Iterator[Fault]:
    if point is None:
        return
    if len(point) not in (2, 3):
        yield Fault(place, f"a point has two or three numbers, not {len(point)}")
    elif not all(abs(value) <= MAX_MAGNITUDE for value in point):
        yield Fault(place, f"must hold finite numbers up to {MAX_MAGNITUDE:g}, not {list(point)}")


def _repeats(names: Sequence[str], section: str, key: str) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            cause = f"duplicate {key} {quoted(name)}, first used by {section}[{first[name]}]"
            yield Fault((section, index, key), cause)


def unknown_names(tasks: Sequence[Task], key: str, known: list[str], noun: str) -> Iterator[Fault]:
    names = set(map(str, known))
    unknown = [
        (index, name)
        for index, task in enumerate(tasks)
        for name in getattr(task, key)
        if name not in names
    ]
    for count, (index, name) in enumerate(unknown):
        # A suggestion compares with every known name, which is slow for thousands of faults.
        hint = suggestion(str(name), names) if count < _MOST_SUGGESTIONS else ""
        cause = f"task {quoted(tasks[index].id)} names the unknown {noun} {quoted(name)}{hint}"
        yield Fault(("tasks", index, key), cause)
