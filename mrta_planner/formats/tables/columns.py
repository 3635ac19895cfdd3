"""What a table's headings mean."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...model.errors import InputError, listed, quoted
from .units import ANGLES, LENGTHS, NO_UNITS, TIMES, examples_of, factor_of, plain

STATION_COLUMNS = {
    **dict.fromkeys(("x", "y", "lookx", "looky", "lookz"), LENGTHS),
    "yaw": ANGLES,
    "needs": NO_UNITS,
}
TASK_COLUMNS = {
    **dict.fromkeys(("duration", "earliest", "latest"), TIMES),
    **dict.fromkeys(("id", "after", "robots", "priority"), NO_UNITS),
}
TARGET_COLUMNS = {"z": LENGTHS, "background": NO_UNITS}
TEXT_COLUMNS = ("id", "after", "robots", "needs", "background")
_UNITS = STATION_COLUMNS | TASK_COLUMNS | TARGET_COLUMNS
_OTHER_IDS = ("tag", "name")
_OTHER_NAMES = {
    "duration": "time dwell dwelltime measuringtime measurementtime measuretime servicetime dur",
    "earliest": "start starttime notbefore release releasetime readytime windowstart from opens",
    "latest": "deadline due duedate duetime dueby notafter windowend endtime until closes",
    "priority": "prio importance urgency weight criticality",
    "after": "predecessor predecessors dependson depends dependency dependencies prerequisite",
    "robots": "assignedto allowedrobots vehicle vehicles",
    "yaw": "heading theta orientation angle bearing rotation direction",
    "needs": "capability capabilities requires role",
    "look_x": "targetx lookatx aimx",
    "look_y": "targety lookaty aimy",
    "look_z": "targetz lookatz aimz",
}
_MOST_COLUMNS = 10_000


class Key(NamedTuple):
    """A column's name, and its station from 1, or 0 for a column of the whole task."""

    name: str
    station: int = 0

    def __str__(self) -> str:
        return self.name.replace("look", "look_") + (str(self.station) if self.station > 1 else "")


class Column(NamedTuple):
    """`factor` makes its numbers metres, seconds or radians. It is None where no unit is stated."""

    key: Key
    factor: float | None = None

    @property
    def units(self) -> dict[str, float]:
        return _UNITS[self.key.name]


_REQUIRED = Key("id"), Key("x", 1), Key("y", 1)


def missing_from(headings: Sequence[str]) -> list[str]:
    """The required columns that a row lacks. A header lacks none, whatever its units."""
    bare = [_before_brackets(each) for each in headings[:_MOST_COLUMNS]]
    keys = {column.key for column in map(_column, bare) if column}
    keys |= {Key("id") for each in bare if plain(each) in _OTHER_IDS}
    return [str(key) for key in _REQUIRED if key not in keys]


def no_header(place: str, rows: Iterable[tuple[int, list[str]]]) -> InputError:
    """Names what is missing in the row that comes nearest to being a header."""
    best = min(rows, key=lambda row: (len(missing_from(row[1])), -len(row[1])), default=None)
    cause = "found no header row with the columns id, x and y"
    if best is None:
        return InputError(f"{place}: {cause}; it is empty")
    found, missing = listed(map(quoted, filter(None, best[1])), 12), missing_from(best[1])
    return InputError(f"{place}: {cause}; line {best[0]} has {found}, but no {listed(missing)}")


