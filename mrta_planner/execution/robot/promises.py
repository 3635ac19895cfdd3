"""Whether a robot can serve one more stop, and still get home in time and on its charge."""

from typing import NamedTuple

from ...model.execution import Pace
from ...model.mission import Robot
from .battery import Battery
from .itinerary import Itinerary


class Violation(NamedTuple):
    cause: str
    is_for_good: bool  # no charging helps


def breach_ahead(
    itinerary: Itinerary, robot: Robot, pace: Pace | None, battery: Battery, elapsed: float
) -> Violation | None:
    stop = itinerary.stop
    if stop is None or (metres_home := itinerary.metres_home_from(stop)) is None:
        return None
    pace = pace or Pace.stated_for(robot)
    real, left = pace.applied_to(robot), itinerary.metres_left
    start = max(elapsed + real.travel_time(left), stop.earliest)
    needed = start - elapsed + stop.end - stop.start + real.travel_time(metres_home)
    needed += pace.margin_for(needed)
    if robot.home_by is not None and elapsed + needed > robot.home_by:
        return Violation("it must turn back to be home by its home_by", is_for_good=True)
    if needed > battery.seconds_left(robot):
        return Violation("it must turn back before its battery runs flat", is_for_good=False)
    return None
