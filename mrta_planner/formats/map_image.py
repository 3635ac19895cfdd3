"""A map's image as 8-bit shades, converted as GraphicsMagick does for map_server."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..model.errors import InputError
from ..model.grid import check_grid_size
from ..model.limits import MAX_CELLS
from .files import cause_of
from .pgm import unusual_pgm

_STRIP_PIXELS = 1_000_000
_LUMA = np.array([0.299, 0.587, 0.114])
_BYTE_STEP = 257  # 65535 / 255: one 8-bit step in GraphicsMagick's 16-bit samples

Strip = tuple[NDArray[np.uint8], NDArray[np.bool_] | None]


def shade_strips(path: Path) -> Iterator[Strip]:
    """Rows from the top, a few at a time: their shades and, with alpha, which pixels are opaque."""
    try:
        with _open(path) as image:
            width, height = image.size
            check_grid_size(width, height)
            rows = max(1, _STRIP_PIXELS // width)
            for top in range(0, height, rows):
                yield _shades(image.crop((0, top, width, min(top + rows, height))))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"the image {path} is above the limit of {MAX_CELLS:,} cells") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"the image {path} cannot be read: {cause_of(error)}") from None


def _open(path: Path) -> Image.Image:
    if (samples := unusual_pgm(path)) is not None:
        return Image.fromarray((samples // _BYTE_STEP).astype(np.uint8))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        return Image.open(path)


def _shades(image: Image.Image) -> Strip:
    if image.mode.startswith("I"):
        samples = np.asarray(image)
        clear = image.info.get("transparency")
        return (samples // _BYTE_STEP).astype(np.uint8), None if clear is None else samples != clear
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image), None
    pixels = np.asarray(image.convert("RGBA"))
    shades = pixels[..., 0].copy()
    coloured = (shades != pixels[..., 1]) | (shades != pixels[..., 2])
    shades[coloured] = np.floor(pixels[coloured][:, :3] @ _LUMA * _BYTE_STEP + 0.5) // _BYTE_STEP
    return shades, pixels[..., 3] == 255
