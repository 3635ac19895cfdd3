"""One robot's measurements in one run, kept on disk so that a restart loses none."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...formats.progress_file import load_measurements, save_measurements
from ...model.errors import InputError
from ...model.execution import Briefing, Measurement


class Journal:
    """With no folder it keeps them in memory only. A failing disk is reported, not fatal."""

    def __init__(
        self, folder: Path | None, robot: str, run: Briefing, warn: Callable[[str], None]
    ) -> None:
        self.measurements: list[Measurement] = []
        self._mission_id, self._warn = run.mission_id, warn
        run_id = "".join(filter(str.isalnum, run.run_id))
        self._path = None if folder is None else folder / f"{run_id}-{robot}.json"
        if self._path is not None and self._path.exists():
            try:
                self.measurements = load_measurements(self._path)
            except InputError as error:
                warn(f"{error}; it is left as it is, and this run's measurements are not saved")
                self._path = None

    def add(self, measurement: Measurement) -> None:
        self.measurements.append(measurement)
        self._save()

    def confirm(self, rounds: set[int], announce: Callable[[Measurement], None]) -> None:
        """Announce each measurement whose round is complete, once."""
        for index, each in enumerate(self.measurements):
            if not each.confirmed and each.receipt.round in rounds:
                self.measurements[index] = replace(each, confirmed=True)
                announce(self.measurements[index])
                self._save()

    def _save(self) -> None:
        try:
            if self._path is not None:
                save_measurements(self._mission_id, self.measurements, self._path)
        except InputError as error:
            self._warn(str(error))
