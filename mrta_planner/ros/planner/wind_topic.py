"""The topic `wind`, which goes into the run's record for `mrta locate`."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node

from ...execution.fleet.recorder import Recorder
from ...model.errors import quoted
from ...model.leaks import STRONGEST_WIND
from ..clocks import Timebase
from ..geometry import frames_differ
from ..qos import ANY_PUBLISHER

_COMPLAINT_PERIOD = 60.0


class WindTopic:
    """A message counts when it arrives, since a weather station's clock may not be the robots'."""

    def __init__(
        self, node: Node, recorder: Recorder, frame: Callable[[], str], time: Timebase
    ) -> None:
        self._log, self._recorder, self._frame, self._time = (
            node.get_logger(),
            recorder,
            frame,
            time,
        )
        node.create_subscription(Vector3Stamped, "wind", self._hear, ANY_PUBLISHER)

    def _hear(self, message: Any) -> None:
        air, frame = message.vector, message.header.frame_id
        if frames_differ(frame, self._frame()):
            cause = f"its frame is {quoted(frame)}, but the map's is {quoted(self._frame())}"
        elif not math.hypot(air.x, air.y) <= STRONGEST_WIND:
            cause = f"its speed must be a number up to {STRONGEST_WIND:g} m/s"
        else:
            self._recorder.hear_the_wind(
                air.x, air.y, self._time.clock.reading_at(self._time.now())
            )
            return
        self._log.warning(f"ignored a wind: {cause}", throttle_duration_sec=_COMPLAINT_PERIOD)
