"""A table's rows as the tasks, or the targets, that a mission file would hold."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...model.errors import Fault, InputError, Place, quoted
from ...model.limits import MAX_STATIONS
from ..clock_times import seconds_of_two_parts
from ..document import Document
from ..fields import as_number
from .cells import Number, Records, Seconds, Uncalculated
from .columns import (
    STATION_COLUMNS,
    TARGET_COLUMNS,
    TASK_COLUMNS,
    TEXT_COLUMNS,
    Header,
    Key,
    missing_from,
)
from .csv_file import read_csv
from .decimals import with_decimal_points
from .workbook import is_workbook, read_workbook

_TOTAL = re.compile(r"(grand |sub)?totale?|sum(me)?|gesamt|ergebnis", re.IGNORECASE)
_COLUMNS = {
    "tasks": [*TASK_COLUMNS, *STATION_COLUMNS],
    "targets": [*TASK_COLUMNS, *TARGET_COLUMNS, "x", "y", "needs"],
}

_Row = dict[Key, str]


@dataclass
class _Table(Document):
    """Names a fault by its line and column, which is all that a spreadsheet shows."""

    def describe(self, fault: Fault) -> str:
        key = fault.place[-1] if len(fault.place) > 2 else "row"
        column = {"at": "x, y or yaw", "look_at": "look_x or look_y"}.get(str(key), key)
        if fault.place[2:3] == ("stations",) and isinstance(station := (*fault.place, 0)[3], int):
            column = f"{column} of station {station + 1}" if station else column
        return f"{self.path}:{self.line_of(fault.place) or 1}: {column}: {fault.cause}"


def read_table(path: Path, kind: str, warnings: list[str], encoding: str, sheet: str) -> Document:
    """A document with one key, `kind`, which is `tasks` or `targets`."""
    if is_workbook(path):
        records, delimiter = read_workbook(path, sheet), ""
    else:
        records, delimiter = read_csv(path, warnings, encoding)
    line, headings = next(record for record in records if not missing_from(record[1]))
    header, table = Header(headings, _COLUMNS[kind]), _Table(path, {kind: []})
    rows = [] if header.problems else list(_rows(records, header, delimiter, table, kind))
    if header.problems:
        raise InputError(*(f"{path}:{line}: {problem}" for problem in header.problems))
    warnings += [f"{path.name}:{line}: {warning}" for warning in header.warnings]
    if not rows:
        warnings.append(f"{path.name}:{line}: there are no {kind} below the header")
    _settle_decimals(rows, delimiter, table, kind)
    _convert_units(rows, header)
    ids = {row.get(Key("id"), "") for row in rows}
    table.root[kind] = [_entry(row, (kind, n), ids, table) for n, row in enumerate(rows)]
    return table


def _rows(
    records: Records, header: Header, delimiter: str, table: Document, kind: str
) -> Iterator[_Row]:
    count = 0
    for line, cells in records:
        pairs = zip(header.columns, cells, strict=False)
        row = {column.key: cell for column, cell in pairs if column and cell}
        if not row or cells == header.headings or (count == 0 and header.take_units(cells)):
            continue
        if count == MAX_STATIONS:
            raise InputError(f"{table.path}:{line}: more stations than the limit of {count:,}")
        place, count = (kind, count), count + 1
        table.lines[place] = line
        if delimiter and any(cells[len(header.headings) :]):
            cause = f"has more cells than the header; quote any cell that holds {quoted(delimiter)}"
            table.faults.append(Fault(place, cause))
        if _TOTAL.fullmatch(row.get(Key("id"), "")):
            cause = "looks like a row of totals; delete the row, or give the task another id"
            table.faults.append(Fault((*place, "id"), cause))
        for key in [key for key, cell in row.items() if isinstance(cell, Uncalculated)]:
            cause = "is a formula with no saved result; open the workbook and save it again"
            table.faults.append(Fault((*place, str(key)), cause))
            row[key] = "1"
        yield row


def _settle_decimals(rows: list[_Row], delimiter: str, table: Document, kind: str) -> None:
    cells = [
        (index, key)
        for index, row in enumerate(rows)
        for key, cell in row.items()
        if key.name not in TEXT_COLUMNS and not isinstance(cell, Number)
    ]
    settled = with_decimal_points([rows[index][key] for index, key in cells], delimiter)
    for (index, key), text in zip(cells, settled, strict=True):
        if text is None:
            cell = rows[index][key]
            ways = f"{cell[:-4]}{cell[-3:]} or {cell}0"
            cause = f"{quoted(cell)} may be a decimal or thousands; write {ways}"
            table.faults.append(Fault((kind, index, str(key)), cause))
        rows[index][key] = text or "1"


def _convert_units(rows: list[_Row], header: Header) -> None:
    """What is no number stays as it is, for the mission's reader to refuse."""
    factors = {each.key: each.factor for each in header.columns if each and each.factor}
    for row in rows:
        for key in row.keys() & factors:
            cell, factor = row[key], factors[key]
            if (number := as_number(cell)) is not None and not isinstance(cell, Seconds):
                row[key] = cell if factor == 1 else f"{number * factor:.15g}"
            elif key.name == "duration":
                row[key] = seconds_of_two_parts(cell, factor)


def _entry(row: _Row, place: Place, ids: set[str], table: Document) -> dict[str, Any]:
    def point(first: Key, second: Key, optional: Key) -> list[str]:
        table.faults += [
            Fault((*place, str(k)), "is empty") for k in (first, second) if k not in row
        ]
        return [row.get(first, "0"), row.get(second, "0"), *filter(None, [row.get(optional)])]

    def station(number: int) -> dict[str, Any]:
        at, look_at = ("x", "y", "yaw"), ("lookx", "looky", "lookz")
        has_a_target = any(Key(name, number) in row for name in look_at)
        return {
            "at": point(*(Key(name, number) for name in at)),
            "needs": row.get(Key("needs", number)),
            "look_at": point(*(Key(name, number) for name in look_at)) if has_a_target else None,
        }

    entry: dict[str, Any] = {name: row.get(Key(name)) for name in TASK_COLUMNS}
    entry["after"] = _split_names(row.get(Key("after"), ""), ids)
    entry["robots"] = _split_names(row.get(Key("robots"), ""), set())
    if place[0] == "targets":
        return entry | {
            "at": point(Key("x", 1), Key("y", 1), Key("z")),
            "needs": row.get(Key("needs", 1)),
            "background": row.get(Key("background")),
        }
    numbers = sorted({1} | {key.station for key in row if key.station})
    return entry | {"stations": [station(number) for number in numbers]}


def _split_names(cell: str, known: set[str]) -> list[str]:
    """Split at ``;``, ``,``, ``|`` and spaces, but never inside a known name."""
    pieces = [cell] if cell in known else [piece.strip() for piece in re.split(r"[;,|\n]", cell)]
    return [name for piece in pieces for name in ([piece] if piece in known else piece.split())]
