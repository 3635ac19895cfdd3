"""The topic `alarms`, for a plant's own systems."""

import time

from diagnostic_msgs.msg import KeyValue
from rclpy.node import Node

from mrta_planner import msg

from ...execution.fleet.coordinator import Coordinator
from ...results.verdicts import Judgement, Verdict
from ..clocks import header_of, now_of, time_to_message
from ..geometry import optional_to_message, point_to_message
from ..qos import LATCHED

_PERIOD = 1.0
_CONFIRMATIONS = {
    None: msg.Alarm.NOT_YET_KNOWN,
    True: msg.Alarm.CONFIRMED,
    False: msg.Alarm.NOT_CONFIRMED,
}


class AlarmTopic:
    def __init__(self, node: Node, coordinator: Coordinator) -> None:
        self._node, self._coordinator = node, coordinator
        self._publisher = node.create_publisher(msg.Alarms, "alarms", LATCHED)
        self._told: list[tuple[str, Judgement]] = []
        self._next_at = 0.0

    def publish(self, frame: str) -> None:
        """At once if an alarm has changed, which is also logged."""
        run, watch = self._coordinator.run, self._coordinator.watch
        alarms = [(run.id, each) for each in watch.inspection.alarms]
        alarms += [(run_id, each) for (run_id, _), each in watch.earlier.items()]
        if alarms == self._told and time.monotonic() < self._next_at:
            return
        known = {(run_id, each.line) for run_id, each in self._told}
        for run_id, each in alarms:
            if (run_id, each.line) not in known:
                self._node.get_logger().error(f"run {run_id}: {each.line}")
        self._told, self._next_at = alarms, time.monotonic() + _PERIOD
        counts = watch.inspection.counts
        del counts[Verdict.ALARM.value]
        self._publisher.publish(
            msg.Alarms(
                header=header_of(frame, now_of(self._node)),
                mission_id=run.mission_id,
                run_id=run.id,
                alarms=[_alarm_to_message(*each) for each in alarms],
                **counts,
            )
        )


def _alarm_to_message(run_id: str, alarm: Judgement) -> msg.Alarm:
    finding, place = alarm.finding, alarm.finding.place
    return msg.Alarm(
        run_id=run_id,
        task=finding.id,
        first_seen=time_to_message(alarm.first_alarm.end if alarm.first_alarm else 0.0),
        place=[point_to_message(place)] if place else [],
        peak=optional_to_message(alarm.peak),
        limit=optional_to_message(alarm.rules.limit),
        over_range=alarm.is_over_range,
        confirmation=_CONFIRMATIONS[alarm.confirmed],
        simulated=alarm.is_simulated,
        info=[KeyValue(key=key, value=text) for key, text in finding.info.items()],
        text=alarm.line,
    )
