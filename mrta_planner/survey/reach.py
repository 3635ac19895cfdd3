"""A sensor's range, tilt and miss in three dimensions, as distances on the floor."""

import math
from typing import NamedTuple

from ..model.site import Sensor, Target

_LEVEL = 1e-9  # metres of height that are only rounding


class Reach(NamedTuple):
    """How near to a target the sensor may stand, how far, and how far aside a beam may pass it.

    `obstacle` says why the target is too high or too low for any beam.
    """

    nearest: float
    farthest: float
    aside: float
    obstacle: str = ""


def reach_for(target: Target, sensor: Sensor) -> Reach:
    """A target with no z, or a sensor with no height, leaves the two on one level."""
    rise = 0.0 if sensor.height is None or len(target.at) < 3 else target.at[2] - sensor.height
    where = f"It is {abs(rise):g} m {'above' if rise > 0 else 'below'} the sensor's height"
    rise, (least, most) = max(abs(rise) - _LEVEL, 0.0), sensor.range
    if not target.background:
        cause = (
            f"{where}, but a beam to a reflector is level, and may miss it by only "
            f"{sensor.miss:g} m. Give it a background, or inspect it in another way."
        )
        aside = _on_the_floor(sensor.miss, rise)
        return Reach(least, sensor.beam_range - least, aside, cause if rise > sensor.miss else "")
    nearest, farthest, cause = _on_the_floor(least, rise), _on_the_floor(most, rise), ""
    tilt = math.pi / 2 if sensor.max_tilt is None else min(sensor.max_tilt, math.pi / 2)
    if rise >= most:
        cause = f"{where}, which is beyond the range of {most:g} m. Check its z."
    elif rise > most * math.sin(tilt):
        cause = (
            f"{where}, and within the range of {most:g} m that takes a tilt of at least "
            f"{math.asin(rise / most):.2f} rad, but max_tilt is {tilt:g}."
        )
    elif rise:
        nearest = max(nearest, rise / math.tan(tilt))
    return Reach(nearest, farthest, 0.0, cause)


def _on_the_floor(length: float, rise: float) -> float:
    return math.sqrt(max(length**2 - rise**2, 0.0)) if rise else length
