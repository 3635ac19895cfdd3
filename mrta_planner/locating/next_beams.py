"""Which beams would best tell the suspects apart: a greedy Bayesian experimental design.

Leaks are drawn by how well each suspect explains the readings so far. The next beam is the one
whose reading is expected to leave the least entropy about which suspect it was.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import softmax

from ..model.leaks import Beam
from ..model.mission import Point
from .estimator import few_enough
from .plume import plume
from .samples import Floats, samples_of
from .suspects import DEFLECTIONS, Suspects

_MOST_SUSPECTS, _DRAWS = 6, 240
_TEMPERATURE = 5.0  # unlikely suspects get a few draws too, or a sure fit would never be tested
_VEERING = np.radians([-20.0, 0.0, 20.0])  # by the time that a robot is there
_RATE_DOUBT, _READING_ERROR = 0.4, 0.5  # deviations of their logs
_FAINT = 30.0  # ppm·m; less is lost in what surfaces add


class BeamDesign:
    """`suspects` are the likeliest of the places. Each reading must have a wind."""

    def __init__(
        self, readings: Sequence[Beam], height: float, places: Mapping[str, Point]
    ) -> None:
        samples, self._height = few_enough(samples_of(readings), [])[0], height
        fitted = Suspects(samples, height, places)
        self.suspects = list(fitted.chances(_TEMPERATURE))[:_MOST_SUSPECTS]
        rows = list(map(fitted.names.index, self.suspects))
        chances = softmax(fitted.scores[rows] / _TEMPERATURE)
        draws = np.searchsorted(np.cumsum(chances), (np.arange(_DRAWS) + 0.5) / _DRAWS)
        self._suspect, spot, deflection = np.unravel_index(draws, chances.shape)
        self._spots = fitted.spots[rows][self._suspect, spot]
        self._rates, self._turns = fitted.rates[rows].ravel()[draws], DEFLECTIONS[deflection]
        east, north = samples.air.mean(axis=0)
        self._wind = float(np.median(samples.speed)), math.degrees(math.atan2(-east, -north))

    def most_telling(self, candidates: Sequence[Sequence[float]], count: int) -> list[int]:
        """Of beams that are given by their ends. Each is chosen for what it adds to the others."""
        rng, chosen = np.random.default_rng(0), list[int]()
        rates = self._rates * np.exp(_RATE_DOUBT * rng.standard_normal(_DRAWS))
        is_same = self._suspect[:, None] == self._suspect
        likelihoods = 1 - np.eye(_DRAWS, dtype=np.float32)  # [truth, explanation]
        for _ in range(min(count, len(candidates))):
            plumes = self._plumes(candidates, self._turns + rng.choice(_VEERING, _DRAWS))
            levels = (np.log(_FAINT + rates * plumes) / _READING_ERROR).astype(np.float32)
            noise = rng.standard_normal(_DRAWS, np.float32)
            entropies = [
                math.inf if index in chosen else _entropy(likelihoods * _fits(it, noise), is_same)
                for index, it in enumerate(levels)
            ]
            chosen.append(int(np.argmin(entropies)))
            likelihoods = likelihoods * _fits(levels[chosen[-1]], noise)
        return chosen

    def _plumes(self, candidates: Sequence[Sequence[float]], turns: Floats) -> Floats:
        """[candidate, draw], for 1 kg/h. A sensor for each candidate keeps them in their order."""
        rows: list[Any] = [(*ends, 0.0, *self._wind) for ends in candidates]
        samples = samples_of([Beam(*it)._replace(sensor=f"{n:09}") for n, it in enumerate(rows)])
        plumes, turns = np.empty((_DRAWS, len(rows))), turns.round(3)
        for turn in np.unique(turns):
            own = turns == turn
            plumes[own] = plume(self._spots[own], self._height, samples.turned(turn))
        return plumes.T


def _fits(levels: Floats, noise: Floats) -> Floats:
    """How well each draw explains what each would read. The tails are Student's, as the fit's."""
    share = 1 / (1 + ((levels + noise)[:, None] - levels) ** 2 / 5)
    return np.asarray(share * share * share)


def _entropy(likelihoods: Floats, is_same: Floats) -> float:
    right = (likelihoods * is_same).sum(axis=1) / likelihoods.sum(axis=1).clip(1e-30)
    return float(-np.log(right + 1e-3).mean())
