"""How well a plume explains the readings, once its rate and the backgrounds are fitted.

Readings count in units of clean air. Each sensor has an unknown background, and each of its beams
an unknown offset, so repeating a beam that reads a little high never adds up to a leak.
"""

from typing import NamedTuple

import numpy as np

from .samples import Floats, Samples, firsts_of

_BACKGROUND, _OFFSET, _NOISE = 0.15, 0.025, 0.02  # standard deviations, as shares of clean air
_POOLING = 0.03  # m/s; over the wind's speed, it is how much the background drifts
_SURFACES = 0.4  # how much they differ, as a share of what they add
_LEAST_NOISE = 0.5  # ppm·m
_PLUME_ERROR, _EDGE_ERROR = 0.35, 1.0  # shares of the plume, and of what a wider one would change
_STRAYING = 0.3  # m/s; over the wind's speed, it is the share of gas that turns up anywhere
_PATCHINESS = 0.5  # m/s; over the wind's speed, it adds to the plume's error
_FREEDOM = 3.0  # of Student's t, since gusts make outliers
_INDEPENDENT = 60.0  # a plume's errors repeat, so no number of readings is worth more than this
_PLUME_REACH = 20.0  # metres beyond the raised beams
_LARGEST_RATE = 1e4  # kg/h
_LARGE_LEAK = 10.0  # kg/h; each order of size is as likely up to here, and rarer beyond
_ROUNDS = 6


class Fit(NamedTuple):
    """For each plume. `score` is a log-likelihood, and `doubt` the deviation of the rate's log."""

    score: Floats
    rate: Floats
    doubt: Floats


def log_prior_of(rates: Floats) -> Floats:
    return np.asarray(-np.log1p(rates / _LARGE_LEAK))


class Fitter:
    """Fits any number of plumes to one set of readings."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._clean = samples.clean.astype(np.float32)
        self._excess = (samples.value / samples.clean - 1).astype(np.float32)
        surfaces = (_SURFACES * samples.surface / samples.clean) ** 2
        own = (_LEAST_NOISE**2 + samples.scatter**2) / samples.clean**2 + surfaces / 9
        self._noise = (_NOISE**2 + (_POOLING / samples.speed) ** 2 + own).astype(np.float32)
        self._straying = (_STRAYING / samples.speed).astype(np.float32)
        self._plume_error = np.hypot(_PLUME_ERROR, _PATCHINESS / samples.speed).astype(np.float32)
        self._paths = firsts_of(samples.path)
        self._sensors = firsts_of(samples.sensor[self._paths])
        self._path_sizes = np.diff(self._paths, append=len(samples))
        self._sensor_sizes = np.diff(self._sensors, append=len(self._paths))
        self._offsets = (_OFFSET**2 + surfaces)[self._paths].astype(np.float32)
        self._backgrounds = (_BACKGROUND**2 + surfaces)[self._paths][self._sensors]
        # Beams on the far side of a large site must not thin the evidence of those at the leak.
        low, high = self.raised_area(_PLUME_REACH)
        ends = np.stack([samples.start, samples.end])[..., :2]
        nearby = ((ends.max(axis=0) >= low) & (ends.min(axis=0) <= high)).all(axis=1).sum()
        self.worth = 1 / (1 + int(nearby) / _INDEPENDENT)  # of one reading

    @property
    def gas(self) -> tuple[Floats, Floats]:
        """A first guess of the ppm·m above clean air, and its deviation."""
        level = np.empty_like(self._excess)
        for own in np.split(np.arange(len(level)), self._paths[self._sensors][1:]):
            level[own] = min(float(np.quantile(self._excess[own], 0.25)), 2 * _BACKGROUND)
        offsets = np.repeat(self._offsets, self._path_sizes)
        return (self._excess - level) * self._clean, np.sqrt(self._noise + offsets) * self._clean

    def raised_area(self, margin: float) -> tuple[Floats, Floats]:
        """The lower and upper corner of a box around the beams that stand out."""
        heights = np.divide(*self.gas)
        raised = heights >= min(0.2 * heights.max(), heights.max())
        ends = np.vstack([self._samples.start[raised], self._samples.end[raised]])[:, :2]
        return ends.min(axis=0) - margin, ends.max(axis=0) + margin

    def fit(self, plumes: Floats, wider: Floats) -> Fit:
        """By Fisher scoring of the rate's log, for all rows at once."""
        shape = plumes / self._clean + 1e-9
        error = (self._plume_error * shape) ** 2 + (
            _EDGE_ERROR * (wider / self._clean - shape)
        ) ** 2
        error += (self._straying * shape.mean(axis=1, keepdims=True)) ** 2
        gas = np.maximum(self.gas[0] / self._clean, 0)
        rate = (gas.sum() / (shape + np.sqrt(error)).sum(axis=1, keepdims=True)).clip(
            0, _LARGEST_RATE
        )
        baseline = self._excess - self.gas[0] / self._clean
        for _ in range(_ROUNDS):
            expected, spread = rate * shape, rate**2 * error
            variance, left = self._noise + spread, self._excess - expected
            weights = (_FREEDOM + 1) / (_FREEDOM * variance + (left - baseline) ** 2)
            baseline, cost = self._baseline(left, weights)
            left -= baseline
            own, share = expected - self._baseline(expected, weights)[0], spread / variance
            slope = weights * left * expected + (weights * left**2 - 1) * share
            precision = (weights * own * expected + share**2).sum(axis=1, keepdims=True) + 1e-6
            step = (slope.sum(axis=1, keepdims=True) / precision).clip(-1, 1)
            fitted, rate = rate, (rate * np.exp(step)).clip(0, _LARGEST_RATE)
        costs = (_FREEDOM + 1) * np.log1p(left**2 / variance / _FREEDOM) + np.log(variance)
        doubt = 1 / np.sqrt(1 + self.worth * precision)
        score = -(self.worth * costs.sum(axis=1, dtype=float) + cost) / 2
        # The likeliest rate follows the usual reading, but the gusts carry gas away too.
        votes = expected / (self._noise + expected**2 + spread)
        balance = (votes * left).sum(axis=1) / ((votes * expected).sum(axis=1) + 1)
        rate = fitted[:, 0] * (1 + balance).clip(0.5, 2)
        return Fit(score, rate.astype(float), doubt[:, 0].astype(float))

    def _baseline(self, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The part of the values that backgrounds and offsets explain, and how unlikely it is."""
        weight = np.add.reduceat(weights, self._paths, axis=1)
        mean = np.add.reduceat(weights * values, self._paths, axis=1) / weight
        trust = 1 / (1 / weight + self._offsets)
        background = np.add.reduceat(trust * mean, self._sensors, axis=1) / (
            np.add.reduceat(trust, self._sensors, axis=1) + 1 / self._backgrounds
        )
        level = np.repeat(background.astype(np.float32), self._sensor_sizes, axis=1)
        offset = (mean - level) * trust * self._offsets
        cost = (background**2 / self._backgrounds).sum(axis=1)
        cost += (offset**2 / self._offsets).sum(axis=1)
        return np.repeat(level + offset, self._path_sizes, axis=1), cost
