"""What is to be planned. The fields have the names and meanings of the mission file's keys."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from .grid import OCCUPIED, GridMap
from .limits import MAX_SNAP
from .settings import setting

TDLAS, REFLECTOR, ANY, CHARGE = "tdlas", "reflector", "any", "charge"

Point = Sequence[float]
"""``(x, y)`` or ``(x, y, yaw)``; for `Station.look_at`, ``(x, y)`` or ``(x, y, z)``."""


def _freeze(instance: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(instance, name, value)


def _make_floats(instance: object, *names: str) -> None:
    """NumPy's numbers become Python's. Anything else is left for validation to name."""
    for name in names:
        if isinstance(value := getattr(instance, name), numbers.Real):
            _freeze(instance, **{name: float(value)})


def _point(point: Point | None) -> tuple[float, ...] | None:
    return None if point is None else tuple(map(float, point))


def _names(names: str | Iterable[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names or ()))


@dataclass(frozen=True)
class Station:
    """Where one robot stands for a task."""

    at: Point
    needs: str | None = None
    look_at: Point | None = None

    def __post_init__(self) -> None:
        needs = (self.needs or "").strip().lower() or None
        _freeze(self, at=_point(self.at), needs=needs, look_at=_point(self.look_at))


@dataclass(frozen=True)
class Task:
    """A measurement. With several stations, a different robot starts at each at one instant.

    Its `limit` replaces that of the mission's `readings`. `info` is carried into the results.
    `between` is two times of day, such as ``("22:00", "06:00")``, and an `urgent` task comes first.
    """

    id: str
    stations: Sequence[Station]
    duration: float = 0.0
    earliest: float = 0.0
    latest: float | None = None
    after: Sequence[str] = ()
    priority: float = 1.0
    robots: Sequence[str] = ()
    limit: float | None = None
    info: Mapping[str, str] = field(default_factory=dict, compare=False)
    between: Sequence[str] = ()
    urgent: bool = False

    def __post_init__(self) -> None:
        between = (self.between,) if isinstance(self.between, str) else tuple(self.between or ())
        _freeze(self, between=between, urgent=bool(self.urgent))
        _make_floats(self, "duration", "earliest", "latest", "priority", "limit")
        _freeze(self, stations=tuple(self.stations))
        _freeze(self, after=_names(self.after), robots=_names(self.robots))

    @property
    def is_tdlas(self) -> bool:
        """Whether the planner chooses the sensor's station, the others taking reflectors."""
        return self.stations[0].needs is None


@dataclass(frozen=True)
class NotInspected:
    """Equipment that a round leaves out, and that its results must still name."""

    id: str
    at: Point | None = None
    reason: str = ""
    info: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        _freeze(self, at=_point(self.at))


@dataclass(frozen=True)
class Readings:
    """How readings are judged. An alarm is a `value` more than `limit` above the background.

    `background` is what clean air adds for each metre of the beam. `follow_up` is how often an
    alarm is measured again in the same run: by default once, if the task has a limit. With wind
    and a map, a run's follow-ups also take up to `locating_beams` beams to tell suspects apart.
    """

    value: str = "ppm_m"
    limit: float | None = None
    background: float = 0.0
    follow_up: int | None = None
    locating_beams: int = 6

    def __post_init__(self) -> None:
        _make_floats(self, "limit", "background")

    @property
    def follow_ups(self) -> int:
        return int(self.limit is not None) if self.follow_up is None else self.follow_up

    def for_task(self, task: Task | None) -> "Readings":
        return self if task is None or task.limit is None else replace(self, limit=task.limit)


@dataclass(frozen=True)
class Robot:
    """A member of the fleet. With no capabilities it can take any role.

    A full battery lasts `endurance` seconds, and an empty one fills in `charge_time`.
    `charge` is the share that is left at `available_at`. It charges at the mission's `chargers`,
    and at home unless `charges_at_home` is false.
    """

    name: str
    home: Point
    start: Point | None = None
    speed: float = 1.0
    radius: float = 0.0
    stop_overhead: float = 0.0
    capabilities: Sequence[str] = ()
    available_at: float = 0.0
    home_by: float | None = None
    endurance: float | None = None
    charge_time: float = 0.0
    charge: float = 1.0
    charges_at_home: bool = True

    def __post_init__(self) -> None:
        _make_floats(self, "speed", "radius", "stop_overhead", "available_at", "home_by")
        _make_floats(self, "endurance", "charge_time", "charge")
        capabilities = _names(name.strip().lower() for name in _names(self.capabilities))
        _freeze(self, home=_point(self.home), start=_point(self.start), capabilities=capabilities)

    @property
    def departure(self) -> Point:
        """Where the route begins: `start`, or else `home`."""
        return self.home if self.start is None else self.start

    def can(self, role: str) -> bool:
        return role == ANY or not self.capabilities or role in self.capabilities

    def charged_for(self, seconds: float, level: float) -> float:
        """The seconds that its battery holds after so long at the dock, from this level."""
        full = self.endurance or math.inf
        return min(level + full * seconds / self.charge_time, full) if self.charge_time else full

    def travel_time(self, metres: float) -> float:
        return metres / self.speed + self.stop_overhead if metres else 0.0


