"""One robot's stops while they are being routed."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.permits import time_to_leave
from ..model.plan import Route, Waypoint
from .reservations import Mover

WAIT = "wait"  # the role of a stay before a permit, which is routed but is no waypoint


class ChargingStop(NamedTuple):
    """It is routed like any task that takes as long."""

    robot: str
    number: int


StopId = str | ChargingStop


class Leg(NamedTuple):
    id: StopId
    stop: Waypoint
    seconds: float  # by the shortest path


@dataclass
class Journey:
    """One robot's stops, those that are still ahead and those that are settled."""

    mover: Mover
    route: Route
    ahead: deque[Leg] = field(default_factory=deque)
    done: list[Waypoint] = field(default_factory=list)
    leg_from: int = 0  # the entry of its track at which it last left a station
    finish: float | None = None
    homings: int = 0
    is_stuck: bool = False  # it has found no way home since any robot last got home
    lead: float = 0.0  # by which chance brings its way home forward

    def legs(self) -> Iterator[Leg]:
        left = self.mover.robot.available_at
        for number, stop in enumerate(self.route.waypoints):
            name = stop.task or ChargingStop(self.route.robot, number)
            if stop.between and (leaves := time_to_leave(stop.earliest, stop.arrive - left)) > left:
                pose, path = (*stop.path[0], 0.0), stop.path[:1] * 2
                wait = Waypoint("", 0, WAIT, pose, left, left, leaves, path=path, earliest=leaves)
                yield Leg(ChargingStop(self.route.robot, -1 - number), wait, 0.0)
            yield Leg(name, stop, stop.arrive - left)
            left = stop.end

    @property
    def seconds_home(self) -> float:
        stops = self.route.waypoints
        return self.route.finish - (stops[-1].end if stops else self.mover.robot.available_at)
