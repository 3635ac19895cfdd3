"""From beams to an estimate: a Bayesian search for one source, on a grid that is refined."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import logsumexp, ndtr

from ..model.leaks import Beam, Estimate, Suspect
from .fit import Fit, Fitter, log_prior_of
from .plume import plume_and_wider
from .samples import LARGEST_SURFACE, Floats, Samples, firsts_of, samples_of
from .screening import screen
from .suspects import Suspects

_FEWEST = 3  # different beams
_MOST_SAMPLES = 700
_CELLS, _REFINEMENTS, _SPLIT = 700, 5, 40
_LEAST_MARGIN = 8.0  # metres that are searched around the raised beams
_NEAR_THE_BEAMS = 10.0  # metres at which a leak is half as likely; beams go where leaks may be
_HINT, _EVIDENCE, _SECOND_SOURCE = 0.9, 2.3, 5.0  # logs of the odds that are asked for
_PAIRINGS = 1.0, 1.0, 0.4, 2.5  # the rate of the source that is sought, over the other's
_VEERS, _STIRRINGS = (
    np.radians([-10.0, 0.0, 10.0]),
    (0.65, 1.0, 1.5),
)  # how the air may be misjudged
_RAISED = 6.0  # deviations
_HIGHEST_BACKGROUND = 1.3  # times clean air
_NOTABLE_SURFACE = 10.0  # ppm·m
_COVERAGE = 0.9
# What all readings share, so that no number of them averages it out.
_VANE_ERROR, _SOURCE_SIZE, _RATE_ERROR = math.radians(7), 0.5, 0.35
_UNSTEADINESS = 1.35  # real plumes miss by this much more than a steady one expects
_MOST_SUSPECTS, _MOST_TRIED = 10, 30
_LEAST_SHARE = 0.01  # of a suspect that is far from the circle
_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


def estimate(
    beams: Sequence[Beam], height: float, equipment: Mapping[str, Sequence[float]] | None = None
) -> Estimate:
    """`height` is the leak's. The places of the `equipment` are ranked, but steer nothing."""
    usable, notes, obstacle, doubt = screen(beams)
    if not obstacle and len({tuple(round(2 * at) for at in it[:6]) for it in usable}) < _FEWEST:
        obstacle = f"fewer than {_FEWEST} different beams cannot tell where gas comes from"
    if obstacle:
        return Estimate(None, obstacle, notes=tuple(notes))
    samples, used = few_enough(samples_of(usable), notes)
    answer = _Search(samples, height).answer(equipment)
    if answer.found is False and doubt:
        answer = Estimate(None, doubt)
    return replace(answer, readings=used, notes=tuple(notes))


