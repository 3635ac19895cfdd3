"""Plain-text PGM files and those of unusual depth, which Ubuntu 22.04's Pillow cannot read."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.grid import check_grid_size

_HEADER = re.compile(rb"P([25])" + rb"(?:\s|#[^\r\n]*[\r\n])+(\d+)" * 3 + rb"\s")
_LONGEST_HEADER = 65_536
_WHITE = 65_535


def unusual_pgm(path: Path) -> NDArray[np.uint16] | None:
    """Its rows as 16-bit samples, or None for any other image. A damaged one is a ValueError."""
    with path.open("rb") as file:
        header = _HEADER.match(file.read(_LONGEST_HEADER))
        if header is None:
            return None
        kind, width, height, white = map(int, header.groups())
        if (kind, white) == (5, 255):
            return None
        check_grid_size(width, height)
        if not 0 < white <= _WHITE:
            raise ValueError(f"its maximum value must be from 1 to {_WHITE}")
        file.seek(header.end())
        samples: NDArray[np.integer]
        if kind == 5:
            samples = np.fromfile(file, ">u2" if white > 255 else "u1", width * height)
        else:
            numbers = (int(word) for line in file for word in line.partition(b"#")[0].split())
            samples = np.fromiter((min(max(each, 0), white) for each in numbers), np.uint16)
    if len(samples) < width * height:
        raise ValueError("the file is cut short")
    scaled = (np.arange(_WHITE + 1).clip(max=white) * (_WHITE / white) + 0.5).astype(np.uint16)
    rows: NDArray[np.uint16] = scaled[samples[: width * height]].reshape(height, width)
    return rows
