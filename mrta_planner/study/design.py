"""Which algorithms the case studies compare."""

from dataclasses import dataclass
from typing import Any

OPERATORS = {
    "GA1": "swap",
    "GA2": "insertion",
    "GA3": "inversion",
    "GA4": "displacement",
    "GA5": "swap,inversion",
    "GA6": "insertion,inversion",
    "GA7": "displacement,inversion",
    "GA8": "swap,insertion,inversion,displacement",
}
SGA = "GA3"
RECOMMENDED = "GA5"
MEMETIC = "memetic"
CLASSICAL: dict[str, dict[str, Any]] = {
    "CGA1": {},
    "CGA2": {"tournament_size": 10},
    "CGA3": {"crossover_rate": 0.0, "mutation_rate": 1.0},
}
# Each sweep's value from Table 1 is the SGA itself.
APPORTION_SWEEP = {
    rate: SGA if rate == 0.2 else f"p_a={rate:g}" for rate in (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
}
PARENT_SWEEP = {count: SGA if count == 1 else f"best_num={count}" for count in (1, 2, 4)}

_SGA_SETTINGS = {"solver": "subpopulation", "mutation": OPERATORS[SGA]}
VARIANTS: dict[str, dict[str, Any]] = {
    **{name: {"solver": "classical", **changes} for name, changes in CLASSICAL.items()},
    **{name: _SGA_SETTINGS | {"apportion_rate": rate} for rate, name in APPORTION_SWEEP.items()},
    **{name: _SGA_SETTINGS | {"parent_count": count} for count, name in PARENT_SWEEP.items()},
    **{name: _SGA_SETTINGS | {"mutation": mutation} for name, mutation in OPERATORS.items()},
}


@dataclass(frozen=True)
class Scale:
    """By default the paper's."""

    runs: int = 20
    generations: int = 10_000
    population_size: int = 200
    seed: int = 0

    @property
    def checkpoints(self) -> list[int]:
        """The generations at which a run notes its best makespan."""
        marks = (step * 10**power for power in range(10) for step in (1, 2, 3, 5, 7))
        return [0, *(mark for mark in marks if mark < self.generations), self.generations]

    @property
    def milestones(self) -> list[int]:
        """The checkpoints that get a table row and a box plot."""
        return [mark for mark in (20, 100, 500, 2_000) if mark < self.generations] + [
            self.generations
        ]


QUICK = Scale(runs=5, generations=1_000)
