"""The verdicts of one run, which every output shows."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from ..model.mission import Readings
from ..model.record import RunRecord
from .findings import Status, finding_of
from .verdicts import Judgement, Verdict, judge

NO_SENSORS = "no robot had a sensor, so this run says nothing about gas"
_DAMAGED = "part of this run's files cannot be read, and may have held an alarm"
_LOST = "It raised an alarm, but that reading is missing from the record."


class Inspection:
    """Every task's judgement in one run's record.

    `refresh` judges only what the record has changed, so each record has one inspection.
    `overrides` are fields of `Readings` that replace the run's own, for all of its tasks.
    """

    def __init__(self, record: RunRecord, **overrides: Any) -> None:
        self.record, self._overrides = record, overrides
        self.judgements: dict[str, Judgement] = {}
        self._by_verdict: dict[Verdict, dict[str, Judgement]] = {each: {} for each in Verdict}
        self._unseen: dict[str, Judgement] = {}
        self._excused: dict[str, Judgement] = {}
        self._locating: dict[str, Judgement] = {}
        self._too_low: set[str] = set()
        self._has_heard_a_sensor = self.has_simulated_values = False
        record.changed.update(record.tasks)
        self.refresh()

    def __iter__(self) -> Iterator[Judgement]:
        """In the mission's order."""
        return map(self.judgements.__getitem__, self.record.tasks)

    @property
    def counts(self) -> dict[str, int]:
        return {verdict.value: len(tasks) for verdict, tasks in self._by_verdict.items()}

    @property
    def alarms(self) -> list[Judgement]:
        """The highest first, but locating beams last, so that they crowd out no task."""

        def rank(it: Judgement) -> tuple[bool, bool, float, str]:
            finding = it.finding
            return finding.is_locating, not it.is_over_range, -(it.peak or math.inf), finding.id

        return sorted(self._by_verdict[Verdict.ALARM].values(), key=rank)

    @property
    def locating_beams(self) -> list[Judgement]:
        """They are in `counts` only where they are alarms."""
        beams = (self.judgements[name] for name in self.record.locating_beams)
        return [each for each in beams if each.finding.is_locating]

    @property
    def oldest_reading(self) -> datetime | None:
        """Of those that count, since a run can be carried on long after its start."""
        starts = (m.start for it in self.judgements.values() for m in it.finding.readings.values())
        return self.record.date_of(min(starts, default=None))

    @property
    def outcome(self) -> str:
        """As the planner's status has it, and so nothing until the run has ended."""
        if self.record.phase not in ("finished", "cancelled"):
            return ""
        return "incomplete" if self.is_short else "complete"

    @property
    def is_simulated(self) -> bool:
        return bool(self.record.clock_offset) or self.has_simulated_values

    @property
    def is_without_sensors(self) -> bool:
        """Such a run only ever promised visits."""
        mission = self.record.mission
        is_meant_to_read = bool(self._overrides or (mission and mission.strictest_readings))
        return not is_meant_to_read and not self._has_heard_a_sensor

    @property
    def unread(self) -> list[Judgement]:
        """What keeps a run from success although the robots may have done all that they were to."""
        failed = () if self.is_without_sensors else self._by_verdict[Verdict.NO_READING].values()
        return [*failed, *self._unseen.values()]

    @property
    def is_short(self) -> bool:
        is_missing = any(each.finding.is_missing for each in self.judgements.values())
        return bool(self.record.away or self.record.is_damaged or self.unread or is_missing)

    @property
    def notes(self) -> list[str]:
        """Why a run in which nothing failed still cannot be called clear."""
        notes = [_DAMAGED] if self.record.is_damaged else []
        if self.is_without_sensors and self._by_verdict[Verdict.NO_READING]:
            notes.append(NO_SENSORS)
        if count := len(self._by_verdict[Verdict.READ]):
            advice = "set readings.limit in the mission, or use `mrta results --limit`"
            notes.append(f"no limit is set for {count} tasks, so they are not judged; {advice}")
        if self._too_low:
            notes.append(
                f"{len(self._too_low)} tasks read more than their limit below the background, "
                "which could hide a leak; check the sensor's zero and readings.background"
            )
        return notes

    @property
    def excused(self) -> Iterator[Judgement]:
        """What the operator has removed, or listed as completed. The latest comes first."""
        return reversed(self._excused.values())

    def refresh(self) -> list[Judgement]:
        """Returns those that were judged anew."""
        names, self.record.changed = self.record.changed, set()
        judgements = [self._judge(name) for name in sorted(names) if self.record.knows(name)]
        for each in judgements:
            name, finding = each.finding.id, each.finding
            if old := self.judgements.get(name):
                del self._group_of(old)[name]
                self._by_verdict[old.verdict].pop(name, None)
            self.judgements[name] = each
            (self._too_low.add if each.is_too_low else self._too_low.discard)(name)
            (group := self._group_of(each))[name] = each
            if group is not self._locating:
                self._by_verdict[each.verdict][name] = each
            self._has_heard_a_sensor |= any(it.values or it.void for it in finding.measurements)
            self.has_simulated_values |= each.is_simulated
        return judgements

    def _group_of(self, judgement: Judgement) -> dict[str, Judgement]:
        finding = judgement.finding
        if finding.is_locating and judgement.verdict is not Verdict.ALARM:
            return self._locating
        if judgement.verdict is Verdict.NOT_INSPECTED and finding.status is Status.UNSEEN:
            return self._unseen
        is_excused = judgement.verdict is Verdict.NOT_INSPECTED and finding.is_excused
        return self._excused if is_excused else self._by_verdict[judgement.verdict]

    def _judge(self, name: str) -> Judgement:
        """An alarm outlasts a change of the rules that raised it, unless they are overridden."""
        record, finding = self.record, finding_of(self.record, name)
        own = (record.mission and record.mission.readings) or Readings()
        rules = replace(own.for_task(finding.task), **self._overrides)
        judgement = judge(finding, record, rules)
        if judgement.verdict is Verdict.ALARM or name not in record.alarms:
            return judgement
        raised = judge(finding, record, record.alarms[name])
        if raised.verdict is not Verdict.ALARM:
            return replace(raised, verdict=Verdict.ALARM, reason=_LOST, peak=None)
        raised = judge(finding, record, replace(raised.rules, **self._overrides))
        return raised if raised.verdict is Verdict.ALARM else judgement
