"""`mrta survey`."""

import sys
from argparse import Namespace
from pathlib import Path

from tqdm import tqdm

from ..formats.files import check_outputs
from ..formats.site_file import load_site, save_survey
from ..survey.surveyor import survey_site
from .exits import Exit


def run(options: Namespace) -> int:
    sources: list[Path] = []
    site = load_site(options.site, sources)
    check_outputs(filter(None, [options.output, options.plot]), sources)
    if options.plot:
        from ..views.figures import figure_format
        from ..views.survey_plot import save_survey_plot

        figure_format(options.plot)
    settings = {
        key: getattr(options, key) for key in ("time_limit", "generations", "seed", "threads")
    }
    layout = "surveying {percentage:3.0f}%|{bar}|"
    with tqdm(total=1.0, bar_format=layout, disable=None, leave=False, miniters=0) as bar:

        def show(done: float) -> None:
            bar.update(done - bar.n)

        survey = survey_site(site, on_progress=show, **settings)
    save_survey(survey, options.site, options.output)
    if options.plot:
        save_survey_plot(site, survey, options.plot)
    for warning in (*survey.plan.warnings, *survey.warnings):
        print(f"warning: {warning}", file=sys.stderr)
    tasks, plan = survey.mission.tasks, survey.plan
    places = {station.at[:2] for task in tasks for station in task.stations}
    print(
        f"Wrote {options.output}: {len(tasks)} tasks at {len(places)} places. "
        f"A quick plan for it takes {plan.makespan:.1f} s."
    )
    for each in survey.unseen:
        print(f"  {each.target} has no task: {each.reason}")
    for left in plan.unassigned:
        print(f"  {left.task} is not in that plan ({left.reason}): {left.detail}")
    return Exit.UNASSIGNED if survey.unseen or plan.unassigned else Exit.OK
