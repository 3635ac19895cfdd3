"""When a search ends, and who hears of its progress."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..model.plan import Progress

_TIME_TAKES_OVER = 0.5


@dataclass
class Control:
    """A search's budget, which runs from this object's creation."""

    time_limit: float | None = None
    generations: int | None = None
    lower_bound: float = 0.0
    should_stop: Callable[[], bool] | None = None
    on_progress: Callable[[Progress], None] | None = None
    began: float = field(default_factory=time.monotonic)
    _staged: float = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.elapsed

    def is_interrupted(self) -> bool:
        return self.seconds_left <= 0 or (self.should_stop is not None and self.should_stop())

    def is_over(self, generation: int) -> bool:
        return (
            self.generations is not None and generation >= self.generations
        ) or self.is_interrupted()

    def fraction(self, generation: int) -> float:
        """How much of the budget is used.

        With both limits, time counts only once it runs short, so that a generous time limit
        leaves the search repeatable.
        """
        by_time = 0.0 if self.time_limit is None else self.elapsed / max(self.time_limit, 1e-9)
        if self.generations is None:
            return min(by_time, 1.0)
        hurried = (by_time - _TIME_TAKES_OVER) / (1 - _TIME_TAKES_OVER)
        return min(max(generation / max(self.generations, 1), hurried), 1.0)

    def stage(self, until: float, lower_bound: float) -> "Control":
        """For a search that ends at this share of the time, and is reported as part of this one."""
        began, since = self.elapsed, self._staged
        self._staged = until

        def report(progress: Progress) -> None:
            if self.on_progress is not None:
                whole = replace(
                    progress,
                    elapsed=self.elapsed,
                    fraction=since + (until - since) * progress.fraction,
                    makespan=max(progress.makespan, self.lower_bound),
                    lower_bound=0.0 if progress.unassigned else self.lower_bound,
                )
                self.on_progress(whole)

        limit = None if self.time_limit is None else max(until * self.time_limit - began, 0.0)
        return Control(limit, self.generations, lower_bound, self.should_stop, report)

    def report(self, generation: int, makespan: float, unassigned: int) -> None:
        if self.on_progress is not None:
            # The bound is for a plan that serves every task.
            bound = 0.0 if unassigned else self.lower_bound
            fraction = self.fraction(generation)
            self.on_progress(
                Progress(self.elapsed, fraction, generation, makespan, bound, unassigned)
            )