def few_enough(samples: Samples, notes: list[str]) -> tuple[Samples, int]:
    """And how many readings they stand for."""
    few = samples
    for degrees in (4, 8, 16):
        if len(few) > _MOST_SAMPLES:
            few = samples.pooled(math.radians(degrees))
    if len(few) <= _MOST_SAMPLES:
        return few, len(samples)
    gas, deviation = Fitter(samples).gas
    middles = (samples.start + samples.end)[:, :2] / 2
    distances = np.linalg.norm(middles - middles[np.argmax(gas / deviation)], axis=1)
    nearest = np.argsort(distances, kind="stable")[: 4 * _MOST_SAMPLES]
    highest = np.argsort(-gas / deviation)[: _MOST_SAMPLES // 100]
    rows = np.union1d(nearest[:: math.ceil(len(nearest) / _MOST_SAMPLES)], highest)
    notes.append(f"only {len(rows)} of {len(samples)} readings are used, around the highest one")
    return samples.only(rows), len(rows)


class _Search:
    """The posterior over the leak's place, on cells that are split where it is high."""

    def __init__(self, samples: Samples, height: float) -> None:
        self._samples, self._height, self._fitter = samples, height, Fitter(samples)
        self._gas, self._deviation = self._fitter.gas
        margin = max(_LEAST_MARGIN, 0.4 * float(np.median(samples.length)))
        self._low, self._high = self._fitter.raised_area(margin)
        size = math.sqrt(np.prod(self._high - self._low) / _CELLS)
        axes = (
            np.arange(a, b, size) + size / 2 for a, b in zip(self._low, self._high, strict=True)
        )
        self._places = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        self._sizes = np.full(len(self._places), size)
        self._paths = samples.only(firsts_of(samples.path))
        self._priors = self._priors_of(self._places)
        self._plumes = plume_and_wider(self._places, height, samples)
        self._fit = self._fitter.fit(*self._plumes)
        for _ in range(_REFINEMENTS):
            self._refine()

    def answer(self, equipment: Mapping[str, Sequence[float]] | None) -> Estimate:
        nothing = np.zeros((1, len(self._samples)), np.float32)
        total = logsumexp(self._masses)
        odds = total - math.log(self._priors @ self._sizes**2)
        odds -= self._fitter.fit(nothing, nothing).score[0]
        if odds < _EVIDENCE:
            return self._without_a_source(odds)
        chances = np.exp(self._masses - total)
        centre = self._centre(chances)
        radius = self._radius(centre, chances)
        if radius > np.linalg.norm(self._high - self._low) / 3:
            cause = (
                "these beams cannot tell from where; measure across the wind, and further upwind"
            )
            return Estimate(None, f"there is gas, but {cause}")
        radius *= _UNSTEADINESS
        low, rate, high = self._rates(chances)
        may_be_more = self._fits_two_sources_better()
        return Estimate(
            True,
            "one source fits badly, so there may be more, and the circle may hold none of them"
            if may_be_more
            else "one source explains the readings",
            round(float(centre[0]), 2), round(float(centre[1]), 2), round(radius, 2),
            rate, (low, high), may_be_more,
            None if equipment is None else self._suspects(equipment, centre, radius),
        )  # fmt: skip

    def _without_a_source(self, odds: float) -> Estimate:
        """False only where nothing speaks of gas."""
        if (self._gas > _RAISED * self._deviation).any():
            return Estimate(None, "some readings are raised, but no one source explains them")
        surface, level = self._samples.surface.max(), self._samples.value / self._samples.clean
        if surface >= LARGEST_SURFACE or np.median(level) > _HIGHEST_BACKGROUND:
            cause = "beams that are all raised alike cannot tell a leak from a high background"
            return Estimate(None, cause)
        if odds > _HINT:
            return Estimate(
                None, "the readings hint at a leak, but too faintly; measure for longer"
            )
        reason = "the readings show no leak upwind of these beams"
        if surface > _NOTABLE_SURFACE:
            reason += f", if the {surface:.0f} ppm·m that they share come from what they look at"
        return Estimate(False, reason)

    @property
    def _masses(self) -> Floats:
        """The log of each cell's chance, but for a constant."""
        score, rate, doubt = self._fit
        return np.asarray(
            score + log_prior_of(rate) + np.log(self._priors * self._sizes**2 * doubt)
        )

    def _priors_of(self, places: Floats) -> Floats:
        gaps = self._paths.distances_to(places).min(axis=1)
        return np.asarray(1 / (1 + (gaps / _NEAR_THE_BEAMS) ** 2))

    def _refine(self) -> None:
        """Large cells come first, since a narrow peak can hide in one whose centre fits badly."""
        order = np.argsort(-(self._masses + 2 * np.log(self._sizes)))
        split, kept = order[:_SPLIT], order[_SPLIT:]
        places = self._places[split, None] + self._sizes[split, None, None] * _CORNERS / 4
        places = places.reshape(-1, 2)
        plumes = plume_and_wider(places, self._height, self._samples)
        pairs = zip(self._fit, self._fitter.fit(*plumes), strict=True)
        self._fit = Fit(*(np.concatenate([old[kept], new]) for old, new in pairs))
        self._places = np.vstack([self._places[kept], places])
        self._priors = np.concatenate([self._priors[kept], self._priors_of(places)])
        self._sizes = np.concatenate([self._sizes[kept], np.repeat(self._sizes[split] / 2, 4)])
        self._plumes = np.concatenate([self._plumes[:, kept], plumes], axis=1)

    def _centre(self, chances: Floats) -> Floats:
        """The geometric median, by Weiszfeld's steps: a long tail upwind would drag a mean away."""
        centre = chances @ self._places
        for _ in range(15):
            weights = chances / np.hypot(np.linalg.norm(self._places - centre, axis=1), 1.0)
            centre = weights @ self._places / weights.sum()
        return np.asarray(centre)

    def _radius(self, centre: Floats, chances: Floats) -> float:
        distances = np.hypot(np.linalg.norm(self._places - centre, axis=1), self._sizes / 2)
        order = np.argsort(distances)
        fitted = distances[order][np.searchsorted(np.cumsum(chances[order]), _COVERAGE)]
        gaps = self._samples.distances_to(centre[None])[0]
        best = chances.argmax()
        expected = self._fit.rate[best] * self._plumes[0, best]
        reach = np.average(gaps, weights=(expected / self._deviation).clip(1e-6, _RAISED) ** 2)
        shared = math.hypot(_VANE_ERROR * reach, _SOURCE_SIZE)
        return math.hypot(fitted, math.sqrt(-2 * math.log(1 - _COVERAGE)) * shared)

    def _rates(self, chances: Floats) -> list[float]:
        """The lower end of the range, the median and the upper end."""
        likely = np.argsort(-chances)[:400]
        logs, chances = np.log(self._fit.rate[likely].clip(1e-9)), chances[likely]
        steps = chances @ logs / chances.sum() + np.linspace(-6, 6, 241)
        below = ndtr((steps[:, None] - logs) / np.hypot(self._fit.doubt[likely], _RATE_ERROR))
        shares = (1 - _COVERAGE) / 2, 0.5, (1 + _COVERAGE) / 2
        rates = np.exp(np.interp(shares, below @ chances / chances.sum(), steps))
        return [float(f"{each:.3g}") for each in rates]

    def _fits_two_sources_better(self) -> bool:
        """Than one, even in a wind that was misjudged, which a second source would make up for."""
        pair = self._best_score_of_a_pair() - _SECOND_SOURCE
        if pair <= self._fit.score.max():
            return False
        likely = self._places[np.argsort(-self._masses)[:_SPLIT]]
        airs = (self._samples.turned(a).stirred(b) for a, b in product(_VEERS, _STIRRINGS))
        fits = (self._fitter.fit(*plume_and_wider(likely, self._height, air)) for air in airs)
        return all(pair > each.score.max() for each in fits)

    def _best_score_of_a_pair(self) -> float:
        """In turn, one source of a pair stays put and the other is sought, on half of the cells."""
        stays, best = self._fit.score.argmax(), -math.inf
        for turn, ratio in enumerate(_PAIRINGS):
            cells = np.arange(turn % 2, len(self._places), 2)
            both = self._plumes[:, [stays]] + ratio * self._plumes[:, cells]
            scores = self._fitter.fit(*both).score
            stays, best = cells[scores.argmax()], max(best, scores.max())
        return float(best)

    def _suspects(
        self, equipment: Mapping[str, Sequence[float]], centre: Floats, radius: float
    ) -> tuple[Suspect, ...]:
        """Those near the circle, and those at the highest beam, since walls can move the circle."""
        distances = {name: math.dist(at[:2], centre) for name, at in equipment.items()}
        near = [
            it for it in sorted(distances, key=distances.__getitem__) if distances[it] < 3 * radius
        ]
        if not near:
            return ()
        highest = np.argmax(self._gas / self._deviation)
        ends = self._samples.start[highest, :2], self._samples.end[highest, :2]
        marks = ends[1], np.mean(ends, axis=0)  # what one robot looks at, and what a pair does
        gaps = {name: min(math.dist(at[:2], it) for it in marks) for name, at in equipment.items()}
        tried = *near[:_MOST_TRIED], *sorted(gaps, key=gaps.__getitem__)[:_MOST_SUSPECTS]
        fitted = Suspects(self._samples, self._height, {name: equipment[name] for name in tried})
        return tuple(
            Suspect(name, round(share, 3), round(distances[name], 2))
            for name, share in fitted.chances().items()
            if name in near or share >= _LEAST_SHARE
        )[:_MOST_SUSPECTS]
