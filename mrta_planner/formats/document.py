"""YAML and JSON as lists, mappings and untyped text, with the line of each value.

YAML would turn ``007`` into 7, ``no`` into false and ``12:30`` into 750. Here every scalar stays
as it was typed, until a reader says what it must be.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ..model.errors import Fault, InputError, Place, quoted
from ..model.limits import MAX_FILE_BYTES, MAX_NESTING, MAX_STATIONS, MAX_VALUES
from .files import read_text

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_TOO_DEEP = f"nested more than {MAX_NESTING} levels deep"
_TOO_MANY = f"holds more than {MAX_VALUES:,} values, aliases included"
_TOO_LONG = f"there are too many tasks; the limit is {MAX_STATIONS:,} stations"
_PAST_THE_LAST_TASK = ("tasks", MAX_STATIONS)
_DEEPEST_LINE = 5
_OPENCV_HEADER = re.compile(r"\A%YAML:1\.\d.*")


@dataclass
class Document:
    """A file's values, and the faults found in them so far."""

    path: Path
    root: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def line_of(self, place: Place) -> int | None:
        prefixes = (place[:length] for length in range(len(place), 0, -1))
        return next((self.lines[prefix] for prefix in prefixes if prefix in self.lines), None)

    def describe(self, fault: Fault) -> str:
        line = self.line_of(fault.place)
        return f"{self.path}:{line}: {fault}" if line else f"{self.path}: {fault}"

    def problems(self) -> list[str]:
        in_order = sorted(self.faults, key=lambda fault: self.line_of(fault.place) or 0)
        return [self.describe(fault) for fault in in_order]

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise InputError(*self.problems())


def read_document(path: Path, warnings: list[str], encoding: str = "", kind: str = "") -> Document:
    doubts: list[str] = []
    text = read_text(path, doubts, encoding=encoding, kind=kind)
    warnings += doubts
    try:
        document = _parse(path, text)
    except InputError as error:
        # Text that was decoded wrongly is the likelier cause.
        raise InputError("; ".join([*doubts, str(error)])) from None
    if isinstance(document.root, dict) and document.root.get("type") == "FeatureCollection":
        raise InputError(
            f"{path}: this is GeoJSON, such as the route graph of Nav2's route server. A graph "
            "says where robots may drive, and is neither a mission, a map nor a list of tasks; "
            "put the places to measure into a table with id, x and y"
        )
    return document


def _parse(path: Path, text: str) -> Document:
    document = Document(path)
    if not text.lstrip().startswith("{"):
        return _read_yaml(document, text)
    try:
        return _read_json(document, text)
    except json.JSONDecodeError as error:
        json_problem = _json_problem(path, error)
    try:
        return _read_yaml(document, text)
    except InputError:
        if path.suffix.lower() == ".json":
            raise InputError(json_problem) from None
        raise


def read_json(path: Path) -> Document:
    """A file that a program wrote, which may be far larger than one that a person did."""
    text = read_text(path, [], limit=10 * MAX_FILE_BYTES)
    try:
        return Document(path, json.loads(text, parse_int=float))
    except json.JSONDecodeError as error:
        raise InputError(_json_problem(path, error)) from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None


def _json_problem(path: Path, error: json.JSONDecodeError) -> str:
    return f"{path}:{error.lineno}: not valid JSON: {error.msg} at column {error.colno}"


class _Pairs(list[tuple[str, Any]]):
    """A JSON object, with its duplicate keys."""


def _read_json(document: Document, text: str) -> Document:
    def plain(value: Any, place: Place) -> Any:
        if len(place) > MAX_NESTING:
            raise RecursionError
        if place == _PAST_THE_LAST_TASK:
            raise InputError(f"{document.path}: {_TOO_LONG}")
        if isinstance(value, _Pairs):
            mapping: dict[str, Any] = {}
            for key, item in value:
                if key in mapping:
                    document.faults.append(Fault((*place, key), f"duplicate key {quoted(key)}"))
                mapping[key] = plain(item, (*place, key))
            return mapping
        if isinstance(value, list):
            return [plain(item, (*place, index)) for index, item in enumerate(value)]
        return str(value).lower() if isinstance(value, bool) else value

    if text.count(",") > MAX_VALUES:
        raise InputError(f"{document.path}: {_TOO_MANY}")
    try:
        parsed = json.loads(
            text, object_pairs_hook=_Pairs, parse_int=str, parse_float=str, parse_constant=str
        )
        document.root = plain(parsed, ())
    except RecursionError:
        raise InputError(f"{document.path}: {_TOO_DEEP}") from None
    return document


def _read_yaml(document: Document, text: str) -> Document:
    text = _OPENCV_HEADER.sub("", text)
    try:
        document.root = _YamlBuilder(document, yaml.parse(text, Loader=_LOADER)).build()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"{error.problem} {error.context or ''}".strip()
        if tab := re.search(r"^[ -]*\t[ \t]*[^\s#]", text, re.MULTILINE):
            found = text.count("\n", 0, tab.start()) + 1
            cause += f"; line {found} is indented with a tab; indent with spaces, not tabs"
        elif "\t" in "".join(text.split("\n", line)[line - 1 : line]):
            cause += "; indent with spaces, not tabs"
        elif (position := text.find("\N{NO-BREAK SPACE}")) >= 0:
            found = text.count("\n", 0, position) + 1
            cause += f"; line {found} holds a no-break space, which YAML does not take for a space"
        raise InputError(f"{document.path}:{line}: not valid YAML: {cause}") from None
    except (yaml.YAMLError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{document.path}: not valid YAML: {str(error).splitlines()[0]}") from None
    return document


class _YamlBuilder:
    """Builds values from the parser's events, counting what aliases would expand to."""

    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self._document = document
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def build(self) -> Any:
        root = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, ())
                if root is not None and value is not None:
                    raise self._error(event, "a second document; a file holds only one")
                root = value if root is None else root
        return root

    def _value(self, event: Any, place: Place) -> Any:
        if len(place) > MAX_NESTING:
            raise self._error(event, _TOO_DEEP)
        if place == _PAST_THE_LAST_TASK:
            raise self._error(event, _TOO_LONG)
        if len(place) <= _DEEPEST_LINE:
            self._document.lines.setdefault(place, _line_of(event))
        counted = self._count
        self._count += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor} has no anchor before it")
            value, size = self._anchors[event.anchor]
            self._count += size
        elif isinstance(event, yaml.ScalarEvent):
            may_be_an_id = any(key == "id" or isinstance(key, int) for key in place[-1:])
            is_null = not event.style and event.value in _NULLS and not may_be_an_id
            value = None if is_null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*place, n)) for n, item in enumerate(self._members())]
        else:
            value = self._mapping(place)
        if self._count > MAX_VALUES:
            raise self._error(event, _TOO_MANY)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - counted
        return value

    def _mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._members():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text")
            key = event.value
            if key in own:
                self._document.faults.append(Fault((*place, key), f"duplicate key {quoted(key)}"))
            self._document.lines[(*place, key)] = _line_of(event)
            value = self._value(next(self._events), (*place, key))
            if key != "<<":
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise self._error(event, "'<<' merges mappings only")
                merged = source | merged
        return merged | own

    def _members(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._document.path}:{_line_of(event)}: {cause}")


def _line_of(event: Any) -> int:
    return int(event.start_mark.line) + 1
