"""Task lists in CSV, as spreadsheets save them."""

import csv
import difflib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ...model.errors import Fault, InputError, Place, listed, quoted
from ...model.limits import MAX_STATIONS
from .decimals import with_decimal_points
from ..document import Document
from ..files import clean, read_text

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50
_TASK_NUMBERS = ("duration", "earliest", "latest", "priority")
_TASK_COLUMNS = ("id", "after", "robots", *_TASK_NUMBERS)
_STATION_COLUMN = re.compile(r"(x|y|yaw|needs|lookx|looky|lookz)([1-9]\d{0,2})?")
_TEXT_COLUMNS = ("id", "after", "robots", "needs")
_TOTAL = re.compile(r"(grand |sub)?totale?|sum(me)?|gesamt|ergebnis", re.IGNORECASE)
_OUR_UNITS = re.compile(r"[(\[]\s*(m|s|sec|rad)\s*[)\]]")

_Column = tuple[str, int]
"""A column's name, and its station from 1, or 0 for a column of the whole task."""
_Row = dict[_Column, str]


@dataclass
class _Table(Document):
    """Names a fault by its line and column, which is all that a spreadsheet shows."""

    def describe(self, fault: Fault) -> str:
        key = fault.place[-1] if len(fault.place) > 2 else "row"
        column = {"at": "x, y or yaw", "look_at": "look_x or look_y"}.get(str(key), key)
        if fault.place[2:3] == ("stations",) and isinstance(station := (*fault.place, 0)[3], int):
            column = f"{column} of station {station + 1}" if station else column
        return f"{self.path}:{self.line_of(fault.place) or 1}: {column}: {fault.cause}"


def read_task_table(path: Path, warnings: list[str]) -> Document:
    """A document whose ``tasks`` are as a mission file would hold them."""
    text = read_text(path, warnings)
    delimiter = _find_delimiter(path, text)
    records = _records(path, text, delimiter)
    line, header = next(record for record in records if _is_header(record[1]))
    columns = _columns(path, line, header, warnings)
    table = _Table(path, {"tasks": []})
    rows: list[_Row] = []
    for line, cells in records:
        row = {
            column: cell for column, cell in zip(columns, cells, strict=False) if column and cell
        }
        if not row or cells == header:
            continue
        if len(rows) == MAX_STATIONS:
            raise InputError(f"{path}:{line}: more stations than the limit of {MAX_STATIONS:,}")
        table.lines["tasks", len(rows)] = line
        if any(cells[len(header) :]):
            cause = f"has more cells than the header; quote any cell that holds {quoted(delimiter)}"
            table.faults.append(Fault(("tasks", len(rows)), cause))
        if _TOTAL.fullmatch(row.get(("id", 0), "")):
            cause = "looks like a row of totals; delete the row, or give the task another id"
            table.faults.append(Fault(("tasks", len(rows), "id"), cause))
        rows.append(row)
    _settle_decimals(rows, delimiter, table)
    ids = {row.get(("id", 0), "") for row in rows}
    table.root["tasks"] = [_task(row, ("tasks", n), ids, table) for n, row in enumerate(rows)]
    return table


def _records(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with the line on which it begins."""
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


def _find_delimiter(path: Path, text: str) -> str:
    refusal = InputError(f"{path}: found no header row with the columns id, x and y")
    for delimiter in _DELIMITERS:
        try:
            top = islice(_records(path, text, delimiter), _TITLE_ROWS)
            if any(_is_header(cells) for _, cells in top):
                return delimiter
        except InputError as error:
            refusal = error
    raise refusal


def _plain_name(heading: str) -> str:
    return re.sub(r"[\W_]", "", _OUR_UNITS.sub("", heading.lower()))


def _column(heading: str) -> _Column | None:
    name = _plain_name(heading)
    if match := _STATION_COLUMN.fullmatch(name):
        return match[1], int(match[2] or 1)
    return (name, 0) if name in _TASK_COLUMNS else None


def _is_header(cells: list[str]) -> bool:
    return {("id", 0), ("x", 1), ("y", 1)} <= set(map(_column, cells[:10_000]))


def _columns(path: Path, line: int, header: list[str], warnings: list[str]) -> list[_Column | None]:
    columns = [_column(heading) for heading in header]
    present = {column[0] for column in columns if column}
    absent = [name for name in (*_TASK_COLUMNS, "needs", "yaw") if name not in present]
    problems, extra, seen = [], [], set()
    for heading, column in zip(header, columns, strict=True):
        if column and column in seen:
            problems.append(f"duplicate column {quoted(heading)}")
        elif column is None and heading:
            bare = _plain_name(re.split(r"[(\[]", heading)[0])
            if close := difflib.get_close_matches(bare, absent, n=1, cutoff=0.85):
                problems.append(
                    f"unknown column {quoted(heading)}; did you mean {quoted(close[0])}? "
                    "The units are metres, seconds and radians"
                )
            extra.append(quoted(heading))
        seen.add(column)
    if problems:
        raise InputError(*(f"{path}:{line}: {problem}" for problem in problems))
    if extra:
        warnings.append(f"{path.name}:{line}: ignored the extra columns {listed(extra)}")
    return columns


def _settle_decimals(rows: list[_Row], delimiter: str, table: Document) -> None:
    cells = [(n, key) for n, row in enumerate(rows) for key in row if key[0] not in _TEXT_COLUMNS]
    settled = with_decimal_points([rows[n][key] for n, key in cells], delimiter)
    for (index, key), text in zip(cells, settled, strict=True):
        if text is None:
            cause = (
                f"{quoted(rows[index][key])} may be a decimal or thousands; write it unambiguously"
            )
            table.faults.append(Fault(("tasks", index, _heading(key)), cause))
        rows[index][key] = text or "1"


def _heading(column: _Column) -> str:
    name, station = column
    return name.replace("look", "look_") + (str(station) if station > 1 else "")


def _task(row: _Row, place: Place, ids: set[str], table: Document) -> dict[str, Any]:
    def point(station: int, *names: str) -> list[str]:
        for name in names[:2]:
            if (name, station) not in row:
                table.faults.append(Fault((*place, _heading((name, station))), "is empty"))
        return [row.get((name, station), "0") for name in names[: 2 + ((names[2], station) in row)]]

    task: dict[str, Any] = {name: row.get((name, 0)) for name in ("id", *_TASK_NUMBERS)}
    task["after"] = _split_names(row.get(("after", 0), ""), ids)
    task["robots"] = _split_names(row.get(("robots", 0), ""), set())
    task["stations"] = []
    for number in sorted({1} | {station for _, station in row if station}):
        station = {"at": point(number, "x", "y", "yaw"), "needs": row.get(("needs", number))}
        if any(name.startswith("look") and owner == number for name, owner in row):
            station["look_at"] = point(number, "lookx", "looky", "lookz")
        task["stations"].append(station)
    return task


def _split_names(cell: str, known: set[str]) -> list[str]:
    """Split at ``;``, ``,``, ``|`` and spaces, but never inside a known name."""
    pieces = [cell] if cell in known else [piece.strip() for piece in re.split(r"[;,|\n]", cell)]
    return [name for piece in pieces for name in ([piece] if piece in known else piece.split())]
