import numpy as np
from numpy.typing import NDArray

def block_near_occupied(
    cells: NDArray[np.int8], threshold: int, reach: NDArray[np.int32], passable: NDArray[np.uint8]
) -> None: ...
