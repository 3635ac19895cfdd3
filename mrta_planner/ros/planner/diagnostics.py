"""The mission's and the robots' health, on /diagnostics and in the log."""

import re

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...execution.fleet.coordinator import Coordinator
from ...execution.fleet.reporting import (
    Health,
    Level,
    alarm_problems,
    mission_health,
    robot_health,
    sensor_warnings,
)
from ...model.errors import quoted
from ...model.execution import Shortfall
from ...views.history import verdicts_text
from ..clocks import header_of, now_of

_MOST_TASKS_LOGGED = 20


class Diagnostics:
    def __init__(self, node: Node, coordinator: Coordinator) -> None:
        self._node, self._coordinator = node, coordinator
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 1)
        self._logged: dict[str, str] = {}
        self._triggers_logged = 0

    def log_the_mission(self, shortfall: Shortfall, now: float) -> None:
        triggers = self._coordinator.replanner.triggers
        if triggers.count != self._triggers_logged and self._coordinator.run.phase.is_under_way:
            self._node.get_logger().info(f"planning anew, since {triggers.cause}")
        self._triggers_logged = triggers.count
        health = mission_health(self._coordinator, shortfall, now)
        has_ended = shortfall.outcome(self._coordinator.run.phase)
        if self._log("the mission", health.level, f"the mission is {health.text}") and has_ended:
            for left in shortfall.undone[:_MOST_TASKS_LOGGED]:
                text = f"{quoted(left.task)} is undone ({left.reason}). {left.detail}"
                self._node.get_logger().warning(text)

    def publish(self, problem: str, disk_fault: str, now: float) -> None:
        """`problem` is what keeps the planner from planning, if anything does."""
        coordinator, snapshot = self._coordinator, self._coordinator.snapshot(now)
        shortfall = snapshot.shortfall()
        own = mission_health(coordinator, shortfall, now)
        inspection, alarms = coordinator.watch.inspection, alarm_problems(coordinator)
        is_doubtful = bool(problem or (inspection.unread and coordinator.run.phase.is_under_way))
        level = max(own.level, Level.WARN * is_doubtful, Level.ERROR * bool(disk_fault or alarms))
        texts = [*alarms, problem, disk_fault, own.text if own.problem or not problem else ""]
        if is_doubtful and not problem:
            texts.append(verdicts_text(inspection.counts, inspection.has_simulated_values))
        mission = self._status("mission", Health(Level(level), "; ".join(filter(None, texts))))
        beams = [it for it in inspection.record.locating_beams if it in coordinator.run.ledger.done]
        values = {
            "mission_id": coordinator.run.mission_id,
            "plan_id": coordinator.current.id,
            "completed": len(coordinator.run.ledger.measured) - len(beams),
            "unassigned": len(shortfall.undone),
            "searching": coordinator.replanner.job is not None,
            "outcome": shortfall.outcome(coordinator.run.phase),
            **inspection.counts,
        }
        mission.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        self._log("the disk", Level.ERROR, disk_fault)
        statuses = [mission]
        for robot in snapshot.mission.robots:
            health = robot_health(snapshot, robot.name)
            statuses.append(self._status(robot.name, health, hardware_id=robot.name))
            is_news = health.level in (Level.WARN, Level.ERROR)
            self._log(
                robot.name, health.level, f"{robot.name}: {health.problem}" if is_news else ""
            )
        self._log("the sensors", Level.WARN, "; ".join(sensor_warnings(snapshot)))
        header = header_of("", now_of(self._node))
        self._publisher.publish(DiagnosticArray(header=header, status=statuses))

    def _status(self, subject: str, health: Health, hardware_id: str = "") -> DiagnosticStatus:
        name = f"{self._node.get_fully_qualified_name()}: {subject}"
        return DiagnosticStatus(
            name=name, hardware_id=hardware_id, level=bytes([health.level]), message=health.text
        )

    def _log(self, subject: str, level: Level, text: str) -> bool:
        """Only a change is logged, and seconds that count up are none."""
        gist, logger = re.sub(r"[\d.]+ s\b", "", text), self._node.get_logger()
        is_news = bool(text) and gist != self._logged.get(subject)
        self._logged[subject] = gist
        # rclpy ties a severity to the line that logs.
        if is_news and level is Level.OK:
            logger.info(text)
        elif is_news and level is Level.WARN:
            logger.warning(text)
        elif is_news:
            logger.error(text)
        return is_news
