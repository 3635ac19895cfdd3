"""Where in a file the list is: in which sheets, under which delimiter and which header."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...model.errors import InputError, listed, quoted
from ..files import clean, read_text
from .advice import as_yaml, id_column, likeness, no_header
from .cells import TITLE_ROWS, Row, Sheet
from .columns import ID
from .csv_file import DELIMITERS, csv_rows
from .header import Header, candidates
from .options import TableOptions

if TYPE_CHECKING:
    from .workbook import Workbook

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Listing(NamedTuple):
    sheet: Sheet
    header: Header


def find_listings(path: Path, options: TableOptions, warnings: list[str]) -> list[Listing]:
    """Each has x and y. One that has no ids has no column that could hold them either."""
    if is_workbook(path):
        from .workbook import Workbook  # only here, since openpyxl takes a while to import

        book = Workbook(path)
        names = _named(book, options) if options.sheets else [_only_list(book, options, warnings)]
        sheets: Iterable[Sheet] = map(book.sheet, names)
    else:
        sheets = [_csv_sheet(path, options, warnings)]
    listings = []
    for sheet in sheets:
        header = _best_header(sheet, options)
        lacks_only_ids = header and header.missing == [ID] and id_column(header, sheet.rows) is None
        if header is None or (header.missing and not lacks_only_ids):
            raise no_header(sheet, header)
        listings.append(Listing(sheet, header))
    return listings


def is_workbook(path: Path) -> bool:
    """By its content, since many programs export plain text as .xls."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) in (_ZIP, _OLE)
    return False


def _best_header(sheet: Sheet, options: TableOptions) -> Header | None:
    headers = list(candidates(sheet.rows, options))
    if headers and not headers[-1].missing:
        return headers[-1]
    return max(headers, key=likeness, default=None)


def _rank(header: Header | None) -> tuple[int, ...]:
    """Among sheets or delimiters. Under a wrong delimiter each row is one long text."""
    return (*likeness(header)[:2], len(header.headings)) if header else (-99,)


def _csv_sheet(path: Path, options: TableOptions, warnings: list[str]) -> Sheet:
    """Under the delimiter with which a header shows, or else comes nearest to it."""
    text = read_text(path, warnings, encoding=options.encoding, kind=options.kind)
    headers: dict[str, Header | None] = {}
    refusal = None
    for delimiter in DELIMITERS:
        top: list[Row] = []
        try:
            top.extend(islice(csv_rows(path, text, delimiter), TITLE_ROWS + 1))
        except InputError as error:
            refusal = error
        headers[delimiter] = header = _best_header(Sheet(path, top), options)
        if header and not header.missing:
            break
    delimiter = max(headers, key=lambda each: _rank(headers[each]))
    if refusal and not ((best := headers[delimiter]) and likeness(best)[1]):
        raise refusal
    return Sheet(path, list(csv_rows(path, text, delimiter)), delimiter=delimiter)


def _named(book: "Workbook", options: TableOptions) -> list[str]:
    """Excel itself ignores the case of a sheet's name."""
    known = {clean(name).lower(): name for name in book.visible}
    known |= {name: name for name in book.visible}
    names = [known.get(name) or known.get(name.lower(), "") for name in options.sheets]
    if not all(names):
        unknown = (
            quoted(each) for each, name in zip(options.sheets, names, strict=True) if not name
        )
        others = listed(map(quoted, book.visible))
        raise InputError(f"{book.path}: has no sheet {listed(unknown)}, but {others}")
    return list(dict.fromkeys(names))


def _only_list(book: "Workbook", options: TableOptions, warnings: list[str]) -> str:
    """The sheet that has a header. A hidden one counts only if no other does."""
    if len(book.visible) == 1:
        return next(iter(book.visible))
    tops = {name: top for name in book.visible if (top := book.top_of(name)).rows}
    headers = {name: _best_header(top, options) for name, top in tops.items()}
    lists = [name for name, header in headers.items() if header and not header.missing]
    lists = lists or [name for name, each in headers.items() if each and each.missing == [ID]]
    lists = [name for name in lists if book.visible[name]] or lists
    key = f"{options.kind}_sheet"
    if len(lists) > 1:
        raise InputError(
            f"{book.path}: the sheets {listed(map(quoted, lists))} all hold a list; "
            f"name one or more of them, as in {as_yaml(key, lists)}"
        )
    if not lists:
        return max(tops, key=lambda name: _rank(headers[name]), default=next(iter(book.visible)))
    if others := [name for name in tops if name not in lists]:
        names = listed(
            quoted(name) + ("" if book.visible[name] else " (hidden)") for name in others
        )
        warnings.append(
            f"{book.path.name}: read only the sheet {quoted(lists[0])}, and left out the rows of "
            f"{names}. Name all that are to be read, as in {as_yaml(key, [*lists, *others[:8]])}"
        )
    return lists[0]
