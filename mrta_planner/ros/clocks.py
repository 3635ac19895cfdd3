"""A node's clock and timers, and times to and from messages."""

import math
import time
from collections.abc import Callable

from builtin_interfaces.msg import Time
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header

from ..execution import clock

_NANOSECONDS = 10**9
_LONGEST_SIMULATED_TICK = 1.0
_ONE_READING = 0.01
_RATE_MEMORY = 20.0  # real seconds


class Timebase:
    """Steady time for a node, whose clock may be set at any moment. It keeps `clock` up to date.

    Simulated time is its own steady time, except where it leaps or runs backwards.
    """

    def __init__(self, node: Node, on_step: Callable[[float], None] = lambda _: None) -> None:
        self.clock = clock.Clock()
        self._node, self._on_step = node, on_step
        self._is_simulated = bool(node.get_parameter("use_sim_time").value)
        self._last_reading = self._leapt = 0.0
        self._readings: list[tuple[float, float]] = []

    def now(self) -> float:
        return self._simulated_now() if self._is_simulated else self._real_now()

    def offset_to_the_date(self) -> float:
        """What makes a reading of simulated time the present date."""
        return time.time() - now_of(self._node) if self._is_simulated else 0.0

    def rate(self) -> float:
        """Simulated seconds for each real one, lately. Call it regularly."""
        if not self._is_simulated:
            return 1.0
        readings = self._readings
        readings.append((time.monotonic(), now_of(self._node)))
        since = readings[-1][0] - _RATE_MEMORY
        while len(readings) > 1 and (readings[0][0] < since or not readings[0][1]):
            del readings[0]
        real, simulated = (
            last - first for first, last in zip(readings[0], readings[-1], strict=True)
        )
        return simulated / real if real >= 1 and simulated > 0 else 1.0

    def every(self, period: float, call: Callable[[], None]) -> None:
        """A timer on the system's clock would fall silent when that is set back."""
        self._node.create_timer(period, call, clock=None if self._is_simulated else steady_clock())

    def _real_now(self) -> float:
        before, reading, now = time.monotonic(), now_of(self._node), time.monotonic()
        # A pause between the two readings would look like a step.
        if now - before < _ONE_READING and (step := self.clock.observe(now, reading)):
            self._on_step(step)
        return now

    def _simulated_now(self) -> float:
        reading = now_of(self._node)
        if not 0 <= reading - self._last_reading <= _LONGEST_SIMULATED_TICK:
            self._leapt += reading - self._last_reading
        self._last_reading = reading
        if reading:  # it is 0 until the first /clock
            self.clock.observe(reading - self._leapt, reading)
        return reading - self._leapt


def steady_clock() -> Clock:
    """For timers that must run whether or not simulated time does."""
    return Clock(clock_type=ClockType.STEADY_TIME)


def now_of(node: Node) -> float:
    return float(node.get_clock().now().nanoseconds / _NANOSECONDS)


def time_to_message(seconds: float) -> Time:
    whole = math.floor(seconds)
    extra, nanoseconds = divmod(round((seconds - whole) * _NANOSECONDS), _NANOSECONDS)
    return Time(sec=whole + extra, nanosec=nanoseconds)


def time_from_message(time: Time) -> float:
    return float(time.sec + time.nanosec / _NANOSECONDS)


def header_of(frame: str, seconds: float) -> Header:
    return Header(frame_id=frame, stamp=time_to_message(seconds))
