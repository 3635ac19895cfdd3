"""Results on standard output, ready for the docs, and the memory figures in them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from mrta_planner.views.markdown import markdown_table


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(markdown_table(columns, rows), end="\n\n", flush=True)


def peak_megabytes(process: int | str = "self") -> int:
    return _megabytes(process, "VmHWM")


def resident_megabytes(process: int | str = "self") -> int:
    return _megabytes(process, "VmRSS")


def _megabytes(process: int | str, field: str) -> int:
    kibibytes = Path(f"/proc/{process}/status").read_text().split(f"{field}:")[1].split()[0]
    return round(int(kibibytes) * 1024 / 1e6)
