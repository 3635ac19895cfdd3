"""The planner's progress on disk."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...formats.progress_file import load_progress, save_progress
from ...model.errors import InputError
from ...model.execution import Phase, RunProgress

_STILL_CURRENT = 600.0


class ProgressKeeper:
    """With no path it keeps nothing. A failing disk is reported, not fatal."""

    def __init__(self, path: str, warn: Callable[[str], None]) -> None:
        self._path, self._warn = Path(path).expanduser() if path else None, warn
        self._saved: RunProgress | None = None

    def restore(self) -> RunProgress:
        """The run that was under way, if any. After a long break it waits for an operator."""
        self._saved = RunProgress()
        if self._path is not None and self._path.exists():
            found = load_progress(self._path)
            if found.phase in (Phase.RUNNING, Phase.PAUSED):
                is_stale = time.time() - self._path.stat().st_mtime > _STILL_CURRENT
                self._saved = replace(found, phase=Phase.PAUSED) if is_stale else found
        return self._saved

    def save_for_later(self, progress: RunProgress) -> None:
        """After an orderly shutdown, robots must not move again until an operator says so."""
        if progress.phase is Phase.RUNNING:
            self.save(replace(progress, phase=Phase.PAUSED))

    def save(self, progress: RunProgress) -> None:
        """A run that was never started does not replace the saved one."""
        if self._path is not None and progress.phase is not Phase.READY and progress != self._saved:
            self._saved = progress
            try:
                save_progress(progress, self._path)
            except InputError as error:
                self._warn(str(error))
