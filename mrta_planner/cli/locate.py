"""`mrta locate`."""

import json
import sys
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..formats.files import check_outputs
from ..formats.tables.beam_table import load_beams
from ..locating.runs import beams_of_run, locate_in_run
from ..locating.sources import check_conditions, is_a_table, locate_in_beams
from ..results.inspection import Inspection
from ..simulation.gas import parse_wind
from ..views.leak import leak_lines
from ..views.results import late_alarm_lines
from .exits import Exit
from .results import record_for


def run(options: Namespace) -> int:
    wind = None
    if options.wind:
        speed, degrees = parse_wind("--wind", options.wind)
        wind = speed, degrees % 360
    check_conditions(options.height, wind)
    given, picture = Path(options.run), None
    notes: list[str] = []
    sources = [given]
    if (given.suffix or given.is_file()) and is_a_table(given):
        beams = load_beams(given, notes)
        answer = locate_in_beams(beams, options.height, wind)
    else:
        with ExitStack() as stack:
            inspection = Inspection(record_for(options, sources, notes, stack)[0])
        beams, picture = beams_of_run(inspection, wind)[0], inspection.record.picture
        answer = locate_in_run(inspection, options.height, wind)
        notes += late_alarm_lines(inspection.record)
        notes += ["these readings are simulated"] if inspection.has_simulated_values else []
    answer = replace(answer, notes=(*notes, *answer.notes))
    for note in answer.notes:
        print(f"warning: {note}", file=sys.stderr)
    print(
        json.dumps(answer.to_json()) if options.json else "\n".join(leak_lines(answer)), flush=True
    )
    if options.plot:
        from ..views.leak_plot import save_leak_plot  # Matplotlib takes a while to import

        check_outputs([options.plot], sources)
        save_leak_plot(answer, beams, picture, options.plot)
    return Exit.OK
