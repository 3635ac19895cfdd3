"""Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ...model.errors import InputError, listed, quoted
from ...model.limits import MAX_FILE_BYTES, MAX_STATIONS, MAX_VALUES
from ..files import clean, read_bytes
from .cells import TITLE_ROWS, Number, Record, Records, Seconds, Uncalculated
from .columns import missing_from, no_header

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_WORKBOOKS = {
    ".xls": "an Excel 97-2003 workbook",
    ".xlsb": "a binary Excel workbook",
    ".xlsm": "an Excel workbook with macros",
    ".ods": "an OpenDocument spreadsheet",
    ".numbers": "a Numbers spreadsheet",
}
_EXCELS_ROWS = 1_048_576
_CELL_PARTS = re.compile(r"xl/(worksheets/[^/]*|sharedStrings\.xml)")
_PICTURES = re.compile(r".*\.(png|jpe?g|gif|bmp|emf|wmf|tiff?|bin)", re.IGNORECASE)
_MOST_OTHER_BYTES = 5_000_000  # these parts become trees of objects, a hundred times their size


def is_workbook(path: Path) -> bool:
    """By its content, since many programs export plain text as .xls."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) in (_ZIP, _OLE)
    return False


def read_workbook(path: Path, sheet: str) -> Records:
    """The rows of the sheet of that name, or else of the only one that has a header."""
    content = read_bytes(path)
    kind = _OTHER_WORKBOOKS.get(path.suffix.lower())
    if kind or content.startswith(_OLE):
        kind = f"{kind} ({path.suffix})" if kind else "an old or password-protected workbook"
        raise InputError(f"{path}: this is {kind}; save it as a plain .xlsx or as CSV")
    try:
        _refuse_oversize(path, content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the features that openpyxl would not write back
            return iter(_Workbook(path, content).task_rows(sheet))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        cause = f"{type(error).__name__}: {quoted(str(error))}"
        raise InputError(f"{path}: not a readable .xlsx workbook ({cause})") from None


def _refuse_oversize(path: Path, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [each for each in archive.infolist() if not _PICTURES.fullmatch(each.filename)]
        cells = sum(each.file_size for each in parts if _CELL_PARTS.fullmatch(each.filename))
        others = sum(each.file_size for each in parts) - cells
        if cells > MAX_FILE_BYTES or others > _MOST_OTHER_BYTES:
            raise InputError(
                f"{path}: unpacked, the workbook is larger than the limit of "
                f"{MAX_FILE_BYTES // 10**6} MB of cells and {_MOST_OTHER_BYTES // 10**6} MB of "
                "styles and charts; copy the task list into a workbook of its own"
            )
        for each in parts:
            if (part := archive.read(each)).count(b"<") > 3 * MAX_VALUES // 2:
                raise InputError(f"{path}: {each.filename} has more cells than the limit")
            if b"<!ENTITY" in part:
                raise InputError(f"{path}: {each.filename} defines XML entities")


class _Workbook:
    def __init__(self, path: Path, content: bytes) -> None:
        from openpyxl import load_workbook  # only here, since it takes a while to import

        self._path, self._cells_read = path, 0
        self._results, self._formulas = (
            load_workbook(io.BytesIO(content), read_only=True, data_only=only, keep_links=False)
            for only in (True, False)
        )

    def task_rows(self, wanted: str) -> list[Record]:
        sheets = self._results.worksheets
        names = [s.title for s in sheets if s.title == wanted or not wanted]
        if not names:
            others = listed(quoted(each.title) for each in sheets)
            raise InputError(f"{self._path}: has no sheet {quoted(wanted)}, but {others}")
        tops = {name: list(islice(self._rows(name), TITLE_ROWS)) for name in names}
        lists = [name for name, top in tops.items() if any(not missing_from(r) for _, r in top)]
        lists = [name for name in lists if self._results[name].sheet_state == "visible"] or lists
        if not lists:
            raise no_header(str(self._path), (row for top in tops.values() for row in top))
        if len(lists) > 1:
            raise InputError(
                f"{self._path}: the sheets {listed(map(quoted, lists))} all hold a list; "
                "name one with tasks_sheet"
            )
        return list(islice(self._rows(lists[0]), _EXCELS_ROWS))

    def _rows(self, name: str) -> Records:
        results, formulas = self._results[name], self._formulas[name]
        for sheet in (results, formulas):
            sheet.reset_dimensions()  # some programs state too few rows
        filled = 0
        rows = zip(results.iter_rows(), formulas.iter_rows(values_only=True), strict=False)
        for line, (cells, written) in enumerate(rows, 1):
            self._cells_read += len(cells)
            if self._cells_read > MAX_VALUES or line > _EXCELS_ROWS:
                raise InputError(f"{self._path}:{line}: more cells than the limit, {MAX_VALUES:,}")
            if any(texts := list(map(_text_of, cells, written))):
                if (filled := filled + 1) > 2 * MAX_STATIONS:
                    cause = f"more stations than the limit of {MAX_STATIONS:,}"
                    raise InputError(f"{self._path}:{line}: {cause}")
                yield line, texts


def _text_of(cell: Any, written: object) -> str:
    value = cell.value
    if value is None:
        # A formula whose result is the empty text has the type of a text.
        return Uncalculated("=") if written is not None and cell.data_type == "n" else ""
    if isinstance(value, datetime.timedelta):
        return Seconds(value.total_seconds())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean(str(value))
    shown_as = cell.number_format or ""
    if value == int(value):
        return Number(str(int(value)).zfill(len(shown_as) if set(shown_as) == {"0"} else 0))
    return Number(repr(value))
