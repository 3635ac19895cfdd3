"""A table of open-path readings, for `mrta locate`."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from ...model.errors import InputError, listed, quoted
from ...model.leaks import STABILITIES, Beam, flaw_of
from ..fields import as_number, not_a_number
from ..files import read_text
from .cells import TITLE_ROWS, Row, Sheet
from .csv_file import DELIMITERS, csv_rows
from .decimals import ambiguity_of, with_decimal_points
from .headings import is_a_dash
from .sheets import is_workbook
from .units import BRACKETS, LENGTHS, Units, plain, unit_of

_REQUIRED, _TEXTS = Beam._fields[:7], ("stability", "sensor")
_DEGREES = {"deg": 1.0, "degrees": 1.0, "rad": 180 / math.pi}
_UNITS: dict[str, Units] = {
    **dict.fromkeys(Beam._fields[:6], LENGTHS),
    **dict.fromkeys(("wind_from", "wind_sigma", "wind_sigma_vertical"), _DEGREES),
    "ppm_m": {"ppmm": 1.0},
    "wind_speed": {"ms": 1.0, "mps": 1.0, "kmh": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600},
    "temperature_k": {"k": 1.0},
    "pressure_pa": {"pa": 1.0, "hpa": 100.0, "mbar": 100.0, "kpa": 1_000.0},
}
_KEYS = {plain(key): key for key in Beam._fields} | {"x1": "x", "y1": "y", "z1": "z"}
_NO_VALUE = re.compile(r"|nan|#?n/?a|null|none", re.IGNORECASE)


def load_beams(path: Path, warnings: list[str]) -> list[Beam]:
    """A row without a reading is left out, with a warning."""
    sheet, header = _sheet_with_a_header(path, warnings)
    columns = _columns(header, path)
    titles = {n: header.text(n) for n, _ in columns.values()}
    rows = [
        row
        for row in sheet.rows
        if row.line > header.line and any(row.text(n) != text for n, text in titles.items())
    ]
    numeric = [n for key, (n, _) in columns.items() if key not in _TEXTS]
    typed = list({row.text(n) for row in rows for n in numeric})
    spelt = dict(zip(typed, with_decimal_points(typed, sheet.delimiter), strict=True))
    beams, problems, unread = [], [], []
    for row in rows:
        if sheet.delimiter and max(row.cells) >= header.length:
            problems.append(f"{path}:{row.line}: this row has more cells than the header")
        elif _is_empty(row.text(columns["ppm_m"][0])):
            unread.append(str(row.line))
        else:
            try:
                beams.append(_beam(row, columns, spelt))
            except InputError as error:
                problems.append(f"{path}:{row.line}: {error}{sheet.whereabouts()}")
    if problems or not beams:
        raise InputError(*problems or [f"{path}: there is no reading below its header"])
    if unread:
        warnings.append(f"{path.name}: rows without ppm_m are left out, on line {listed(unread)}")
    return beams


def _is_empty(text: str) -> bool:
    return bool(_NO_VALUE.fullmatch(text)) or is_a_dash(text)


def _key_of(heading: str) -> str:
    return _KEYS.get(plain(BRACKETS.sub("", heading)), "")


def _lacks(row: Row) -> list[str]:
    keys = {_key_of(cell.text) for cell in row.cells.values()}
    return [key for key in _REQUIRED if key not in keys]


def _sheet_with_a_header(path: Path, warnings: list[str]) -> tuple[Sheet, Row]:
    tops = [(min(top.rows, key=lambda it: len(_lacks(it))), top) for top in _tops(path) if top.rows]
    header, top = min(tops, key=lambda it: len(_lacks(it[0])), default=(Row(1, {}), None))
    if top is None or _lacks(header):
        raise InputError(
            f"{path}:{header.line}: there is no column {listed(_lacks(header))}; a table of "
            f"readings needs {', '.join(_REQUIRED)}, wind_speed and wind_from"
        )
    if top.delimiter:
        rows = list(csv_rows(path, read_text(path, warnings), top.delimiter, has_stations=False))
        return Sheet(path, rows, delimiter=top.delimiter), header
    if others := [quoted(it.name) for row, it in tops if it is not top and not _lacks(row)]:
        warnings.append(f"{path.name}: read the sheet {quoted(top.name)}, not {listed(others)}")
    from .workbook import Workbook

    return Workbook(path, has_stations=False).sheet(top.name), header


def _tops(path: Path) -> Iterator[Sheet]:
    """The first rows of each sheet, or under each delimiter."""
    if is_workbook(path):
        from .workbook import Workbook  # only here, since openpyxl takes a while to import

        book = Workbook(path)
        yield from map(book.top_of, book.visible)
        return
    text = read_text(path, [])
    for delimiter in DELIMITERS:
        yield Sheet(path, list(_top_of(csv_rows(path, text, delimiter))), delimiter=delimiter)


def _top_of(rows: Iterable[Row]) -> Iterator[Row]:
    """A fault below the header is told when the whole file is read."""
    try:
        yield from islice(rows, TITLE_ROWS + 1)
    except InputError:
        return


def _columns(header: Row, path: Path) -> dict[str, tuple[int, float]]:
    """Each one's place, and the factor of its unit."""
    columns: dict[str, tuple[int, float]] = {}
    for index, cell in header.cells.items():
        if not (key := _key_of(cell.text)):
            continue
        where, units = f"{path}:{header.line}: {quoted(cell.text)}", _UNITS.get(key, {})
        stated = BRACKETS.search(cell.text) if units else None
        if key in columns:
            raise InputError(f"{where}: there are two columns for {key}")
        if stated and not unit_of(stated[1], units):
            raise InputError(f"{where}: cannot convert this unit; use {listed(units, 4)}")
        columns[key] = index, units[unit_of(stated[1], units)] if stated else 1.0
    return columns


def _beam(row: Row, columns: dict[str, tuple[int, float]], spelt: dict[str, str | None]) -> Beam:
    texts, numbers = dict.fromkeys(_TEXTS, ""), {}
    for key, (index, factor) in columns.items():
        text, cell = row.text(index), row.cells.get(index)
        if cell is None or _is_empty(text):
            if key in _REQUIRED:
                raise InputError(f"{key}: is missing")
        elif key in _TEXTS:
            texts[key] = text
        elif cell.number is None and spelt[text] is None:
            raise InputError(f"{key}: {ambiguity_of(text)}")
        else:
            number = as_number(spelt[text]) if cell.number is None else cell.number
            if flaw := cell.fault or (
                not_a_number(text) if number is None else flaw_of(key, number * factor)
            ):
                raise InputError(f"{key}: {flaw}")
            numbers[key] = (number or 0.0) * factor
    if (stability := texts["stability"].upper()) not in ("", *STABILITIES):
        raise InputError(f"stability: must be one of A to F, not {quoted(texts['stability'])}")
    return Beam(**numbers, stability=stability, sensor=texts["sensor"])
