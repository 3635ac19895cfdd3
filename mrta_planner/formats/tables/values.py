"""A row's cells as a mission file would spell them: in metres, seconds and radians."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...model.errors import quoted
from ...model.limits import MAX_MAGNITUDE
from ...model.permits import DAY, seconds_of_the_day
from ..clock_times import is_on_a_clock, seconds_of, seconds_of_two_parts
from ..fields import as_number, not_a_number
from .cells import CLOCK, DATE, Cell
from .columns import SPAN_COLUMNS, TEXT_COLUMNS, TICKS, Column
from .decimals import ambiguity_of, with_decimal_points
from .headings import is_a_dash
from .units import CLOCKS, TIMES, cannot_convert, unit_of, units_among, usual_unit

_WITH_UNIT = re.compile(r"([^a-zA-Z]*?\d)\s*((?:[^\W\d]|[°'\"])\D*)")
# As spreadsheets write them into CSV, in several languages.
_ERROR = re.compile(r"#(N/[ABD]|NV|[A-ZÀ-Ý¡¿][A-ZÀ-Ý/_0]+[!?]|#{2,})|Err:\d{3}")
_NO_NUMBERS = *TEXT_COLUMNS, *SPAN_COLUMNS, "urgent"
_SAY_WHICH = "head its column 'duration (mm:ss)' or 'duration (hh:mm)'"


class Reading(NamedTuple):
    """A cell's value, and what was assumed to get it."""

    value: str
    doubt: str = ""


class CellError(Exception):
    """Why a cell cannot be read."""


class Values:
    """Reads the cells of one sheet, whose numbers all tell what a comma means in any of them."""

    def __init__(self, cells: Iterable[tuple[Column, Cell]], delimiter: str) -> None:
        typed = list(
            {
                _split(cell.text)[0]
                for column, cell in cells
                if column.key.name not in _NO_NUMBERS and cell.number is None
            }
        )
        self._spelt = dict(zip(typed, with_decimal_points(typed, delimiter), strict=True))
        self._examples: dict[Column, dict[float | None, str]] = defaultdict(dict)  # by factor

    def of(self, column: Column, cell: Cell) -> Reading:
        """Raises `CellError`. A time with colons may be left for the mission's reader to judge."""
        is_error = bool(_ERROR.fullmatch(cell.text))
        if cell.fault and not is_error:
            raise CellError(cell.fault)
        if column.key.name in TEXT_COLUMNS:
            return _name(column, cell, is_error)
        if column.key.name in SPAN_COLUMNS:
            return Reading(_time_of_day(cell))
        if column.key.name == "urgent":
            return Reading(
                "yes" if cell.text.lower() in TICKS else "no" if is_a_dash(cell.text) else cell.text
            )
        if column.units is TIMES and (time := _time(column, cell)) is not None:
            return time
        number, unit = self._typed(cell) if cell.number is None else (cell.number, cell.unit)
        doubt = ""
        if cell.number is not None and unit and column.units:
            unit, doubt = _unit_of_a_format(column, unit)
        number *= (factor := _factor(column, cell, unit))
        self._examples[column].setdefault(factor if unit else None, cell.text)
        if abs(number) > MAX_MAGNITUDE:
            raise CellError(f"must be a number up to {MAX_MAGNITUDE:g}, not {quoted(cell.text)}")
        return Reading(repr(number) if column.factor == 1 and not unit else f"{number:.15g}", doubt)

    def doubts(self) -> Iterator[str]:
        """Of bare numbers among those that were read so far."""
        for column, examples in self._examples.items():
            others = [text for factor, text in examples.items() if factor not in (None, 1)]
            if others and None in examples and not column.unit:
                yield (
                    f"{column.key} has {quoted(others[0])}, but {quoted(examples[None])} has no "
                    f"unit, so it is in {usual_unit(column.units)}"
                )

    def _typed(self, cell: Cell) -> tuple[float, str]:
        digits, unit = _split(cell.text)
        if (spelt := self._spelt[digits]) is None:
            raise CellError(ambiguity_of(digits))
        if (number := as_number(spelt)) is None:
            dated = "; Excel has made a date of it" if cell.unit == DATE else ""
            raise CellError(not_a_number(cell.text) + dated)
        return number, unit


def _split(text: str) -> tuple[str, str]:
    """A number and its unit, as in "2 min"."""
    match = _WITH_UNIT.fullmatch(text) if len(text) < 100 else None
    return (match[1], match[2]) if match else (text, "")


