"""Batteries that drain evenly, and fill while their robots stand at a dock."""

import math
from collections.abc import Mapping, Sequence

from ..model.mission import Charger, Point, Robot

_DOCK_REACH, _STANDING = 0.6, 0.1  # metres, and metres a second


class Battery:
    """`strength` is the share of the stated endurance that it really has."""

    def __init__(self, robot: Robot) -> None:
        self.share, self.strength, self.has_run_flat = robot.charge, 1.0, False
        self.robot = robot

    def step(self, is_charging: bool, seconds: float) -> None:
        full = self.robot.endurance or math.inf
        if is_charging:
            self.share = self.robot.charged_for(seconds, self.share * full) / full
        else:
            self.share = max(self.share - seconds / (self.strength * full), 0.0)
            self.has_run_flat |= not self.share


class Docks:
    """A shared charger serves the robot that came first, until that is full or gone.

    Where robots share their home with it, nothing tells which has docked, so it serves them all.
    Those in `dead` give no current. At a home that does not charge, a standing robot sleeps.
    """

    def __init__(self, chargers: Sequence[Charger] = ()) -> None:
        self.dead: set[str] = set()
        self._chargers, self._served = chargers, dict[str, Battery | None]()

    def step(
        self, states: Mapping[Battery, tuple[Point, float]], seconds: float, elapsed: float
    ) -> None:
        """`states` has the place and the speed of each battery's robot."""
        standing = {it: at for it, (at, speed) in states.items() if abs(speed) < _STANDING}
        served: list[Battery | None] = []
        for charger in self._chargers:
            there = [
                battery
                for battery, place in standing.items()
                if charger.admits(battery.robot.name) and _is_at(place, charger.at)
            ]
            last, is_live = self._served.get(charger.name), charger.name not in self.dead
            self._served[charger.name] = min(
                there if is_live else (),
                key=lambda it: (it.share == 1, it is not last),
                default=None,
            )
            if is_live and all(_is_at(it.robot.home, charger.at) for it in there):
                served += there
            served.append(self._served[charger.name])
        for battery in (each for each in states if elapsed >= each.robot.available_at):
            is_home = battery in standing and _is_at(standing[battery], battery.robot.home)
            if battery in served or (is_home and battery.robot.charges_at_home):
                battery.step(True, seconds)
            elif not is_home:
                battery.step(False, seconds)


def _is_at(place: Point, dock: Point) -> bool:
    return math.dist(place[:2], dock[:2]) < _DOCK_REACH