@dataclass(frozen=True)
class Charger:
    """It serves one robot at a time: any of `robots`, or with none, any of the fleet.

    `at` is where a robot stands for it, and `dock_id` its name in Nav2's dock database.
    """

    name: str
    at: Point
    robots: Sequence[str] = ()
    dock_id: str = ""

    def __post_init__(self) -> None:
        _freeze(self, at=_point(self.at), robots=_names(self.robots))

    def admits(self, robot: str) -> bool:
        return not self.robots or robot in self.robots

    def is_blocked_by(self, parked: Robot, user: Robot) -> bool:
        """Whether one robot at its home is in another's way here. Those of one home may overlap."""
        gap = parked.radius + user.radius
        is_near = math.dist(parked.home[:2], self.at[:2]) < gap
        return is_near and math.dist(parked.home[:2], user.home[:2]) >= gap


@dataclass(frozen=True)
class TravelSettings:
    """How the map is read, and whether robots are kept apart."""

    snap: float = setting(
        0.5, float, "metres that a point on an impassable cell may move", 0.0, MAX_SNAP
    )
    allow_unknown: bool = setting(False, bool, "whether robots may cross unknown cells")
    occupied_threshold: int = setting(65, int, "the lowest cell value that is occupied", 1, 100)
    inflated: bool = setting(False, bool, "the map is a costmap that needs no more inflation")
    keepout: GridMap | None = None
    traffic: bool = setting(False, bool, "plan tracks on which robots never meet or cut a beam")

    @property
    def keepout_threshold(self) -> int:
        """Nav2 only raises the cost of a grey cell. A threshold of 1 is for masks of 0 and 1."""
        return 1 if self.occupied_threshold == 1 else OCCUPIED

    @property
    def wall_threshold(self) -> int:
        """In a costmap, the inflation around an obstacle stops neither light nor a body."""
        return OCCUPIED if self.inflated else self.occupied_threshold

    def keeps_out(self, point: Point) -> bool:
        mask = self.keepout
        return mask is not None and bool(mask.values_at([point[:2]])[0] >= self.keepout_threshold)


@dataclass(frozen=True)
class Mission:
    """A fleet and its tasks, on a map or on open ground."""

    robots: Sequence[Robot]
    tasks: Sequence[Task] = ()
    map: GridMap | None = None
    travel: TravelSettings = TravelSettings()
    completed: Sequence[str] = ()
    warnings: Sequence[str] = field(default=(), compare=False)
    readings: Readings | None = None
    not_inspected: Sequence[NotInspected] = ()
    chargers: Sequence[Charger] = ()

    def __post_init__(self) -> None:
        _freeze(self, robots=tuple(self.robots), tasks=tuple(self.tasks))
        _freeze(self, not_inspected=tuple(self.not_inspected), chargers=tuple(self.chargers))
        _freeze(self, completed=_names(self.completed), warnings=tuple(self.warnings))

    @property
    def open_tasks(self) -> list[Task]:
        completed = set(self.completed)
        return [task for task in self.tasks if task.id not in completed]

    @property
    def infos(self) -> dict[str, Mapping[str, str]]:
        """Tasks that differ only in these are equal, since nothing is planned by them."""
        left_out = {each.id: each.info for each in self.not_inspected if each.info}
        return left_out | {task.id: task.info for task in self.tasks if task.info}

    @cached_property
    def strictest_readings(self) -> Readings | None:
        """With the lowest limit of any task. None if the mission says nothing of readings."""
        limits = [each.limit for each in (self.readings, *self.tasks) if each is not None]
        lowest = min((limit for limit in limits if limit is not None), default=None)
        if self.readings is None and lowest is None:
            return None
        return replace(self.readings or Readings(), limit=lowest)
