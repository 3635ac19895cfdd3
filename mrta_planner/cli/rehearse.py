"""`mrta rehearse`."""

import json
import signal
import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from ..formats.files import check_outputs, write_file
from ..formats.mission_file import load_mission
from ..model.errors import InputError
from ..model.settings import SearchSettings
from ..simulation.mishaps import parse_mishaps
from ..simulation.rehearsal_log import RehearsalLog, Script
from ..views.summary import learnt_lines
from .exits import Exit
from .operate import without_ros


def run(options: Namespace) -> int:
    sources: list[Path] = []
    mission = load_mission(options.mission, sources)
    check_outputs([options.output] if options.output else [], sources)
    if not 0.01 <= options.rate <= 1000:
        raise InputError(f"rate: must be from 0.01 to 1000, not {options.rate:g}")
    robots = [robot.name for robot in mission.robots]
    script = Script(
        mission_file=options.mission.absolute(),
        rate=options.rate,
        search=SearchSettings(time_limit=options.time_limit, seed=options.seed),
        fail=parse_mishaps("fail", options.fail, robots),
        slow=parse_mishaps("slow", options.slow, robots),
        kill=parse_mishaps("kill", options.kill, ["planner", *robots]),
        weak=parse_mishaps("weak", options.weak, robots),
    )
    try:
        from ..ros.operator.rehearsal import rehearse
    except ImportError as error:
        raise without_ros("rehearse", error) from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tqdm(total=len(mission.open_tasks), unit="task", disable=None, leave=False) as bar:
        log = rehearse(mission, script, lambda done: bar.update(done - bar.n))
    if options.output:
        write_file(options.output, json.dumps({"format": 1, **asdict(log)}, indent=1) + "\n")
    print(_summary(log))
    if log.breakdown:
        print(f"error: the rehearsal broke off: {log.breakdown}", file=sys.stderr)
        return Exit.FAULT
    return Exit.UNASSIGNED if log.unassigned or log.away else Exit.OK


def _summary(log: RehearsalLog) -> str:
    ratio = (
        f" ({log.makespan / log.planned_makespan:.2f} times the plan)"
        if log.planned_makespan
        else ""
    )
    measured = {each.task for each in log.measurements}
    lines = [
        f"planned makespan {log.planned_makespan:.1f} s, actual {log.makespan:.1f} s{ratio}",
        f"{len(measured)} tasks measured, {len(log.unassigned)} unassigned, "
        f"{log.replans} replans, {log.contacts} contacts",
        *(f"  {left.task} ({left.reason}): {left.detail}" for left in log.unassigned),
    ]
    if log.away:
        lines.append(f"not at home: {', '.join(log.away)}")
    if log.flat:
        lines.append(f"ran flat: {', '.join(log.flat)}")
    lines += learnt_lines(log.learnt)
    if log.stop_overhead is not None:
        lines.append(
            f"a stop_overhead of {log.stop_overhead:.2f} s for every robot would have matched"
        )
    return "\n".join(lines)