def _name(column: Column, cell: Cell, is_error: bool) -> Reading:
    if is_error:
        raise CellError(
            f"{quoted(cell.text)} is a spreadsheet's error, not a name; mend its formula"
        )
    if cell.unit != DATE:
        return Reading(cell.text)
    advice = "format the cell as text, and type it again"
    if column.key.name not in ("id", "after"):
        raise CellError(f"Excel has made the date {cell.text} of it; {advice}")
    return Reading(cell.text, f"{column.key} holds a date; if Excel has made it of a tag, {advice}")


def _time_of_day(cell: Cell) -> str:
    """A workbook's format may hide the seconds, or even the hours."""
    text = cell.text
    if cell.number is not None and cell.unit in (CLOCK, "s") and 0 <= cell.number <= DAY:
        minutes, seconds = divmod(round(cell.number), 60)
        text = f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if seconds_of_the_day(text) is None:
        raise CellError(f"{quoted(cell.text)} is no time of day like 14:30")
    return text


def _unit_of_a_format(column: Column, text: str) -> tuple[str, str]:
    """And a doubt. A format may write anything beside a number, such as N for north."""
    if text == CLOCK or unit_of(text, column.units):
        return text, ""
    if units := units_among(text):
        is_clear = len(units) == 1 and units[0] in column.units and not re.search(r"\d", text)
        return units[0] if is_clear else text, ""
    return "", (
        f"{quoted(text)} in the format of {column.key} is no unit that we know, so its numbers "
        f"are in {column.unit or usual_unit(column.units)}"
    )


def _factor(column: Column, cell: Cell, unit: str) -> float:
    """A cell's own unit comes before its column's."""
    if not unit and column.unit in CLOCKS:
        raise CellError(f"{quoted(cell.text)} lacks the colons that its heading promises")
    is_a_time = unit in (CLOCK, "s") and ":" in cell.text
    if not unit or (not column.units and cell.number is not None and not is_a_time):
        return column.factor
    if not column.units or is_a_time:
        raise CellError(not_a_number(cell.text))
    if (own := unit_of(unit, column.units)) in ("", *CLOCKS):
        raise CellError(f"shows {quoted(cell.text)}: {cannot_convert(unit, column.units)}")
    return column.units[own]


def _time(column: Column, cell: Cell) -> Reading | None:
    """None for a plain number. Excel takes a typed 1:30 for hours, whatever the heading says."""
    text, is_duration = cell.text, column.key.name == "duration"
    if cell.number is None and not is_on_a_clock(text):
        return None
    if cell.number is not None:
        if cell.unit not in (CLOCK, "s"):
            return None
        if cell.unit == CLOCK and not is_duration:
            return Reading(str(datetime.timedelta(seconds=cell.number)).zfill(len("08:30:00")))
        if not _is_as_typed(cell, cell.number, column):
            text = str(cell.number)
    if not is_duration:
        return Reading(text)
    seconds = seconds_of_two_parts(text, column.factor)
    if column.unit in CLOCKS and column.factor == 60 and (seconds_of(cell.text) or 0) >= 3600:
        raise CellError(f"{quoted(cell.text)} has hours, but its heading says minutes and seconds")
    if seconds is not None:
        is_overruled = cell.number not in (None, seconds) and column.unit not in CLOCKS
        doubt = "read a time as minutes and seconds, although Excel holds hours and minutes"
        return Reading(repr(seconds), f"{doubt}; to be sure, {_SAY_WHICH}" if is_overruled else "")
    if cell.number is not None and is_on_a_clock(text):
        doubt = "read a time as hours and minutes, as Excel does"
        return Reading(repr(cell.number), f"{doubt}; to be sure, {_SAY_WHICH}")
    if seconds_of_two_parts(text, 60) is not None:
        raise CellError(f"{quoted(text)} is ambiguous; {_SAY_WHICH}")
    return Reading(text)


def _is_as_typed(cell: Cell, seconds: float, column: Column) -> bool:
    """Whether the text may mean something else than the time that Excel has made of it."""
    if cell.unit == CLOCK and cell.text.upper().endswith("M"):
        # Excel's own time format says AM only in some countries; 12:05:00 AM is 00:05:00 in others.
        return seconds >= 3600 or cell.text.count(":") < 2
    has_no_seconds = seconds_of_two_parts(cell.text, 3600) == seconds
    return has_no_seconds and (cell.unit == CLOCK or column.factor == 60)
