"""Can this robot still do that, and get home? One answer, for the planner and for the robot.

The robot asks `Budget.slack` before each stop. The planner searches with `Budget.for_planning`,
which keeps the same reserve and half as much again, so no robot refuses a plan that it keeps to.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

from ..model.execution import Pace
from ..model.mission import Robot

_LEAST_RESERVE = 2.0  # seconds, for stopping and turning round
_DRIVING_DOUBT = 0.02  # a share of the time spent driving; the time spent standing is known
_PLANNERS_CAUTION = 1.5
_LARGEST_RESERVE = 0.5  # of a battery


class Constraint(Enum):
    HOME_BY = "to be home by its home_by"
    BATTERY = "before its battery runs flat"


class Slack(NamedTuple):
    """The seconds to spare under the tighter constraint. Fewer than none are a violation."""

    seconds: float
    constraint: Constraint


def is_constrained(robot: Robot) -> bool:
    return robot.home_by is not None or robot.endurance is not None


@dataclass(frozen=True)
class Budget:
    """What one robot has left, `elapsed` seconds after the epoch.

    `charge` and `endurance` are its own estimates, where it has any. `replan_time` is how long it
    would have to stand for a new plan before it could turn for home.
    """

    robot: Robot
    pace: Pace
    elapsed: float
    charge: float | None = None
    endurance: float | None = None
    replan_time: float = 0.0
    docking_time: float = 0.0  # off its dock and onto it, which no plan's legs hold

    @property
    def full_battery(self) -> float:
        """In seconds."""
        if self.robot.endurance is None:
            return math.inf
        return self.endurance or self.robot.endurance

    @property
    def battery(self) -> float:
        share = self.robot.charge if self.charge is None else self.charge
        return math.inf if self.robot.endurance is None else share * self.full_battery

    @property
    def reserve(self) -> float:
        return _LEAST_RESERVE + self.pace.spread + self.replan_time + self.docking_time

    def needed(self, driving: float, standing: float = 0.0) -> float:
        return (1 + _DRIVING_DOUBT) * driving + standing + self.reserve

    def slack(self, driving: float, standing: float = 0.0, to_a_dock: float | None = None) -> Slack:
        """If it is home after so many seconds of driving, and of standing.

        Its battery need only last for the driving `to_a_dock`, where that is not its home.
        """
        home_by = math.inf if self.robot.home_by is None else self.robot.home_by
        time = home_by - self.elapsed - self.needed(driving, standing)
        charge = self.battery - self.needed(driving if to_a_dock is None else to_a_dock, standing)
        return (
            Slack(time, Constraint.HOME_BY) if time < charge else Slack(charge, Constraint.BATTERY)
        )

    def lasts_for(self, metres: float) -> bool:
        """With no reserve."""
        return self.battery >= self.needed(self.pace.travel_time(metres)) - self.reserve

    def for_planning(self) -> Robot:
        """The robot at its pace, with its reserves taken out of what a plan may use."""
        robot = self.pace.applied_to(self.robot)
        if not is_constrained(robot):
            return robot
        reserve = _PLANNERS_CAUTION * (self.reserve - self.replan_time) + self.replan_time
        robot = replace(
            robot,
            speed=robot.speed / (1 + _DRIVING_DOUBT),
            stop_overhead=robot.stop_overhead * (1 + _DRIVING_DOUBT),
            home_by=None if robot.home_by is None else max(robot.home_by - reserve, 0.0),
        )
        if robot.endurance is None:
            return robot
        usable = max(self.full_battery - reserve, _LARGEST_RESERVE * self.full_battery)
        return replace(
            robot,
            endurance=usable,
            charge_time=robot.charge_time * usable / self.full_battery,
            charge=max(1 - (self.full_battery - self.battery) / usable, 0.0),
        )
