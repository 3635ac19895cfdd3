"""One robot's measurements in one run, kept on disk so that a restart loses none."""

from collections.abc import Callable, Container
from dataclasses import replace
from pathlib import Path

from ...formats.files import check_folder, set_aside
from ...formats.progress_file import load_measurements, save_measurements
from ...formats.run_file import robots_file_of
from ...model.errors import InputError
from ...model.execution import Measurement, MissionState

_RETRY_PERIOD = 2.0


class Journal:
    """Only what is in `saved` may be shown to others. With no folder, memory counts as safe."""

    def __init__(
        self, folder: Path | None, robot: str, run: MissionState, warn: Callable[[str], None]
    ) -> None:
        self.saved: list[Measurement] = []
        self._unsaved: list[Measurement] = []
        self._mission_id, self._warn = run.mission_id, warn
        self._path = None if folder is None else robots_file_of(folder, run.run_id, robot)
        self._is_open = False
        self._fault, self._retry_at = "", 0.0
        self._save()

    def check(self, now: float) -> str:
        """Why nothing can be saved, or nothing. What could not be is tried again."""
        if self._fault and now >= self._retry_at:
            self._retry_at = now + _RETRY_PERIOD
            self._save()
        return self._fault

    def add(self, measurement: Measurement) -> None:
        self._unsaved.append(measurement)
        self._save()

    def confirm(self, rounds: Container[int], announce: Callable[[Measurement], None]) -> None:
        """Announce each measurement whose round is complete, once."""
        for index, each in enumerate(self.saved):
            if not each.confirmed and each.receipt.round in rounds:
                self.saved[index] = replace(each, confirmed=True)
                announce(self.saved[index])
                self._save()

    def _save(self) -> None:
        try:
            if self._path is not None:
                self._write(self._path)
        except InputError as error:
            self._fault = f"its measurements cannot be saved: {error}"
        else:
            self.saved, self._unsaved, self._fault = self.saved + self._unsaved, [], ""

    def _write(self, path: Path) -> None:
        if not self._is_open:
            check_folder(path.parent)
            self.saved, self._is_open = self._read(path), True
        if measurements := self.saved + self._unsaved:
            save_measurements(self._mission_id, measurements, path)

    def _read(self, path: Path) -> list[Measurement]:
        try:
            return load_measurements(path) if path.exists() else []
        except InputError as error:
            self._warn(f"{error}; it is kept as {set_aside(path, 'unreadable').name}")
            return []
