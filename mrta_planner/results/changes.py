"""What has changed since the runs before: each task's trend, and what has become of alarms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .history import Entry, History, site_key
from .inspection import Inspection
from .verdicts import Judgement, Verdict, finite

TREND = 30  # runs
_ELSEWHERE = " (where it was before)"
_SAME_PLACE = 2.0  # metres; another mission may use the same ids elsewhere


@dataclass
class _Streak:
    """Alarms with no `clear` between them. A run that did not judge the task ends none."""

    first_seen: str | None
    last_seen: str | None
    runs: int = 1


def changes_of(inspection: Inspection, history: History) -> dict[str, Any]:
    """As JSON. `trends` have an entry for each of `runs`, the oldest first, and null for none.

    Each of `alarms` has a `state`: `new` or `persisting` in this run, `gone` since it is clear now,
    or `unread` since it is neither.
    """
    own, past = inspection.judgements, history.before(inspection)
    site, alarmed = site_key(inspection.record), history.ever_alarmed()
    unsettled = alarmed | {f"{task}{_ELSEWHERE}" for task in alarmed}
    trends: dict[str, list[Any]] = {task: [None] * min(len(past), TREND) for task in own}
    streaks: dict[str, _Streak] = {}
    for age, run in enumerate(past):
        if age == TREND:  # a task that has long left the mission is not brought up for ever
            unsettled &= own.keys() | streaks.keys()
        if age >= TREND and not unsettled:
            break
        entries = history.entries(run)
        is_our_site = run.site == site or any(_is_ours(each, own) for each in entries)
        for entry in entries:
            if entry.task not in alarmed and (age >= TREND or entry.task not in own):
                continue
            is_ours = _is_ours(entry, own)
            if is_ours and age < TREND:
                trends[entry.task][-1 - age] = [entry.verdict, finite(entry.peak)]
            name = entry.task if is_ours or entry.task not in own else f"{entry.task}{_ELSEWHERE}"
            if not (is_ours or is_our_site) or name not in unsettled:
                continue
            if entry.verdict == Verdict.CLEAR:
                unsettled.discard(name)
            elif entry.verdict == Verdict.ALARM:
                streak = streaks.setdefault(name, _Streak(run.started, run.started, 0))
                streak.first_seen, streak.runs = run.started, streak.runs + 1
    alarms = {task: _state_of(streak, own.get(task)) for task, streak in streaks.items()}
    started = inspection.record.started
    today = started and started.isoformat(timespec="seconds")
    for each in (it for it in inspection.alarms if not it.finding.is_locating):
        known = alarms.get(each.finding.id, {"state": "new", "first_seen": today, "runs": 0})
        alarms[each.finding.id] = known | {"last_seen": today, "runs": known["runs"] + 1}
    dates = [run.started for run in reversed(past[:TREND])]
    return {"runs": dates, "trends": trends, "alarms": alarms}


def _is_ours(entry: Entry, own: Mapping[str, Judgement]) -> bool:
    if entry.task not in own:
        return False
    place = own[entry.task].finding.place
    if place is None or entry.x is None or entry.y is None:
        return True
    return math.dist(place, (entry.x, entry.y)) <= _SAME_PLACE


def _state_of(streak: _Streak, now: Judgement | None) -> dict[str, Any]:
    states = {Verdict.ALARM: "persisting", Verdict.CLEAR: "gone"}
    return {"state": states.get(now.verdict, "unread") if now else "unread", **vars(streak)}
