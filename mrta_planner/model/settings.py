"""The solvers' settings, declared once for Python, the command line and the node."""

import numbers
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, cast

from .errors import Fault, InputError, quoted, suggestion

SOLVERS = ("memetic", "subpopulation", "classical")
MUTATIONS = ("swap", "insertion", "inversion", "displacement")
DEFAULT_TIME_LIMIT = 5.0
PAPER_GENERATIONS = 10_000
COMMON_SETTINGS = ("solver", "time_limit", "generations", "seed", "threads")

Mutation = str | Callable[..., Any]
"""A name in `MUTATIONS`, or a function ``(chromosome, rng) -> chromosome`` on NumPy types."""


@dataclass(frozen=True)
class Spec:
    """The type, meaning and range of one setting."""

    default: Any
    kind: type
    help: str
    low: float | None = None
    high: float | None = None

    def complaint(self, value: object) -> str | None:
        """Why the value does not suit, if it does not."""
        if value is None and self.default is None:
            return None
        if self.kind is bool and not isinstance(value, bool):
            return f"must be true or false, not {quoted(value)}"
        if self.kind is str and not isinstance(value, str):
            return f"must be text, not {quoted(value)}"
        if self.low is None or self.high is None:
            return None
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            has_its_kind = self.kind is float or isinstance(value, numbers.Integral)
            if has_its_kind and self.low <= cast(float, value) <= self.high:
                return None
        noun = "a number" if self.kind is float else "a whole number"
        return f"must be {noun} from {self.low:.10g} to {self.high:.10g}, not {quoted(value)}"


def setting(
    default: Any, kind: type, help: str, low: float | None = None, high: float | None = None
) -> Any:
    """A dataclass field that carries its `Spec`."""
    return field(default=default, metadata={"spec": Spec(default, kind, help, low, high)})


def specs_of(settings: Any) -> dict[str, Spec]:
    """The specs of a settings class or instance, by name."""
    return {each.name: each.metadata["spec"] for each in fields(settings) if each.metadata}


def range_faults(settings: object) -> Iterator[Fault]:
    for name, spec in specs_of(settings).items():
        if complaint := spec.complaint(getattr(settings, name)):
            yield Fault((name,), complaint)


@dataclass(frozen=True)
class SearchSettings:
    """How to search. From `mutation` on, the settings are those of the paper's two GAs."""

    solver: str = setting("memetic", str, "memetic, subpopulation or classical")
    time_limit: float | None = setting(
        None, float, "seconds of search; memetic takes 5 unless generations is set", 0.0, 86_400.0
    )
    generations: int | None = setting(
        None, int, "stop after this many (gen_num); the paper's GAs take 10,000", 0, 10**9
    )
    seed: int = setting(0, int, "seed of the random numbers", 0, 2**32 - 1)
    threads: int = setting(0, int, "threads for travel times and search; 0 is all cores", 0, 256)
    mutation: Sequence[Mutation] | None = setting(
        None, list, "of swap, insertion, inversion and displacement; by default the paper's"
    )
    population_size: int = setting(200, int, "individuals in the population (pop_siz)", 2, 10_000)
    subpopulation_size: int = setting(
        10, int, "individuals in a subpopulation (pop_sub)", 2, 10_000
    )
    elite_count: int = setting(2, int, "individuals that pass on unchanged (eli_cnt)", 0, 10_000)
    parent_count: int = setting(1, int, "parents in each subpopulation (best_num)", 1, 10_000)
    tournament_size: int = setting(2, int, "individuals in a tournament (tor_siz)", 1, 10_000)
    crossover_rate: float = setting(0.9, float, "probability of PMX (p_c)", 0.0, 1.0)
    mutation_rate: float | None = setting(
        None, float, "probability of mutation (p_m); 1, or 0.01 for classical", 0.0, 1.0
    )
    apportion_rate: float = setting(0.2, float, "probability of a new apportion (p_a)", 0.0, 1.0)
    apportion_spread: float = setting(
        0.03, float, "deviation of a new apportion (sigma), as a share of the tasks", 0.0, 1.0
    )

    def __post_init__(self) -> None:
        if not (
            self.mutation is None or callable(self.mutation) or isinstance(self.mutation, Sequence)
        ):
            raise InputError(f"mutation: must name operators, not {quoted(self.mutation)}")
        if isinstance(self.mutation, str):
            names = [name.strip().lower() for name in self.mutation.split(",")]
            object.__setattr__(self, "mutation", names)
        if callable(self.mutation):
            object.__setattr__(self, "mutation", [self.mutation])
        if self.mutation is not None:
            object.__setattr__(self, "mutation", tuple(self.mutation))
        if faults := list(range_faults(self)) or list(self._contradictions()):
            raise InputError(*map(str, faults))

    @classmethod
    def from_names(cls, values: Mapping[str, Any]) -> "SearchSettings":
        known = specs_of(cls)
        if unknown := [name for name in values if name not in known]:
            raise InputError(
                *(f"{name}: unknown setting{suggestion(name, known)}" for name in unknown)
            )
        return cls(**values)

    @property
    def thread_count(self) -> int:
        return self.threads or available_cores()

    @property
    def unheeded(self) -> list[str]:
        """Settings of the paper's GAs that were changed although another solver runs."""
        changed = (
            name for name, spec in specs_of(self).items() if getattr(self, name) != spec.default
        )
        return [
            name for name in changed if self.solver == "memetic" and name not in COMMON_SETTINGS
        ]

    def _contradictions(self) -> Iterator[Fault]:
        if self.solver not in SOLVERS:
            yield Fault(("solver",), f"{quoted(self.solver)} is not one of {', '.join(SOLVERS)}")
        if self.mutation == ():
            yield Fault(("mutation",), "needs at least one operator")
        for operator in self.mutation or ():
            if not callable(operator) and operator not in MUTATIONS:
                yield Fault(
                    ("mutation",), f"{quoted(operator)} is not one of {', '.join(MUTATIONS)}"
                )
        group = self.population_size
        if self.solver == "subpopulation":
            group = self.subpopulation_size
            if self.population_size % group:
                yield Fault(
                    ("population_size",), f"must be a multiple of subpopulation_size, {group}"
                )
            if self.parent_count > group:
                yield Fault(("parent_count",), f"must not exceed subpopulation_size, {group}")
        if self.elite_count >= group:
            yield Fault(("elite_count",), f"must be below {group}, to leave room for offspring")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
