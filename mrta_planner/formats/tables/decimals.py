"""Decimal commas and thousands separators in a spreadsheet's numbers."""

import re

from ...model.errors import quoted

_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{other} '\u00a0\u202f]\d{{3}})+(?:[{mark}]\d+)?")
    for mark, other in (".,", ",.")
}
_USUAL_MARK = {",": ".", ";": ","}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_MARK = re.compile(r"[^.,]*(?:[.,]\d{3}(?=[.,]))*([.,])\d+(?:[eE][+-]?\d+)?")


def with_decimal_points(cells: list[str], delimiter: str) -> list[str | None]:
    """Each of a file's numeric cells as Python spells numbers, or None where it is ambiguous.

    ``1,234`` is a decimal in a file whose other numbers have decimal commas. Among decimal
    points it could be either, and so could ``1.234`` among decimal commas. With no other
    number to go by, only the delimiter tells.
    """
    marks = {_certain_mark(cell) for cell in cells} - {None}
    trusted = marks or {_USUAL_MARK.get(delimiter)}
    settled: list[str | None] = []
    for cell in cells:
        if _EITHER_WAY.fullmatch(cell):
            is_clear = cell[-4] in trusted and len(marks) < 2
            settled.append(cell.replace(",", ".") if is_clear else None)
            continue
        mark = _certain_mark(cell) or "."
        if _GROUPED[mark].fullmatch(cell):
            cell = re.sub(rf"[^-+\d{mark}]", "", cell)
        settled.append(cell.replace(mark, "."))
    return settled


def ambiguity_of(cell: str) -> str:
    """What to tell the user of a cell for which `with_decimal_points` gave None."""
    return f"{quoted(cell)} may be a decimal or thousands; write {cell[:-4]}{cell[-3:]} or {cell}0"


def _certain_mark(cell: str) -> str | None:
    match = None if _EITHER_WAY.fullmatch(cell) else _DECIMAL_MARK.fullmatch(cell)
    return match[1] if match and cell.count(match[1]) == 1 else None
