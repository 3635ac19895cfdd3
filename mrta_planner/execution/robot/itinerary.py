"""Where in one plan's route a robot is, and the way to where it goes next."""

from collections.abc import Callable
from itertools import chain

from ...model.execution import RouteAssignment
from ...model.mission import Robot
from ...model.plan import Corner, Waypoint, length_of
from ..polyline import Polyline


class Itinerary:
    """`index` is the waypoint that it heads for, or with one more than the last, its home.

    `missed` holds the tasks that it has no time or charge for.
    """

    def __init__(self, orders: RouteAssignment) -> None:
        self.orders, self._stops = orders, orders.route.waypoints
        self.missed: tuple[str, ...] = ()
        self.index, self.is_retreating = 0, False
        self.path: tuple[Corner, ...] = orders.route.legs[0] or (orders.route.start[:2],)
        self.way = Polyline(self.path)
        self._set_out_from = ""  # a task, or nothing for its start or its dock
        self._has_arrived = False
        self._metres_home = {task: length_of(way) for task, way in orders.ways_home.items()}

    @property
    def stop(self) -> Waypoint | None:
        return self._stops[self.index] if self.index < len(self._stops) else None

    @property
    def metres_left(self) -> float:
        return 0.0 if self._has_arrived else self.way.left

    def catch_up(self, is_done: Callable[[str], bool]) -> None:
        """A restarted executor has come at least as far as the last task that is done."""
        done = [index for index, stop in enumerate(self._stops) if is_done(stop.task)]
        charges = [index for index in range(max(done, default=0)) if not self._stops[index].task]
        while self.index <= max(charges, default=-1):
            self.note_arrival()
            self.move_on()

    def note_arrival(self) -> None:
        self._has_arrived = True

    def move_on(self) -> None:
        """The way past a stop that it has not reached still leads through that place."""
        passed, self.index = self._stops[self.index], self.index + 1
        self.is_retreating = False
        rest = () if self._has_arrived else self.way.onward()
        self._set_out_from = passed.task if self._has_arrived else self._set_out_from
        self._take((*rest, *self.orders.route.legs[self.index]))

    def turn_back(self, is_for_good: bool) -> None:
        """Miss all until the next charging stop, or all that is left, and take the shorter way."""
        ways = self.orders.ways_home
        choices = [(*self.way.back(), *ways.get(self._set_out_from, ()))]
        if self._set_out_from == "" and self.index and not self._stops[self.index - 1].task:
            choices = [self.way.back()]
        choices += [(*self.way.onward(), *ways[self._stops[self.index].task])]
        home = self.orders.route.home[:2]
        self._take(min(((*each, home) for each in choices), key=length_of))
        self.is_retreating = True
        while (stop := self.stop) is not None and (stop.task or is_for_good):
            self.missed += (stop.task,) if stop.task else ()
            self.index += 1

    def metres_home_from(self, stop: Waypoint) -> float | None:
        return self._metres_home.get(stop.task)

    def next_trip(self, robot: Robot) -> float:
        """The seconds from this charging stop to the next one, or to the end."""
        route, seconds = self.orders.route, 0.0
        for stop in chain(self._stops[self.index + 1 :], [None]):
            seconds += robot.travel_time(length_of(stop.path if stop else route.path_home))
            if stop is None or not stop.task:
                break
            seconds += stop.end - stop.arrive
        return seconds

    def _take(self, path: tuple[Corner, ...]) -> None:
        self.path, self.way, self._has_arrived = path, Polyline(path), False
