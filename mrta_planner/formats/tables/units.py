"""The units that a column may be in."""

import math
import re


def _spelt(factor: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), factor)


# Each unit in metres, seconds or radians.
LENGTHS = (
    _spelt(1.0, "m meter meters metre metres")
    | _spelt(0.01, "cm centimeter centimeters centimetre centimetres")
    | _spelt(0.001, "mm millimeter millimeters millimetre millimetres")
)
TIMES = (
    _spelt(0.001, "ms millisecond milliseconds")
    | _spelt(1.0, "s sec secs second seconds")
    | _spelt(60.0, "min mins minute minutes")
    | _spelt(3600.0, "h hr hrs hour hours")
)
ANGLES = _spelt(1.0, "rad radian radians") | _spelt(math.pi / 180, "deg degree degrees")
NO_UNITS: dict[str, float] = {}
_EXAMPLES = {"m": "m, cm or mm", "s": "s, min or h", "rad": "rad or deg"}


def plain(text: str) -> str:
    """Without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", re.sub("[°º]", "deg", text.lower()))


def factor_of(text: str, units: dict[str, float]) -> float | None:
    unit = plain(text)
    return units.get(unit) or units.get(unit.removeprefix("in"))


def examples_of(units: dict[str, float]) -> str:
    return next((text for unit, text in _EXAMPLES.items() if unit in units), "no unit")
