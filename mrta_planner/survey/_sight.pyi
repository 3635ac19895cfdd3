import numpy as np
from numpy.typing import NDArray

def clear_lines(
    free: NDArray[np.uint8],
    target: NDArray[np.float64],
    places: NDArray[np.float64],
    spared: float,
    error: float,
) -> NDArray[np.uint8]: ...
