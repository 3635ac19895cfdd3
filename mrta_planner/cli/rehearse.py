"""`mrta rehearse`."""

import json
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import asdict, replace
from pathlib import Path

from tqdm import tqdm

from ..formats.files import check_outputs, write_file
from ..formats.mission_file import load_mission
from ..locating.runs import estimate_beside_alarms
from ..model.errors import InputError
from ..model.settings import SearchSettings
from ..results.inspection import Inspection
from ..simulation.gas import parse_leaks, parse_wind
from ..simulation.mishaps import parse_mishaps
from ..simulation.rehearsal_log import RehearsalLog, Script
from ..views.leak import leak_lines
from ..views.results import results_page, verdict_lines
from ..views.summary import learnt_lines
from .exits import Exit
from .operate import without_ros

_CONSOLE_TRIES = 5


def run(options: Namespace) -> int:
    sources: list[Path] = []
    mission = load_mission(options.mission, sources)
    check_outputs(filter(None, [options.output, options.report]), sources)
    if not 0.01 <= options.rate <= 1000:
        raise InputError(f"rate: must be from 0.01 to 1000, not {options.rate:g}")
    parse_leaks("leak", options.leak, mission.map)
    parse_wind("wind", options.wind)
    robots = [robot.name for robot in mission.robots]
    script = Script(
        mission_file=options.mission.absolute(),
        rate=options.rate,
        search=SearchSettings(time_limit=options.time_limit, seed=options.seed),
        fail=parse_mishaps("fail", options.fail, robots),
        slow=parse_mishaps("slow", options.slow, robots),
        kill=parse_mishaps("kill", options.kill, ["planner", *robots]),
        weak=parse_mishaps("weak", options.weak, robots),
        has_sensors=bool(options.leak or options.wind or mission.strictest_readings),
        leaks=options.leak,
        wind=options.wind,
    )
    try:
        from ..ros.isolation import isolate

        isolate(len(robots))  # before rclpy loads a middleware
        from ..ros.operator.rehearsal import rehearse
    except ImportError as error:
        raise without_ros("rehearse", error) from None
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    beside = _console if options.console else nullcontext
    with ExitStack() as stage:
        with tqdm(total=len(mission.open_tasks), unit="task", disable=None, leave=False) as bar:
            log, record = stage.enter_context(
                rehearse(mission, script, lambda done: bar.update(done - bar.n), beside)
            )
        status = _conclude(log, Inspection(record), options)
        if options.console and sys.stdin.isatty() and not log.breakdown:
            with suppress(EOFError, KeyboardInterrupt):
                input("The console stays open until you press Enter.")
    return status


def _conclude(log: RehearsalLog, inspection: Inspection, options: Namespace) -> int:
    verdicts = {each.finding.id: each.verdict.value for each in inspection}
    beams = {it.finding.id: verdicts.pop(it.finding.id) for it in inspection.locating_beams}
    log = replace(log, verdicts=verdicts, locating_beams=beams)
    if options.output:
        write_file(options.output, json.dumps({"format": 1, **asdict(log)}, indent=1) + "\n")
    if options.report:
        breakdown = [f"The rehearsal broke off: {log.breakdown}"] if log.breakdown else []
        write_file(options.report, results_page(inspection, breakdown))
    print(_summary(log), *verdict_lines(inspection), sep="\n")
    if estimate := estimate_beside_alarms(inspection):
        print(*leak_lines(estimate), sep="\n")
    if log.breakdown:
        print(f"error: the rehearsal broke off: {log.breakdown}", file=sys.stderr)
        return Exit.FAULT
    if inspection.alarms:
        return Exit.ALARM
    return Exit.UNASSIGNED if log.unassigned or log.away or inspection.unread else Exit.OK


@contextmanager
def _console(namespace: str) -> Iterator[None]:
    """The robots set out once it has told its address."""
    from ..ros.processes import child_process

    command = [sys.executable, "-m", "mrta_planner", "console", "--port", "0"]
    for _ in range(_CONSOLE_TRIES):  # the planner may be slow to come up
        with child_process([*command, "--namespace", namespace]) as lines:
            if (line := next(lines, "")).startswith("The console"):
                tqdm.write(line.strip())
                sys.stdout.flush()
                yield
                return
    raise InputError(f"the console did not start: {line.strip()}")


def _summary(log: RehearsalLog) -> str:
    ratio = (
        f" ({log.makespan / log.planned_makespan:.2f} times the plan)"
        if log.planned_makespan
        else ""
    )
    measured = {each.task for each in log.measurements}.difference(log.locating_beams)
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
