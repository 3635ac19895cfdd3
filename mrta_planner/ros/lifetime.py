"""Running a node until a signal ends it, quietly."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..model.errors import InputError

_POLL_PERIOD = 0.1


class Behaviour(Protocol):
    def close(self) -> None:
        """Stop what is running. The node can still publish."""


@contextmanager
def running_node(
    name: str, arguments: Sequence[str] | None = None
) -> Iterator[tuple[Node, Executor]]:
    """A node and its executor. Signals are left to Python, so ROS never vanishes mid-callback."""
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    node, executor = Node(name), SingleThreadedExecutor()
    executor.add_node(node)
    try:
        yield node, executor
    finally:
        executor.shutdown(timeout_sec=1.0)
        node.destroy_node()
        rclpy.try_shutdown()


def run(name: str, behaviour_for: Callable[[Node], Behaviour]) -> int:
    """The whole of a node's `main`."""
    ending = threading.Event()
    hangup = [] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else [signal.SIGHUP]  # nohup
    for number in (signal.SIGINT, signal.SIGTERM, *hangup):
        signal.signal(number, lambda *_: ending.set())
    with running_node(name, sys.argv) as (node, executor):
        try:
            behaviour = behaviour_for(node)
        except InputError as error:
            node.get_logger().fatal(str(error))
            return 2
        try:
            while not ending.is_set():
                executor.spin_once(timeout_sec=_POLL_PERIOD)
        finally:
            behaviour.close()
    return 0
