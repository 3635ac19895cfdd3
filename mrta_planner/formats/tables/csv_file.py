"""CSV, as spreadsheets save it."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from ...model.errors import InputError
from ..files import clean
from .cells import Cell, Row, check_size

DELIMITERS = ",;\t|"


def csv_rows(path: Path, text: str, delimiter: str, has_stations: bool = True) -> Iterator[Row]:
    """Only a table that `has_stations` is held to their limit."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, rows, values = 1, 0, 0
    try:
        for cells in reader:
            if (
                reader.line_num > line
                and cells[-1].count(delimiter) > 1
                and _is_unclosed(text, line)
            ):
                raise InputError(f"{path}:{line}: a quote opens here and is never closed")
            if any(cleaned := [cell and clean(cell) for cell in cells]):
                rows, values = rows + 1, values + len(cleaned) - cleaned.count("")
                check_size(path, line, rows * has_stations, values)
                yield Row(line, {n: Cell(it) for n, it in enumerate(cleaned) if it}, len(cleaned))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: not valid CSV: {error}") from None


def _is_unclosed(text: str, line: int) -> bool:
    """An open quote would swallow the rows below it, and their tasks with them."""
    return text.split("\n", line - 1)[-1].count('"') % 2 == 1
