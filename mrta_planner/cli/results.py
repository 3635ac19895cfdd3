"""`mrta results`."""

import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..formats import run_file
from ..formats.files import check_outputs
from ..formats.mission_file import load_mission
from ..model.errors import InputError, NoAnswerError, quoted
from ..model.mission import Readings
from ..model.record import RunRecord
from ..model.validation import inspection_faults
from ..results import archive
from ..results.inspection import Inspection
from ..results.table import save_results
from ..views.report import picture_of
from ..views.results import results_headline, save_results_report, verdict_lines
from .exits import Exit
from .operate import planner_at

_ONLY_ROBOTS_FILES = (
    "only the robots' own files were found, so a task that nobody measured is not listed; "
    "--mission adds those"
)


def run(options: Namespace) -> int:
    warnings: list[str] = []
    sources: list[Path] = []
    overrides = _overrides(options)
    record = _record_for(options, sources, warnings)
    if record.mission is None and options.mission:
        record.take_mission(mission := load_mission(options.mission, sources))
        record.picture = picture_of(mission)
    elif options.mission:
        cause = "since the run's record has its own tasks and limits; --limit judges it anew"
        warnings.append(f"{options.mission} is not used, {cause}")
    warnings += [] if record.mission else [_ONLY_ROBOTS_FILES]
    warnings += [
        f"an ALARM at {quoted(task)} came in late for run {run_id}; see `mrta results {run_id}`"
        for run_id, task in sorted(record.late_alarms)
    ]
    check_outputs(filter(None, [options.output, options.report]), sources)
    inspection = Inspection(record, **overrides)
    if overrides:
        flags = " ".join(f"--{key} {value}".removesuffix(".0") for key, value in overrides.items())
        warnings.append(f"judged anew with {flags}, and not by the run's own rules")
    if options.output:
        save_results(inspection, options.output)
    if options.report:
        save_results_report(inspection, warnings, options.report)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    lines = verdict_lines(inspection, with_all=not (options.output or options.report))
    print(results_headline(inspection), *lines, sep="\n")
    if inspection.alarms:
        return Exit.ALARM
    return Exit.UNASSIGNED if inspection.is_short else Exit.OK


def _overrides(options: Namespace) -> dict[str, Any]:
    given = {key: getattr(options, key) for key in ("limit", "value", "background")}
    overrides = {key: value for key, value in given.items() if value is not None}
    if faults := list(inspection_faults(Readings(**overrides), ())):
        raise InputError(*(f"--{fault.place[-1]}: {fault.cause}" for fault in faults))
    return overrides


def _record_for(options: Namespace, sources: list[Path], warnings: list[str]) -> RunRecord:
    """A file stands for its run, and a folder for its latest."""
    given, folder, wanted = (
        Path(options.run),
        options.folder or run_file.default_folder(),
        options.run,
    )
    files, record = [], None
    if wanted and given.is_file():
        folder, record = given.parent, RunRecord(archive.run_of(given))
        if given.suffix == ".jsonl":
            warnings += run_file.read_entries(record, run_file.load_entries(given), given)
        else:
            record, files = archive.load_run(folder, record.run_id, warnings), [given]
        sources.append(given)
    elif wanted and given.is_dir():
        folder, wanted = given, ""
    elif not options.folder and not (wanted and _is_saved(folder, wanted)):
        record, folder = _from_the_planner(options, folder)
    record = record or archive.load_run(folder, archive.find_run(folder, wanted), warnings)
    files = list(dict.fromkeys([*files, *archive.files_of(folder, record.run_id)]))
    archive.add_measurements(record, files, warnings)
    if record.mission is None and not record.measurements:
        raise InputError(f"{options.run or folder}: there are no results in it")
    sources += [*files, run_file.file_of(folder, record.run_id)]
    return record


def _is_saved(folder: Path, wanted: str) -> bool:
    return any(run.startswith(wanted) for run in archive.runs_in(folder))


def _from_the_planner(options: Namespace, folder: Path) -> tuple[RunRecord | None, Path]:
    """Its run, if that is the wanted one, and its folder, if that is on this machine."""
    with suppress(InputError, NoAnswerError), planner_at(options) as planner:
        overview = planner.look()
        if archive.runs_in(its_folder := Path(overview["results_folder"])):
            folder = its_folder
        if overview["phase"] != "ready" and overview["run_id"].startswith(options.run):
            return planner.record, folder
    return None, folder
