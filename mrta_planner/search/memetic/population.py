"""Selection: many plans while the search is hot, and ever fewer and fitter ones as it cools."""

import math
from collections.abc import Sequence

import numpy as np

from .individual import Individual, Walk

_LARGEST = 32
_SUBPOPULATION = 8
_MEMORY = 0.6
_STEPS_PER_STATION = 600  # that one individual needs in a mission of 100 stations
_MEAN_LIFE, _SHRINKS_FROM = 0.32, 0.4  # shares of the annealing


def ideal_size(steps: float, stations: int, width: int) -> int:
    """As many individuals as can each anneal properly, in multiples of `width`."""
    affordable = steps / (_STEPS_PER_STATION * stations * math.sqrt(stations / 100))
    return width * max(1, int(min(affordable, _LARGEST) / width))


class Population:
    """It shrinks from `size` to `width`, the number of walks that run side by side."""

    def __init__(
        self, founders: Sequence[Individual], size: int, width: int, rng: np.random.Generator
    ) -> None:
        self.members = [founders[index % len(founders)] for index in range(size)]
        self._first_size, self._width, self._rng = size, width, rng
        self._energies = np.zeros(size)
        self._selected_at = 0.0

    def select(self, walks: Sequence[Walk], progress: float) -> None:
        """Offspring take their parents' places. A walk's energy is noisy, so its past counts too.

        Now and then the best of each random subpopulation also takes the place of its worst.
        """
        self._energies = _MEMORY * self._energies + [walk.energy for walk in walks]
        lost = np.array([walk.offspring.score["lost"] for walk in walks])
        survivors = np.lexsort((self._energies, lost))[: self._size_at(progress)]
        if progress >= self._selected_at + _MEAN_LIFE / min(len(survivors), _SUBPOPULATION):
            self._selected_at = progress
            ranks = self._rng.permutation(len(survivors))
            for group in np.array_split(ranks, math.ceil(len(ranks) / _SUBPOPULATION)):
                survivors[group.max()] = survivors[group.min()]
        self.members = [walks[index].offspring for index in survivors]
        self._energies = self._energies[survivors]

    def _size_at(self, progress: float) -> int:
        left = min(1.0, (1 - progress) / (1 - _SHRINKS_FROM))
        return self._width * max(1, round((self._first_size / self._width) ** left))
