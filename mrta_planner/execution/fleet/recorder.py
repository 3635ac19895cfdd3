"""Gathers each run into one record, and writes it as it comes."""

import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...formats import run_file
from ...formats.mission_writer import work_to_json
from ...formats.progress_file import measurement_to_json
from ...model.errors import InputError
from ...model.execution import Identity, Measurement, Phase, Shortfall
from ...model.mission import Mission
from ...model.record import RunRecord
from .dispatcher import Dispatcher
from .health import outcome_of

_MOST_STRAYS = 20_000


class Recorder:
    """A run that has not started is kept in memory only. `fault` says why a write failed.

    `picture_of` draws a mission's map. `id` changes whenever `entries` begin anew.
    """

    def __init__(
        self, folder: Path, picture_of: Callable[[Mission], dict[str, Any] | None]
    ) -> None:
        self.record, self.id, self.fault = RunRecord(""), "", ""
        self.entries: list[str] = []
        self.sent_over: Identity | None = None
        self.folder, self._picture_of = folder, picture_of
        self._written = 0
        self._seen: dict[str, object] = {}
        self._strays: list[tuple[str, Measurement]] = []

    def saved_record(self, run_id: str) -> RunRecord:
        record = RunRecord(run_id)
        run_file.read_entries(record, self._saved_entries(run_id), run_id)
        return record

    def hear(self, run_id: str, measurement: Measurement) -> None:
        """One of another run is kept, since a restarted planner may yet resume that."""
        key = measurement.receipt.round, measurement.receipt.station
        if run_id != self.record.run_id:
            self._strays = [*self._strays[-_MOST_STRAYS:], (run_id, measurement)]
        elif key not in self.record.measurements:
            self._add("measurement", **measurement_to_json(measurement))

    def unrecorded(self) -> tuple[int, ...]:
        """The rounds that are done, but of which a reading has not come."""
        record = self.record
        tasks = record.mission.tasks if record.mission else ()
        return tuple(
            number
            for task in tasks
            if (number := record.done.get(task.id))
            and any((number, slot) not in record.measurements for slot in range(len(task.stations)))
        )

    def follow(self, planner: Dispatcher, shortfall: Shortfall, now: float, offset: float) -> None:
        """`offset` is what makes the clock's reading a date."""
        run, mission = planner.run, planner.mission
        assert mission is not None
        is_ready = run.phase is Phase.READY
        if run.id != self.record.run_id or (is_ready and self._seen["mission"] is not mission):
            self._begin(run.id)
        if self._is_new("run", planner.epoch):
            about = {"run_id": run.id, "mission_id": run.mission_id, "epoch": planner.epoch}
            self._add("run", format=run_file.FORMAT, offset=offset, **about)
        self._note_the_mission(mission)
        if not is_ready:
            self._note_the_plan(planner)
        self._note_the_progress(planner, shortfall, now)
        if not is_ready:
            self._write()

    def _begin(self, run_id: str) -> None:
        self.id, self._seen = uuid.uuid4().hex[:12], {}
        self.record, self.entries = RunRecord(run_id), self._saved_entries(run_id)
        self._written = len(self.entries)
        run_file.read_entries(self.record, self.entries, run_id)
        strays, self._strays = self._strays, []
        for stray in strays:
            self.hear(*stray)

    def _saved_entries(self, run_id: str) -> list[str]:
        with suppress(InputError):
            return run_file.load_entries(run_file.file_of(self.folder, run_id))
        return []

    def _note_the_mission(self, mission: Mission) -> None:
        if self.sent_over not in (None, self.record.sent_over):
            self._add("sent", **(self.sent_over._asdict() if self.sent_over else {}))
        if self._seen.get("mission") is mission:
            return
        self._seen["mission"] = mission
        # Starts may be published all the time, and a map that is being built may too.
        work = Mission([replace(each, start=None) for each in mission.robots], mission.tasks)
        if self._is_new("work", work := replace(work, completed=mission.completed)):
            self._add("mission", **work_to_json(work))
        if self.record.picture is None and (picture := self._picture_of(mission)):
            self._add("map", **picture)

    def _note_the_plan(self, planner: Dispatcher) -> None:
        if planner.plan is not None and self._is_new("plan", planner.plan_id):
            stops = [
                {"robot": route.robot}
                | {key: getattr(stop, key) for key in ("task", "station", "start", "end")}
                for route in planner.plan.routes
                for stop in route.visits
                if (stop.task, stop.station) not in self.record.appointments
            ]
            if stops:
                self._add("planned", makespan=planner.plan.makespan, stops=stops)

    def _note_the_progress(self, planner: Dispatcher, shortfall: Shortfall, now: float) -> None:
        run, record = planner.run, self.record
        if run.ledger.numbers != record.editions:
            self._add("editions", numbers=run.ledger.numbers)
        if (rounds := run.ledger.measured) != record.done:
            news = {task: number for task, number in rounds.items() if task not in record.done}
            changed = {
                t: rounds.get(t, 0) for t, old in record.done.items() if rounds.get(t) != old
            }
            self._add("done", rounds=news | changed)
        if self._is_new("state", (run.phase, shortfall.undone, shortfall.away)):
            has_ended = outcome_of(run.phase, shortfall)
            self._add(
                "state",
                phase=run.phase.name.lower(),
                makespan=(record.makespan or planner.elapsed(now)) if has_ended else None,
                undone=list(map(vars, shortfall.undone)),
                away=shortfall.away,
            )

    def _is_new(self, subject: str, value: object) -> bool:
        is_new = subject not in self._seen or self._seen[subject] != value
        self._seen[subject] = value
        return is_new

    def _add(self, kind: str, **content: Any) -> None:
        self.entries.append(run_file.entry_of(kind, **content))
        run_file.read_entries(self.record, self.entries[-1:], self.record.run_id)

    def _write(self) -> None:
        if unwritten := self.entries[self._written :]:
            try:
                run_file.append_entries(
                    unwritten, run_file.file_of(self.folder, self.record.run_id)
                )
            except InputError as error:
                self.fault = f"the results are only in the robots' own files: {error}"
            else:
                self._written, self.fault = len(self.entries), ""
