"""`mrta run`: a new run of the whole round, from its start to its results."""

import math
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from ..formats.files import check_outputs
from ..model.errors import InputError, NoAnswerError, one_line
from ..model.execution import Command
from ..model.record import RunRecord
from ..results import archive
from ..results.inspection import Inspection
from ..views.history import when
from .exits import Exit
from .operate import planner_at
from .results import present

if TYPE_CHECKING:
    from ..ros.operator.client import PlannerClient

_POLL_PERIOD = 0.25
_CLOCK_DOUBT = 60.0  # seconds
_PAUSE_PATIENCE = 6.0  # times the usual
_TIME_TO_REPORT = 3.0  # seconds, for robots that a planner has not heard yet
_UNFIT = "silent", "failed", "out"
_AT_REST = (*_UNFIT, "home", "idle", "stranded")
_LAYOUT = "{percentage:3.0f}%|{bar}| {n} of {total} tasks{desc}"

Overview = dict[str, Any]


def run(options: Namespace) -> int:
    if not options.patience > 0:
        raise InputError(f"--patience: must be above zero, not {options.patience:g}")
    check_outputs(filter(None, [options.output, options.report]), ())
    hangup = [] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else [signal.SIGHUP]  # nohup
    for number in (signal.SIGINT, signal.SIGTERM, *hangup):  # a background job starts deaf to INT
        signal.signal(number, signal.default_int_handler)
    with planner_at(options) as planner:
        daily = _Round(planner, options.patience)
        daily.prepare()
        try:
            daily.start()
            daily.follow()
        except KeyboardInterrupt:
            daily.pause()
            return Exit.INTERRUPTED
        warnings, folder = daily.warnings, Path(daily.overview["results_folder"])
        archive.add_measurements(
            daily.record, archive.files_of(folder, daily.record.run_id), warnings
        )
        status = present(Inspection(daily.record), warnings, folder, planner, options)
    return Exit.FAULT if daily.has_lost_its_run and status != Exit.ALARM else status


