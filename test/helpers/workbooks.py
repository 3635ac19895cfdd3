"""Workbooks as people format them, and missions that name them."""

import io
import zipfile
from typing import NamedTuple

import pytest
from openpyxl import Workbook

from mrta_planner import InputError, load_mission, load_site

ROBOTS = "robots: [{name: r1, home: [0, 0]}, {name: r2, home: [2, 0]}]\n"
SHEET = "xl/worksheets/sheet1.xml"


class Shown(NamedTuple):
    """A cell with a number format."""

    value: object
    code: str


def workbook(merged="", change=None, **sheets):
    """`merged` has ranges of the first sheet, and `change` gets that sheet."""
    book, saved = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(line, column, value.value if isinstance(value, Shown) else value)
                if isinstance(value, Shown):
                    cell.number_format = value.code
    if change:
        change(book.worksheets[0])
    book.save(saved)
    # Not by openpyxl, which would make an object of every cell in a range.
    ranges = "".join(f'<mergeCell ref="{each}"/>' for each in merged.split())
    end = f"</sheetData><mergeCells>{ranges}</mergeCells>" if merged else "</sheetData>"
    return with_part(
        saved.getvalue(), SHEET, lambda xml: xml.replace(b"</sheetData>", end.encode())
    )


def with_part(content, name, change):
    """A name of "*" is every part."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(saved, "w", 8) as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if name in (each, "*") else old.read(each))
    return saved.getvalue()


class Lists:
    """Loads a text as list.csv and bytes as list.xlsx, through a mission or a site."""

    def __init__(self, folder):
        self.folder = folder

    def load(self, content, more="", kind="tasks", name=""):
        name = name or ("list.csv" if isinstance(content, str) else "list.xlsx")
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        (self.folder / "owner.yaml").write_text(f"{ROBOTS}{kind}: {name}\n{more}", "utf-8")
        return (load_mission if kind == "tasks" else load_site)(self.folder / "owner.yaml")

    def refusal(self, *arguments, **keywords):
        """The only problem."""
        with pytest.raises(InputError) as refusal:
            self.load(*arguments, **keywords)
        (problem,) = refusal.value.problems
        return problem
