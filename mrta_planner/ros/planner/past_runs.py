"""The service `describe_runs`: what `mrta runs`, `history` and `results` tell of saved runs."""

import json
import traceback
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from mrta_planner.srv import DescribeMission

from ...model.errors import InputError, quoted
from ...results import archive
from ...results.changes import changes_of
from ...results.history import History, ask_history
from ...results.inspection import Inspection
from ...views.results import results_page
from ..extras import Extras
from .background import Background


class PastRuns:
    """Answers questions about saved runs.

    It reads files, which may take long, so it has a thread of its own.
    """

    def __init__(self, node: Node, folder: Path) -> None:
        self._node, self._folder, self._background = node, folder, Background(node)
        node.create_service(
            DescribeMission, "describe_runs", self._serve, callback_group=ReentrantCallbackGroup()
        )

    def close(self) -> None:
        self._background.close()

    async def _serve(self, request: Any, response: Any) -> Any:
        extras, ended = Extras(request), Future(executor=self._node.executor)
        question = extras.text("ask") or "runs"
        work = self._background.submit(
            lambda: ask_history(
                self._folder, partial(self._answer, question, extras), self._end_if_closing
            ),
            ended.set_result,
        )
        await ended
        try:
            response.overview = json.dumps({question: work.result()})
        except InputError as error:
            response.overview = json.dumps({"error": str(error)})
        except Exception as error:  # it would end the node's spin
            response.overview = json.dumps({"error": f"internal error: {error!r}"})
            self._node.get_logger().error(traceback.format_exc())
        return response

    def _answer(self, question: str, extras: Extras, history: History) -> Any:
        if question == "runs":
            return history.runs()
        if question == "history":
            return list(history.rows(extras.names("tasks")))
        if question not in ("changes", "report"):
            raise InputError(f"ask for runs, history, changes or report, not {quoted(question)}")
        warnings: list[str] = []
        run_id = archive.find_run(self._folder, extras.text("run_id"))
        inspection = Inspection(archive.load_whole(self._folder, run_id, warnings))
        changes = changes_of(inspection, history)
        return changes if question == "changes" else results_page(inspection, warnings, changes)

    def _end_if_closing(self, done: int, total: int) -> None:
        if self._background.closing.is_set():
            raise InputError("the planner is shutting down")
