"""The differential-drive robot that the driver assumes and both simulators build."""

from dataclasses import dataclass

from ..model.settings import setting


@dataclass(frozen=True)
class Chassis:
    acceleration: float = setting(2.0, float, "metres a second squared, braking too", 0.1, 20.0)
    turn_rate: float = setting(3.0, float, "radians a second", 0.1, 20.0)
    turn_acceleration: float = setting(8.0, float, "radians a second squared", 0.1, 100.0)
    body_share: float = setting(
        2 / 3, float, "the share of a robot's radius that is its body", 0.0, 1.0
    )
