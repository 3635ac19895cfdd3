"""The released name of `simulation.gazebo.export`."""

from ...simulation.gazebo.export import export_world
from ...simulation.gazebo.wall_mesh import merged_boxes

__all__ = ["export_world", "merged_boxes"]
