"""A table's cells, whatever kind of file they came from."""

from collections.abc import Iterator

TITLE_ROWS = 50  # that may stand above the header

Record = tuple[int, list[str]]
"""A row that is not empty: the line on which it begins, and its cells."""
Records = Iterator[Record]


class Number(str):
    """A workbook's number, whose decimal point is certain."""


class Seconds(Number):
    """A workbook's elapsed time, which no column's unit scales."""


class Uncalculated(str):
    """A formula that was saved without its result."""
