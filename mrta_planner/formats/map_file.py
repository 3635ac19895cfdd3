"""map_server files: a YAML description and an image, read as nav2_map_server reads them."""

import os
import re
from pathlib import Path, PureWindowsPath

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
_NAN = re.compile(r"[+-]?\.?nan(\(ind\))?", re.IGNORECASE)


def load_map(path: FilePath, sources: list[Path] | None = None) -> GridMap:
    """Read a map_server YAML file and its image.

    Args:
        path: the YAML file.
        sources: gets the paths of the two files.

    Returns:
        The grid, with `warnings` about whatever was doubtful.

    Raises:
        InputError: a file is missing or bad.
    """
    return _load(path, [] if sources is None else sources, is_mask=False)


def load_mask(path: FilePath, sources: list[Path]) -> GridMap:
    """A keep-out mask, in which unknown and free mean the same."""
    return _load(path, sources, is_mask=True)


def _load(path: FilePath, sources: list[Path], is_mask: bool) -> GridMap:
    warnings: list[str] = []
    document = read_document(Path(os.path.expanduser(path)), warnings)
    fields, doubts = Fields(document.root, (), document.faults), list[str]()
    _check_keys(fields, doubts)
    resolution, origin = fields.number("resolution"), _origin(fields, doubts)
    number = as_number(fields.raw("negate"))
    negate = fields.truth("negate") if number is None else bool(number)
    mode = fields.text("mode", "trinary").lower()
    if mode not in _MODES:
        fields.complain("mode", f"{quoted(mode)} is not one of {', '.join(_MODES)}")
    free, occupied = (_threshold(fields, key, mode) for key in ("free_thresh", "occupied_thresh"))
    image = _find_image(document.path, fields.text("image"), doubts)
    document.refuse_if_faulty()

    sources += [document.path, image]
    values = _raw_values() if mode == "raw" else _values(free, occupied, negate, mode == "scale")
    try:
        cells, has_free_grey = _cells(image, values, heeds_alpha=mode != "raw")
        if has_free_grey and not negate and not is_mask:
            doubts.append(
                f"with free_thresh {free:g}, unknown grey (205) reads as free space; "
                "set free_thresh to 0.196 to keep robots out of it"
            )
        warnings += [f"{document.path.name}: {doubt}" for doubt in doubts]
        return GridMap(cells, resolution, origin, warnings)
    except InputError as error:
        raise InputError(f"{document.path}: {error}") from None


def _check_keys(fields: Fields, doubts: list[str]) -> None:
    """map_server ignores the keys of other tools, so only a missing one is a fault."""
    absent = [key for key in (*_REQUIRED, *_OPTIONAL) if key not in fields]
    for key in fields.unknown_keys((*_REQUIRED, *_OPTIONAL)):
        if hint := suggestion(key, set(absent) & set(_REQUIRED), cutoff=0.75):
            fields.complain(key, f"unknown key{hint}")
        doubts.append(f"ignored the key {quoted(key)}{suggestion(key, absent, cutoff=0.75)}")
    fields.require(_REQUIRED)


def _origin(fields: Fields, doubts: list[str]) -> tuple[float, ...]:
    written = fields.raw("origin")
    if isinstance(written, list) and len(written) == 3 and _NAN.fullmatch(str(written[2])):
        doubts.append(f"the origin's yaw is {written.pop()}, and was taken as 0")
    return fields.point("origin") or ()


def _threshold(fields: Fields, key: str, mode: str) -> float:
    share = fields.number(key)
    if not 0 <= share <= 1 and mode != "raw":
        hint = f"; for {share:g}% write {share / 100:g}" if 1 < share <= 100 else ""
        fields.complain(key, f"must be from 0 to 1, not {share:g}{hint}")
    return share


def _find_image(file: Path, name: str, doubts: list[str]) -> Path:
    """A map that was copied from another machine may still name its image's old place."""
    named, written = beside(file, name), PureWindowsPath(name)  # which knows both separators
    if written.root and not os.path.exists(named) and os.path.isfile(file.parent / written.name):
        doubts.append(f"the image {quoted(name)} is gone, so {written.name} beside it was read")
        return file.parent / written.name
    return named


def _cells(
    image: Path, values: NDArray[np.int8], heeds_alpha: bool
) -> tuple[NDArray[np.int8], bool]:
    """The cells, and whether the usual grey for unknown has become free."""
    strips, has_free_grey = [], False
    for shades, opaque in shade_strips(image):
        strip = values[shades]
        if opaque is not None and heeds_alpha:
            strip[~opaque] = UNKNOWN
        has_free_grey = has_free_grey or bool(((shades == _UNKNOWN_GREY) & (strip == FREE)).any())
        strips.append(strip)
    return np.concatenate(strips)[::-1], has_free_grey


def _raw_values() -> NDArray[np.int8]:
    shades = np.arange(256)
    return np.where(shades <= OCCUPIED, shades, UNKNOWN).astype(np.int8)


def _values(free: float, occupied: float, negate: bool, scale: bool) -> NDArray[np.int8]:
    """The cell value of each of the 256 shades, in map_server's single precision."""
    brightness = np.arange(256, dtype=np.float32) / np.float32(255)
    occupancy = brightness if negate else np.float32(1) - brightness
    values = np.full(256, UNKNOWN, dtype=np.int8)
    values[occupancy >= np.float32(occupied)] = OCCUPIED
    values[occupancy <= np.float32(free)] = FREE
    if scale and (between := values == UNKNOWN).any():
        share = (occupancy[between] - np.float32(free)) / np.float32(occupied - free)
        values[between] = np.floor(share * np.float32(100) + 0.5)
    return values
