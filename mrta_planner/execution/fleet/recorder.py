"""Gathers each run into one record, and writes it as it comes."""

import os
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...formats import run_file
from ...formats.measurement_file import measurement_to_json
from ...formats.mission_writer import keys_of, work_to_json
from ...model.errors import InputError
from ...model.execution import Measurement, Phase, ReadingKey, Shortfall
from ...model.mission import Mission, Readings, TravelSettings
from ...model.record import LocatingBeam, RunRecord, WindSample
from .current_plan import CurrentPlan
from .ledger import Ledger
from .run import Run
from .snapshot import RunSnapshot

_ACKNOWLEDGED_FOR = 5.0  # seconds
_WIND_PERIOD = 5.0  # seconds over which the wind is averaged
_REQUESTS = "change", "revisions"
_FINDINGS = "measurement", "alarm", "late_alarm"


class Recorder:
    """Keeps the present run's record, and appends each change to its file.

    A run that has not started is kept in memory only. `fault` says why a write failed. `picture_of`
    draws a mission's map. `id` changes whenever `entries` begin anew. An entry says only what has
    changed, so a record grows in step with its run. With no folder, none is written.

    A change of the mission after a run's end is most likely meant for the next. So it is held back
    from the file, with all that follows from it, unless the run is taken up again.
    """

    def __init__(
        self, folder: Path | None, picture_of: Callable[[Mission], dict[str, Any] | None]
    ) -> None:
        self.record, self.id, self.fault = RunRecord(""), "", ""
        self.entries: list[str] = []
        self.folder, self._picture_of = folder, picture_of
        self._unwritten: list[str] = []
        self._held_back: list[str] = []
        self._seen: dict[str, object] = {}
        self._work: Mission | None = None
        self._heard: list[ReadingKey] = []  # but not yet written
        self._safe: dict[ReadingKey, float] = {}  # and when each was last heard
        self._gusts: list[WindSample] = []  # that no entry has yet

    def saved_record(self, run_id: str) -> RunRecord:
        record = RunRecord(run_id)
        run_file.read_entries(record, self._saved_entries(run_id), run_id)
        return record

    def hear(self, run_id: str, measurement: Measurement, now: float) -> None:
        """A robot repeats it until it is `acknowledged`, be that long after its run."""
        key = measurement.receipt.key
        if run_id == self.record.run_id:
            if key not in self.record.measurements:
                self._note_the_wind()
                self._add("measurement", **measurement_to_json(measurement))
            self._heard.append(key)
        elif key in self._safe or self._add_to_another_run(run_id, measurement):
            self._safe[key] = now

    def hear_the_wind(self, x: float, y: float, now: float) -> None:
        """It is kept only while the run is running, or an idle planner's record would grow."""
        if self._gusts and not 0 <= now - self._gusts[0].time < _WIND_PERIOD:
            self._note_the_wind()
        self._gusts.append(WindSample(now, x, y))

    def acknowledged(self, now: float) -> tuple[ReadingKey, ...]:
        if not self._unwritten:
            self._safe, self._heard = self._safe | dict.fromkeys(self._heard, now), []
        self._safe = {key: at for key, at in self._safe.items() if now - at < _ACKNOWLEDGED_FOR}
        return tuple(self._safe)

    def follow_the_work(self, run: Run, mission: Mission, time: float, offset: float) -> None:
        """The tasks, and which are done. `offset` makes a date of the clock's reading, `time`."""
        is_ready = run.phase_of_the_work is Phase.READY
        if run.id != self.record.run_id or (is_ready and self._seen["mission"] is not mission):
            self._begin(run.id)
        record, epoch = self.record, None if is_ready else run.epoch
        if self._is_new("run", epoch):
            about = {"run_id": run.id, "mission_id": run.mission_id, "epoch": epoch}
            began = 0.0 if epoch is None or run.ledger.measured else time - epoch
            if record.epoch is not None:
                began, offset = record.began, record.clock_offset
            self._add("run", format=run_file.FORMAT, offset=offset, began=began, **about)
        self._note_the_mission(mission)
        self._note_the_ledger(run.ledger)

    def follow_the_run(self, snapshot: RunSnapshot, shortfall: Shortfall) -> None:
        phase = snapshot.run.phase_of_the_work
        if phase is not Phase.READY:
            self._note_the_plan(snapshot.current)
        if self._is_new("state", (phase, shortfall.undone, shortfall.away)):
            has_ended = shortfall.outcome(phase)
            self._add(
                "state",
                phase=phase.name.lower(),
                makespan=(self.record.makespan or snapshot.elapsed) if has_ended else None,
                undone=list(map(vars, shortfall.undone)),
                away=shortfall.away,
            )
        if phase is not Phase.READY:
            self._write()

    def note_an_alarm(self, task: str, rules: Readings) -> None:
        self._add("alarm", task=task, readings=keys_of(rules))

    def note_a_late_alarm(self, run_id: str, task: str) -> None:
        self._add("late_alarm", run_id=run_id, task=task)

    def note_a_follow_up(self, task: str, ledger: Ledger, repeats: int) -> None:
        """The ledger has just opened the task at a new revision, which `repeats` another."""
        self._add("follow_up", task=task, revision=ledger.numbers[task], repeats=repeats)
        self._note_the_ledger(ledger)

    def note_a_locating_beam(self, beam: LocatingBeam) -> None:
        (task,) = work_to_json(Mission((), [beam.task]))["tasks"]
        self._add("locating_beam", task=task, alarm=beam.alarm, suspect=beam.suspect)

    def _begin(self, run_id: str) -> None:
        self.id, self._seen, self._work, self._heard = uuid.uuid4().hex[:12], {}, None, []
        self.record, self.entries = RunRecord(run_id), self._saved_entries(run_id)
        self._unwritten, self._held_back = [], []
        run_file.read_entries(self.record, self.entries, run_id)

    def _saved_entries(self, run_id: str) -> list[str]:
        with suppress(InputError):
            return (
                run_file.load_entries(run_file.file_of(self.folder, run_id)) if self.folder else []
            )
        return []

    def _add_to_another_run(self, run_id: str, measurement: Measurement) -> bool:
        """The file keeps its age, or an old run would pass for the latest."""
        if self.folder is None:
            return True
        file = run_file.file_of(self.folder, run_id)
        try:
            age = file.stat().st_mtime_ns if file.exists() else 0
            entry = run_file.entry_of("measurement", **measurement_to_json(measurement))
            run_file.append_entries([entry], file)
            os.utime(file, ns=(age, age))
        except (InputError, OSError):
            return False
        return True

    def _note_the_mission(self, mission: Mission) -> None:
        if self._seen.get("mission") is mission:
            return
        self._seen["mission"] = mission
        # Starts may be published all the time, and a map that is being built may too.
        robots = [replace(each, start=None) for each in mission.robots]
        work = replace(mission, robots=robots, map=None, travel=TravelSettings())
        old, self._work = self._work, work
        if old is None:
            self._add("mission", **work_to_json(self._work))
        elif old != work or old.infos != work.infos:
            self._add("change", **_difference(old, self._work))
        if self.record.picture is None and (picture := self._picture_of(mission)):
            self._add("map", **picture)

    def _note_the_wind(self) -> None:
        gusts, self._gusts = self._gusts, []
        if gusts and self.record.phase == "running":
            time, x, y = (round(sum(each) / len(gusts), 3) for each in zip(*gusts, strict=True))
            self._add("wind", time=time, x=x, y=y)

    def _note_the_plan(self, current: CurrentPlan) -> None:
        if current and self._is_new("plan", current.id):
            stops = [
                {"robot": route.robot}
                | {key: getattr(stop, key) for key in ("task", "station", "start", "end")}
                for route in current.plan.routes
                for stop in route.visits
                if (stop.task, stop.station) not in self.record.appointments
            ]
            if stops:
                self._add("planned", makespan=current.plan.makespan, stops=stops)

    def _note_the_ledger(self, ledger: Ledger) -> None:
        record = self.record

        def news(numbers: Mapping[str, int], known: Mapping[str, int]) -> dict[str, int]:
            pairs = ((task, numbers.get(task, 0)) for task in ledger.revisions)
            return {task: number for task, number in pairs if number != known.get(task, 0)}

        if self._is_new("revisions", ledger.numbers) and (
            numbers := news(ledger.numbers, record.revisions)
        ):
            self._add("revisions", numbers=numbers)
        if self._is_new("done", ledger.measured) and (
            attempts := news(ledger.measured, record.done)
        ):
            self._add("done", rounds=attempts)

    def _is_new(self, subject: str, value: object) -> bool:
        known = self._seen.get(subject, self)
        self._seen[subject] = value
        return known is not value and known != value

    def _add(self, kind: str, **content: Any) -> None:
        self.entries.append(run_file.entry_of(kind, **content))
        run_file.read_entries(self.record, self.entries[-1:], self.record.run_id)
        has_ended = self.record.phase in ("finished", "cancelled")
        if has_ended and kind not in _FINDINGS and (kind in _REQUESTS or self._held_back):
            self._held_back += self.entries[-1:]
        elif has_ended:
            self._unwritten += self.entries[-1:]
        else:
            self._unwritten += [*self._held_back, self.entries[-1]]
            self._held_back = []

    def _write(self) -> None:
        try:
            if self.folder and self._unwritten:
                file = run_file.file_of(self.folder, self.record.run_id)
                run_file.append_entries(self._unwritten, file)
        except InputError as error:
            self.fault = f"the results are only in the robots' own files: {error}"
        else:
            self._unwritten, self.fault = [], ""


def _difference(old: Mission, new: Mission) -> dict[str, Any]:
    known, ids = {task: task.info for task in old.tasks}, {task.id for task in new.tasks}
    was_completed, is_completed = set(old.completed), set(new.completed)
    tasks = [task for task in new.tasks if known.get(task) != task.info]
    change = work_to_json(replace(new, tasks=tasks, completed=sorted(is_completed - was_completed)))
    if (new.robots, new.chargers) == (old.robots, old.chargers):
        change = {key: value for key, value in change.items() if key not in ("robots", "chargers")}
    left_out = change.pop("not_inspected", [])
    if left_out != list(map(keys_of, old.not_inspected)):
        change["not_inspected"] = left_out
    return change | {
        "removed": [{"id": task.id} for task in old.tasks if task.id not in ids],
        "no_longer_completed": [{"id": task} for task in sorted(was_completed - is_completed)],
    }
