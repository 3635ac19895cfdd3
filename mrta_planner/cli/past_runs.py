"""`mrta runs` and `mrta history`."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from ..formats import run_file
from ..formats.files import check_outputs, write_file
from ..formats.schedule_file import Row, csv_text
from ..model.errors import InputError, NoAnswerError, one_line
from ..results import archive
from ..results.history import Answer, History, ask_history
from ..views.history import history_line, local_time_of, run_line
from .exits import Exit
from .operate import planner_at

if TYPE_CHECKING:
    from ..ros.operator.client import PlannerClient

_Json = dict[str, Any]
_MOST_WARNINGS = 5
_COLUMNS = "task", "started", "verdict", "peak", "limit", "over_range", "simulated", "run_id"
_WORDS: dict[object, str] = {True: "yes", False: "no"}


def run(options: Namespace) -> int:
    """Robots' files alone know no limits, so the planner's own records come before them."""
    folder = options.folder or run_file.default_folder()
    files = [file for own in archive.files_by_run(folder).values() for file in own]
    if output := getattr(options, "output", None):
        check_outputs([output], files)
    tasks, has_records = getattr(options, "tasks", ()), any(it.suffix == ".jsonl" for it in files)
    if not options.folder and (options.namespace or not has_records):
        with ExitStack() as stack:
            if planner := _planner_with_runs(options, stack):
                _show(planner.past("runs"), lambda: planner.past("history", tasks=tasks), options)
                return Exit.OK
    if not files and (options.command == "history" or (options.folder and not folder.is_dir())):
        raise InputError(f"{folder}: no run is saved here; name the folder with --folder")
    if not files and not options.json:
        print(f"no run is saved in {folder}")
    else:
        with_history(folder, lambda it: _show(it.runs(), lambda: it.rows(tasks), options))
    return Exit.OK


def with_history(folder: Path, question: Callable[[History], Answer]) -> Answer:
    """With a progress bar, if there are many runs that its index lacks."""
    with tqdm(desc="indexing", unit=" runs", disable=None, leave=False, delay=1.0) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        def ask(history: History) -> Answer:
            bar.close()
            return question(history)

        return ask_history(folder, ask, show)


def _planner_with_runs(options: Namespace, stack: ExitStack) -> "PlannerClient | None":
    with suppress(InputError, NoAnswerError):
        planner = stack.enter_context(planner_at(options))
        return planner if planner.past("runs") else None
    return None


def _show(runs: list[_Json], rows: Callable[[], Iterable[_Json]], options: Namespace) -> None:
    if options.command == "runs":
        print(json.dumps(runs) if options.json else "\n".join(map(run_line, runs)))
    elif options.output:
        write_file(options.output, "\ufeff" + csv_text(_COLUMNS, map(_cells_of, rows())))
    else:
        print("\n".join(map(history_line, rows())))
    warnings = [text for each in runs for text in each["warnings"]]
    more = ["and more; see `mrta runs --json`"] if warnings[_MOST_WARNINGS:] else []
    for warning in (*warnings[:_MOST_WARNINGS], *more):
        print(f"warning: {one_line(warning)}", file=sys.stderr)


def _cells_of(row: dict[str, Any]) -> Row:
    """As in the results' own table."""
    cells = row | {key: _WORDS[row[key]] for key in ("over_range", "simulated")}
    cells["started"] = local_time_of(row["started"])
    cells["peak"] = "inf" if row["peak"] is None and row["over_range"] else row["peak"]
    return {key: cell for key, cell in cells.items() if cell is not None}
