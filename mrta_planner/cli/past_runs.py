"""`mrta runs` and `mrta history`."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..formats import run_file
from ..formats.files import check_outputs, write_file
from ..formats.schedule_file import Row, csv_text
from ..model.errors import InputError, NoAnswerError, one_line
from ..results import archive
from ..results.history import History
from ..views.history import history_line, local_time_of, run_line
from .exits import Exit
from .operate import planner_at

_COLUMNS = "task", "started", "verdict", "peak", "limit", "over_range", "simulated", "run_id"
_WORDS: dict[object, str] = {True: "yes", False: "no"}


def run(options: Namespace) -> int:
    folder = options.folder or run_file.default_folder()
    is_a_list, tasks = options.command == "runs", getattr(options, "tasks", ())
    if files := archive.files_by_run(folder):
        inputs = [file for own in files.values() for file in own]
        check_outputs(filter(None, [getattr(options, "output", None)]), () if is_a_list else inputs)
        with history_of(folder) as history:
            _show(history.runs() if is_a_list else history.rows(tasks), options)
        return Exit.OK
    if not options.folder:
        with suppress(InputError, NoAnswerError), planner_at(options) as planner:
            if planner.past("runs"):
                _show(planner.past(options.command, tasks=tasks), options)
                return Exit.OK
    if is_a_list and options.json:
        print("[]")
    elif is_a_list and (folder.is_dir() or not options.folder):
        print(f"no run is saved in {folder}")
    else:
        raise InputError(f"{folder}: no run is saved here; name the folder with --folder")
    return Exit.OK


@contextmanager
def history_of(folder: Path) -> Iterator[History]:
    """With a progress bar, if there are many runs that its index lacks."""
    bar = tqdm(desc="indexing", unit=" runs", disable=None, leave=False, delay=1.0)

    def show(done: int, total: int) -> None:
        bar.total = total
        bar.update(done - bar.n)

    with bar, History(folder, show) as history:
        bar.close()
        yield history


def _show(rows: Iterable[dict[str, Any]], options: Namespace) -> None:
    if options.command == "runs":
        runs = list(rows)
        for warning in (text for each in runs for text in each["warnings"]):
            print(f"warning: {one_line(warning)}", file=sys.stderr)
        print(json.dumps(runs) if options.json else "\n".join(map(run_line, runs)))
    elif options.output:
        write_file(options.output, "\ufeff" + csv_text(_COLUMNS, map(_cells_of, rows)))
    else:
        sys.stdout.writelines(f"{history_line(row)}\n" for row in rows)


def _cells_of(row: dict[str, Any]) -> Row:
    """As in the results' own table."""
    cells = row | {key: _WORDS[row[key]] for key in ("over_range", "simulated")}
    cells["started"] = local_time_of(row["started"])
    cells["peak"] = "inf" if row["peak"] is None and row["over_range"] else row["peak"]
    return {key: cell for key, cell in cells.items() if cell is not None}
