"""The mission's and the robots' health, on /diagnostics and in the log."""

import re

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...execution.fleet.dispatcher import Dispatcher
from ...execution.fleet.health import Health, Level, mission_health, outcome_of, robot_health
from ...model.errors import quoted
from ...model.execution import Shortfall
from ..clocks import header_of, now_of

_MOST_TASKS_LOGGED = 20


class Diagnostics:
    def __init__(self, node: Node, dispatcher: Dispatcher) -> None:
        self._node, self._dispatcher = node, dispatcher
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 1)
        self._logged: dict[str, str] = {}
        self._upsets_logged = 0

    def log_the_mission(self, shortfall: Shortfall) -> None:
        upsets = self._dispatcher.upsets
        if upsets.count != self._upsets_logged and self._dispatcher.run.is_under_way:
            self._node.get_logger().info(f"planning anew, since {upsets.cause}")
        self._upsets_logged = upsets.count
        health = mission_health(self._dispatcher, shortfall)
        has_ended = outcome_of(self._dispatcher.run.phase, shortfall)
        if self._log("the mission", health.level, f"the mission is {health.text}") and has_ended:
            for left in shortfall.undone[:_MOST_TASKS_LOGGED]:
                text = f"{quoted(left.task)} is undone ({left.reason}). {left.detail}"
                self._node.get_logger().warning(text)

    def publish(self, problem: str, disk_fault: str, now: float) -> None:
        """`problem` is what keeps the planner from planning, if anything does."""
        dispatcher, shortfall = self._dispatcher, self._dispatcher.shortfall(now)
        own = mission_health(dispatcher, shortfall)
        level = max(own.level, Level.WARN * bool(problem), Level.ERROR * bool(disk_fault))
        texts = [problem, disk_fault, own.text if own.problem or not problem else ""]
        mission = self._status("mission", Health(Level(level), "; ".join(filter(None, texts))))
        values = {
            "mission_id": dispatcher.run.mission_id,
            "plan_id": dispatcher.plan_id,
            "completed": len(dispatcher.run.ledger.measured),
            "unassigned": len(shortfall.undone),
            "searching": dispatcher.job is not None,
            "outcome": outcome_of(dispatcher.run.phase, shortfall),
        }
        mission.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        self._log("the disk", Level.ERROR, disk_fault)
        statuses = [mission]
        for robot in dispatcher.mission.robots if dispatcher.mission else ():
            health = robot_health(dispatcher, robot.name, now)
            statuses.append(self._status(robot.name, health, hardware_id=robot.name))
            is_news = health.level in (Level.WARN, Level.ERROR)
            self._log(
                robot.name, health.level, f"{robot.name}: {health.problem}" if is_news else ""
            )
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
