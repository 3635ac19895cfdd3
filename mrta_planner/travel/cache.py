"""Roadmaps kept from one plan to the next."""

import threading
from collections.abc import Hashable
from dataclasses import replace

from ..model.grid import GridMap
from ..model.mission import TravelSettings
from .passability import clearance_of
from .roadmap import Roadmap


class TravelCache:
    """Pass one to `plan_mission` each time, and only new points cost a search.

    The least recently used roadmaps go first. The newest one always stays, whatever its size.
    """

    def __init__(self, max_roadmaps: int = 8, max_bytes: int = 1_000_000_000) -> None:
        self._max_roadmaps, self._max_bytes = max_roadmaps, max_bytes
        self._roadmaps: dict[Hashable, Roadmap] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._roadmaps)

    def roadmap(
        self, grid: GridMap, radius: float, travel: TravelSettings, threads: int
    ) -> Roadmap:
        clearance = clearance_of(grid, radius, travel)
        key = (grid, clearance, replace(travel, snap=0.0, traffic=False))
        with self._lock:
            roadmap = self._roadmaps.pop(key, None) or Roadmap(grid, clearance, travel, threads)
            self._roadmaps[key] = roadmap
            while len(self) > 1 and self._is_too_full():
                del self._roadmaps[next(iter(self._roadmaps))]
            return roadmap

    def _is_too_full(self) -> bool:
        size = sum(roadmap.nbytes for roadmap in self._roadmaps.values())
        return len(self) > self._max_roadmaps or size > self._max_bytes
