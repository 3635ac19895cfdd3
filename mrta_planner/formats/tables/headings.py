"""The headings of a header of one or more rows, and the units that stand above them."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .cells import Row
from .columns import Column, column_of
from .units import unit_of

_NUMERIC = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d\W]*(?:[eE][-+]?\d+)?")
_DASH = re.compile(r"[-\u2010-\u2015\u2212/()\[\] ]+")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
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
    for row in reversed(rows[:-1]):
        if any(is_numeric(cell.text) or cell.text.endswith(":") for cell in row.cells.values()):
            break  # such as "Date:", which belongs to the title
        for group in list(_groups(row, headings)):
            for column in group.columns:
                below = headings.get(column)
                if below is None or (column == group.columns[0] and is_a_dash(below.own)):
                    headings[column] = Heading(group.text)
                elif not (below.above or group.may_be_a_title or group.text == below.own):
                    headings[column] = below._replace(above=group.text)
            groups.append(group)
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


def _one_line(text: str) -> str:
    return " ".join(text[:_LONGEST].translate(_WIDE_BRACKETS).split())
