"""What users can write programs against, as plain data that a later release is compared with."""

import argparse
import ast
import inspect
import json
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

from helpers.missions import ROOT
from mrta_planner.cli.main import _parser

RELEASES = sorted((ROOT / "test" / "release").glob("*/interface.json"))
# A release whose example programs are those of the one before has no copy of them.
WITH_PROGRAMS = [file for file in RELEASES if file.with_name("programs").is_dir()]


def released(part):
    """Each release's entries for one part of the interface, as (name, description) pairs."""
    parts = (json.loads(file.read_text()).get(part, {}) for file in RELEASES)
    entries = [entry for each in parts for entry in each.items()]
    return [entry for index, entry in enumerate(entries) if entry not in entries[:index]]


def signature_of(path):
    """The arguments of `module:name`, as [name, kind, default], or None if it takes no call."""
    module, _, name = path.partition(":")
    thing = import_module(module)
    for part in name.split("."):
        thing = getattr(thing, part)
    if not callable(thing):
        return None
    return [
        [each.name, each.kind.name, _default_of(each)]
        for each in inspect.signature(thing).parameters.values()
    ]


def _default_of(argument):
    if argument.default is argument.empty:
        return "required"
    is_plain = isinstance(argument.default, str | float | int | tuple | None)
    return repr(argument.default) if is_plain else "optional"


def flags():
    """For each command, its arguments' defaults by their spellings."""
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        command: {
            spelling: "required" if action.required else str(action.default)
            for action in parser._actions
            for spelling in action.option_strings or [action.metavar or action.dest]
        }
        for command, parser in commands.choices.items()
    }


def launch_arguments(name):
    """Names and defaults, read from the text, because `launch` may not be installed."""
    file = ROOT / "launch" / name
    if file.suffix == ".xml":
        return {arg.get("name"): arg.get("default") for arg in ElementTree.parse(file).iter("arg")}
    (table,) = (
        node.value
        for node in ast.parse(file.read_text()).body
        if isinstance(node, ast.Assign) and node.targets[0].id == "ARGUMENTS"
    )
    return {name: default for name, (default, _) in ast.literal_eval(table).items()}


def type_hashes(share):
    return {
        each["type_name"]: each["hash_string"]
        for file in sorted(Path(share).glob("*/*.json"))
        for each in json.loads(file.read_text())["type_hashes"]
        if each["type_name"].startswith("mrta_planner/")
    }
