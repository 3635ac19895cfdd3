"""`mrta plan`."""

import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from tqdm import tqdm

from ..formats.files import check_outputs
from ..formats.mission_file import load_mission
from ..formats.plan_file import load_plan, save_plan
from ..formats.schedule_file import save_schedule
from ..model.errors import InputError
from ..model.mission import Mission
from ..model.plan import Plan, Progress
from ..model.settings import SearchSettings, specs_of
from ..planning.planner import plan_mission
from ..views.report import save_report
from ..views.summary import summary
from .exits import Exit

Writer = Callable[[Plan], None]


def run(options: Namespace) -> int:
    settings = SearchSettings(**{name: getattr(options, name) for name in specs_of(SearchSettings)})
    sources: list[Path] = []
    mission = load_mission(options.mission, sources)
    if options.traffic:
        mission = replace(mission, travel=replace(mission.travel, traffic=True))
    previous = options.previous and load_plan(options.previous)
    start = options.start_time or datetime.now().replace(microsecond=0)
    writers = list(_writers(options, mission))
    check_outputs([path for path, _ in writers], sources)
    with _first_interrupt() as interrupted, _progress_bar() as show:
        try:
            plan = plan_mission(
                mission,
                previous=previous,
                start_time=start,
                on_progress=show,
                should_stop=interrupted.is_set,
                **vars(settings),
            )
        except InputError as error:
            raise error.within(options.mission) from None
        for _, write in writers:
            write(plan)
    notes = ["interrupted; this is the best plan so far"] if interrupted.is_set() else []
    if options.start_time is None and any(task.between for task in mission.open_tasks):
        notes.append(f"this plan is for a start now; check it with --start-time {start:%H:%M:%S}")
    for warning in (*plan.warnings, *notes):
        print(f"warning: {warning}", file=sys.stderr)
    print(summary(plan))
    return Exit.UNASSIGNED if plan.unassigned or plan.away else Exit.OK


def _writers(options: Namespace, mission: Mission) -> Iterator[tuple[Path, Writer]]:
    if options.output:
        save = save_schedule if options.output.suffix.lower() == ".csv" else save_plan
        yield options.output, lambda plan: save(plan, options.output)
    if options.csv:
        yield options.csv, lambda plan: save_schedule(plan, options.csv)
    # Matplotlib takes longer to import than a small mission takes to plan.
    if options.plot:
        from ..views.figures import figure_format
        from ..views.plot import save_plot

        figure_format(options.plot)
        yield options.plot, lambda plan: save_plot(mission, plan, options.plot)
    if options.report:
        yield options.report, lambda plan: save_report(mission, plan, options.report)


@contextmanager
def _first_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and only a second one raises."""
    interrupted = threading.Event()

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _progress_bar() -> Iterator[Callable[[Progress], None]]:
    layout = "searching {percentage:3.0f}%|{bar}| {desc}"
    with tqdm(total=1.0, bar_format=layout, disable=None, leave=False, miniters=0) as bar:

        def show(progress: Progress) -> None:
            bar.set_description_str(f"makespan {progress.makespan:.1f} s", refresh=False)
            bar.update(progress.fraction - bar.n)

        yield show
