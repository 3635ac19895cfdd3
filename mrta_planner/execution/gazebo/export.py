"""The released name of `simulation.gazebo.export`."""

from ...simulation.gazebo.export import export_world, merged_boxes

__all__ = ["export_world", "merged_boxes"]
