"""The one place where a task gets its verdict. docs/verdicts.md has the rules."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from ..model.errors import one_line
from ..model.execution import Measurement
from ..model.mission import ANY, REFLECTOR, TDLAS, Readings
from ..model.record import RunRecord
from .findings import Attempt, Finding, Status
from .values import is_flagged, shortness_of, value_of

_NO_SENSOR = "Its robot stood there, but no sensor was called, or it gave no value."


class Verdict(str, Enum):
    """A task has the first that fits."""

    ALARM = "alarm"
    NOT_INSPECTED = "not_inspected"
    NO_READING = "no_reading"
    CLEAR = "clear"
    READ = "read"

    @property
    def words(self) -> str:
        return "ALARM" if self is Verdict.ALARM else self.value.replace("_", " ")


@dataclass(frozen=True)
class Judgement:
    """One task's verdict, with its reason and its figures.

    `peak` is the run's highest value less the background, and may be infinite. `confirmed` is None
    for an alarm that has not been measured again, and for any other verdict.
    """

    finding: Finding
    verdict: Verdict
    reason: str
    rules: Readings
    peak: float | None = None
    is_over_range: bool = False
    first_alarm: Measurement | None = None
    confirmed: bool | None = None
    is_simulated: bool = False

    @property
    def is_too_low(self) -> bool:
        """So far below the background that gas of the limit's size would not make up for it."""
        peak, limit = self.peak or 0.0, self.rules.limit or math.inf
        return self.verdict is Verdict.CLEAR and peak < -limit

    @property
    def peak_text(self) -> str:
        return text_of_peak(self.peak, self.is_over_range)

    @property
    def line(self) -> str:
        """All that a person needs to know, in one line."""
        info = ", ".join(f"{key}: {text}" for key, text in self.finding.info.items())
        name = f"{self.finding.id} ({info})" if info else self.finding.id
        return one_line(f"{name}: {self.verdict.words}. {self.reason}")

    def to_json(self) -> dict[str, Any]:
        return {
            "task": self.finding.id,
            "verdict": self.verdict.value,
            "reason": self.reason,
            "peak": finite(self.peak),
            "limit": self.rules.limit,
            "over_range": self.is_over_range,
            "confirmed": self.confirmed,
            "simulated": self.is_simulated,
            "locating_beam": self.finding.is_locating,
            "info": dict(self.finding.info),
            "text": self.line,
        }


def finite(peak: float | None) -> float | None:
    """JSON has no infinity."""
    return peak if peak is not None and math.isfinite(peak) else None


def text_of_peak(peak: float | None, is_over_range: bool) -> str:
    if peak is None or math.isinf(peak):
        return "over range" if is_over_range else ""
    return f"{'>' * is_over_range}{round(peak, 2):.8g}"


def judge(finding: Finding, record: RunRecord, rules: Readings) -> Judgement:
    heard, peaks, alarms = finding.measurements, [], []
    is_over_range = False
    for each in heard:
        value = value_of(each.values, rules.value)
        background = rules.background * _beam_length(each, finding, record)
        peaks += [] if value.highest is None else [value.highest - background]
        alarms += [each] if value.exceeds(rules.limit, background) else []
        is_over_range |= value.is_over_range
    verdict, reason = (Verdict.ALARM, "") if alarms else _without_an_alarm(finding, record, rules)
    judgement = Judgement(
        finding, verdict, reason, rules, max(peaks, default=None), is_over_range,
        alarms[0] if alarms else None,
        _is_confirmed(alarms, finding, record, rules) if alarms else None,
        any(is_flagged(each.values, "simulated") for each in heard),
    )  # fmt: skip
    return judgement if reason else replace(judgement, reason=_figures(judgement, record))


