"""Results on standard output, ready for the docs."""

from collections.abc import Iterable, Sequence

from mrta_planner.views.markdown import markdown_table


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(markdown_table(columns, rows), end="\n\n", flush=True)
