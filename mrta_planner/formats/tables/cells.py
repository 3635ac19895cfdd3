"""A table as a person sees it, whatever kind of file it came from."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...model.errors import InputError, quoted
from ...model.limits import MAX_STATIONS, MAX_VALUES

TITLE_ROWS = 50  # that may stand above the header
CLOCK, DATE = "<clock>", "<date>"
"""In place of a unit: seconds that may be a time of day, and a day of the calendar."""
UNCALCULATED = "has a formula whose 0 may never have been calculated"
CALCULATE = "open the workbook and save it again; in LibreOffice, press Ctrl+Shift+F9 first"


class Cell(NamedTuple):
    """`text` is what shows. Only a workbook knows the rest."""

    text: str
    number: float | None = None  # with the digits that do not show
    unit: str = ""  # what the number format writes beside it
    fault: str = ""  # why it cannot be read
    doubt: str = ""  # why it may not be meant
    width: int = 1  # the columns that it is merged across
    is_continued: bool = False  # merged with the cell above


class Row(NamedTuple):
    """The line on which it begins, and the cells that are not empty, by column from 0."""

    line: int
    cells: dict[int, Cell]
    length: int = 0  # in CSV, with the empty ones

    def text(self, column: int) -> str:
        return self.cells[column].text if column in self.cells else ""


@dataclass(frozen=True)
class Sheet:
    """Its rows are those that are not empty. A CSV file has a `delimiter`, and no `name`."""

    path: Path
    rows: list[Row]
    name: str = ""
    delimiter: str = ""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: tuple[range, ...] = ()

    def whereabouts(self, line: int = 0, column: int | None = None) -> str:
        """For a message's end, since its start has only the file and the line."""
        cell = "" if column is None else f", cell {letters_of(column)}{line}"
        return f" (sheet {quoted(self.name)}{cell})" if self.name else ""


def letters_of(column: int) -> str:
    return (letters_of(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def check_size(path: Path, line: int, rows: int, cells: int) -> None:
    """Of a sheet that is being read. Not every row is a task, so there is room for notes."""
    if rows > 2 * MAX_STATIONS:
        raise InputError(f"{path}:{line}: more stations than the limit of {MAX_STATIONS:,}")
    if cells > MAX_VALUES:
        raise InputError(f"{path}:{line}: more cells than the limit, {MAX_VALUES:,}")
