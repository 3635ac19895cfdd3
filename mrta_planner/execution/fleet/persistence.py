"""The planner's progress on disk, and which mission it belongs to."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...formats.files import check_folder, set_aside
from ...formats.progress_file import load_progress, save_progress
from ...model.errors import InputError
from ...model.execution import Command, Identity, Phase, SavedRun
from ...model.mission import Mission

STILL_CURRENT = 600.0
_OUTLASTING = "autostart_off", "out_of_service", "removed", "away"


class ProgressStore:
    """The progress file, from which a restarted planner resumes.

    With no path it keeps nothing. `fault` says why the last save failed, if it did.
    """

    def __init__(self, path: str, warn: Callable[[str], None]) -> None:
        self._path, self._warn = Path(path).expanduser() if path else None, warn
        self._last = SavedRun()  # the latest run that was started, or that the file had
        self._is_saved, self._interrupted_run = True, ""
        self.fault = ""

    def restore(self) -> SavedRun:
        """The saved run, or a new one. One that may have been stopped since comes back paused."""
        if self._path is not None and self._path.exists():
            self._last = found = load_progress(self._path)
            self._interrupted_run = found.run_id if found.phase.is_under_way else ""
            if found.phase is Phase.RUNNING and not _is_current(self._path):
                self._last = replace(found, phase=Phase.PAUSED)
        return self._last

    def save(self, run: SavedRun) -> None:
        """Of a run that was never started, only what outlasts it is put into the saved one."""
        if run.phase is Phase.READY:
            fleet = {key: getattr(run, key) for key in _OUTLASTING}
            is_known = run.reach.items() <= self._last.reach.items()
            if self._is_saved and is_known and fleet.items() <= vars(self._last).items():
                return
            phase = Phase.PAUSED if self._last.phase is Phase.RUNNING else self._last.phase
            run = replace(self._last, phase=phase, reach=run.reach, **fleet)
        if self._path is None or (self._is_saved and run == self._last):
            return
        self._last = run
        try:
            self._keep_the_interrupted_run(self._path, run)
            save_progress(run, self._path)
        except InputError as error:
            self._is_saved, self.fault = False, f"progress is not saved: {error}"
            # The file may now lack a pause or a cancel. Its age can be set even on a full disk.
            with suppress(OSError):
                os.utime(self._path, (0, 0))
        else:
            self._is_saved, self.fault = True, ""

    def stop(self, command: Command) -> None:
        """Pause or cancel the saved run, which nobody has taken up yet."""
        if (run := stopped(self._last, command)) != self._last:
            self.save(run)

    def _keep_the_interrupted_run(self, path: Path, run: SavedRun) -> None:
        if self._interrupted_run not in ("", run.run_id) and path.exists():
            kept = set_aside(path, "interrupted")
            self._warn(f"the progress of an unfinished, different run is kept as {kept}")
            self._interrupted_run = ""
        elif not run.phase.is_under_way:
            self._interrupted_run = ""


def _is_current(path: Path) -> bool:
    try:
        check_folder(path.parent)
    except InputError:
        return False
    return abs(time.time() - path.stat().st_mtime) <= STILL_CURRENT


def stopped(saved: SavedRun, command: Command) -> SavedRun:
    """The run after a `PAUSE` or a `CANCEL`. One that has ended stays as it is."""
    if not saved.phase.is_under_way:
        return saved
    if command is Command.PAUSE:
        return replace(saved, phase=Phase.PAUSED)
    return replace(saved, phase=saved.homing or Phase.CANCELLED, homing=None)


def resumable(
    saved: SavedRun, mission_id: str, mission: Mission, identity: Identity
) -> SavedRun | None:
    """The run to go on with, or None. It is paused unless nothing at all has changed.

    A `mission_id` names a mission whose tasks may change. Without one, the tasks are its name.
    """
    if saved.mission_id != mission_id:
        return None
    if saved.identity == identity:
        return saved
    if saved.identity is None:
        ids = {*mission.completed, *(task.id for task in mission.tasks)}
        may_belong = bool(mission_id) or saved.completed.keys() <= ids
    else:
        has_its_tasks = bool(mission_id) or saved.identity.tasks == identity.tasks
        may_belong = has_its_tasks and saved.identity.site == identity.site
    return stopped(saved, Command.PAUSE) if may_belong else None
