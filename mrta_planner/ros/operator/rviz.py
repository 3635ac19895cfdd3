"""The program `open_rviz`: RViz with our layout, framed on the mission.

A layout's view is fixed, so this waits for the first plan and then becomes `rviz2`.
"""

import os
import signal
import sys
import time
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_path
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from ..lifetime import running_node
from ..mission_messages import grid_from_message
from ..qos import LATCHED

Box = tuple[float, float, float, float]
"""Left, bottom, right and top."""

_PLAN_TIMEOUT, _MAP_TIMEOUT = 30.0, 3.0
_VIEW_PIXELS = 950, 650  # what the layout's window leaves, less a margin for the labels
_SMALLEST_VIEW = 5.0  # metres


def framed(layout: dict[str, Any], frame: str, box: Box) -> dict[str, Any]:
    left, bottom, right, top = box
    sizes = (max(size, _SMALLEST_VIEW) for size in (right - left, top - bottom))
    scale = min(pixels / size for pixels, size in zip(_VIEW_PIXELS, sizes, strict=True))
    manager = layout["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    manager["Views"]["Current"] |= {
        "X": (left + right) / 2,
        "Y": (bottom + top) / 2,
        "Scale": scale,
    }
    return layout


def box_around(markers: Any, map_message: Any) -> Box:
    """Everything that is drawn, and the known part of the map."""
    points = [(at.x, at.y) for marker in markers.markers for at in marker.points]
    if map_message is not None:
        points += grid_from_message(map_message).known_corners()
    xs, ys = zip(*(points or [(0.0, 0.0)]), strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _layout() -> dict[str, Any]:
    file = get_package_share_path("mrta_planner") / "config" / "mission.rviz"
    layout: dict[str, Any] = yaml.safe_load(file.read_text("utf-8"))
    plans: list[Any] = []
    maps: list[Any] = []
    with running_node("open_rviz", sys.argv) as (node, executor):
        node.create_subscription(MarkerArray, "mission_markers", plans.append, LATCHED)
        node.create_subscription(OccupancyGrid, "mission_map", maps.append, LATCHED)
        for heard, timeout in ((plans, _PLAN_TIMEOUT), (maps, _MAP_TIMEOUT)):
            deadline = time.monotonic() + timeout
            while not heard and time.monotonic() < deadline:
                executor.spin_once(timeout_sec=0.1)
        if not plans and not maps:
            node.get_logger().warning("no plan has come, so the view is not framed")
            return layout
    markers, grid = plans[-1] if plans else MarkerArray(), maps[-1] if maps else None
    return framed(layout, (grid or markers.markers[0]).header.frame_id, box_around(markers, grid))


def main() -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A file in memory lives exactly as long as RViz does.
    file = os.memfd_create("mission.rviz", 0)
    os.write(file, yaml.safe_dump(_layout()).encode())
    try:
        os.execvp("rviz2", ["rviz2", "-d", f"/dev/fd/{file}", *sys.argv[1:]])
    except OSError as error:
        sys.exit(f"rviz2: {error.strerror}; install the package rviz2")


if __name__ == "__main__":
    sys.exit(main())
