"""Typed values out of a document's text. A bad value is noted, and reading goes on."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ..model.errors import Fault, Place, quoted, suggestion
from .clock_times import is_on_a_clock, seconds_of
from .files import clean

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")
TRUTHS = dict.fromkeys(("true", "yes", "on", "y", "1"), True)
TRUTHS |= dict.fromkeys(("false", "no", "off", "n", "0"), False)
_MOST_SUGGESTIONS = 500


def as_number(value: object) -> float | None:
    """The finite number that the value spells, if any."""
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        value = float(text) if _NUMBER.fullmatch(text) else None
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) < 1e300 else None


class Fields:
    """One mapping of a document. An absent or empty value gives the default."""

    def __init__(self, value: object, place: Place, faults: list[Fault]) -> None:
        self.place = place
        self._faults = faults
        self._values: dict[str, Any] = value if isinstance(value, dict) else {}
        self._is_mapping = isinstance(value, dict)
        if not self._is_mapping:
            self.complain(None, f"expected keys and values, but found {_name_of(value)}")

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def raw(self, key: str) -> Any:
        return self._values.get(key)

    def complain(self, key: str | None, cause: str) -> None:
        self._faults.append(Fault(self.place if key is None else (*self.place, key), cause))

    def unknown_keys(self, known: Iterable[str]) -> list[str]:
        names = set(known)
        return [key for key in self._values if key not in names]

    def expect(self, required: Iterable[str], optional: Iterable[str] = ()) -> None:
        """Note each key that is unknown, and each required one that is missing."""
        known = [*required, *optional]
        hints = ""
        for key in self.unknown_keys(known):
            hint = suggestion(key, known) if len(self._faults) < _MOST_SUGGESTIONS else ""
            self.complain(key, f"unknown key{hint or '; the keys here are ' + ', '.join(known)}")
            hints += hint
        self.require(key for key in required if quoted(key) not in hints)

    def require(self, keys: Iterable[str]) -> None:
        for key in keys:
            if self._is_mapping and key not in self:
                self.complain(key, "is missing")

    def check_format(self, newest: int) -> None:
        version = self.whole_number("format", newest)
        if version > newest:
            cause = f"{version} is newer than this release reads ({newest}); upgrade mrta_planner"
            self.complain("format", cause)
        elif version < 1:
            self.complain("format", f"must be from 1 to {newest}, not {version}")

    def text(self, key: str, default: str = "") -> str:
        return clean(self.verbatim(key, default))

    def verbatim(self, key: str, default: str = "") -> str:
        value = self.raw(key)
        if value is not None and not isinstance(value, str):
            self.complain(key, f"must be text, not {_name_of(value)}")
        return value if isinstance(value, str) else default

    def optional_number(self, key: str) -> float | None:
        number = as_number(self.raw(key))
        if number is None and key in self:
            self.complain(key, not_a_number(self.raw(key)))
        return number

    def number(self, key: str, default: float = 0.0) -> float:
        number = self.optional_number(key)
        return default if number is None else number

    def duration(self, key: str) -> float:
        """Seconds, or hours:minutes:seconds."""
        text = self.raw(key)
        if not isinstance(text, str) or not is_on_a_clock(text):
            return self.number(key)
        if (seconds := seconds_of(text)) is None:
            self.complain(key, f"{quoted(text)} is ambiguous; write seconds, or the form 0:05:00")
        return seconds or 0.0

    def moment(self, key: str) -> float | None:
        """Seconds since the mission's start."""
        text = self.raw(key)
        if not isinstance(text, str) or not is_on_a_clock(text):
            return self.optional_number(key)
        other = ", or use 'between' (in a table, 'from' and 'until')"
        self.complain(
            key,
            f"{quoted(text)} looks like a time of day, but times count from the mission's start; "
            f"write the seconds after it{other if key in ('earliest', 'latest') else ''}",
        )
        return None

    def times_of_day(self, key: str) -> tuple[str, ...]:
        """As they are written, for validation to judge."""
        values = self.raw(key) if isinstance(self.raw(key), list) else [self.raw(key)]
        return tuple(clean(str(each or "")) for each in values) if key in self else ()

    def whole_number(self, key: str, default: int = 0) -> int:
        number = self.number(key, default)
        if number != math.floor(number):
            self.complain(key, f"must be a whole number, not {number:g}")
        return int(number)

    def truth(self, key: str, default: bool = False) -> bool:
        value = self.raw(key)
        truth = value if isinstance(value, bool) else TRUTHS.get(self.text(key).lower())
        if truth is None and key in self:
            self.complain(key, f"must be true or false, not {_name_of(self.raw(key))}")
        return default if truth is None else truth

    def point(self, key: str) -> tuple[float, ...] | None:
        return self._point(key, self.raw(key)) if key in self else None

    def points(self, key: str) -> list[tuple[float, ...]]:
        return [self._point(key, value) for value in self._list(key)]

    def names(self, key: str) -> tuple[str, ...]:
        """A list of texts. A single text stands for a list of one."""
        value = self.raw(key)
        values = [value] if isinstance(value, str) else self._list(key)
        if not all(isinstance(name, str) for name in values):
            self.complain(key, "must be a list of names")
        return tuple(clean(name) for name in values if isinstance(name, str) and name.strip())

    def texts(self, key: str) -> dict[str, str]:
        """A text under each of any keys. JSON's numbers and truths count as text here."""
        section, texts = self.section(key), {}
        for name, value in section._values.items():
            if isinstance(value, bool | int | float):
                texts[name] = json.dumps(value).removesuffix(".0")
            elif value is not None:
                texts[name] = section.verbatim(name)
        return {_printable(name): _printable(text) for name, text in texts.items()}

    def section(self, key: str) -> "Fields":
        return Fields(self.raw(key) if key in self else {}, (*self.place, key), self._faults)

    def sections(self, key: str) -> Iterator["Fields"]:
        for index, value in enumerate(self._list(key)):
            yield Fields(value, (*self.place, key, index), self._faults)

    def _list(self, key: str) -> list[Any]:
        value = self.raw(key)
        if value is not None and not isinstance(value, list):
            self.complain(key, f"must be a list, not {_name_of(value)}")
        return value if isinstance(value, list) else []

    def _point(self, key: str, value: object) -> tuple[float, ...]:
        if not isinstance(value, list) or len(value) not in (2, 3):
            self.complain(key, f"must be a point of two or three numbers, not {_name_of(value)}")
            return (0.0, 0.0)
        numbers = [as_number(item) for item in value]
        if None in numbers:
            self.complain(key, not_a_number(value[numbers.index(None)]))
        return tuple(number or 0.0 for number in numbers)


def _printable(text: str) -> str:
    """Without what would command a terminal, or cannot be encoded."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def not_a_number(value: object) -> str:
    has_comma = isinstance(value, str) and as_number(value.replace(",", ".")) is not None
    hint = "; write a decimal point" if has_comma else ""
    return f"must be a finite number, not {_name_of(value)}{hint}"


def _name_of(value: object) -> str:
    if isinstance(value, list):
        return f"a list of {len(value)}"
    if isinstance(value, dict):
        return "keys and values"
    return "nothing" if value is None else quoted(value)
