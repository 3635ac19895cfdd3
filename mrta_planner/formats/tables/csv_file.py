"""CSV, as spreadsheets save it."""

import csv
import io
from itertools import islice
from pathlib import Path

from ...model.errors import InputError
from ..files import clean, read_text
from .cells import TITLE_ROWS, Record, Records
from .columns import missing_from, no_header

_DELIMITERS = ",;\t|"


def read_csv(path: Path, warnings: list[str], encoding: str) -> tuple[Records, str]:
    """The rows, and the delimiter under which a header shows."""
    text = read_text(path, warnings, encoding=encoding)
    seen: list[Record] = []
    refusal = None
    for delimiter in _DELIMITERS:
        try:
            for record in islice(_records(path, text, delimiter), TITLE_ROWS):
                if not missing_from(record[1]):
                    return _records(path, text, delimiter), delimiter
                seen.append(record)
        except InputError as error:
            refusal = error
    raise refusal or no_header(str(path), seen)


def _records(path: Path, text: str, delimiter: str) -> Records:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if (
                reader.line_num > line
                and cells[-1].count(delimiter) > 1
                and _is_unclosed(text, line)
            ):
                raise InputError(f"{path}:{line}: a quote opens here and is never closed")
            if any(cleaned := [clean(cell) for cell in cells]):
                yield line, cleaned
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: not valid CSV: {error}") from None


def _is_unclosed(text: str, line: int) -> bool:
    """An open quote would swallow the rows below it, and their tasks with them."""
    return text.split("\n", line - 1)[-1].count('"') % 2 == 1
