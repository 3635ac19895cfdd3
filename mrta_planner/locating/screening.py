"""Which readings an estimate can use, and what the others mean for it."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from ..model.leaks import Beam
from .samples import AMBIENT

_CALM = 0.5  # m/s; below it gas pools, and forms no plume
_SHORTEST_BEAM = 0.1  # metres
_LOW, _HIGH = 0.4, 2.0  # times clean air; no sound sensor reads less, and more is gas
_NOISE, _WILDEST_NOISE = 5.0, 50.0  # ppm·m
_TOO_LOW = (
    "readings lie far below clean air; they must be in ppm·m, with the background still in them, "
    "and from a sensor that works"
)


class Screening(NamedTuple):
    """With an `obstacle` there is no estimate. With a `doubt`, a leak cannot be ruled out."""

    usable: list[Beam]
    notes: list[str]
    obstacle: str
    doubt: str


def screen(beams: Sequence[Beam]) -> Screening:
    long = [it for it in beams if _length_of(it) >= _SHORTEST_BEAM]
    sound = [it for it in long if _excess_of(it, _LOW) > 0 or _excess_of(it, 1) > -_WILDEST_NOISE]
    known = [it for it in sound if it.wind_speed is not None and it.wind_from is not None]
    windy = [it for it in known if (it.wind_speed or 0) >= _CALM]
    notes = [
        f"{len(before) - len(after)} of {len(beams)} readings are left out, since {cause}"
        for before, after, cause in (
            (beams, long, f"their beam is under {_SHORTEST_BEAM:g} m long; places are in metres"),
            (long, sound, "they lie far below clean air"),
            (sound, known, "their wind is not known"),
            (known, windy, f"their wind is under {_CALM:g} m/s"),
        )
        if len(after) < len(before)
    ]
    obstacle = ""
    if 2 * len(sound) < len(long):
        obstacle = _TOO_LOW
    elif sound and not known:
        obstacle = "there is no wind data; give wind_speed and wind_from, or --wind"
    elif 4 * len(windy) < len(known):
        obstacle = f"the air was calm, under {_CALM:g} m/s, so gas formed no plume to follow"
    return Screening(windy, notes, obstacle, "" if obstacle else _doubt_of(beams, long, windy))


def _doubt_of(beams: Sequence[Beam], long: Sequence[Beam], usable: Sequence[Beam]) -> str:
    usual = max((_excess_of(each, _HIGH) for each in usable), default=0.0)
    if any(_excess_of(each, _HIGH) > max(usual, 0.0) + _NOISE for each in beams):
        return "readings that had to be left out are raised, so there may be a leak"
    for sensor in {each.sensor for each in long}:
        if median(_excess_of(it, _LOW) for it in long if it.sensor == sensor) < -_NOISE:
            return _TOO_LOW
    return ""


def _length_of(beam: Beam) -> float:
    return math.dist(beam[:3], beam[3:6])


def _excess_of(beam: Beam, times_clean_air: float) -> float:
    return beam.ppm_m - times_clean_air * AMBIENT * _length_of(beam)
