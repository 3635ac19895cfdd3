import numpy as np
from numpy.typing import NDArray

from ._corners import Corners

class Sight:
    def __init__(
        self,
        grid: Corners,
        cells: NDArray[np.int32],
        counts: NDArray[np.int32],
        corners: NDArray[np.int32],
    ) -> None: ...

class Search:
    def __init__(self, grid: Corners, graph: Sight, points: Sight) -> None: ...
    def fill(self, source: int, targets: NDArray[np.int64], row: NDArray[np.float64]) -> None: ...
    def corners_between(self, source: int, target: int) -> list[int]: ...
