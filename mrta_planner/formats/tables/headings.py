"""The headings of a header of one or more rows, and the units that stand above them."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .cells import Row
from .columns import Column, column_of
from .units import BRACKETS, names_a_unit, plain, unit_of, words_of

_NUMERIC = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d\W]*(?:[eE][-+]?\d+)?")
_DASH = re.compile(r"[-\u2010-\u2015\u2212/()\[\] ]+")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_INITIAL = re.compile(r"[a-z].*[(\[][A-Z][)\]]")  # "Area (H)"
_UNIT_AT_THE_END = re.compile(r"(\b[iI][nN] |[/,] ?)\w+\.?$")
_MOST_COLUMNS, _LONGEST = 2_000, 200  # of a header, and characters of a heading


class Heading(NamedTuple):
    """A column's lowest text, and the one above it."""

    own: str
    above: str = ""

    @property
    def full(self) -> str:
        return f"{self.above} {self.own}".lstrip()

    @property
    def column(self) -> Column | None:
        """As of "Look" above "X", "Position" above "X", or "Duration (min)" above "min"."""
        if is_numeric(self.own):
            return None
        upper = column_of(self.above)
        if upper and upper.unit and upper.unit == unit_of(self.own, upper.units):
            return upper
        return column_of(self.full) or column_of(self.own)


class Group(NamedTuple):
    """A text above the headings of some columns."""

    text: str
    columns: list[int]
    is_merged: bool  # so that its end is certain
    may_be_a_title: bool  # it is alone in its row, and begins with the table
    is_a_remark: bool = False  # of a title block, so that its unit is not that of the columns


def is_numeric(text: str) -> bool:
    return bool(_NUMERIC.fullmatch(text))


def is_a_dash(text: str) -> bool:
    """As in a row of units, for a column that has none."""
    return bool(_DASH.fullmatch(text))


def headings_of(rows: Sequence[Row]) -> tuple[dict[int, Heading], list[Group]]:
    """By column. The last row is the header's lowest, and those before it may be titles."""
    lowest = sorted(rows[-1].cells.items())[:_MOST_COLUMNS]
    headings = {column: Heading(_one_line(cell.text)) for column, cell in lowest}
    groups: list[Group] = []
    is_apart = False
    for row, following in reversed(list(pairwise(rows))):
        is_apart |= _are_apart(row, following)
        if any(is_numeric(cell.text) or cell.text.endswith(":") for cell in row.cells.values()):
            break  # such as "Date:", which belongs to the title
        for group in list(_groups(row, headings)):
            for column in group.columns:
                below = headings.get(column)
                if below is None or (column == group.columns[0] and is_a_dash(below.own)):
                    headings[column] = Heading(group.text)
                elif not (below.above or group.may_be_a_title or group.text == below.own):
                    headings[column] = below._replace(above=group.text)
            groups.append(group._replace(is_a_remark=is_apart or _is_a_remark(group.text, row)))
    return dict(sorted(headings.items())), groups


def _groups(row: Row, below: dict[int, Heading]) -> Iterator[Group]:
    """CSV keeps only the first cell of a merged heading, so it reaches up to the next one."""
    headed, starts = sorted(below), sorted(row.cells)[:_MOST_COLUMNS]
    for start, following in zip(starts, [*starts[1:], None], strict=True):
        cell, text = row.cells[start], _one_line(row.cells[start].text)
        end = start + cell.width if cell.width > 1 or column_of(text) else following
        under = headed[bisect_left(headed, start) : end and bisect_left(headed, end)]
        if start not in below and not (cell.width > 1 and under):
            under = [start]
        elif start in below and below[start].own == text:
            continue  # merged down
        yield Group(text, under, cell.width > 1, len(starts) == 1 and start <= headed[0])


def _are_apart(upper: Row, lower: Row) -> bool:
    """By an empty row that no merged heading bridges. In CSV, a cell may take several lines."""
    breaks = sum(cell.text.count("\n") for cell in upper.cells.values())
    is_bridged = any(cell.is_continued for cell in lower.cells.values())
    return lower.line > upper.line + breaks + 1 and not is_bridged


def _is_a_remark(text: str, row: Row) -> bool:
    """Initials and sentences happen to hold units, as "CM" and "Repeat every few hours" do."""
    if len(plain(text)) <= 2 and text.isupper():
        return sum(names_a_unit(f"({cell.text})") for cell in row.cells.values()) < 2
    if inside := BRACKETS.findall(text):
        is_prose = all(len(set(words_of(each)) - {"in", "us", "survey"}) > 1 for each in inside)
        return bool(_INITIAL.search(text)) or (
            is_prose and not re.search("[,;/:]", "".join(inside))
        )
    return len(words_of(text)) > 2 and not _UNIT_AT_THE_END.search(text)


def _one_line(text: str) -> str:
    return " ".join(text[:_LONGEST].translate(_WIDE_BRACKETS).split())
