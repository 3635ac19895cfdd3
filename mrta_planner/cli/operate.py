"""The operator's commands that need only one answer of the planner, and `mrta status`."""

import json
import sys
import time
from argparse import Namespace
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TYPE_CHECKING

from ..model.errors import InputError, NoAnswerError, one_line
from ..model.execution import Command
from ..views.status import status_text
from .exits import Exit

if TYPE_CHECKING:
    from ..model.mission import Mission
    from ..ros.operator.client import PlannerClient

_WATCH_PERIOD, _PLAN_PATIENCE = 1.0, 15.0
_CLEAR_SCREEN = "\x1b[H\x1b[J"


def run(options: Namespace) -> int:
    mission = _mission_for(options) if options.command in ("send", "add") else None
    with planner_at(options) as planner:
        if options.command == "status":
            return _watch(planner, options) if options.watch else _show(planner, options)
        if mission is not None and options.command == "add":
            return _add(planner, mission)
        if mission is not None:
            print(planner.send(mission))
        elif options.command == "again":
            print(planner.again(options.tasks))
        elif options.command == "robot":
            print(planner.control(Command[f"ROBOT_{options.where.upper()}"], options.name))
        else:
            print(planner.control(Command[options.command.upper()]))
    return Exit.OK


def _mission_for(options: Namespace) -> "Mission":
    from ..formats import mission_file  # the other commands need not wait for it

    if options.command == "send":
        mission = mission_file.load_mission(options.mission)
    else:
        mission = mission_file.load_tasks(options.file)
        tasks = [replace(task, urgent=task.urgent or options.now) for task in mission.tasks]
        mission = replace(mission, tasks=tasks)
        if not tasks:
            raise InputError(f"{options.file}: there are no tasks in it")
    for warning in mission.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return mission


def _add(planner: "PlannerClient", mission: "Mission") -> int:
    """It waits for the next plan, so that a task which cannot be done is named at once."""
    before, deadline = planner.overview(), time.monotonic() + _PLAN_PATIENCE
    print(planner.add(mission), flush=True)
    while (overview := planner.overview())["plan_id"] == before["plan_id"]:
        is_the_same = (overview["total"], overview["done"]) == (before["total"], before["done"])
        if is_the_same or time.monotonic() > deadline:
            break
        time.sleep(0.1)
    ids, waiting = {task.id for task in mission.tasks}, ("not_started", "cancelled")
    left_out = [
        it for it in overview["undone"] if it["task"] in ids and it["reason"] not in waiting
    ]
    for left in left_out:
        print(one_line(f"warning: {left['task']} is left out: {left['detail']}"), file=sys.stderr)
    return Exit.UNASSIGNED if left_out else Exit.OK


def planner_at(options: Namespace) -> "AbstractContextManager[PlannerClient]":
    try:
        from ..ros.operator.client import connected
    except ImportError as error:
        raise without_ros(options.command, error) from None
    return connected(options.namespace)


def without_ros(command: str, error: ImportError) -> InputError:
    return InputError(
        f"{command} needs ROS 2 and this package built with colcon ({error}). Source your "
        f"workspace, or run it from a checkout as: scripts/run mrta {command} ..."
    )


def _show(planner: "PlannerClient", options: Namespace) -> int:
    overview = planner.overview()
    clear = _CLEAR_SCREEN if options.watch and not options.json and sys.stdout.isatty() else ""
    print(clear + (json.dumps(overview) if options.json else status_text(overview)), flush=True)
    return Exit.OK


def _watch(planner: "PlannerClient", options: Namespace) -> int:
    """A planner that has answered once may come back, so its silence is only reported."""
    _show(planner, options)
    while True:
        time.sleep(_WATCH_PERIOD)
        try:
            _show(planner, options)
        except NoAnswerError as error:
            print(f"out of date: {error}", file=sys.stderr)
