"""Excel workbooks, as they look on the screen.

The XML is read here, since openpyxl hides merged and hidden cells when it streams, expands every
merged range when it does not, and refuses both strict files and harmless flaws in their styles.
"""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, XMLPullParser, fromstring

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_ISO8601, to_excel
from openpyxl.utils.escape import unescape

from ...model.errors import InputError, quoted
from ...model.limits import MAX_FILE_BYTES, MAX_VALUES
from ..fields import as_number
from ..files import clean, read_bytes
from .cells import CALCULATE, TITLE_ROWS, UNCALCULATED, Cell, Row, Sheet, check_size
from .number_formats import shown_number, shown_text
from .units import names_a_unit

_OTHER_WORKBOOKS = {
    ".xls": "an Excel 97-2003 workbook",
    ".xlsb": "a binary Excel workbook",
    ".xlsm": "an Excel workbook with macros",
    ".ods": "an OpenDocument spreadsheet",
    ".numbers": "a Numbers spreadsheet",
}
_EXCELS_ROWS, _EXCELS_COLUMNS = 1_048_576, 16_384
_MOST_TREE_BYTES = 5_000_000  # these parts become trees of objects, many times their size
_MOST_TAGS = 2 * MAX_VALUES
_CHUNK, _GLANCE = 2**16, 2**18  # bytes that are parsed at once, and for a sheet's top
_FORMATS = dict.fromkeys((*range(27, 37), *range(50, 59)), "yyyy-mm-dd")  # of East Asia
_FORMATS |= {32: "h:mm", 33: "h:mm:ss", **BUILTIN_FORMATS, 47: "mm:ss.0"}
_STRUCK = "is struck through"


class _Style(NamedTuple):
    code: str = "General"
    is_struck: bool = False


_PLAIN = _Style()


