"""Subscriptions to the robots' heartbeats, which follow the fleet as it changes."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from rclpy.node import Node

from mrta_planner import msg

from ..model.errors import InputError
from ..model.execution import Heartbeat, Motion, RobotState
from ..model.validation import is_ros_name
from .clocks import time_from_message
from .execution_messages import heartbeat_from_message
from .polling import Inbox
from .qos import ANY_PUBLISHER
from .released_messages import Fallback, heartbeat_of


class HeartbeatFeed:
    """Passes each robot's heartbeats on to `hear`.

    Heartbeats are heard as they arrive, or if it `is_polled`, only in `poll`. An executor that has
    only `mission_status` is heard in `poll` either way. `revisions_in` gives a plan's revisions for
    it. One that cannot be read counts as a fault, so its robot is stopped.
    """

    def __init__(
        self,
        node: Node,
        hear: Callable[[Heartbeat], None],
        revisions_in: Callable[[str], Mapping[str, int]],
        is_polled: bool = False,
    ) -> None:
        self._node, self._hear, self._is_polled = node, hear, is_polled
        self._revisions_in = revisions_in
        self._inboxes: dict[str, Inbox] = {}
        self._fallbacks: dict[str, Fallback] = {}
        self._closers: dict[str, Callable[[], object]] = {}
        self._motions: dict[str, Motion] = {}

    def follow(self, robots: Iterable[str]) -> None:
        names = set(filter(is_ros_name, robots))
        for name in self._closers.keys() - names:
            self._inboxes.pop(name, None)
            self._fallbacks.pop(name).close()
            self._closers.pop(name)()
        for name in names - self._closers.keys():
            self._subscribe(name)

    def poll(self, robots: Iterable[str] | None = None) -> None:
        """By default all."""
        for name in self._fallbacks.keys() & (self._fallbacks if robots is None else robots):
            if fallback := self._fallbacks.get(name):  # what was heard may have changed the fleet
                fallback.poll()
            for message in self._inboxes[name].take() if self._is_polled else ():
                self._receive(message)

    def _subscribe(self, robot: str) -> None:
        node, topic, released = self._node, f"{robot}/heartbeat", f"{robot}/mission_status"
        self._fallbacks[robot] = Fallback(
            node, msg.RobotStatus, released, topic, ANY_PUBLISHER, self._receive_a_status
        )
        if self._is_polled:
            self._inboxes[robot] = Inbox(node, msg.Heartbeat, topic, ANY_PUBLISHER)
            self._closers[robot] = self._inboxes[robot].close
        else:
            subscription = node.create_subscription(
                msg.Heartbeat, topic, self._receive, ANY_PUBLISHER
            )
            self._closers[robot] = partial(node.destroy_subscription, subscription)

    def _receive(self, message: Any) -> None:
        self._read(
            message.status, partial(heartbeat_from_message, message), message.clock_generation
        )

    def _receive_a_status(self, status: Any) -> None:
        self._read(status, partial(heartbeat_of, status, self._revisions_in(status.plan_id)), 0)

    def _read(self, status: Any, read: Callable[[], Heartbeat], generation: int) -> None:
        try:
            heartbeat = read()
        except InputError as error:
            heartbeat = Heartbeat(
                status.robot,
                state=RobotState.FAULT,
                problem=f"its heartbeat cannot be read: {error}",
                is_at_rest=False,
                generation=generation,
                motion=self._motions.get(status.robot, Motion()),
                stamp=time_from_message(status.header.stamp),
                sequence=status.sequence,
            )
        self._motions[status.robot] = heartbeat.motion
        self._hear(heartbeat)
