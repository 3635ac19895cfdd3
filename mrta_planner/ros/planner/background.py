"""Work off the executor's thread, with its outcome delivered back on it."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node


class Background:
    """One worker thread. Since callbacks run on the executor, the node's state needs no locks."""

    def __init__(self, node: Node) -> None:
        self.closing = threading.Event()
        self._pool = ThreadPoolExecutor(max_workers=1)
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._wake = node.create_guard_condition(self._make_calls)

    def submit(self, work: Callable[[], Any], then: Callable[[Future[Any]], None]) -> Future[Any]:
        future = self._pool.submit(work)
        future.add_done_callback(lambda _: self.call_soon(lambda: then(future)))
        return future

    def call_soon(self, call: Callable[[], None]) -> None:
        """From any thread."""
        self._calls.put(call)
        self._wake.trigger()

    def close(self) -> None:
        self.closing.set()
        self._pool.shutdown(cancel_futures=True)

    def _make_calls(self) -> None:
        while not self._calls.empty():
            self._calls.get()()
