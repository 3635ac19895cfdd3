"""`mrta`: its arguments, and the turning of errors into messages."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from importlib import import_module
from pathlib import Path

from .. import __version__
from ..model.errors import InputError, NoAnswerError, quoted
from ..model.permits import seconds_of_the_day
from ..model.settings import COMMON_SETTINGS, SearchSettings, specs_of
from .exits import Exit
from .operator_arguments import add_operator_commands

_METAVARS = {int: "N", float: "X", str: "NAME", list: "A,B"}


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(
        _with_leaks_joined(sys.argv[1:] if arguments is None else arguments)
    )
    try:
        status: int = import_module(f".{options.module}", __package__).run(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT
    except NoAnswerError as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.FAULT
    except MemoryError:
        print("error: not enough memory for this input", file=sys.stderr)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # Python would flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.PIPE_CLOSED
    return status


def _with_leaks_joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take the -3,4@1 of `--leak -3,4@1` for an option."""
    joined: list[str] = []
    for each in arguments:
        if joined[-1:] == ["--leak"] and "@" in each:
            joined[-1] += f"={each}"
        else:
            joined.append(each)
    return joined


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mrta",
        description="Plans routes for robot fleets with cooperative measurements.",
        epilog="Exit status: 0 all well, 1 a fault or no planner, 2 bad input, 3 tasks left out or "
        "unread, 4 a gas alarm.",
    )
    parser.add_argument("--version", action="version", version=f"mrta {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, describe in (
        ("plan", _plan), ("check", _check), ("example", _example), ("survey", _survey),
        ("rehearse", _rehearse), ("world", _world), ("study", _study),
    ):  # fmt: skip
        command = commands.add_parser(name, help=describe.__doc__, description=describe.__doc__)
        command.set_defaults(module=name)
        describe(command)
    add_operator_commands(commands)
    return parser


def _add_mission(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", type=Path, metavar="MISSION", help="a YAML or JSON mission file")


def _add_start_time(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--start-time",
        type=_moment,
        metavar="HH:MM",
        help="today, or as 2027-03-28T01:30; for tasks with `between` (default now)",
    )


def _moment(text: str) -> datetime:
    if (seconds := seconds_of_the_day(text)) is not None:
        return datetime.combine(date.today(), time()) + timedelta(seconds=seconds)
    with suppress(ValueError):
        if ":" in text and 1971 < (moment := datetime.fromisoformat(text)).year < 3000:
            return moment
    raise argparse.ArgumentTypeError(f"{quoted(text)} is no time like 14:30 or 2027-03-28T14:30")


def _plan(parser: argparse.ArgumentParser) -> None:
    """Plan a mission."""
    _add_mission(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="PLAN.json", help="save the plan")
    parser.add_argument(
        "--csv", type=Path, metavar="FILE.csv", help="save the schedule for a spreadsheet"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="save a picture")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="save an interactive page")
    parser.add_argument(
        "--from", dest="previous", type=Path, metavar="PLAN.json", help="start from this plan"
    )
    parser.add_argument(
        "--traffic", action="store_true", help="keep robots apart and out of each other's beams"
    )
    _add_start_time(parser)
    search, paper = (
        parser.add_argument_group("search"),
        parser.add_argument_group("the paper's GAs"),
    )
    for name, spec in specs_of(SearchSettings).items():
        (search if name in COMMON_SETTINGS else paper).add_argument(
            f"--{name.replace('_', '-')}",
            type=str if spec.kind is list else spec.kind,
            default=spec.default,
            metavar=_METAVARS[spec.kind],
            help=spec.help + ("" if spec.default is None else f" (default {spec.default})"),
        )


def _check(parser: argparse.ArgumentParser) -> None:
    """Check a plan against its mission."""
    _add_mission(parser)
    parser.add_argument("plan", type=Path, metavar="PLAN.json")
    parser.add_argument("--traffic", action="store_true", help="check the tracks too")
    _add_start_time(parser)


def _survey(parser: argparse.ArgumentParser) -> None:
    """Choose where robots stand to see a site's equipment."""
    parser.add_argument("site", type=Path, metavar="SITE", help="a mission file with targets")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="MISSION.yaml", help="save the mission"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="save a picture")
    parser.add_argument("--time-limit", type=float, metavar="S", help="seconds in all (default 10)")
    parser.add_argument(
        "--generations",
        type=int,
        metavar="N",
        help="bound the work by a count, to repeat it exactly",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--threads", type=int, default=0, metavar="N", help="0 is all cores")


def _example(parser: argparse.ArgumentParser) -> None:
    """Write a starter mission and a starter site, with their map."""
    parser.add_argument("folder", type=Path, metavar="FOLDER")


def _rehearse(parser: argparse.ArgumentParser) -> None:
    """Carry a mission out in the built-in simulator (needs ROS 2)."""
    _add_mission(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="LOG.json", help="save what happened")
    parser.add_argument(
        "--rate",
        type=float,
        default=30.0,
        metavar="X",
        help="times real time, at most (default 30)",
    )
    parser.add_argument(
        "--leak", action="append", default=[], metavar="X,Y[,Z]@KG_PER_H", help="simulate one"
    )
    parser.add_argument(
        "--wind", default="", metavar="M_PER_S@DEGREES", help="from where (default 1.5@270)"
    )
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="save the results' page")
    parser.add_argument("--console", action="store_true", help="serve the live page meanwhile")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=2.0,
        metavar="S",
        help="seconds for the first plan (default 2)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    for name, form, effect in (
        ("fail", "ROBOT@SECONDS", "the robot breaks down"),
        ("slow", "ROBOT@FACTOR", "the robot drives at this share of its speed"),
        ("weak", "ROBOT@FACTOR", "its battery has this share of its endurance"),
        ("kill", "NAME@SECONDS", "kill and restart a robot's executor, or 'planner'"),
    ):
        parser.add_argument(f"--{name}", action="append", default=[], metavar=form, help=effect)


def _world(parser: argparse.ArgumentParser) -> None:
    """Write a Gazebo world and its ros_gz bridge configuration."""
    _add_mission(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path(),
        metavar="FOLDER",
        help="for world.sdf, walls.stl and bridge.yaml",
    )
    parser.add_argument(
        "--gazebo",
        choices=("harmonic", "fortress"),
        default="harmonic",
        help="harmonic also suits later releases",
    )
    parser.add_argument("--lasers", action="store_true", help="give each robot a laser scanner")
    parser.add_argument(
        "--stamped-cmd-vel", action="store_true", help="bridge TwistStamped instead of Twist"
    )


def _study(parser: argparse.ArgumentParser) -> None:
    """Rerun the case studies of Liu and Kroll on any missions."""
    parser.add_argument("missions", type=Path, nargs="+", metavar="MISSION")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("study"),
        metavar="FOLDER",
        help="where to save and resume (default study)",
    )
    parser.add_argument("--quick", action="store_true", help="5 runs of 1,000 generations")
    for name, meaning in (
        ("runs", "runs of each variant (default 20)"),
        ("generations", "generations of each run (default 10,000)"),
        ("population-size", "individuals (default 200)"),
        ("seed", "seed of all runs' seeds (default 0)"),
        ("threads", "runs at a time (default all cores)"),
    ):
        parser.add_argument(f"--{name}", type=int, metavar="N", help=meaning)
