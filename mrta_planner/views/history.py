"""Dates, saved runs, and what has become of their alarms, in words."""

import time
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any

from ..model.errors import age_text, date_text, one_line
from ..results.verdicts import Verdict, text_of_peak

_OLD = 3_600.0  # seconds, after which a reading's age is told


def when(started: datetime | str | None) -> str:
    """With its age, so that an old run cannot pass for today's."""
    if started is None:
        return "date unknown"
    date = _parsed(started)
    age = time.time() - date.timestamp()
    if age < -_OLD:
        return f"{date_text(date)}, which is IN THE FUTURE"
    return f"{date_text(date)}, {age_text(age)} ago"


def oldest_reading_text(oldest: datetime | str | None, now: float | None = None) -> str:
    age = 0.0 if oldest is None else (now or time.time()) - _parsed(oldest).timestamp()
    return f"its oldest reading is {age_text(age)} old" if age > _OLD else ""


def verdicts_text(counts: Mapping[str, int], is_simulated: bool) -> str:
    parts = [f"{count} {Verdict(verdict).words}" for verdict, count in counts.items() if count]
    return f"verdicts{' (simulated gas)' * is_simulated}: {', '.join(parts) or 'none'}"


def run_line(run: Mapping[str, Any]) -> str:
    state = run["outcome"] or run["phase"] or "unknown"
    verdicts = verdicts_text(run["verdicts"], False).removeprefix("verdicts: ")
    note = " (simulated)" if run["simulated"] else ""
    started = local_time_of(run["started"]) or "date unknown"
    return f"{one_line(run['run_id']):12}  {started:19}  {state:10}  {verdicts}{note}"


def history_line(row: Mapping[str, Any]) -> str:
    words, peak = Verdict(row["verdict"]).words, text_of_peak(row["peak"], row["over_range"])
    cells = f"{local_time_of(row['started']):19}  {words:13}  {peak}"
    return f"{one_line(row['task'])}  {cells}{' (simulated)' * row['simulated']}".rstrip()


def alarm_fates(changes: Mapping[str, Any]) -> dict[str, str]:
    """A sentence for each task that has an alarm, or had one when it was last judged."""
    fates = {}
    for task, alarm in changes["alarms"].items():
        first, last = (_date_of(alarm[key]) for key in ("first_seen", "last_seen"))
        fates[task] = {
            "new": f"new: first seen in this run, of {first}",
            "persisting": f"persisting: seen in {alarm['runs']} runs, first in that of {first}",
            "gone": f"gone: it is clear now, and was last seen in the run of {last}",
            "unread": f"NOT JUDGED: it was last seen in the run of {last}, and may still leak",
        }[alarm["state"]]
    return fates


@lru_cache(maxsize=4_096)
def local_time_of(started: str | None) -> str:
    return f"{_parsed(started):%Y-%m-%d %H:%M:%S}" if started else ""


def _date_of(started: str | None) -> str:
    return date_text(_parsed(started)) if started else "an unknown date"


def _parsed(date: datetime | str) -> datetime:
    return (datetime.fromisoformat(date) if isinstance(date, str) else date).astimezone()