class Header:
    """`columns` has None for each heading that is ignored."""

    def __init__(self, headings: Sequence[str], known: Iterable[str]) -> None:
        self.headings, self._known = headings, set(known)
        self.columns = [
            c if c and c.key.name in self._known else None for c in map(_column, headings)
        ]
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self._settle_rivals()
        self._find_the_ids()
        self._account_for_the_others()

    def take_units(self, cells: Sequence[str]) -> bool:
        """If the row holds units where numbers belong, take them as the columns' own."""
        stated = {
            index: (column, cell)
            for index, (column, cell) in enumerate(zip(self.columns, cells, strict=False))
            if column and column.units and plain(cell)
        }
        has_units = any(factor_of(cell, column.units) for column, cell in stated.values())
        if not has_units or any(re.search(r"\d", cell) for _, cell in stated.values()):
            return False
        for index, (column, cell) in stated.items():
            factor, heading = factor_of(cell, column.units), quoted(self.headings[index])
            if factor is None:
                self.problems.append(f"{heading}: {_unknown_unit(cell, column)}")
            elif column.factor not in (None, factor):
                self.problems.append(f"{heading}: the row below gives another unit, {quoted(cell)}")
            self.columns[index] = column._replace(factor=factor)
        return True

    def _settle_rivals(self) -> None:
        """Of two columns for one value, that in our own unit counts."""
        rivals = defaultdict(list)
        for index, column in enumerate(self.columns):
            if column:
                rivals[column.key].append((column.factor not in (None, 1.0), index))
        for (is_converted, _), *others in map(sorted, rivals.values()):
            for is_converted_too, index in others:
                if is_converted_too == is_converted:
                    self.problems.append(f"duplicate column {quoted(self.headings[index])}")
                self.columns[index] = None
        names = set(map(plain, self.headings))
        for index, heading in enumerate(self.headings):
            is_minimum = plain(heading).endswith("min") and f"{plain(heading)[:-3]}max" in names
            if is_minimum and self.columns[index]:
                self.problems.append(
                    f"{quoted(heading)} may be minutes or a minimum; put the unit in brackets"
                )

    def _find_the_ids(self) -> None:
        names = [plain(_before_brackets(each)) for each in self.headings]
        other = next((names.index(name) for name in _OTHER_IDS if name in names), None)
        if other is not None and Column(Key("id")) not in self.columns:
            self.columns[other] = Column(Key("id"))

    def _account_for_the_others(self) -> None:
        present = {column.key for column in self.columns if column}
        absent = [key for key in map(_key_of, sorted(self._known)) if key and key not in present]
        extra = []
        for heading, column in zip(self.headings, self.columns, strict=True):
            if column or not heading:
                continue
            bare = _before_brackets(heading)
            near = difflib.get_close_matches(plain(bare), [k.name for k in absent], 1, 0.85)
            if (own := _column(bare)) and own.key not in present and own.key.name in self._known:
                self.problems.append(
                    f"{quoted(heading)}: {_unknown_unit(heading[len(bare) :], own)}"
                )
            elif near and not near[0].startswith("look"):
                self.problems.append(
                    f"unknown column {quoted(heading)}; did you mean {quoted(near[0])}?"
                )
            elif meant := _meaning_of(plain(bare), absent):
                self.warnings.append(
                    f"ignored the column {quoted(heading)}; did you mean {quoted(meant)}?"
                )
            else:
                extra.append(quoted(heading))
        self.warnings += [f"ignored the extra columns {listed(extra)}"] if extra else []


def _before_brackets(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0]


def _key_of(name: str) -> Key | None:
    stem, digits = name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :]
    if stem in STATION_COLUMNS and re.fullmatch(r"([1-9]\d{0,2})?", digits):
        return Key(stem, int(digits or 1))
    return Key(name) if name in _UNITS else None


def _column(heading: str) -> Column | None:
    """The unit may stand in brackets anywhere, or at the end."""
    name = plain(heading)
    for length in range(min(len(name), len("background")), 0, -1):
        key, rest = _key_of(name[:length]), name[length:]
        if key and not rest:
            return Column(key)
        if key and (factor := factor_of(rest, _UNITS[key.name])):
            return Column(key, factor)
    bracket = re.search(r"[(\[]([^()\[\]]*)[)\]]", heading)
    key = _key_of(plain(heading.replace(bracket[0], ""))) if bracket else None
    factor = factor_of(bracket[1], _UNITS[key.name]) if bracket and key else None
    return Column(key, factor) if key and factor else None


def _unknown_unit(text: str, column: Column) -> str:
    return f"cannot convert {quoted(text.strip())}; use {examples_of(column.units)}"


def _meaning_of(name: str, absent: Iterable[Key]) -> str:
    """One of our columns that a heading begins or ends with, or is another word for."""
    for own in map(str, absent):
        stem = plain(own).removesuffix("s")
        is_inside = len(stem) > 1 and (name.startswith(stem) or name.endswith((stem, plain(own))))
        others = _OTHER_NAMES.get(own, "").split()
        rests = [name.removeprefix(other) for other in others if name.startswith(other)]
        if is_inside or any(not rest or factor_of(rest, _UNITS[plain(own)]) for rest in rests):
            return own
    return ""
