"""The arguments of the commands that are clients of a running planner."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any


def add_operator_commands(commands: Any) -> None:
    def add(name: str, text: str, module: str = "operate") -> ArgumentParser:
        parser: ArgumentParser = commands.add_parser(name, help=text, description=text)
        parser.add_argument("--namespace", default="", metavar="NS", help="the planner's")
        parser.set_defaults(module=module)
        return parser

    _describe_run(
        add("run", "Measure a new round: start, wait, and give the results.", "daily_run")
    )
    status = add("status", "Show how the running mission stands.")
    status.add_argument("--json", action="store_true", help="for programs")
    status.add_argument("--watch", action="store_true", help="again every second")
    add("start", "Start the mission, or take up what is undone.")
    add("pause", "Stop the robots, once their measurements have ended.")
    add("resume", "Go on after a pause.")
    add("cancel", "Stop the robots at once, and end the run.")
    add("home", "End the run, and bring the robots home.")
    robot = add("robot", "Take a robot out of service, put it in again, or say that it is gone.")
    robot.add_argument(
        "where",
        choices=("out", "in", "removed"),
        help="removed: it has been carried off, and is in nobody's way",
    )
    robot.add_argument("name", metavar="NAME")
    send = add("send", "Give the running planner a file's tasks and fleet.")
    send.add_argument("mission", type=Path, metavar="MISSION")
    more = add("add", "Give the running planner more tasks, and remove none.")
    more.add_argument("file", type=Path, metavar="FILE", help="a task list or a mission")
    more.add_argument("--now", action="store_true", help="they are urgent, and come first")
    again = add("again", "Measure tasks again, or with none, make a new run ready.")
    again.add_argument("tasks", nargs="*", metavar="TASK")
    _describe_results(
        add("results", "Gather a run's readings and verdicts (needs no ROS).", "results")
    )
    _describe_locate(add("locate", "Say where a leak is and how large (needs no ROS).", "locate"))
    runs = add("runs", "List the saved runs, the latest first (needs no ROS).", "past_runs")
    runs.add_argument("--json", action="store_true", help="for programs")
    _add_folder(runs)
    history = add("history", "Show tasks' verdicts run by run (needs no ROS).", "past_runs")
    history.add_argument("tasks", nargs="*", metavar="TASK", help="default all")
    history.add_argument("-o", "--output", type=Path, metavar="FILE.csv", help="for a spreadsheet")
    _add_folder(history)
    console = add("console", "Serve a live page with the operator's buttons.", "console")
    console.add_argument("--port", type=int, default=8090, metavar="N", help="0 is any free one")
    console.add_argument(
        "--host", default="127.0.0.1", metavar="ADDRESS", help="to listen on (default loopback)"
    )


def _add_outputs(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.csv", help="for a spreadsheet")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="save a page")


def _add_folder(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--folder", type=Path, help="of saved runs (default $ROS_HOME/mrta_planner)"
    )


def _describe_run(parser: ArgumentParser) -> None:
    _add_outputs(parser)
    parser.add_argument(
        "--patience",
        type=float,
        default=600.0,
        metavar="S",
        help="how long to wait while nothing can go on, as for a silent robot (default 600)",
    )


def _describe_locate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "run", nargs="?", default="", metavar="RUN|TABLE", help="a run, or a table of readings"
    )
    parser.add_argument(
        "--height",
        type=float,
        metavar="Z",
        help="the leak's, in metres (default 0.3, or for a run that of its targets)",
    )
    parser.add_argument(
        "--wind", default="", metavar="M_PER_S@DEGREES", help="from where; replaces the readings'"
    )
    parser.add_argument("--json", action="store_true", help="for programs")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="save a picture")
    _add_folder(parser)


def _describe_results(parser: ArgumentParser) -> None:
    parser.add_argument(
        "run", nargs="?", default="", metavar="RUN", help="its id, a file of it, or its folder"
    )
    _add_outputs(parser)
    _add_folder(parser)
    parser.add_argument(
        "--mission", type=Path, help="the tasks of a run that has only robots' files"
    )
    parser.add_argument("--limit", type=float, metavar="N", help="judge every task by this limit")
    parser.add_argument("--value", metavar="KEY", help="judge this one of the sensor's values")
    parser.add_argument(
        "--background", type=float, metavar="N", help="what clean air adds for each metre"
    )
