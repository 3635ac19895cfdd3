"""`mrta results`."""

import sys
from argparse import Namespace
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..formats import run_file
from ..formats.files import check_outputs, write_file
from ..formats.mission_file import load_mission
from ..model.errors import InputError, NoAnswerError, one_line
from ..model.mission import Readings
from ..model.record import RunRecord
from ..model.validation import inspection_faults
from ..results import archive
from ..results.changes import changes_of
from ..results.inspection import Inspection
from ..results.table import save_results
from ..views.history import alarm_fates, when
from ..views.report import picture_of
from ..views.results import late_alarm_lines, results_headline, results_page, verdict_lines
from .exits import Exit
from .operate import planner_at
from .past_runs import with_history

if TYPE_CHECKING:
    from ..ros.operator.client import PlannerClient

_ONLY_ROBOTS_FILES = (
    f"{archive.ONLY_ROBOTS_FILES}, so a task that nobody measured is not listed; "
    "--mission adds those"
)


def run(options: Namespace) -> int:
    warnings: list[str] = []
    sources: list[Path] = []
    overrides = _overrides(options)
    with ExitStack() as stack:
        record, folder, planner = record_for(options, sources, warnings, stack)
        if record.mission is None and options.mission:
            record.take_mission(mission := load_mission(options.mission, sources))
            record.picture = picture_of(mission)
        elif options.mission:
            cause = "since the run's record has its own tasks and limits; --limit judges it anew"
            warnings.append(f"{options.mission} is not used, {cause}")
        warnings += [] if record.mission else [_ONLY_ROBOTS_FILES]
        check_outputs(filter(None, [options.output, options.report]), sources)
        if overrides:
            flags = (f"--{key} {value}".removesuffix(".0") for key, value in overrides.items())
            warnings.append(f"judged anew with {' '.join(flags)}, and not by the run's own rules")
        return present(Inspection(record, **overrides), warnings, folder, planner, options)


def present(
    inspection: Inspection,
    warnings: list[str],
    folder: Path,
    planner: "PlannerClient | None",
    options: Namespace,
) -> int:
    """The verdicts come first, so that nothing which fails or takes long can hide an alarm."""
    # The job that waited for a late alarm's own run has ended without it, so this one must tell.
    has_an_alarm = bool(inspection.alarms or inspection.record.late_alarms)
    late = late_alarm_lines(inspection.record)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    lines = verdict_lines(inspection, with_all=not (options.output or options.report))
    print(results_headline(inspection), *late, *lines, sep="\n", flush=True)
    try:
        if options.output:
            save_results(inspection, options.output)
        changes = _changes_of(inspection, folder, planner)
        if changes and changes["runs"] and (fates := alarm_fates(changes)):
            lines = [f"  the alarm at {one_line(task)} is {fate}" for task, fate in fates.items()]
            print("since the runs before:", *lines, sep="\n")
        if options.report:
            write_file(options.report, results_page(inspection, [*warnings, *late], changes))
    except InputError as error:
        if not has_an_alarm:
            raise
        print(f"error: {error}", file=sys.stderr)
    if has_an_alarm:
        return Exit.ALARM
    return Exit.UNASSIGNED if inspection.is_short else Exit.OK


def _changes_of(
    inspection: Inspection, folder: Path, planner: "PlannerClient | None"
) -> dict[str, Any] | None:
    """A planner on another machine has the runs before."""
    run_id = inspection.record.run_id
    try:
        if planner is not None and not run_file.file_of(folder, run_id).exists():
            return dict(planner.past("changes", run_id))
        return with_history(folder, partial(changes_of, inspection))
    except (InputError, NoAnswerError) as error:
        print(f"warning: the runs before cannot be compared: {error}", file=sys.stderr)
        return None


def _overrides(options: Namespace) -> dict[str, Any]:
    given = {key: getattr(options, key) for key in ("limit", "value", "background")}
    overrides = {key: value for key, value in given.items() if value is not None}
    if faults := list(inspection_faults(Readings(**overrides), ())):
        raise InputError(*(f"--{fault.place[-1]}: {fault.cause}" for fault in faults))
    return overrides


def record_for(
    options: Namespace, sources: list[Path], warnings: list[str], stack: ExitStack
) -> tuple[RunRecord, Path, "PlannerClient | None"]:
    """A file stands for its run, and a folder for its latest. The planner comes if it is its."""
    given, folder, wanted = (
        Path(options.run),
        options.folder or run_file.default_folder(),
        options.run,
    )
    files, record, planner, fallback = [], None, None, ""
    if wanted and given.is_file():
        folder, record = given.parent, RunRecord(archive.run_of(given))
        if given.suffix == ".jsonl":
            archive.add_file(record, given, warnings)
        else:
            record, files = archive.load_run(folder, record.run_id, warnings), [given]
        sources.append(given)
    elif wanted and given.is_dir():
        folder, wanted = given, ""
    elif not options.folder and not (wanted and _is_saved(folder, wanted)):
        planner, folder, fallback = _planner_with_the_run(options, folder, stack)
        record = planner.record if planner else None
    record = record or archive.load_run(folder, archive.find_run(folder, wanted), warnings)
    files = list(dict.fromkeys([*files, *archive.files_of(folder, record.run_id)]))
    archive.add_measurements(record, files, warnings)
    if record.mission is None and not record.measurements:
        raise InputError(f"{options.run or folder}: there are no results in it")
    sources += [*files, run_file.file_of(folder, record.run_id)]
    if fallback and not wanted:
        note = f"{fallback}, so this is the last saved run, of {when(record.started)}"
        print(f"warning: {note}", file=sys.stderr)
    return record, folder, planner


def _is_saved(folder: Path, wanted: str) -> bool:
    return any(run.startswith(wanted) for run in archive.files_by_run(folder))


def _planner_with_the_run(
    options: Namespace, folder: Path, stack: ExitStack
) -> tuple["PlannerClient | None", Path, str]:
    """With its folder, if that is on this machine. Or else why a saved run must do."""
    try:
        planner = stack.enter_context(planner_at(options))
        overview = planner.look()
    except (InputError, NoAnswerError):
        return None, folder, "no planner answers"
    if archive.files_by_run(its_folder := Path(overview["results_folder"])):
        folder = its_folder
    if overview["started"] and overview["run_id"].startswith(options.run):
        return planner, folder, ""
    return None, folder, "the planner's own run has not started"
