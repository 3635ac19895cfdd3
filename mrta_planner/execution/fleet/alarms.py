"""What the planner does about verdicts: it keeps alarms in sight, and has them measured again."""

import math
from collections.abc import Collection
from dataclasses import replace

from ...model.execution import Measurement, Phase
from ...model.limits import MAX_MAGNITUDE
from ...model.mission import Mission
from ...model.record import RunRecord
from ...results.inspection import Inspection
from ...results.verdicts import Judgement, Verdict
from .recorder import Recorder
from .run import Run

_SHORTEST_FOLLOW_UP = 2.0  # seconds
_READINGS_PATIENCE = 8.0  # seconds; longer than a robot takes to repeat one

Alarms = dict[tuple[str, str], Judgement]
"""By run and task."""


class AlarmWatch:
    """Judges readings as they come, and reopens each alarm's task for its follow-up.

    The record is its memory, so a restart forgets no alarm and repeats no follow-up. `earlier` has
    the alarms of other runs that nobody may have seen: the last run's until the next starts, and
    those that came so late that another run had begun.
    """

    def __init__(self, recorder: Recorder, last_run: str) -> None:
        self.inspection, self._recorder = Inspection(recorder.record), recorder
        self._other = Inspection(recorder.saved_record(last_run))
        self._last = _alarms_of(self._other) | self._late_alarms_in(self._other.record)
        self._late = Alarms()
        self._alarmed: set[str] = set()
        self._awaited: dict[str, float] = {}  # the tasks whose readings are to come, and since when

    @property
    def earlier(self) -> Alarms:
        alarms, own = self._last | self._late, self.inspection.record.run_id
        return {key: each for key, each in alarms.items() if key[0] != own}

    def awaits_readings(self, now: float) -> bool:
        """A task can be known to be done before its values are, and they may ask for more."""
        return any(now - since < _READINGS_PATIENCE for since in self._awaited.values())

    def hear_of_another_run(self, run_id: str, measurement: Measurement) -> None:
        if self._other.record.run_id != run_id:
            self._other = Inspection(self._recorder.saved_record(run_id))
        task = measurement.receipt.task
        known = self._other.judgements.get(task)
        self._other.record.add(measurement)
        for each in (it for it in self._other.refresh() if it.verdict is Verdict.ALARM):
            if (run_id, task) in self._late or not (known and known.first_alarm):
                self._late[run_id, task] = each

    def follow(self, run: Run, now: float) -> None:
        """Call this once the recorder knows the run's tasks, and which of them are done."""
        if self.inspection.record is not self._recorder.record:
            self._turn_to_a_new_record()
        phase = run.phase_of_the_work
        if phase is not Phase.READY:
            self._last = {}
        self._take_the_news(now)
        record, ledger = self.inspection.record, run.ledger
        for key in sorted(self._late.keys() - record.late_alarms):
            self._recorder.note_a_late_alarm(*key)
        for task in sorted(self._alarmed) if phase.is_under_way else ():
            begun, rules = record.follow_ups.get(task, {}), self.inspection.judgements[task].rules
            is_at_hand = task in ledger.measured and task not in record.declared
            if is_at_hand and task in record.listed and len(begun) < rules.follow_ups:
                old = ledger.numbers.get(task, 0)
                ledger.reopen([task])
                self._recorder.note_a_follow_up(task, ledger, begun.get(old, old))
        self._take_the_news(now)
        beams = (
            it for it in record.locating_beams if not (it in record.listed or it in ledger.done)
        )
        run.following_up = frozenset(
            task
            for task in self._alarmed
            if ledger.numbers.get(task) in record.follow_ups.get(task, ())
            and task not in ledger.done
        ).union(beams)
        has_ended = phase in (Phase.FINISHED, Phase.CANCELLED)
        run.unread = tuple(it.finding.id for it in self.inspection.unread) if has_ended else ()

    def _turn_to_a_new_record(self) -> None:
        old, self.inspection = self.inspection, Inspection(self._recorder.record)
        self.inspection.record.changed.update(self.inspection.judgements)
        self._alarmed, self._awaited = set(), {}
        if old.record.phase not in ("", "ready"):
            self._last, self._late = _alarms_of(old) | self._late, {}
            self._other = old
        self._late |= self._late_alarms_in(self.inspection.record)

    def _late_alarms_in(self, record: RunRecord) -> Alarms:
        alarms = Alarms()
        for run_id in {run_id for run_id, _ in record.late_alarms}:
            alarms |= _alarms_of(Inspection(self._recorder.saved_record(run_id)))
        return {key: each for key, each in alarms.items() if key in record.late_alarms}

    def _take_the_news(self, now: float) -> None:
        record = self.inspection.record
        for each in self.inspection.refresh():
            task = each.finding.id
            since = self._awaited.pop(task, math.inf)
            if task in record.done and not (each.finding.is_whole or each.finding.is_excused):
                self._awaited[task] = min(since, now)
            if each.verdict is Verdict.ALARM:
                self._alarmed.add(task)
                if task not in record.alarms:
                    self._recorder.note_an_alarm(task, each.rules)


def _alarms_of(inspection: Inspection) -> Alarms:
    return {(inspection.record.run_id, each.finding.id): each for each in inspection.alarms}


def with_follow_ups(mission: Mission, follow_ups: Collection[str]) -> Mission:
    """Each takes twice as long. It holds no task up, and gives way to any that was never read."""
    if not follow_ups:
        return mission
    priority = min(task.priority for task in mission.tasks) / (2 * len(follow_ups))
    tasks = []
    for task in mission.tasks:
        if task.id in follow_ups:
            duration = max(2 * task.duration, _SHORTEST_FOLLOW_UP)
            tasks.append(
                replace(
                    task, duration=duration, after=(), priority=max(priority, 1 / MAX_MAGNITUDE)
                )
            )
        else:
            tasks.append(replace(task, after=[it for it in task.after if it not in follow_ups]))
    return replace(mission, tasks=tasks)
