"""A map's walls as one mesh. Gazebo pays for each shape, and a real map has thousands of boxes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...model.grid import OCCUPIED, GridMap

WALL_HEIGHT = 1.0
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_STL_HEADER = bytes(80)

Box = tuple[int, int, int, int]
"""First row, first column, rows and columns."""


def merged_boxes(occupied: NDArray[np.bool_]) -> Iterator[Box]:
    """Each row's runs of cells, joined with the equal runs of the rows that follow."""
    growing: dict[tuple[int, int], int] = {}
    for row in range(len(occupied) + 1):
        edges = np.flatnonzero(
            np.diff(occupied[row : row + 1].ravel(), prepend=False, append=False)
        ).tolist()
        runs = dict.fromkeys(zip(edges[::2], edges[1::2], strict=True), row)
        for (left, right), first in growing.items():
            if (left, right) in runs:
                runs[left, right] = first
            else:
                yield first, left, row - first, right - left
        growing = runs


def wall_mesh(grid: GridMap) -> bytes | None:
    """A binary STL file of the walls' sides and tops, from the map's origin, if it has walls."""
    occupied = grid.cells == OCCUPIED
    if not occupied.any():
        return None
    quads = np.concatenate([*_sides(occupied), _tops(occupied)])
    quads = quads * (grid.resolution, grid.resolution, WALL_HEIGHT)
    facets = np.zeros(2 * len(quads), _FACET)
    facets["corners"] = corners = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return _STL_HEADER + len(facets).to_bytes(4, "little") + facets.tobytes()


def _sides(occupied: NDArray[np.bool_]) -> Iterator[NDArray[np.int64]]:
    """Each straight piece of outline is one quad, anticlockwise as it is seen from outside."""
    for is_upright, cells in enumerate((occupied, occupied.T)):
        steps = np.diff(np.pad(cells, 1).astype(np.int8), axis=0)
        for sign in (1, -1):
            lines, ends = np.nonzero(np.diff(steps == sign, axis=1))
            pieces = np.stack([ends, lines], axis=1).reshape(-1, 2, 2)
            pieces = pieces[:, :, ::-1] if is_upright else pieces
            pieces = pieces if (sign > 0) != is_upright else pieces[:, ::-1]
            heights = np.broadcast_to([[0], [0], [1], [1]], (len(pieces), 4, 1))
            yield np.concatenate([pieces[:, [0, 1, 1, 0]], heights], axis=2)


def _tops(occupied: NDArray[np.bool_]) -> NDArray[np.int64]:
    low, left, rows, columns = np.array(list(merged_boxes(occupied))).T
    xs = np.stack([left, left + columns, left + columns, left], axis=1)
    ys = np.stack([low, low, low + rows, low + rows], axis=1)
    return np.stack([xs, ys, np.ones_like(xs)], axis=2)