class Workbook:
    """`visible` has each worksheet's name, and whether its tab shows."""

    def __init__(self, path: Path, has_stations: bool = True) -> None:
        self.path, self._tags, self._cells = path, 0, 0
        self._has_stations = has_stations  # or else its rows have no limit of their own
        self._parts: dict[str, bytes] = {}
        self._sheet_parts: dict[str, str] = {}
        self.visible: dict[str, bool] = {}
        content = read_bytes(path)
        kind = _OTHER_WORKBOOKS.get(path.suffix.lower())
        if kind or not content.startswith(b"PK"):
            kind = f"{kind} ({path.suffix})" if kind else "an old or password-protected workbook"
            raise InputError(f"{path}: this is {kind}; save it as a plain .xlsx or as CSV")
        with self._damage_named():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._members = {_key(each.filename): each for each in self._archive.infolist()}
            self._read_contents()

    def top_of(self, name: str) -> Sheet:
        """At least the rows in which a header may be. Those of a long sheet are not merged."""
        with self._damage_named():
            part = self._part(self._sheet_parts[name])
            top = self._sheet(name, part[:_GLANCE], is_whole=len(part) <= _GLANCE)
        return top if len(part) <= _GLANCE or len(top.rows) >= TITLE_ROWS else self.sheet(name)

    def sheet(self, name: str) -> Sheet:
        with self._damage_named():
            return self._sheet(name, self._part(self._sheet_parts[name]))

    @contextmanager
    def _damage_named(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # a damaged archive or part can cause nearly any
            cause = f"{type(error).__name__}: {quoted(str(error))}"
            raise InputError(f"{self.path}: not a readable .xlsx workbook ({cause})") from None

    def _read_contents(self) -> None:
        main = dict(self._relations("").values()).get("officeDocument", "xl/workbook.xml")
        book, relations = self._tree(main), self._relations(main)
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if relations[link][0] == "worksheet":
                name = unescape(sheet.attrib["name"])
                self._sheet_parts[name] = relations[link][1]
                self.visible[name] = sheet.get("state", "visible") == "visible"
        if not self.visible:
            raise InputError(f"{self.path}: the workbook has no sheet with cells")
        is_1904 = any(_is_set(each.get("date1904")) for each in book.iterfind("{*}workbookPr"))
        self._epoch = CALENDAR_MAC_1904 if is_1904 else CALENDAR_WINDOWS_1900
        # Programs that write formulas but cannot calculate them leave that to Excel.
        self._is_calculated = any(
            not _is_set(each.get("fullCalcOnLoad")) and _is_set(each.get("calcOnSave", "1"))
            for each in book.iterfind("{*}calcPr")
        )
        # LibreOffice saves their zeros again, as if it had calculated them.
        self._keeps_zeros = book.find("{*}fileVersion[@appName='Calc']") is not None
        parts = {"styles": "xl/styles.xml", "sharedStrings": "xl/sharedStrings.xml"}
        parts = {k: v for k, v in (parts | dict(relations.values())).items() if self._has(v)}
        styles = self._tree(parts["styles"]) if "styles" in parts else Element("styleSheet")
        self._styles = _styles(styles)
        self._conditional_units = {
            str(n): shown_number(1, each.get("formatCode") or "General", self._epoch).unit
            for n, style in enumerate(styles.iterfind("{*}dxfs/*"))
            for each in style.iterfind("{*}numFmt")
        }
        strings = self._part(parts["sharedStrings"]) if "sharedStrings" in parts else b"<sst/>"
        self._strings = [_text_of(each) for _, each in self._elements(strings, {"si"})]

    def _has(self, name: str) -> bool:
        return _key(name) in self._members

    def _part(self, name: str, most: int = MAX_FILE_BYTES) -> bytes:
        if not self._has(name):
            raise InputError(f"{self.path}: not a readable .xlsx workbook (it lacks {name})")
        if name not in self._parts:
            member, used = self._members[_key(name)], sum(map(len, self._parts.values()))
            if member.file_size > min(most, MAX_FILE_BYTES - used):
                raise InputError(
                    f"{self.path}: unpacked, the workbook is larger than the limit of "
                    f"{MAX_FILE_BYTES // 10**6} MB, or its styles than {_MOST_TREE_BYTES // 10**6} "
                    "MB; copy the list into a workbook of its own"
                )
            with self._archive.open(member) as file:
                self._parts[name] = file.read(member.file_size)
            if b"<!ENTITY" in self._parts[name].replace(b"\0", b""):
                raise InputError(f"{self.path}: {name} defines XML entities")
        return self._parts[name]

    def _tree(self, name: str) -> Element:
        return fromstring(self._part(name, _MOST_TREE_BYTES))

    def _relations(self, owner: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one links to."""
        folder, file = posixpath.split(owner)
        name = posixpath.join(folder, "_rels", f"{file}.rels")
        return {
            link.get("Id", ""): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.join(folder, link.get("Target", "").replace("\\", "/")),
            )
            for link in (self._tree(name) if owner or self._has(name) else ())
        }

    def _elements(
        self, xml: bytes, wanted: set[str], is_whole: bool = True
    ) -> Iterator[tuple[str, Element]]:
        """In any namespace. Each is emptied after its turn, so that a large part stays small."""
        self._tags += xml.count(b"<")
        if self._tags > _MOST_TAGS:
            raise InputError(f"{self.path}: the workbook has more cells than the limit")
        parser: XMLPullParser[Element] = XMLPullParser()
        for start in range(0, len(xml) + _CHUNK, _CHUNK):
            parser.feed(xml[start : start + _CHUNK])
            if is_whole and start >= len(xml):
                parser.close()
            for *_, element in parser.read_events():
                if isinstance(element, Element) and (tag := _local(element.tag)) in wanted:
                    yield tag, element
                    element.clear()

    def _sheet(self, name: str, xml: bytes, is_whole: bool = True) -> Sheet:
        rows: dict[int, dict[int, Cell]] = {}
        results: dict[int, list[int]] = defaultdict(list)  # the lines with a formula, by column
        line, hidden_rows, hidden_columns, merged = 0, set(), [], []
        wanted = {"row", "col", "mergeCell", "conditionalFormatting"}
        for tag, element in self._elements(xml, wanted, is_whole):
            is_hidden = _is_set(element.get("hidden"))
            is_hidden |= as_number(element.get("ht", element.get("width"))) == 0
            if tag == "mergeCell":
                merged.append(element.attrib["ref"])
            elif tag == "conditionalFormatting":  # it follows the rows
                self._doubt_conditional_units(rows, element)
            elif tag == "col" and is_hidden:
                first, last = (int(element.attrib[key]) for key in ("min", "max"))
                hidden_columns.append(range(first - 1, last))
            elif tag == "row":
                line = int(float(element.get("r", line + 1)))
                if cells := self._row(element, line, results):
                    if rows.setdefault(line, cells) is not cells:
                        raise ValueError(f"row {line} is there twice")
                    hidden_rows |= {line} if is_hidden else set()
                    self._count(line, len(rows), len(cells))
        self._distrust_zeros(rows, results)
        self._merge(rows, merged)
        filled = [Row(*each) for each in sorted(rows.items()) if each[1]]
        return Sheet(self.path, filled, name, "", frozenset(hidden_rows), tuple(hidden_columns))

    def _count(self, line: int, rows: int, cells: int) -> None:
        self._cells += cells
        check_size(self.path, line, rows * self._has_stations, self._cells)

    def _row(self, row: Element, line: int, results: dict[int, list[int]]) -> dict[int, Cell]:
        cells, column = {}, -1
        for element in row:
            letters = element.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) - 1 if letters else column + 1
            if not len(element):
                continue
            content = {_local(each.tag): each for each in element}
            if (cell := self._cell(element, content)).text:
                cells[column] = cell
                if "f" in content:
                    results[column].append(line)
        return cells

    def _cell(self, element: Element, content: dict[str, Element]) -> Cell:
        kind, style = element.get("t", "n"), self._styles.get(element.get("s", "0"), _PLAIN)
        value, is_struck = (content["v"].text or "") if "v" in content else None, False
        if "is" in content:
            kind, (value, is_struck) = "str", _text_of(content["is"])
        elif kind == "s" and value:
            kind, (value, is_struck) = "str", self._strings[int(value)]
        elif kind == "d" and value:
            kind, value = "n", str(to_excel(from_ISO8601(value), self._epoch))
            style = style._replace(code="yyyy-mm-dd") if style.code == "General" else style
        # A formula whose result is the empty text has the type of a text.
        if "f" in content and (value is None or (not value and kind != "str")):
            return Cell("=", fault=f"is a formula with no saved result; {CALCULATE}")
        if not value or not value.strip():
            return Cell("")
        if kind == "n" and (number := _number(value)) is not None:
            cell = shown_number(number, style.code, self._epoch)
        elif kind == "b":
            cell = Cell("TRUE" if _is_set(value) else "FALSE")
        elif kind == "e":
            cell = Cell(value, fault=f"is the error {quoted(value)}")
        else:
            cell = self._text_cell(value, style.code)
        return cell._replace(doubt=_STRUCK) if is_struck or style.is_struck else cell

    def _text_cell(self, text: str, code: str) -> Cell:
        cell = Cell(clean(shown_text(text, code)))
        if code == "General" or (number := as_number(text)) is None:
            return cell
        unit = shown_number(number, code, self._epoch).unit
        doubt = f"has a number as text, and so without its format's {quoted(unit)},"
        return cell._replace(doubt=doubt) if names_a_unit(unit) else cell

    def _distrust_zeros(
        self, rows: dict[int, dict[int, Cell]], results: dict[int, list[int]]
    ) -> None:
        """XlsxWriter saves 0 for each result that it was not given."""
        formulas = [(rows[line], column) for column, lines in results.items() for line in lines]
        zeros = [(cells, column) for cells, column in formulas if cells[column].number == 0]
        are_all_zero = len(zeros) == len(formulas)
        if self._is_calculated and not (self._keeps_zeros and are_all_zero):
            return
        fault = f"is a formula that was saved as 0, uncalculated; {CALCULATE}"
        for cells, column in zeros:
            cells[column] = (
                cells[column]._replace(fault=fault)
                if are_all_zero and not self._is_calculated
                else cells[column]._replace(doubt=UNCALCULATED)
            )

    def _doubt_conditional_units(self, rows: dict[int, dict[int, Cell]], rules: Element) -> None:
        """Only a spreadsheet can tell whether a rule's condition holds."""
        units = (self._conditional_units.get(rule.get("dxfId", ""), "") for rule in rules)
        if not (unit := next(filter(names_a_unit, units), "")):
            return
        doubt = f"may show {quoted(unit)} by a conditional format, which is not applied,"
        for columns, lines in map(_span, rules.get("sqref", "").split()):
            for line in lines if len(lines) < len(rows) else rows:
                cells = rows.get(line, {}) if line in lines else {}
                self._count(line, 0, len(cells) or 1)
                for column, cell in cells.items():
                    if column in columns and cell.number is not None and cell.unit != unit:
                        cells[column] = cell._replace(doubt=doubt)

    def _merge(self, rows: dict[int, dict[int, Cell]], ranges: list[str]) -> None:
        """A range's value goes down its first column, and only into rows that hold something."""
        lines = sorted(rows)
        for columns, spanned in map(_span, dict.fromkeys(ranges)):
            left, top = columns.start, spanned.start
            first = rows.get(top, {}).get(left)
            first = first and first._replace(width=len(columns))
            further = first and first._replace(is_continued=True)
            for line in lines[bisect_left(lines, top) : bisect_left(lines, spanned.stop)]:
                cells = rows[line]
                covered = columns if len(columns) < len(cells) else list(cells)
                self._count(line, 0, len(covered) or 1)
                for column in covered:
                    if column in columns:
                        cells.pop(column, None)
                if first and further:
                    cells[left] = first if line == top else further


def _span(reference: str) -> tuple[range, range]:
    """The columns from 0 and the lines of a range such as B2:C9 or D:D."""
    left, top, right, bottom = range_boundaries(reference)
    columns = range((left or 1) - 1, right or _EXCELS_COLUMNS)
    return columns, range(top or 1, (bottom or _EXCELS_ROWS) + 1)


def _styles(tree: Element) -> dict[str, _Style]:
    codes = {str(number): code for number, code in _FORMATS.items()}
    for each in tree.iterfind("{*}numFmts/{*}numFmt"):
        codes[each.get("numFmtId", "")] = each.get("formatCode") or "General"
    struck = {str(n) for n, font in enumerate(tree.iterfind("{*}fonts/*")) if _is_struck(font)}
    return {
        str(n): _Style(codes.get(xf.get("numFmtId", "0"), "General"), xf.get("fontId") in struck)
        for n, xf in enumerate(tree.iterfind("{*}cellXfs/*"))
    }


def _text_of(string: Element) -> tuple[str, bool]:
    """Without its phonetic guides; and whether a part of it is struck through."""
    runs = [each for each in string if _local(each.tag) == "r"]
    texts = (each for run in (string, *runs) for each in run if _local(each.tag) == "t")
    return unescape("".join(each.text or "" for each in texts)), any(map(_is_struck, runs))


def _number(text: str) -> float | None:
    """Quicker than `as_number`, which is for what people type."""
    try:
        return number if abs(number := float(text)) < 1e300 else None
    except ValueError:
        return None


def _is_struck(font: Element) -> bool:
    return any(_is_set(each.get("val", "1")) for each in font.iterfind(".//{*}strike"))


def _is_set(flag: str | None) -> bool:
    return (flag or "").strip().lower() in ("1", "true")


@lru_cache(maxsize=100)
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _key(name: str) -> str:
    """Programs differ in the case and the slashes of their parts' names."""
    return posixpath.normpath(re.sub(r"\\", "/", name)).lstrip("/").lower()