def _without_an_alarm(finding: Finding, record: RunRecord, rules: Readings) -> tuple[Verdict, str]:
    if finding.status not in (Status.DUE, Status.PENDING):
        return Verdict.NOT_INSPECTED, finding.reason
    if finding.readings:
        if flaw := _flaw_of(finding.readings, finding, rules):
            return Verdict.NO_READING, flaw
        return Verdict.READ if rules.limit is None else Verdict.CLEAR, ""
    if finding.id in record.done:
        return Verdict.NO_READING, finding.reason
    if failures := [it.void for it in finding.void if it.has_failed and record.is_current(it)]:
        return Verdict.NO_READING, f"Its robot stood there, but {failures[-1]}."
    return Verdict.NOT_INSPECTED, finding.reason


def _flaw_of(attempt: Attempt, finding: Finding, rules: Readings) -> str:
    """Every station with a gas sensor must have a good value, and there must be one."""
    task, measuring = finding.task, [it for it in attempt.values() if it.role != REFLECTOR]
    needs = [each.needs for each in task.stations] if task else []
    if any(role == TDLAS and slot not in attempt for slot, role in enumerate(needs)) or (
        not measuring and len(attempt) < finding.stations
    ):
        return finding.reason
    values = [(each, value_of(each.values, rules.value)) for each in measuring]
    sensing = {TDLAS, *(each.role for each, value in values if value.is_given)} - {ANY}
    owed = [(each, value) for each, value in values if value.is_given or each.role in sensing]
    for each, value in owed or values:
        if not each.values:
            return _NO_SENSOR
        duration = task.duration if each.duration is None and task else each.duration
        if flaw := value.flaw or shortness_of(each.end - each.start, duration or 0.0):
            advice = "" if value.is_given else " Name the value to judge as readings.value."
            return f"The sensor gave no reading: {flaw}.{advice}"
    return "" if values else _NO_SENSOR


def _beam_length(measurement: Measurement, finding: Finding, record: RunRecord) -> float:
    """On the floor plan. Where it is not known it is 0, which can only raise a peak."""
    target, slot, task = measurement.target, measurement.receipt.station, finding.task
    if target is not None:
        return math.dist(measurement.pose[:2], target)
    if task is None or slot >= len(task.stations) or not record.is_current(measurement):
        return 0.0
    look_at, partners = task.stations[slot].look_at, {*range(len(task.stations))} - {slot}
    ends = [look_at] if look_at else [task.stations[each].at for each in partners]
    return min((math.dist(measurement.pose[:2], end[:2]) for end in ends), default=0.0)


def _is_confirmed(
    alarms: list[Measurement], finding: Finding, record: RunRecord, rules: Readings
) -> bool | None:
    first = alarms[0]
    # The void readings of one team have numbers of their own, so only their times tell.
    others = (each for each in alarms if each.receipt.attempt != first.receipt.attempt)
    if any(each.robot == first.robot or each.start > first.end for each in others):
        return True
    if record.is_following_up(finding.id):
        return None
    follow_ups = record.follow_ups.get(finding.id, {})
    for attempt in filter(None, (*finding.earlier, finding.readings)):
        one = next(iter(attempt.values()))
        is_later = one.start > first.end or one.receipt.revision in follow_ups
        is_another = one.receipt.attempt != first.receipt.attempt
        if is_later and is_another and not _flaw_of(attempt, finding, rules):
            return False
    return None


def _figures(judgement: Judgement, record: RunRecord) -> str:
    rules = judgement.rules
    text = f"{rules.value} {judgement.peak_text}"
    text += " (simulated)" if judgement.is_simulated else ""
    text += ", and no limit is set" if rules.limit is None else f", limit {rules.limit:g}"
    if judgement.verdict is not Verdict.ALARM:
        return text
    if judgement.confirmed is not None:
        return f"{text}; {'' if judgement.confirmed else 'not '}confirmed by another reading"
    is_due = record.is_following_up(judgement.finding.id)
    return f"{text}; {'to be' if is_due else 'not'} measured again"
