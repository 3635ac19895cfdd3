"""Where each robot can stand, and what can be seen from there."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..model.grid import GridMap
from ..model.mission import Point
from ..model.site import Site
from ..planning.deployment import Deployment
from ..search.problem import Floats, Mask
from ..travel.cache import TravelCache
from ..travel.routing_profile import RoadmapProfile, RoutingProfile
from ._sight import clear_lines
from .reach import reach_for

POSITION_ERROR = 0.25
HIDDEN, NARROW, SAFE = 0, 1, 2
"""How good a line is. A safe one survives `POSITION_ERROR`."""

_OPEN_CELLS, _OPEN_MARGIN = 1_000, 5.0  # along a site that has no map, and metres around it


class Terrain:
    """A site's floor, with the fleet that can move on it."""

    def __init__(self, site: Site, cache: TravelCache, threads: int) -> None:
        mission = site.mission
        deployment = Deployment(mission, cache, threads)
        self.fleet, self.has_map = deployment.fleet, mission.map is not None
        self.grid = mission.map or _open_ground(site)
        cells = self.grid.cells
        self._free = ((cells >= 0) & (cells < mission.travel.wall_threshold)).view(np.uint8)

    def robots_that_stand(self, places: Floats) -> Mask:
        """[place, robot]. None stands where it would keep another from its home."""
        cells, stands = self.grid.cells_of(places), np.ones((len(places), len(self.fleet)), bool)
        reached: dict[RoutingProfile, Mask] = {
            profile: profile.roadmap.regions_at(cells) == profile.region
            for profile in {each.profile for each in self.fleet}
            if isinstance(profile, RoadmapProfile)
        }
        for index, each in enumerate(self.fleet):
            stands[:, index] = reached.get(each.profile, True)
        widest = max((each.robot.radius for each in self.fleet), default=0.0)
        for each in self.fleet:
            stands[np.hypot(*(places - each.home).T) < each.robot.radius + widest] = False
        return stands

    def lattice(self, spacing: float, around: Point | None = None, reach: float = 0.0) -> Floats:
        """The centres of free cells about so far apart, on the whole map or near a point."""
        step, shape = max(round(spacing / self.grid.resolution), 1), np.array(self.grid.cells.shape)
        low, high = np.zeros(2, dtype=int), shape
        if around is not None:
            cell, cells = (
                np.array(self.grid.cell_of(around)),
                math.ceil(reach / self.grid.resolution),
            )
            low, high = np.clip(cell - cells, 0, shape), np.clip(cell + cells + 1, 0, shape)
        low += (step // 2 - low) % step
        window = self._free[low[0] : high[0] : step, low[1] : high[1] : step]
        return self.grid.centres_of(np.argwhere(window) * step + low)

    def grade(
        self, target: Sequence[float], places: Floats, spared: float = 0.0
    ) -> NDArray[np.uint8]:
        if not self.has_map:
            return np.full(len(places), SAFE, dtype=np.uint8)
        ends, cell = np.ascontiguousarray(self.grid.to_grid(places)), self.grid.resolution
        origin = self.grid.to_grid(target[:2])
        return clear_lines(self._free, origin, ends, spared / cell, POSITION_ERROR / cell)


def _open_ground(site: Site) -> GridMap:
    """Its cells only say where to try standing."""
    places = [each.at[:2] for each in site.targets]
    places += [at[:2] for robot in site.mission.robots for at in (robot.home, robot.departure)]
    nearest = [reach_for(each, site.sensor).nearest for each in site.targets]
    margin = max([site.sensor.range[0], *nearest]) + _OPEN_MARGIN
    low, high = np.min(places, axis=0) - margin, np.max(places, axis=0) + margin
    resolution = max((high - low).max() / _OPEN_CELLS, 0.1)
    columns, rows = np.ceil((high - low) / resolution).astype(int)
    return GridMap(np.zeros((rows, columns), dtype=np.int8), resolution, low)
