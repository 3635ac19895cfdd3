"""Results on standard output, ready for the docs, and the memory figures in them."""

import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from mrta_planner.views.markdown import markdown_table

Result = TypeVar("Result")
_TIMEOUT = 3_600  # seconds


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(markdown_table(columns, rows), end="\n\n", flush=True)


def in_a_fresh_process(work: Callable[..., Result], *arguments: object) -> Result:
    """So that the peak memory is that of this work alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result(_TIMEOUT)


def peak_megabytes(process: int | str = "self") -> int:
    return _megabytes(process, "VmHWM")


def resident_megabytes(process: int | str = "self") -> int:
    return _megabytes(process, "VmRSS")


def _megabytes(process: int | str, field: str) -> int:
    kibibytes = Path(f"/proc/{process}/status").read_text().split(f"{field}:")[1].split()[0]
    return round(int(kibibytes) * 1024 / 1e6)
