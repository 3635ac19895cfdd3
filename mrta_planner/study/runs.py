"""Carrying out a study's runs on all cores, each saved as it ends."""

import hashlib
import json
import multiprocessing
import signal
import time
import zlib
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict, dataclass, fields
from functools import cache, partial
from itertools import islice
from pathlib import Path
from statistics import mean

import numpy as np

from ..formats.files import write_file
from ..model.settings import SearchSettings
from ..search.paper.algorithms import breeder_for, evolve
from ..search.problem import Problem
from ..search.solving import solve
from ..search.timetable import timetable_of
from .design import MEMETIC, RECOMMENDED, VARIANTS, Scale

FORMAT = 1


@dataclass(frozen=True)
class Run:
    curve: list[float]  # the best makespan at each checkpoint; only the last for the default solver
    cpu_seconds: float


Results = dict[tuple[str, str], list[Run]]
"""The runs of each mission and variant."""


def carry_out(
    problems: Mapping[str, Problem],
    scale: Scale,
    folder: Path,
    workers: int,
    on_run: Callable[[], object],
) -> Results:
    """Runs that the folder already holds for the same mission and scale are not repeated."""
    results: Results = {}
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))

    def gather(work: Mapping[tuple[str, str], Callable[[int], Run]]) -> None:
        paths = {
            (key, number): folder
            / "runs"
            / _fingerprint(problems[key[0]], scale)
            / f"{key[1]}-{number}.json"
            for number in range(scale.runs)
            for key in work
        }
        runs = {job: run for job, path in paths.items() if (run := _load(path))}
        for _ in runs:
            on_run()
        pending = {
            pool.submit(work[key], _seed_for(scale, key[1], number)): (key, number)
            for key, number in paths
            if (key, number) not in runs
        }
        for future in as_completed(pending):
            job = pending[future]
            runs[job] = future.result()
            write_file(
                paths[job], json.dumps({"format": FORMAT, **asdict(runs[job])}), make_folder=True
            )
            on_run()
        results.update({key: [runs[key, number] for number in range(scale.runs)] for key in work})

    try:
        gather(
            {
                (name, variant): partial(_evolve, problems[name], scale, variant)
                for name in problems
                for variant in VARIANTS
            }
        )
        budgets = {
            name: mean(run.cpu_seconds for run in results[name, RECOMMENDED]) for name in problems
        }
        gather(
            {
                (name, MEMETIC): partial(_default_solver, problems[name], budgets[name])
                for name in problems
            }
        )
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _seed_for(scale: Scale, variant: str, number: int) -> int:
    """ANOVA assumes independent groups, so no two variants share a first population."""
    return zlib.crc32(f"{scale.seed} {variant} {number}".encode())


def _evolve(problem: Problem, scale: Scale, variant: str, seed: int) -> Run:
    settings = SearchSettings(population_size=scale.population_size, seed=seed, **VARIANTS[variant])
    began = time.process_time()
    populations = islice(evolve(breeder_for(problem, settings), settings), scale.generations + 1)
    best = np.minimum.accumulate([population.makespans.min() for population in populations])
    return Run(best[scale.checkpoints].tolist(), time.process_time() - began)


def _default_solver(problem: Problem, seconds: float, seed: int) -> Run:
    began = time.process_time()
    solution = solve(problem, SearchSettings(time_limit=seconds, threads=1, seed=seed))
    return Run([max(timetable_of(problem, solution.routes).finish)], time.process_time() - began)


def _load(path: Path) -> Run | None:
    try:
        saved = json.loads(path.read_text())
        return Run(saved["curve"], saved["cpu_seconds"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


@cache
def _fingerprint(problem: Problem, scale: Scale) -> str:
    digest = hashlib.sha256(f"{scale.generations} {scale.population_size} {scale.seed}".encode())
    for each in fields(problem):
        value = getattr(problem, each.name)
        digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
    return digest.hexdigest()[:12]
