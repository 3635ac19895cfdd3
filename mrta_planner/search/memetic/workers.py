"""The threads that do the walking."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from .._instance import Instance
from ..problem import Ints
from ._walker import Walker
from .layout import Layout

Result = TypeVar("Result")
_POLL_PERIOD = 0.01


class Workers:
    """One `Walker` for each thread. The calling thread only watches for an interruption."""

    def __init__(
        self, threads: int, instance: Instance, layout: Layout, usual_robot: Ints, loyalty: float
    ) -> None:
        self.size = threads
        self._halt = np.zeros(1, dtype=np.uint8)
        self._walkers = [
            Walker(instance, layout, usual_robot, loyalty, self._halt) for _ in range(threads)
        ]
        self._pool = ThreadPoolExecutor(threads)

    def run(
        self, jobs: Sequence[Callable[[Walker], Result]], is_interrupted: Callable[[], bool]
    ) -> list[Result]:
        """The jobs' results, in order. After an interruption each job returns what it has."""

        def share(thread: int) -> list[Result]:
            return [job(self._walkers[thread]) for job in jobs[thread :: self.size]]

        futures = [self._pool.submit(share, thread) for thread in range(min(self.size, len(jobs)))]
        while wait(futures, _POLL_PERIOD).not_done:
            self._halt[0] |= bool(is_interrupted())
        return [
            futures[index % self.size].result()[index // self.size] for index in range(len(jobs))
        ]

    @property
    def idle_walker(self) -> Walker:
        """For small jobs of the calling thread, between two runs."""
        return self._walkers[0]

    def dismiss(self) -> None:
        self._halt[0] = True
        self._pool.shutdown()
