import numpy as np
from numpy.typing import NDArray

class Corners:
    cells: NDArray[np.int32]
    def __init__(self, passable: NDArray[np.uint8]) -> None: ...
    def seen_from(
        self, cells: NDArray[np.int32]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
    def bend_between(
        self, row: int, column: int, last_row: int, last_column: int
    ) -> tuple[int, int]: ...
