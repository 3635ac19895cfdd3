"""What the console shows, kept so that each browser fetches only what it lacks."""

import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from ..model.errors import NoAnswerError
from ..model.execution import Command
from ..model.mission import Mission
from ..model.plan import Plan
from ..model.record import RunRecord
from ..results.inspection import Inspection
from ..views.report import route_to_json
from ..views.results import site_of, task_to_json
from .leak_watch import LeakWatch

_PATIENCE = 1.5


class Planner(Protocol):
    record: RunRecord
    revision: int

    def look(self, patience: float) -> dict[str, Any]: ...
    def plan(self, plan_id: str) -> Plan | None: ...
    def control(self, command: Command, robot: str = "") -> str: ...
    def again(self, tasks: Sequence[str]) -> str: ...
    def add(self, mission: Mission) -> str: ...
    def past(self, question: str, run_id: str = "") -> Any: ...


@dataclass(frozen=True)
class _View:
    overview: dict[str, Any] | None = None
    heard_at: float = 0.0
    site_id: str = ""
    site: dict[str, Any] | None = None
    plan_id: str = ""
    routes: list[dict[str, Any]] = field(default_factory=list)
    revision: int = -1
    tasks: dict[str, tuple[int, dict[str, Any]]] = field(default_factory=dict)  # since a revision


class Board:
    """The console's copy of the planner's state.

    One thread calls `refresh`, and any other may read: a view is replaced, never changed.
    """

    def __init__(self, planner: Planner) -> None:
        self._planner, self._view = planner, _View()
        self._site_of: tuple[object, ...] = None, None, None, None
        self._inspection = Inspection(RunRecord(""))
        self._leak = LeakWatch()

    def refresh(self) -> None:
        try:
            overview = self._planner.look(_PATIENCE)
        except NoAnswerError:
            return
        view = replace(self._view, overview=overview, heard_at=time.monotonic())
        if self._planner.revision != view.revision:
            view = self._with_the_record(view)
        if overview["plan_id"] != view.plan_id and (
            plan := self._planner.plan(overview["plan_id"])
        ):
            begins = {robot["name"]: robot["planned_from"] for robot in overview["robots"]}
            routes = [route_to_json(it, begins.get(it.robot, 0.0)) for it in plan.routes]
            view = replace(view, plan_id=overview["plan_id"], routes=routes)
        self._view = view
        self._leak.follow(self._inspection)

    def news(self, site_id: str, plan_id: str, revision: int) -> dict[str, Any]:
        """For a browser that has these. `age` is the seconds since the planner last answered."""
        view = self._view
        is_new = site_id != view.site_id
        return {
            "overview": view.overview,
            "age": time.monotonic() - view.heard_at,
            "leak": view.overview and self._leak.of(view.overview["run_id"]),
            "siteId": view.site_id,
            "site": view.site if is_new else None,
            "planId": view.plan_id,
            "routes": view.routes if is_new or plan_id != view.plan_id else None,
            "revision": view.revision,
            "tasks": [task for since, task in view.tasks.values() if is_new or since > revision],
        }

    def _with_the_record(self, view: _View) -> _View:
        record, revision = self._planner.record, self._planner.revision
        if record is self._inspection.record:
            changed = self._inspection.refresh()
        else:
            self._inspection, changed = Inspection(record), []
        last_beam = next(reversed(record.locating_beams.values()), None)  # it may widen the view
        source = record, record.mission, record.picture, last_beam
        if any(a is not b for a, b in zip(source, self._site_of, strict=True)):
            self._site_of, changed = source, list(self._inspection)
            view = replace(view, site_id=uuid.uuid4().hex, site=site_of(record), tasks={})
        news = {each.finding.id: (revision, task_to_json(each, record)) for each in changed}
        return replace(view, revision=revision, tasks=view.tasks | news)
