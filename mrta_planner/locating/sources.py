"""`locate_leak`, for a table, a saved run or a program's own beams."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..formats.files import FilePath
from ..formats.tables.beam_table import load_beams
from ..model.errors import InputError, quoted
from ..model.leaks import STABILITIES, Beam, Estimate, flaw_of
from ..results import archive
from ..results.inspection import Inspection
from .estimator import estimate
from .runs import locate_in_run

_NEAR_THE_GROUND, _HIGHEST = 0.3, 200.0  # metres


def locate_leak(
    source: FilePath | Iterable[Beam],
    *,
    height: float | None = None,
    wind: tuple[float, float] | None = None,
) -> Estimate:
    """Say where one leak is and how large, or why the readings cannot tell.

    Args:
        source: a table of readings, a run's file, a folder for its latest run, or `Beam`s.
        height: the leak's, in metres. By default 0.3, or for a run that of its targets.
        wind: a speed in m/s and the degrees that it comes from, in place of the readings' own.

    Returns:
        An `Estimate`, whose `found` is None where the readings cannot tell.

    Raises:
        InputError: a file, a beam or an argument cannot be used.
    """
    check_conditions(height, wind)
    notes: list[str] = []
    if not isinstance(source, str | os.PathLike):
        answer = locate_in_beams(_checked(source), height, wind)
    elif is_a_table(path := Path(source)):
        answer = locate_in_beams(load_beams(path, notes), height, wind)
    else:
        if not path.exists():
            raise InputError(f"{path}: there is no such file")
        run_id = archive.find_run(path, "") if path.is_dir() else archive.run_of(path)
        record = archive.load_whole(path if path.is_dir() else path.parent, run_id, notes)
        if path.is_file() and not record.measurements:
            archive.add_file(record, path, notes)
        answer = locate_in_run(Inspection(record), height, wind)
    return replace(answer, notes=(*notes, *answer.notes))


def locate_in_beams(
    beams: list[Beam], height: float | None, wind: tuple[float, float] | None
) -> Estimate:
    if wind is not None:
        beams = [each._replace(wind_speed=wind[0], wind_from=wind[1]) for each in beams]
    return estimate(beams, _NEAR_THE_GROUND if height is None else height)


def is_a_table(path: Path) -> bool:
    return not path.is_dir() and path.suffix.lower() not in (".json", ".jsonl")


def check_conditions(height: float | None, wind: tuple[float, float] | None) -> None:
    if height is not None and not 0 <= height <= _HIGHEST:
        raise InputError(f"height: must be from 0 to {_HIGHEST:g} m, not {height:g}")
    for key, number in zip(("wind_speed", "wind_from"), wind or (), strict=False):
        if flaw := flaw_of(key, number):
            raise InputError(f"{key}: {flaw}")


def _checked(beams: Iterable[Beam]) -> list[Beam]:
    """A wind or an air that is NaN is one that is not known."""
    checked = []
    for index, beam in enumerate(beams):
        for key, value in beam._asdict().items():
            if key == "stability" and value not in ("", *STABILITIES):
                raise InputError(f"beams[{index}].{key}: must be A to F, not {quoted(value)}")
            if key in ("stability", "sensor"):
                continue
            if key in Beam._field_defaults and (value is None or math.isnan(value)):
                beam = beam._replace(**{key: None})  # type: ignore[arg-type]
            elif flaw := flaw_of(key, value):
                raise InputError(f"beams[{index}].{key}: {flaw}")
        checked.append(beam)
    return checked
