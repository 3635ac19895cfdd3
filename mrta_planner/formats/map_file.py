"""map_server files: a YAML description and an image, read as nav2_map_server reads them."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError, quoted, suggestion
from ..model.grid import FREE, OCCUPIED, UNKNOWN, GridMap
from .document import read_document
from .fields import Fields, as_number
from .files import FilePath, beside
from .map_image import shade_strips

_REQUIRED = ("image", "resolution", "origin", "occupied_thresh", "free_thresh")
_OPTIONAL = ("negate", "mode")
_MODES = ("trinary", "scale", "raw")
_UNKNOWN_GREY = 205


def load_map(path: FilePath, sources: list[Path] | None = None) -> GridMap:
    """Read a map_server YAML file and its image, and add their paths to `sources`."""
    warnings: list[str] = []
    document = read_document(Path(os.path.expanduser(path)), warnings)
    fields = Fields(document.root, (), document.faults)
    _check_keys(fields)
    image, resolution = fields.text("image"), fields.number("resolution")
    origin = fields.point("origin") or ()
    free, occupied = fields.number("free_thresh"), fields.number("occupied_thresh")
    number = as_number(fields.raw("negate"))
    negate = fields.truth("negate") if number is None else bool(number)
    mode = fields.text("mode", "trinary").lower()
    if mode not in _MODES:
        fields.complain("mode", f"{quoted(mode)} is not one of {', '.join(_MODES)}")
    if document.faults:
        raise InputError(*document.problems())

    if sources is not None:
        sources += [document.path, beside(document.path, image)]
    values = _raw_values() if mode == "raw" else _values(free, occupied, negate, mode == "scale")
    strips, has_grey = [], False
    try:
        for shades, opaque in shade_strips(beside(document.path, image)):
            strip = values[shades]
            if opaque is not None and mode != "raw":
                strip[~opaque] = UNKNOWN
            has_grey = has_grey or bool(((shades == _UNKNOWN_GREY) & (strip == FREE)).any())
            strips.append(strip)
        if has_grey and not negate:
            warnings.append(
                f"{document.path.name}: with free_thresh {free:g}, unknown grey (205) reads as "
                "free space; set free_thresh to 0.196 to keep robots out of it"
            )
        return GridMap(np.concatenate(strips)[::-1], resolution, origin, warnings)
    except InputError as error:
        raise InputError(f"{document.path}: {error}") from None


def _check_keys(fields: Fields) -> None:
    """map_server ignores keys of other tools, so only a near miss of an absent key is a fault."""
    absent = [key for key in (*_REQUIRED, *_OPTIONAL) if key not in fields]
    for key in fields.unknown_keys((*_REQUIRED, *_OPTIONAL)):
        if hint := suggestion(key, absent, cutoff=0.75):
            fields.complain(key, f"unknown key{hint}")
    fields.require(_REQUIRED)


def _raw_values() -> NDArray[np.int8]:
    shades = np.arange(256)
    return np.where(shades <= OCCUPIED, shades, UNKNOWN).astype(np.int8)


def _values(free: float, occupied: float, negate: bool, scale: bool) -> NDArray[np.int8]:
    """The cell value of each of the 256 shades, in map_server's single precision."""
    brightness = np.arange(256, dtype=np.float32) / np.float32(255)
    occupancy = brightness if negate else np.float32(1) - brightness
    free, occupied = np.clip([free, occupied], -1e9, 1e9).tolist()
    values = np.full(256, UNKNOWN, dtype=np.int8)
    values[occupancy >= np.float32(occupied)] = OCCUPIED
    values[occupancy <= np.float32(free)] = FREE
    if scale and (between := values == UNKNOWN).any():
        share = (occupancy[between] - np.float32(free)) / np.float32(occupied - free)
        values[between] = np.floor(share * np.float32(100) + 0.5)
    return values
