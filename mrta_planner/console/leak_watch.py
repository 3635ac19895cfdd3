"""The console's estimate of a leak. It has a thread of its own, so that no alarm waits for it."""

import time
from threading import Thread
from typing import Any

from ..locating.runs import estimate_beside_alarms
from ..model.record import RunRecord
from ..results.inspection import Inspection
from ..views.leak import leak_to_json

_REST = 4.0  # times as long as the last estimate took, so that it leaves the CPU to others


class LeakWatch:
    """Estimates the leak anew whenever a run with an alarm has more readings."""

    def __init__(self) -> None:
        self._answer: tuple[str, dict[str, Any] | None] = "", None
        self._inputs: object = None
        self._thread: Thread | None = None
        self._next_at = 0.0

    def of(self, run_id: str) -> dict[str, Any] | None:
        """The latest estimate, unless it is of another run."""
        its_run, answer = self._answer
        return answer if its_run == run_id else None

    def follow(self, inspection: Inspection) -> None:
        record = inspection.record
        inputs = record.run_id, len(record.measurements), len(record.winds), id(record.mission)
        is_busy = (self._thread and self._thread.is_alive()) or time.monotonic() < self._next_at
        if inputs != self._inputs and not is_busy and inspection.counts["alarm"]:
            self._inputs = inputs
            self._thread = Thread(target=self._estimate, args=(record.copy(),), daemon=True)
            self._thread.start()

    def _estimate(self, record: RunRecord) -> None:
        began = time.monotonic()
        self._answer = record.run_id, leak_to_json(estimate_beside_alarms(Inspection(record)))
        self._next_at = time.monotonic() + _REST * (time.monotonic() - began)
