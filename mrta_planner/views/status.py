"""The planner's overview in words."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from ..model.errors import one_line
from .history import oldest_reading_text, verdicts_text, when
from .summary import learnt_lines

_MOST_TASKS = 20


def status_text(overview: Mapping[str, Any]) -> str:
    robots, undone = overview["robots"], overview["undone"]
    problems = [each for each in overview["problems"] if not each.startswith("ALARM")]
    width = max((len(each["name"]) for each in robots), default=0)
    alarms, not_clear = overview["alarms"], overview["not_clear"]
    lines = [_headline(overview), verdicts_text(overview["verdicts"], overview["simulated"])]
    lines += [f"  {each['text']}" for each in alarms]
    lines += [f"  in run {it['run_id']}, {it['text']}" for it in overview["earlier_alarms"]]
    lines += [f"  {each['text']}" for each in not_clear[:_MOST_TASKS]]
    lines += ["  and more; `mrta results` lists them all"] if not_clear[_MOST_TASKS:] else []
    lines += [f"  {it['text']}" for it in overview.get("locating_beams", ()) if it not in alarms]
    lines += [f"note: {note}" for note in overview["notes"]]
    lines += ["robots:", *(f"  {it['name']:{width}}  {_doing(it)}" for it in robots)]
    lines += [f"problem: {one_line(it)}" for it in problems]
    for left in undone[:_MOST_TASKS]:
        lines.append(f"  {left['task']} ({left['reason']}): {one_line(left['detail'])}")
    lines += ["  and more; --json lists them all"] if undone[_MOST_TASKS:] else []
    lines += [f"warning: {warning}" for warning in overview["warnings"][:_MOST_TASKS]]
    lines += learnt_lines({each["name"]: each["learnt"] for each in robots if each["learnt"]})
    return "\n".join(lines)


def _headline(overview: Mapping[str, Any]) -> str:
    state = ", ".join(filter(None, [overview["phase"], overview["outcome"]]))
    state += ", only to bring the robots home" if overview.get("homing") else ""
    state += ", with an ALARM" if overview["alarms"] else ""
    date = f" ({when(overview['started'])})" if overview["started"] else ""
    text = (
        f"run {overview['run_id']}{date} is {state}: {overview['done']} of {overview['total']} done"
    )
    text = "; ".join(filter(None, [text, oldest_reading_text(overview.get("oldest_reading"))]))
    if (finish := overview["expected_finish"]) is None:
        return text
    seconds = max(finish - (overview["elapsed"] or 0.0), 0.0)
    left = timedelta(seconds=round(seconds / overview.get("clock_rate", 1.0)))
    if overview["phase"] != "running":
        return f"{text}, {left} to go"
    return f"{text}, expected to finish in {left}, at {datetime.now() + left:%H:%M:%S}"


def _doing(robot: Mapping[str, Any]) -> str:
    state, task = robot["state"], robot["task"]
    parts = [f"{state} {_LINKS.get(state, '')}{task}" if task else state]
    parts += [f"for {robot['waits_for']}"] if robot["waits_for"] else []
    parts += [] if robot["charge"] is None else [f"(battery {robot['charge']:.0%})"]
    return " ".join(parts)


_LINKS = {"driving": "to ", "waiting": "at "}
