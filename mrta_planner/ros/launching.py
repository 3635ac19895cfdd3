"""What the launch files share. Only they import this, since `launch` is optional."""

import inspect
from collections.abc import Mapping

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from launch import LaunchContext

from ..model.errors import InputError, quoted
from ..model.validation import is_ros_name

Arguments = Mapping[str, tuple[str | None, str]]
"""Each argument's default and description."""

# The last is all that shows of its files for several robots, which keep each bringup in a group.
_ONLY_NAV2_DECLARES = {"use_composition", "use_respawn", "use_namespace", "use_robot_state_pub"}


def declarations(arguments: Arguments) -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]


def is_true(given: Mapping[str, str], name: str) -> bool:
    """No other word passes for false, since that may turn a safeguard off."""
    if (text := given[name].lower()) not in ("true", "1", "false", "0"):
        raise InputError(f"{name}: must be true or false, not {quoted(given[name])}")
    return text in ("true", "1")


def names_in(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def meant_for_others(context: LaunchContext, arguments: Arguments) -> list[str]:
    """The arguments whose values are only left over from another launch file.

    All launch files share one set of values, and Nav2's have four names in common with ours. A
    start moves robots, so it is never inherited, from whomever.
    """
    values, passed = context.launch_configurations, _passed_by_the_includer(context)
    suspects = ["autostart"]
    if _ONLY_NAV2_DECLARES & set(values):
        suspects += ["namespace", "params_file"]
        suspects += [] if all(map(is_ros_name, names_in(values["robots"]))) else ["robots"]
    return [name for name in suspects if name not in passed and values[name] != arguments[name][0]]


def _passed_by_the_includer(context: LaunchContext) -> set[str]:
    """`launch` keeps no trace of who set a value, but runs a file from within its includer's visit.

    An include that a function returns is in no description, so only the stack has it. If none is
    found, nothing counts as passed, and no robot starts.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for each in frame.f_locals.values():
            if isinstance(each, IncludeLaunchDescription):
                names = (normalize_to_list_of_substitutions(n) for n, _ in each.launch_arguments)
                return {perform_substitutions(context, name) for name in names}
    return set()
