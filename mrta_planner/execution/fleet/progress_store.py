"""The planner's progress on disk."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...formats.files import check_folder, set_aside
from ...formats.progress_file import load_progress, save_progress
from ...model.errors import InputError
from ...model.execution import Phase, SavedRun

STILL_CURRENT = 600.0


class ProgressStore:
    """With no path it keeps nothing. `fault` says why the last save failed, if it did."""

    def __init__(self, path: str, warn: Callable[[str], None]) -> None:
        self._path, self._warn = Path(path).expanduser() if path else None, warn
        self._saved: SavedRun | None = None
        self._interrupted_run = ""
        self.fault = ""

    def restore(self) -> SavedRun | None:
        """The saved run, if any. One that may have been stopped since comes back paused."""
        if self._path is None or not self._path.exists():
            return None
        found = load_progress(self._path)
        if found.phase in (Phase.RUNNING, Phase.PAUSED):
            self._interrupted_run = found.run_id
        if found.phase is Phase.RUNNING and not _is_current(self._path):
            return replace(found, phase=Phase.PAUSED)
        return found

    def save_for_later(self, progress: SavedRun) -> None:
        """After an orderly shutdown, robots must not move again until an operator says so."""
        if progress.phase is Phase.RUNNING:
            self.save(replace(progress, phase=Phase.PAUSED))

    def save(self, progress: SavedRun) -> None:
        """A run that was never started does not replace the saved one."""
        if self._path is None or progress.phase is Phase.READY or progress == self._saved:
            return
        try:
            self._keep_the_interrupted_run(self._path, progress)
            save_progress(progress, self._path)
        except InputError as error:
            self._saved, self.fault = None, f"progress is not saved: {error}"
            # The file may now lack a pause or a cancel. Its age can be set even on a full disk.
            with suppress(OSError):
                os.utime(self._path, (0, 0))
        else:
            self._saved, self.fault = progress, ""

    def _keep_the_interrupted_run(self, path: Path, progress: SavedRun) -> None:
        if self._interrupted_run not in ("", progress.run_id) and path.exists():
            kept = set_aside(path, "interrupted")
            self._warn(f"the progress of an unfinished, different run is kept as {kept}")
        self._interrupted_run = ""


def _is_current(path: Path) -> bool:
    try:
        check_folder(path.parent)
    except InputError:
        return False
    return abs(time.time() - path.stat().st_mtime) <= STILL_CURRENT
