"""The public names of `clocks`, `geometry` and `qos`."""

from .clocks import header_of, now_of, steady_clock, time_from_message, time_to_message
from .geometry import (
    frames_differ,
    optional_from_message,
    optional_to_message,
    path_from_message,
    path_to_message,
    point_to_message,
    pose_from_message,
    pose_to_message,
    target_from_message,
    target_to_message,
)
from .qos import ANY_PUBLISHER, ARCHIVED, LATCHED, NEWEST, subscribe_however_sent

__all__ = [
    "ANY_PUBLISHER", "ARCHIVED", "LATCHED", "NEWEST", "frames_differ", "header_of", "now_of",
    "optional_from_message", "optional_to_message", "path_from_message", "path_to_message",
    "point_to_message", "pose_from_message", "pose_to_message", "steady_clock",
    "subscribe_however_sent", "target_from_message", "target_to_message", "time_from_message",
    "time_to_message",
]  # fmt: skip
