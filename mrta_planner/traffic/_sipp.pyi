from collections.abc import Sequence

from ..model.plan import Corner, Moment
from ._lattice import Lattice
from ._moving_obstacles import MovingObstacles

def find_way(
    lattice: Lattice,
    obstacles: MovingObstacles,
    path: Sequence[Corner],
    speed: float,
    leaves: float,
    *,
    not_before: float = 0.0,
    settling: float = 0.0,
    stay: float = ...,
    anywhere: bool = False,
    is_thorough: bool = False,
) -> list[Moment] | None: ...
