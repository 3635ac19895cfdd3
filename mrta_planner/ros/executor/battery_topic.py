"""A robot's charge, from its battery's topic."""

import math

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from ...execution.adapters.battery import BatteryGauge
from ...model.errors import InputError
from ..polling import Inbox
from ..qos import ANY_PUBLISHER
from .configuration import Configuration


class BatteryTopic:
    def __init__(self, node: Node, config: Configuration) -> None:
        if config.battery_scale not in (0, 1, 100):
            cause = f"must be 1, 100, or 0 to tell from the reports, not {config.battery_scale:g}"
            raise InputError(f"parameter battery_scale: {cause}")
        topic = node.resolve_topic_name(config.battery_topic or f"{config.robot}/battery_state")
        is_expected = bool(config.battery_topic or config.battery_scale)
        self.gauge = BatteryGauge(topic, config.battery_scale, is_expected)
        self._inbox = Inbox(node, BatteryState, topic, ANY_PUBLISHER)

    def poll(self, now: float) -> float:
        """The newest share from 0 to 1, or NaN if no usable one has come."""
        share = math.nan
        for state in self._inbox.take():
            capacity = state.capacity if state.capacity > 0 else state.design_capacity
            by_charge = state.charge / capacity if capacity > 0 else math.nan
            is_full = state.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_FULL
            share = self.gauge.read(state.percentage, by_charge, state.present, now, is_full)
        return share
