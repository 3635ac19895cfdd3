"""A site to survey, and what comes of it. The fields are the site file's keys."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from .errors import Fault, quoted
from .limits import MAX_MAGNITUDE
from .mission import Mission, Point, Station, Task
from .plan import Plan
from .validation import mission_faults

SENSOR_NUMBERS = "beam_range", "depth", "miss", "height", "max_tilt"


@dataclass(frozen=True)
class Sensor:
    """In metres. It needs a background within `range`, or a reflector within `beam_range`.

    A target lies up to `depth` inside its equipment, and a beam may pass it by up to `miss`.
    With its `height` above the floor, all of these are judged in three dimensions, and it looks
    up or down by at most `max_tilt` radians.
    """

    range: Sequence[float] = (0.5, 30.0)
    beam_range: float = 100.0
    depth: float = 0.3
    miss: float = 0.2
    height: float | None = None
    max_tilt: float | None = None


@dataclass(frozen=True)
class Target:
    """Something to look at. `at` is ``(x, y)`` or ``(x, y, z)``, and the rest is as in `Task`."""

    id: str
    at: Point
    duration: float = 0.0
    background: bool = True
    earliest: float = 0.0
    latest: float | None = None
    after: Sequence[str] = ()
    priority: float = 1.0
    robots: Sequence[str] = ()
    needs: str | None = None
    limit: float | None = None
    info: Mapping[str, str] = field(default_factory=dict, compare=False)
    between: Sequence[str] = ()
    urgent: bool = False

    def task_with(self, stations: Sequence[Station]) -> Task:
        rules = self.earliest, self.latest, self.after, self.priority, self.robots
        more = self.limit, self.info, self.between, self.urgent
        return Task(self.id, stations, self.duration, *rules, *more)


@dataclass(frozen=True)
class Site:
    """The mission holds the fleet, the map and any tasks that have their stations already."""

    mission: Mission
    targets: Sequence[Target]
    sensor: Sensor = Sensor()


@dataclass(frozen=True)
class Unseen:
    """A target that got no task, or a task of the site's own that must follow such a one."""

    target: str
    reason: str


@dataclass(frozen=True)
class Survey:
    """`plan` is a quick one for the mission, which shows that it works."""

    mission: Mission
    plan: Plan
    unseen: tuple[Unseen, ...] = ()
    warnings: tuple[str, ...] = ()


def site_faults(site: Site) -> Iterator[Fault]:
    """Targets obey the rules of tasks, so they are checked as such."""
    own, sensor = list(site.mission.tasks), site.sensor
    tasks = [*own, *(each.task_with([Station(each.at)]) for each in site.targets)]
    for place, cause in mission_faults(replace(site.mission, tasks=tasks)):
        if place[0] == "tasks" and isinstance(index := (*place, "")[1], int) and index >= len(own):
            rest = place[4:] if place[2:3] == ("stations",) else place[2:]
            place = ("targets", index - len(own), *rest)
            cause = cause.partition(", first used by")[0]
        yield Fault(place, cause)
    if len(sensor.range) != 2 or not 0 <= sensor.range[0] < sensor.range[1] <= MAX_MAGNITUDE:
        cause = f"must be a least and a larger distance, not {quoted(list(sensor.range))}"
        yield Fault(("sensor", "range"), cause)
    for key in SENSOR_NUMBERS:
        if not 0 <= (getattr(sensor, key) or 0) <= MAX_MAGNITUDE:
            yield Fault(("sensor", key), f"must not be negative, but is {getattr(sensor, key):g}")
    if sensor.max_tilt is not None and sensor.max_tilt > math.pi:
        cause = f"is in radians from the level, so 1.57 is straight up; not {sensor.max_tilt:g}"
        yield Fault(("sensor", "max_tilt"), cause)
    if sensor.max_tilt is not None and sensor.height is None:
        yield Fault(("sensor", "height"), "is missing, although a max_tilt is given")
