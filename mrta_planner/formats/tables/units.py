"""The units that a column may be in."""

import math
import re

from ...model.errors import quoted


def _spelt(factor: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), factor)


Units = dict[str, float]
"""Each unit in metres, seconds or radians."""

LENGTHS = (
    _spelt(1.0, "m meter meters metre metres")
    | _spelt(0.01, "cm centimeter centimeters centimetre centimetres")
    | _spelt(0.001, "mm millimeter millimeters millimetre millimetres")
    | _spelt(1000.0, "km kilometers kilometres")
    | _spelt(0.3048, "ft foot feet")
    | _spelt(1200 / 3937, "usft ftus ussurveyft ussurveyfoot ussurveyfeet")
    | _spelt(0.0254, "in inch inches")
    | _spelt(0.9144, "yd yards")
)
# Headings such as (mm:ss), by the unit of their first part.
CLOCKS = (
    _spelt(1.0, "hhmmss hmmss hms hminsec")
    | _spelt(60.0, "mmss mss minsec")
    | _spelt(3600.0, "hhmm hmm hmin hm")
)
TIMES = (
    _spelt(0.001, "ms millisecond milliseconds")
    | _spelt(1.0, "s sec secs second seconds sek sekunden secondes seg segundos secondi 秒")
    | _spelt(60.0, "min mins minute minutes minuten minutos minuti")
    | _spelt(3600.0, "h hr hrs hour hours stunden heures horas")
    | CLOCKS
)
ANGLES = _spelt(1.0, "rad radian radians") | _spelt(math.pi / 180, "deg degree degrees")
CONCENTRATIONS = _spelt(1.0, "ppmm ppmxm ppm")  # never converted: a limit is in the sensor's unit
NO_UNITS: Units = {}
_EXAMPLES = {"m": "m, cm, mm or ft", "s": "s, min or h", "rad": "rad or deg", "ppmm": "ppm·m"}
_FOREIGN = ("d", "day", "days", "weeks", "dm", "mi", "miles", "px", "pixel", "pixels", "gon", "std")
_MARKS = re.compile("[%'\"\N{PRIME}\N{DOUBLE PRIME}]")  # of feet or minutes, inches or seconds
_ANY_UNIT = {*LENGTHS, *TIMES, *ANGLES, *_FOREIGN}
_UNMISTAKABLE = {"mm", "cm", "ft", "feet", "minutes", "hours", "seconds", "deg", "degrees"}
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def plain(text: str) -> str:
    """Without case, spaces and punctuation, which must not make milliseconds of m:s."""
    spelt = re.sub(r"\bm:s\b", "mmss", re.sub("[°º]", "deg", text.lower()))
    return re.sub(r"[\W_]", "", spelt)


def words_of(text: str) -> list[str]:
    """In lower case, split at punctuation, digits and camel case."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", re.sub("[°º]", " deg ", text))
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def unit_of(text: str, units: Units) -> str:
    """The unit that the whole text spells, if any."""
    unit = plain(text)
    return next((each for each in (unit, unit.removeprefix("in")) if each in units), "")


def unit_within(heading: str, units: Units) -> str:
    """The unit that a heading of any wording states: in brackets, or as one of its words."""
    inside = BRACKETS.findall(heading)
    inside += [part for text in inside for part in re.split("[,;/]", text)]
    words = [word for word in words_of(heading) if word in _UNMISTAKABLE]
    endings = re.findall(r"(?:\b|_)(us\W?(?:survey\W?)?f\w+)$", heading.lower())
    endings += [_last_word(heading), *re.findall(r"[XYZ](mm|cm|ft)$", heading)]
    spellings = [*inside, heading, *endings, *words]
    return next(filter(None, (unit_of(each, units) for each in spellings)), "")


def names_a_unit(heading: str) -> bool:
    """Of any kind, and even one that cannot be converted."""
    return any(
        plain(each) in _ANY_UNIT for each in (*BRACKETS.findall(heading), _last_word(heading))
    )


def units_among(text: str) -> list[str]:
    """The words and marks that may be units, of any kind, wherever they stand."""
    words = [word for word in words_of(text) if word in _ANY_UNIT and word != "in"]
    return [*words, *_MARKS.findall(text)]


def unit_hinted_at(text: str, units: Units) -> str:
    """A word that would change the numbers, if it is a unit. A single letter seldom is."""
    return next((each for each in units_among(text) if each[1:] and units.get(each, 1) != 1), "")


def cannot_convert(text: str, units: Units) -> str:
    examples = _EXAMPLES.get(usual_unit(units), "no unit")
    return f"cannot convert {quoted(text.strip())}; use {examples}"


def usual_unit(units: Units) -> str:
    return next((unit for unit in _EXAMPLES if unit in units), "")


def _last_word(heading: str) -> str:
    """Neither "Area H" nor "Check in" ends with a unit."""
    return "" if re.search(r" ([A-Z]|[iI]n)$", heading) else "".join(words_of(heading)[-1:])
