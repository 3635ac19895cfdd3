"""The saved runs in a folder."""

import os
import time
from contextlib import suppress
from pathlib import Path

from ..formats import run_file
from ..formats.measurement_file import load_measurements
from ..model.errors import InputError, listed, quoted
from ..model.record import RunRecord

_CLOCK_DOUBT = 600.0  # seconds
ONLY_ROBOTS_FILES = "only the robots' own files were found"


def files_by_run(folder: Path) -> dict[str, list[Path]]:
    runs: dict[str, list[Path]] = {}
    for file in sorted([*folder.glob(f"*{run_file.SUFFIX}"), *folder.glob("*-*.json")]):
        runs.setdefault(run_of(file), []).append(file)
    return runs


def runs_in(folder: Path) -> list[str]:
    """The latest first, by when each started: copying renews a file's age."""
    files = files_by_run(folder)

    def date_of(run: str) -> tuple[bool, float, str]:
        started = run_file.start_of(run_file.file_of(folder, run))
        started = _first_reading_in(files[run]) if started is None else started
        return started <= latest_possible(), started, run

    return sorted(files, key=date_of, reverse=True)


def latest_possible() -> float:
    """A run that is dated after this had a wrong clock, and must not pass for the latest."""
    return time.time() + _CLOCK_DOUBT


def _first_reading_in(files: list[Path]) -> float:
    """For a run that has only robots' files. If they tell nothing, it is their age."""
    starts: list[float] = []
    for file in (each for each in files if each.suffix == ".json"):
        with suppress(InputError):
            starts += [each.start for each in load_measurements(file)[1]]
    return min(starts) if starts else max(os.lstat(file).st_mtime for file in files)


def run_of(file: Path) -> str:
    return file.name.removesuffix(run_file.SUFFIX).partition("-")[0]


def find_run(folder: Path, wanted: str) -> str:
    """The run whose id begins so. With nothing wanted, the latest."""
    runs = runs_in(folder)
    matches = [run for run in runs if run.startswith(wanted)]
    if not runs:
        raise InputError(f"{folder}: no run is saved here; name the folder of one")
    if not matches or (wanted and wanted not in matches and len(matches) > 1):
        cause = "no run, or more than one, is called"
        raise InputError(f"{folder}: {cause} {quoted(wanted)}; the runs are {listed(runs)}")
    return wanted if wanted in matches else matches[0]


def files_of(folder: Path, run_id: str) -> list[Path]:
    return sorted(file for file in folder.glob("*-*.json") if run_of(file) == run_id)


def load_run(folder: Path, run_id: str, warnings: list[str]) -> RunRecord:
    record, file = RunRecord(run_id), run_file.file_of(folder, run_id)
    if file.exists():
        add_file(record, file, warnings)
    return record


def load_whole(
    folder: Path, run_id: str, warnings: list[str], files: list[Path] | None = None
) -> RunRecord:
    """With its robots' files. `files` are all of the run's, if they are known."""
    record = load_run(folder, run_id, warnings)
    own = files_of(folder, run_id) if files is None else files
    add_measurements(record, [file for file in own if file.suffix == ".json"], warnings)
    return record


def add_file(record: RunRecord, file: Path, warnings: list[str]) -> None:
    """A record or a robot's file, under whatever name it was copied."""
    if file.suffix == ".jsonl":
        warnings += run_file.read_entries(record, run_file.load_entries(file), file)
    else:
        add_measurements(record, [file], warnings)


def add_measurements(record: RunRecord, files: list[Path], warnings: list[str]) -> None:
    """One unreadable file must not keep the others' readings from the user."""
    for file in files:
        try:
            for measurement in load_measurements(file)[1]:
                record.add(measurement)
        except InputError as error:
            if record.mission is None and len(files) == 1:
                raise
            warnings.append(error.problems[0])
            record.is_damaged = True
