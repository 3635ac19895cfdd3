from collections.abc import Iterable, Sequence

from ..model.plan import Corner, Moment

class MovingObstacles:
    def __init__(
        self,
        rows: Iterable[Sequence[float]],
        docks: Sequence[Corner],
        margin: float = 0.0,
        ends: Sequence[Corner] = (),
    ) -> None: ...
    def allow(self, track: Sequence[Moment]) -> bool: ...
    def first_clear(self, a: Corner, b: Corner, time: float, duration: float) -> float: ...
