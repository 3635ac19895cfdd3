"""Which beams would best tell the suspects apart: a greedy Bayesian experimental design.

Leaks are drawn by how well each suspect explains the readings so far. The next beam is the one
whose reading is expected to leave the least entropy about which suspect it was.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import softmax

from ..model.leaks import Beam
from ..model.mission import Point
from .estimator import few_enough
from .fit import Fitter
from .plume import WIDER, plume
from .samples import Floats, Indices, samples_of

_MOST_SUSPECTS, _DRAWS = 6, 240
_AROUND = 0.3 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])  # metres from a suspect
_TEMPERATURE = 3.0  # a few short readings prove less than a steady plume's fit makes of them
_VEERING = np.radians([-25.0, -10.0, 0.0, 10.0, 25.0])  # by the time that a robot is there
_RATE_DOUBT, _READING_ERROR = 0.4, 0.5  # deviations of their logs
_FAINT = 30.0  # ppm·m; less is lost in what surfaces add


class Suspicion:
    """`chances` has the likeliest suspects, the first first. Each reading must have a wind."""

    def __init__(
        self, readings: Sequence[Beam], height: float, places: Mapping[str, Point]
    ) -> None:
        samples, self._height = few_enough(samples_of(readings), [])[0], height
        spots = np.array([at[:2] for at in places.values()])[:, None] + _AROUND
        plumes = (plume(spots.reshape(-1, 2), height, samples, width) for width in (1, WIDER))
        fit = Fitter(samples).fit(*plumes)
        shares = softmax(fit.score / _TEMPERATURE).reshape(len(places), -1)
        likeliest = np.argsort(-shares.sum(axis=1), kind="stable")[:_MOST_SUSPECTS]
        self._shares = shares[likeliest] / shares[likeliest].sum()
        self._spots = spots[likeliest].reshape(-1, 2)
        self._rates = fit.rate.reshape(len(places), -1)[likeliest].ravel()
        names = list(places)
        self.chances = {names[it]: float(shares[it].sum()) for it in likeliest}
        east, north = samples.air.mean(axis=0)
        self._wind = float(np.median(samples.speed)), math.degrees(math.atan2(-east, -north))

    def most_telling(self, candidates: Sequence[Sequence[float]], count: int) -> list[int]:
        """Of beams that are given by their ends. Each is chosen for what it adds to the others."""
        rng = np.random.default_rng(0)
        # The root gives unlikely suspects a few draws too, or a sure fit would never be tested.
        odds = np.sqrt(self._shares.ravel())
        spots = np.searchsorted(np.cumsum(odds / odds.sum()), (np.arange(_DRAWS) + 0.5) / _DRAWS)
        rates = self._rates[spots] * np.exp(_RATE_DOUBT * rng.standard_normal(_DRAWS))
        plumes, suspects = self._plumes(candidates), spots // len(_AROUND)
        others, is_same = 1 - np.eye(_DRAWS, dtype=np.float32), suspects[:, None] == suspects
        likelihoods, chosen = others, list[int]()  # [truth, explanation]
        for _ in range(min(count, len(candidates))):
            winds = rng.integers(len(_VEERING), size=_DRAWS)
            levels = np.log(_FAINT + rates[:, None] * plumes[winds, spots]).T / _READING_ERROR
            levels, noise = levels.astype(np.float32), rng.standard_normal(_DRAWS, np.float32)
            entropies = [
                math.inf if index in chosen else _entropy(likelihoods * _fits(it, noise), is_same)
                for index, it in enumerate(levels)
            ]
            chosen.append(int(np.argmin(entropies)))
            likelihoods = likelihoods * _fits(levels[chosen[-1]], noise)
        return chosen

    def _plumes(self, candidates: Sequence[Sequence[float]]) -> Floats:
        """[wind, spot, candidate], for 1 kg/h. A sensor for each keeps them in their order."""
        rows: list[Any] = [(*ends, 0.0, *self._wind) for ends in candidates]
        samples = samples_of([Beam(*it)._replace(sensor=f"{n:09}") for n, it in enumerate(rows)])
        turns = ([[math.cos(it), -math.sin(it)], [math.sin(it), math.cos(it)]] for it in _VEERING)
        winds = (replace(samples, air=samples.air @ turn) for turn in turns)
        return np.stack([plume(self._spots, self._height, each) for each in winds])


def _fits(levels: Floats, noise: Floats) -> Floats:
    """How well each draw explains what each would read. The tails are Student's, as the fit's."""
    share = 1 / (1 + ((levels + noise)[:, None] - levels) ** 2 / 5)
    return np.asarray(share * share * share)


def _entropy(likelihoods: Floats, is_same: Indices) -> float:
    right = (likelihoods * is_same).sum(axis=1) / likelihoods.sum(axis=1).clip(1e-30)
    return float(-np.log(right + 1e-3).mean())
