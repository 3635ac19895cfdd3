"""How long large and much-merged workbooks take to read, under a cap on memory."""

import resource
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from openpyxl import Workbook
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from mrta_planner import InputError, load_mission

from .tables import in_a_fresh_process, peak_megabytes, print_table

ROWS, CAP = 10_000, 2 * 10**9


def cases() -> Iterator[tuple[str, int, list[str]]]:
    """A name, the number of extra columns, and the merged ranges."""
    pairs = [f"{column}{n}:{column}{n + 1}" for column in "DE" for n in range(2, ROWS + 2, 2)]
    tall = [f"{name}1:{name}{ROWS}" for name in map(get_column_letter, range(6, ROWS + 6))]
    yield "plain", 0, []
    yield "10,000 merged ranges", 0, pairs
    yield "the same with 50 columns", 45, pairs
    yield "one range over the whole sheet", 0, ["A1:XFD1048576"]
    yield "one range over all beside the list", 0, ["F1:XFD1048576"]
    yield "10,000 ranges, each 10,000 rows tall", 0, tall


def write(folder: Path, extra: int, ranges: list[str]) -> Path:
    book = Workbook()
    sheet = book.active
    sheet.append(["id", "x", "y", "duration", "latest", *(f"note {n}" for n in range(extra))])
    for n in range(ROWS):
        sheet.append([f"V-{n}", n % 100, n // 100, 30, 9_000, *range(n, n + extra)])
    # `merge_cells` would make an object of every cell in a range.
    sheet.merged_cells.ranges = list(map(CellRange, ranges))
    book.save(folder / "list.xlsx")
    (folder / "mission.yaml").write_text("robots: [{name: r1, home: [0, 0]}]\ntasks: list.xlsx\n")
    return folder / "mission.yaml"


def read(path: Path) -> tuple[str, str, int]:
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    began = time.perf_counter()
    try:
        outcome = f"{len(load_mission(path).tasks):,} tasks"
    except InputError as error:
        outcome = f"refused: {error.problems[0].split(': ')[1].partition(';')[0]}"
    return outcome, f"{time.perf_counter() - began:.1f}", peak_megabytes()


def main() -> None:
    rows = []
    for name, extra, ranges in cases():
        with tempfile.TemporaryDirectory() as folder:
            rows.append([name, *in_a_fresh_process(read, write(Path(folder), extra, ranges))])
    print_table(["10,000 rows", "outcome", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    main()
