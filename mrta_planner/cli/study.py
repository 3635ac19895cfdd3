"""`mrta study`."""

import sys
from argparse import Namespace
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from ..formats.files import write_file
from ..formats.mission_file import load_mission
from ..model.errors import InputError
from ..model.settings import SearchSettings
from ..planning.preparation import Preparation, refuse_what_is_bad
from ..search.problem import Problem
from ..study.charts import save_charts
from ..study.design import QUICK, VARIANTS, Scale
from ..study.runs import carry_out
from ..study.tables import report_of
from ..travel.cache import TravelCache
from .exits import Exit


def run(options: Namespace) -> int:
    given = {name: value for name in vars(QUICK) if (value := getattr(options, name)) is not None}
    scale = replace(QUICK if options.quick else Scale(), **given)
    if scale.runs < 2 or scale.generations < 1:
        raise InputError("a study needs at least 2 runs and 1 generation")
    settings = SearchSettings(
        "subpopulation", threads=options.threads or 0, population_size=scale.population_size
    )
    stems = [path.stem for path in options.missions]
    problems = {
        path.stem if stems.count(path.stem) == 1 else str(path): _problem_of(path, settings)
        for path in options.missions
    }
    total = len(problems) * (len(VARIANTS) + 1) * scale.runs
    write_file(options.output / "runs" / ".keep", "", make_folder=True)
    try:
        with tqdm(total=total, unit="run", disable=None, smoothing=0.02) as bar:
            results = carry_out(problems, scale, options.output, settings.thread_count, bar.update)
    except BrokenExecutor:
        print("error: a worker process was killed; the same command resumes", file=sys.stderr)
        return Exit.FAULT
    report = report_of(results, list(problems), scale)
    write_file(options.output / "report.md", report)
    save_charts(results, list(problems), scale, options.output)
    print(f"{report}\nThe tables and the figures are in {options.output}")
    return Exit.OK


def _problem_of(path: Path, settings: SearchSettings) -> Problem:
    mission = load_mission(path)
    try:
        refuse_what_is_bad(mission, settings)
        prepared = Preparation(mission, settings, TravelCache())
    except InputError as error:
        raise error.within(path) from None
    if prepared.left_out:
        raise InputError(
            *(f"{path}: {left.task}: {left.detail}" for left in prepared.left_out.values())
        )
    if not prepared.candidates:
        raise InputError(f"{path}: there is no task to study")
    return prepared.problem
