"""How well a leak at each piece of equipment would explain the readings."""

from collections.abc import Mapping

import numpy as np
from scipy.special import logsumexp, softmax

from ..model.mission import Point
from .fit import Fitter, log_prior_of
from .plume import plume_and_wider
from .samples import Samples

_AROUND = 0.3 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])  # metres from a task's place
# Gas slides along the equipment that it comes from, so its plume may not follow the vane.
DEFLECTIONS = np.radians([0.0, -20.0, 20.0, -40.0, 40.0, -60.0, 60.0])
_USUAL_DEFLECTION = np.radians(20.0)


class Suspects:
    """`scores` and `rates` are by [suspect, spot, deflection], and `spots` by [suspect, spot]."""

    def __init__(self, samples: Samples, height: float, places: Mapping[str, Point]) -> None:
        self.names, fitter = list(places), Fitter(samples)
        self.spots = np.array([at[:2] for at in places.values()])[:, None] + _AROUND
        spots, shape = self.spots.reshape(-1, 2), (*self.spots.shape[:2], -1)
        fits = [
            fitter.fit(*plume_and_wider(spots, height, bent))
            for bent in map(samples.turned, DEFLECTIONS)
        ]
        self.rates = np.column_stack([each.rate for each in fits]).reshape(shape)
        self.scores = np.column_stack([each.score for each in fits]).reshape(shape)
        self.scores += log_prior_of(self.rates) - (DEFLECTIONS / _USUAL_DEFLECTION) ** 2 / 2

    def chances(self, temperature: float = 1.0) -> dict[str, float]:
        """If one of them leaks. The likeliest comes first."""
        shares = softmax(logsumexp(self.scores / temperature, axis=(1, 2)))
        return {self.names[it]: float(shares[it]) for it in np.argsort(-shares, kind="stable")}
