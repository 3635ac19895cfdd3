"""A table's rows as the tasks, or the targets, that a mission file would hold."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import dropwhile
from pathlib import Path
from typing import Any, NamedTuple

from ...model.errors import Fault, InputError, Place, listed, quoted, suggestion
from ...model.limits import MAX_STATIONS
from ..document import Document
from ..fields import as_number
from .cells import CALCULATE, UNCALCULATED, Cell, Row, Sheet, letters_of
from .columns import (
    ID,
    REQUIRED,
    SPAN_COLUMNS,
    TASK_COLUMNS,
    TEXT_COLUMNS,
    Column,
    Key,
    X,
    Y,
    before_brackets,
)
from .header import Header
from .headings import is_numeric
from .options import TableOptions
from .sheets import Listing, find_listings
from .units import words_of
from .values import CellError, Values

_TOTAL = re.compile(r"(grand |sub)?totale?|sum(me)?|gesamt|ergebnis", re.IGNORECASE)
_STAND_INS = {"from": "0:00:01", "until": "0:00:02"}
_FLOOR_WORDS = {"floor", "storey", "story", "deck", "etage", "étage", "geschoss", "stockwerk"}


class _Entry(NamedTuple):
    """A row of the list. `values` are those of our columns, as a mission file spells them."""

    listing: Listing
    row: Row
    values: dict[Key, str]
    doubts: list[str]

    @property
    def info(self) -> dict[str, str]:
        """What the other columns show."""
        header, info = self.listing.header, {}
        for index in sorted(self.row.cells.keys() & header.headings.keys() - header.columns.keys()):
            name = header.name(index)
            info[f"{name} ({letters_of(index)})" if name in info else name] = self.row.text(index)
        return info

    def whereabouts(self, name: str) -> str:
        columns = self.listing.header.columns
        index = next((n for n, column in columns.items() if str(column.key) == name), None)
        return self.listing.sheet.whereabouts(self.row.line, index)


@dataclass
class _Table(Document):
    """Names a fault by its line and column, which is all that a spreadsheet shows."""

    entries: list[_Entry] = field(default_factory=list)

    def line_of(self, place: Place) -> int | None:
        """The place in the list, which keeps the faults of several sheets apart and in order."""
        return index + 1 if isinstance(index := (*place, "")[1], int) else None

    def describe(self, fault: Fault) -> str:
        if not (number := self.line_of(fault.place)):
            return f"{self.path}: {fault}"
        entry, key = self.entries[number - 1], fault.place[-1] if len(fault.place) > 2 else "row"
        column = {"stations": "needs", "between": "from"}.get(str(key), str(key))
        if fault.place[2:3] == ("stations",) and isinstance(station := (*fault.place, 0)[3], int):
            column = f"{column}{station + 1}" if station else column
        cause = re.sub(r"(?<=first used by )tasks\[(\d+)\]$", self._row_of, fault.cause)
        return f"{self.path}:{entry.row.line}: {column}: {cause}{entry.whereabouts(column)}"

    def _row_of(self, task: re.Match[str]) -> str:
        (sheet, _), row, *_ = self.entries[int(task[1])]
        return f"line {row.line}" + (f" of {quoted(sheet.name)}" if sheet.name else "")


def read_table(path: Path, options: TableOptions, warnings: list[str]) -> Document:
    """A document with one key, which is `tasks` or `targets`."""
    kind, table = options.kind, _Table(path)
    listings = find_listings(path, options, warnings)
    _check_the_mapping(path, listings, options, warnings)
    for listing in listings:
        _read_listing(listing, table, warnings)
    if floors := _floors(table.entries):
        warnings.append(f"{path.name}: {floors}")
    ids = {entry.values.get(ID, "") for entry in table.entries}
    shown = _shown_ids(table.entries, ids)
    items = [_keys_of(each.values, (kind, n), ids, table) for n, each in enumerate(table.entries)]
    for item, entry in zip(items, table.entries, strict=True):
        item["info"] = entry.info
        item["after"] = [shown.get(name, name) for name in item["after"]]
    warnings += [
        f"{path.name}: completed names {quoted(name)}, but the id shows as {quoted(shown[name])}, "
        "so it is planned again"
        for name in options.completed
        if name in shown and shown[name] not in options.completed
    ]
    table.root = {kind: items}
    return table


def _shown_ids(entries: list[_Entry], ids: set[str]) -> dict[str, str]:
    """As FL-007 for 7: the id that a format makes of a number, where that means only one row."""
    shown = defaultdict(list)
    for (_, header), row, values, _ in entries:
        for index, cell in row.cells.items():
            if cell.number is not None and header.columns.get(index) == Column(ID):
                shown[f"{cell.number:.15g}"].append(values[ID])
    return {name: texts[0] for name, texts in shown.items() if len(texts) == 1 and name not in ids}


def _check_the_mapping(
    path: Path, listings: list[Listing], options: TableOptions, warnings: list[str]
) -> None:
    """Sheets may differ in their headings, but a heading that none has is a mistake."""
    headings = [header.name(index) for _, header in listings for index in header.headings]
    for column, names in options.columns.items():
        cause = f"no column {listed(map(quoted, names))}, which {options.kind}_columns names"
        if not any(column.key in header.mapped for _, header in listings):
            hint = suggestion(names[0], headings) or f"; it has {listed(map(quoted, headings), 12)}"
            raise InputError(f"{path}: has {cause} for {column.key}{hint}")
        warnings += [
            f"{path.name}: the sheet {quoted(sheet.name)} has {cause} for {column.key}"
            for sheet, header in listings
            if column.key in header.absent
        ]


def _read_listing(listing: Listing, table: _Table, warnings: list[str]) -> None:
    sheet, header = listing
    kind, below = header.options.kind, sheet.rows[header.last + 1 :]
    header.disown_other_meanings(below)
    header.settle()
    below = list(dropwhile(header.take_units, below))
    remarks: list[str] = []
    rows = list(_rows_of_the_list(below, header, remarks))
    filled = {index: row.text(index) for row in reversed(rows) for index in row.cells}
    floors = [n for n in _floor_columns(header) if len({row.text(n) for row in rows} - {""}) > 1]
    header.disown_a_limit_of_words(rows)
    header.review(filled, floors)
    head, tail = f":{header.line}: ", sheet.whereabouts()
    if header.problems:
        raise InputError(*(f"{sheet.path}{head}{each}{tail}" for each in header.problems))
    _check_the_places(listing, rows)
    columns = header.columns.items()
    values = Values(
        ((c, row.cells[n]) for row in rows for n, c in columns if n in row.cells), sheet.delimiter
    )
    known = len(table.entries)
    for row in rows:
        if len(table.entries) == MAX_STATIONS:
            cause = f"more stations than the limit of {MAX_STATIONS:,}"
            raise InputError(f"{sheet.path}:{row.line}: {cause}{tail}")
        _read_row(listing, row, values, table)
    remarks += [*_left_out(listing), *_unread(sheet, header, filled)]
    remarks += [*values.doubts(), *_doubts(table.entries[known:])]
    remarks += [] if rows else [f"there are no {kind} below the header"]
    warnings += [f"{sheet.path.name}{head}{each}{tail}" for each in (*header.warnings, *remarks)]


def _check_the_places(listing: Listing, rows: list[Row]) -> None:
    """Any one formula may truly come to 0, but not those of all places."""
    sheet, header = listing
    place = header.place
    doubts = {row.cells[n].doubt if n in row.cells else "" for row in rows for n in place}
    if len(rows) > 1 and doubts == {UNCALCULATED}:
        raise InputError(
            f"{sheet.path}:{rows[0].line}: every x and y is a formula that was saved as 0; "
            f"{CALCULATE}{sheet.whereabouts(rows[0].line, place[0])}"
        )


def _rows_of_the_list(rows: list[Row], header: Header, remarks: list[str]) -> Iterator[Row]:
    """Without notes, captions, the header on a new page, and the rest of a tall merged row."""
    place = header.place
    repeated = [{n: cell.text for n, cell in row.cells.items()} for row in header.rows]
    captions = []
    for row in rows:
        own = {n: cell for n, cell in row.cells.items() if not cell.is_continued}
        if {n: cell.text for n, cell in row.cells.items()} in repeated:
            continue
        across = (cell for n, cell in own.items() if n <= min(place) <= max(place) < n + cell.width)
        if len(own) == 1 and (caption := next(across, None)):
            captions.append(f"{quoted(caption.text)} in line {row.line}")
        elif own.keys() & header.columns.keys() or (header.is_numbered and place[0] in row.cells):
            yield row
    if captions:
        remarks.append(f"took {listed(captions)} for a caption, since it is merged across x and y")


def _read_row(listing: Listing, row: Row, values: Values, table: _Table) -> None:
    (sheet, header), entry = listing, _Entry(listing, row, {}, [])
    kind = header.options.kind
    place = kind, len(table.entries)
    table.entries.append(entry)
    if sheet.delimiter and max(row.cells) >= header.width:
        cause = f"quote any cell that holds {quoted(sheet.delimiter)}"
        table.faults.append(Fault(place, f"has more cells than the header; {cause}"))
    wide = [(n, cell) for n, cell in row.cells.items() if cell.width > 1]
    for index, column in header.columns.items():
        try:
            if cell := row.cells.get(index):
                entry.values[column.key], doubt = values.of(column, cell)
            else:
                doubt = _cover_of(index, wide, header)
            entry.doubts.append(doubt)
        except CellError as error:
            table.faults.append(Fault((*place, str(column.key)), str(error)))
            stand_in = _STAND_INS.get(column.key.name, "1")
            entry.values[column.key] = stand_in  # so that it is not missed as well
    names = [entry.values.get(ID, "")]
    if header.is_numbered:
        entry.values[ID] = f"{kind.removesuffix('s')}-{len(table.entries)}"
        names = [cell.text for cell in row.cells.values()]
    if any(map(_TOTAL.fullmatch, names)):
        cause = "looks like a row of totals; delete the row, or give the task another id"
        table.faults.append(Fault((*place, "id"), cause))


def _cover_of(index: int, wide: list[tuple[int, Cell]], header: Header) -> str:
    """A doubt, if a cell from further left covers this one but is hardly meant for it."""
    key = header.columns[index].key
    for start, cell in wide:
        if start < index < start + cell.width:
            other = quoted(header.name(start)) if start in header.headings else "another column"
            is_a_number = cell.number is not None or re.match(r"\W?\d", cell.text)
            if key in REQUIRED or (is_a_number and key.name not in TEXT_COLUMNS):
                raise CellError(f"is merged with {other}, so {quoted(cell.text)} may be for either")
            return f"{key} is left empty where it is merged with {other}"
    return ""


def _left_out(listing: Listing) -> Iterator[str]:
    """Rows that may be tasks. Sorting a whole sheet moves its header in among them."""

    def named(rows: list[Row]) -> str:
        ids = [n for n, column in header.columns.items() if column.key == ID]
        texts = (row.text(min([n for n in ids if n in row.cells] or row.cells)) for row in rows)
        return listed(f"{quoted(t)} in line {row.line}" for t, row in zip(texts, rows, strict=True))

    sheet, header = listing
    place, above, below = header.place, sheet.rows[: header.last], sheet.rows[header.last + 1 :]
    if placed := [row for row in above if all(is_numeric(row.text(n)) for n in place)]:
        yield f"left out {named(placed)}, above the header, although it has an x and a y"
    bare = [row for row in below if header.is_numbered and not row.cells.keys() & header.columns]
    if bare := [row for row in bare if all(cell.width == 1 for cell in row.cells.values())]:
        yield f"left out {named(bare)}, which has no x and y"


def _unread(sheet: Sheet, header: Header, filled: dict[int, str]) -> Iterator[str]:
    kind = header.options.kind
    if bare := sorted(filled.keys() - header.headings.keys()):
        columns = (f"column {letters_of(n)}, which holds {quoted(filled[n])}" for n in bare)
        yield f"there is no heading for {listed(columns, 3)}, so it is ignored; give it one"
    if ID in header.missing:
        yield (
            f"no column holds ids, so the {kind} are numbered, and an added row renumbers those "
            f"below it; add an id column, or accept that with {kind}_columns: {{id: numbered}}"
        )
    hidden = [n for n in header.columns if any(n in span for span in sheet.hidden_columns)]
    if hidden:
        yield f"read the hidden column {listed(quoted(header.name(n)) for n in hidden)}"


def _doubts(entries: list[_Entry]) -> Iterator[str]:
    """Such rows are planned, since leaving one out could leave a leak unseen."""
    owners = defaultdict(list)
    for (sheet, header), row, values, assumed in entries:
        looks = [row.cells[index].doubt for index in header.columns if index in row.cells]
        looks += ["is hidden"] if row.line in sheet.hidden_rows else []
        doubts = [f"a row that {each} is still planned" for each in looks if each]
        for doubt in filter(None, dict.fromkeys([*doubts, *assumed])):
            owners[doubt].append(f"{quoted(values.get(ID, ''))} in line {row.line}")
    for doubt, names in owners.items():
        yield f"{doubt}: {listed(names)}"
    places = {as_number(entry.values.get(key)) for entry in entries for key in (X, Y)}
    if len(entries) > 1 and places == {0}:
        yield "every x and y is 0; if they come from formulas, have those calculated first"


def _floor_columns(header: Header) -> Iterator[int]:
    for index, heading in header.headings.items():
        words = set(words_of(before_brackets(heading.own)))
        if index not in header.columns and (
            words & _FLOOR_WORDS or words - {"no", "nr"} == {"level"}
        ):
            yield index


def _floors(entries: list[_Entry]) -> str:
    """A warning, if there are several. Each sheet may hold only one."""
    headers = dict.fromkeys(entry.listing.header for entry in entries)
    columns = {header: list(_floor_columns(header)) for header in headers}
    floors: dict[str, dict[str, None]] = defaultdict(dict)
    for (_, header), row, *_ in entries:
        for index in columns[header]:
            floors[header.name(index)].update({row.text(index): None} if row.text(index) else {})
    return "; ".join(
        f"the column {quoted(name)} has the floors {listed(map(quoted, values))}, but all floors "
        "are put on one map; make a list and a mission for each floor"
        for name, values in floors.items()
        if len(values) > 1
    )


def _keys_of(row: dict[Key, str], place: Place, ids: set[str], table: Document) -> dict[str, Any]:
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
    span = [entry.pop(name) for name in SPAN_COLUMNS]
    if any(span) and not all(span):
        table.faults.append(Fault((*place, SPAN_COLUMNS[span.index(None)]), "is empty"))
    entry["between"] = span if all(span) else None
    if place[0] == "targets":
        return entry | {
            "at": point(X, Y, Key("z")),
            "needs": row.get(Key("needs", 1)),
            "background": row.get(Key("background")),
        }
    numbers = sorted({1} | {key.station for key in row if key.station})
    return entry | {"stations": [station(number) for number in numbers]}


def _split_names(cell: str, known: set[str]) -> list[str]:
    """Split at ``;``, ``,``, ``|`` and spaces, but never inside a known name."""
    pieces = [cell] if cell in known else [piece.strip() for piece in re.split(r"[;,|\n]", cell)]
    return [name for piece in pieces for name in ([piece] if piece in known else piece.split())]