class _Round:
    """`patience` is the seconds for which it waits while nothing can go on."""

    def __init__(self, planner: "PlannerClient", patience: float) -> None:
        self._planner, self._patience = planner, patience
        self.overview, self.record = planner.overview(), RunRecord("")
        self.warnings: list[str] = []
        self.has_lost_its_run = False
        self._told: set[str] = set()

    def prepare(self) -> None:
        self._refuse_a_run_under_way()
        self._wait(lambda it: all(r["state"] != "silent" for r in it["robots"]), _TIME_TO_REPORT)
        robots = self.overview["robots"]
        for robot in (it for it in robots if it["problem"] or it["state"] in _UNFIT):
            self._tell(f"warning: {robot['name']} is not ready: {robot['problem']}")
        if robots and all(robot["state"] in _UNFIT for robot in robots):
            raise NoAnswerError("no robot is ready, so nothing is started")

    def start(self) -> None:
        self._planner.again([])
        since = time.time() - _CLOCK_DOUBT
        if not self._wait(lambda it: bool(it["plan_id"]), self._patience):
            causes = "; ".join(self.overview["problems"]) or "is auto_plan off?"
            raise NoAnswerError(f"no plan has come, so nothing is started: {causes}")
        if self.overview["phase"] == "ready":
            self._planner.control(Command.START)
        elif (
            not (started := self.overview["started"])
            or datetime.fromisoformat(started).timestamp() < since
        ):
            self._refuse_a_run_under_way()  # a restarted planner has resumed one meanwhile

    def follow(self) -> None:
        """A run that only waits, for a robot or a plan, is given up: a daily job must end."""
        heard_at, stalled_at, paused_at = time.monotonic(), math.inf, math.inf
        with tqdm(total=1, bar_format=_LAYOUT, disable=None, leave=False, miniters=0) as bar:
            while not self.has_lost_its_run and not self.overview["outcome"]:
                time.sleep(_POLL_PERIOD)
                now = time.monotonic()
                if self._look():
                    heard_at = now
                    stalled_at = min(stalled_at, now) if _is_stalled(self.overview) else math.inf
                    paused_at = (
                        min(paused_at, now) if self.overview["phase"] == "paused" else math.inf
                    )
                    self._show(bar)
                elif now > heard_at + self._patience:
                    self._lose_the_run("the planner has stopped answering")
                if now > paused_at + _PAUSE_PATIENCE * self._patience:
                    self._lose_the_run("the run is still paused, and must be resumed or ended")
                elif now > stalled_at + self._patience:
                    stalled_at = math.inf
                    self._give_up()
        self._look()

    def pause(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not prevent it
        try:
            self._planner.control(Command.PAUSE)
            text = "the robots are paused; `mrta resume` goes on, and `mrta home` ends the run"
        except InputError as error:
            text = str(error)
        except NoAnswerError as error:
            text = f"THE ROBOTS MAY STILL BE MOVING: {error}"
        with suppress(OSError):  # the terminal may be gone
            print(f"interrupted; {text}", file=sys.stderr)

    def _refuse_a_run_under_way(self) -> None:
        if (overview := self.overview)["phase"] in ("running", "paused"):
            started = f" ({when(overview['started'])})" if overview["started"] else ""
            raise InputError(
                f"run {overview['run_id']}{started} is {overview['phase']}; let it end, or end it "
                "with `mrta home` or `mrta cancel`"
            )

    def _wait(self, condition: Callable[[Overview], bool], seconds: float) -> bool:
        deadline, self.overview = time.monotonic() + seconds, self._planner.overview()
        while not condition(self.overview) and time.monotonic() < deadline:
            time.sleep(_POLL_PERIOD)
            self.overview = self._planner.overview()
        return condition(self.overview)

    def _look(self) -> bool:
        """A restarted planner has no run until its inputs have come, and then maybe another."""
        try:
            overview = self._planner.look()
        except NoAnswerError:
            return False
        if is_ours := overview["run_id"] == self.overview["run_id"]:
            self.overview, self.record = overview, self._planner.record
        elif overview["robots"] and not self.overview["outcome"]:
            self._lose_the_run("the planner has begun another run")
        return bool(is_ours)

    def _show(self, bar: "tqdm[Any]") -> None:
        overview = self.overview
        for alarm in overview["alarms"]:
            self._tell(f"ALARM at {alarm['task']}")
        for robot in (it for it in overview["robots"] if it["state"] in ("silent", "failed")):
            self._tell(f"warning: {robot['name']} is {robot['state']}")
        if overview["phase"] == "paused":
            self._tell("warning: the run is paused; `mrta resume` goes on")
        for warning in (it for it in overview["warnings"] if it.startswith("the run lasts")):
            self._tell(f"warning: {warning}")
        left = (overview["expected_finish"] or 0.0) - (overview["elapsed"] or 0.0)
        note = f", {tqdm.format_interval(left)} to go" if left > 0 else ""
        bar.total = overview["total"] or 1
        bar.set_description_str(", paused" if overview["phase"] == "paused" else note, False)
        bar.update(overview["done"] - bar.n)

    def _give_up(self) -> None:
        causes = [it for it in self.overview["problems"] if not it.startswith("ALARM")]
        self.warnings.append(
            f"the run was cancelled after {self._patience:g} s in which nothing could go on: "
            + one_line("; ".join(causes[:1]))
        )
        with suppress(InputError, NoAnswerError):
            is_afield = any(it["state"] == "waiting" for it in self.overview["robots"])
            goes_home = is_afield and not self.overview["homing"]
            self._planner.control(Command.HOME if goes_home else Command.CANCEL)

    def _lose_the_run(self, cause: str) -> None:
        self.has_lost_its_run, self.record.run_id = True, self.overview["run_id"]
        self.warnings.append(f"{cause}, so these results are not final")

    def _tell(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            tqdm.write(one_line(text), file=sys.stderr)


def _is_stalled(overview: Overview) -> bool:
    """A robot's wait for its shift is meant to be."""
    return overview["phase"] == "running" and all(
        robot["waits_for"] == "a new plan"
        or (robot["state"] in _AT_REST and not robot["waits_for"].startswith("its shift"))
        for robot in overview["robots"]
    )
