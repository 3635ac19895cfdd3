"""Takes one robot from stop to stop of its route, and keeps the route's promises on the way."""

from collections.abc import Callable

from ...model.errors import quoted
from ...model.execution import Activity, Pace, RouteAssignment
from ...model.mission import Robot
from ...model.plan import Waypoint
from ..adapters.interfaces import CONTROL_PERIOD, Fix, Leg, Peer, Travel
from .battery import Battery
from .itinerary import Itinerary
from .pace import SpeedEstimator
from .pilot import Pilot
from .promises import breach_ahead
from .setbacks import BackOff

_LONGEST_TICK = 10 * CONTROL_PERIOD


class Traveller:
    """The battery and the logbook outlast plans and runs."""

    def __init__(self, pilot: Pilot, warn: Callable[[str], None]) -> None:
        self.battery, self.logbook = Battery(), SpeedEstimator()
        self.itinerary: Itinerary | None = None
        self._pilot, self._warn = pilot, warn
        self._now = self._tick_length = 0.0

    def note_the_time(self, now: float) -> None:
        """Call this on every tick."""
        self._now, self._tick_length = now, min(now - self._now, _LONGEST_TICK)

    def take(self, orders: RouteAssignment, is_done: Callable[[str], bool]) -> Itinerary:
        if self.itinerary is None or self.itinerary.orders.plan_id != orders.plan_id:
            self.itinerary = Itinerary(orders)
            self.itinerary.catch_up(is_done)
        stops = orders.route.visits
        self._pilot.take(orders, has_begun=bool(stops) and is_done(stops[0].task))
        return self.itinerary

    def next_stop(
        self, robot: Robot, is_over: Callable[[Waypoint], bool], setbacks: BackOff, elapsed: float
    ) -> Waypoint | None:
        """`is_over` says which tasks are done, or have been skipped by a partner."""
        itinerary = self.itinerary
        assert itinerary is not None
        while (stop := itinerary.stop) is not None and stop.task:
            if is_over(stop) or stop.task in setbacks.given_up:
                self.leave(stop)
            elif stop.latest is not None and elapsed > stop.latest:
                self._warn(f"skipped {quoted(stop.task)}: its latest start has passed")
                itinerary.missed += (stop.task,)
                self.leave(stop)
            elif breach := breach_ahead(itinerary, robot, self.logbook.pace, self.battery, elapsed):
                self._warn(f"skipped {quoted(stop.task)}: {breach.cause}")
                if not breach.is_for_good and self.battery.is_full:
                    setbacks.give_up(stop.task, "even a full battery would not last for it")
                itinerary.turn_back(breach.is_for_good)
            else:
                break
        return itinerary.stop

    def leave(self, stop: Waypoint) -> None:
        assert self.itinerary is not None
        self._pilot.leave(stop)
        self.itinerary.move_on()

    def drive(self, leg: Leg, robot: Robot, peers: list[Peer], fix: Fix, now: float) -> Travel:
        itinerary, seconds = self.itinerary, self._tick_length
        assert itinerary is not None
        before = itinerary.metres_left
        travel = self._pilot.drive(leg, itinerary.stop, robot, peers, fix, now)
        if travel is Travel.ARRIVED:
            itinerary.note_arrival()
        else:
            itinerary.way.advance_to(fix.pose)
        if before and self._pilot.doing[0] is Activity.DRIVING:
            self.logbook.note_driving(robot, before - itinerary.metres_left, seconds)
        if travel is Travel.ARRIVED:
            self.logbook.note_arrival(robot)
        elif travel is Travel.BLOCKED:
            self.logbook.forget_the_leg(robot)
        return travel

    def is_charged(self, robot: Robot, now: float) -> bool:
        """For its next trip as it will really go, which may be more than the plan has."""
        assert self.itinerary is not None
        pace = self.logbook.pace or Pace.stated_for(robot)
        trip = self.itinerary.next_trip(pace.applied_to(robot))
        return self.battery.is_charged_for(trip + 2 * pace.margin_for(trip), robot, now)
