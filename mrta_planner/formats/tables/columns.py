"""Our columns, and the headings that mean them or seem to."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from .units import (
    ANGLES,
    BRACKETS,
    CLOCKS,
    CONCENTRATIONS,
    LENGTHS,
    NO_UNITS,
    TIMES,
    Units,
    plain,
    unit_of,
)

STATION_COLUMNS = {
    **dict.fromkeys(("x", "y", "lookx", "looky", "lookz"), LENGTHS),
    "yaw": ANGLES,
    "needs": NO_UNITS,
}
TASK_COLUMNS = {
    **dict.fromkeys(("duration", "earliest", "latest"), TIMES),
    **dict.fromkeys(("id", "after", "robots", "priority"), NO_UNITS),
    "limit": CONCENTRATIONS,
    **dict.fromkeys(("from", "until"), CLOCKS),
    "urgent": NO_UNITS,
}
SPAN_COLUMNS = "from", "until"
YOUNG_COLUMNS = "limit", "urgent", *SPAN_COLUMNS
"""Older lists may use these headings for something else, so their cells decide."""
TARGET_COLUMNS = {"z": LENGTHS, "background": NO_UNITS}
TEXT_COLUMNS = ("id", "after", "robots", "needs", "background")
COLUMNS_OF = {
    "tasks": [*TASK_COLUMNS, *STATION_COLUMNS],
    "targets": [*TASK_COLUMNS, *TARGET_COLUMNS, "x", "y", "needs"],
}
TICKS = "x", "\N{CHECK MARK}", "ja", "urgent"
OTHER_IDS = ("tag", "name")
_UNITS = STATION_COLUMNS | TASK_COLUMNS | TARGET_COLUMNS
_ANY_NAME = re.compile("|".join(_UNITS))
_OTHER_NAMES = {
    "duration": "time dwell dwelltime measuringtime measurementtime measuretime servicetime dur",
    "earliest": "start starttime notbefore release releasetime readytime windowstart opens",
    "latest": "deadline due duedate duetime dueby notafter windowend endtime closes",
    "from": "between permit",
    "until": "to till bis",
    "priority": "prio importance urgency weight criticality",
    "limit": "threshold alarm alarmlevel alarmthreshold grenzwert",
    "after": "predecessor predecessors dependson depends dependency dependencies prerequisite",
    "robots": "assignedto allowedrobots vehicle vehicles",
    "yaw": "heading theta orientation angle bearing rotation direction",
    "needs": "capability capabilities requires role",
    "look_x": "targetx lookatx aimx",
    "look_y": "targety lookaty aimy",
    "look_z": "targetz lookatz aimz",
    "z": "height elevation altitude positionz posz posez zcoordinate",
}


class Key(NamedTuple):
    """A column's name, and its station from 1, or 0 for a column of the whole task."""

    name: str
    station: int = 0

    def __str__(self) -> str:
        return self.name.replace("look", "look_") + (str(self.station) if self.station > 1 else "")


class Column(NamedTuple):
    """`unit` is empty where none is stated."""

    key: Key
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.key} ({self.unit})" if self.unit else str(self.key)

    @property
    def units(self) -> Units:
        return _UNITS[self.key.name]

    @property
    def factor(self) -> float:
        """It makes the column's numbers metres, seconds or radians."""
        return self.units.get(self.unit, 1.0)


ID, X, Y = REQUIRED = Key("id"), Key("x", 1), Key("y", 1)
LIMIT = Key("limit")


def before_brackets(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0]


def key_of(name: str) -> Key | None:
    stem, digits = name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :]
    if stem in STATION_COLUMNS and re.fullmatch(r"([1-9]\d{0,2})?", digits):
        return Key(stem, int(digits or 1))
    return Key(name) if name in _UNITS else None


@lru_cache(maxsize=10_000)
def column_of(heading: str) -> Column | None:
    """The unit may stand in brackets anywhere, or at the end."""
    name = plain(heading)
    if not _ANY_NAME.search(name):
        return None
    for length in range(min(len(name), len("background")), 0, -1):
        key, rest = key_of(name[:length]), name[length:]
        if key and not rest:
            return Column(key)
        if key and (unit := unit_of(rest, _UNITS[key.name])):
            return Column(key, unit)
    bracket = BRACKETS.search(heading)
    key = key_of(plain(heading.replace(bracket[0], ""))) if bracket else None
    unit = unit_of(bracket[1], _UNITS[key.name]) if bracket and key else ""
    return Column(key, unit) if key and unit else None


def likely_key(heading: str, absent: Iterable[Key]) -> Key | None:
    """One of our columns that a heading begins or ends with, or is another word for."""
    name = plain(before_brackets(heading))
    for key in absent:
        stem = key.name.removesuffix("s")
        is_inside = len(stem) > 1 and (name.startswith(stem) or name.endswith((stem, key.name)))
        others = _OTHER_NAMES.get(str(key), "").split()
        rests = [name.removeprefix(other) for other in others if name.startswith(other)]
        if is_inside or any(not rest or unit_of(rest, _UNITS[key.name]) for rest in rests):
            return key
    return None
