from collections.abc import Sequence

from ..model.plan import Corner, Moment
from ._hazards import Hazards
from ._lattice import Lattice

def find_way(
    lattice: Lattice,
    hazards: Hazards,
    path: Sequence[Corner],
    speed: float,
    leaves: float,
    *,
    reach: float = ...,
    not_before: float = 0.0,
    settling: float = 0.0,
    stay: float = ...,
    anywhere: bool = False,
) -> list[Moment] | None: ...
