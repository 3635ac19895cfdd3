"""What released messages have no field for. Text stands as it is, and all else as JSON."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from diagnostic_msgs.msg import KeyValue

Value = TypeVar("Value")
_MALFORMED = ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError


def extras_of(**values: object) -> list[KeyValue]:
    """Values that are empty, zero or false are left out."""
    return [
        KeyValue(key=key, value=value if isinstance(value, str) else json.dumps(value))
        for key, value in values.items()
        if value
    ]


class Extras:
    """A value that is missing or malformed reads as an empty one."""

    def __init__(self, message: Any) -> None:
        self._texts = {each.key: each.value for each in message.extras}

    def text(self, key: str) -> str:
        return str(self._texts.get(key, ""))

    def truth(self, key: str) -> bool:
        return self.text(key) == "true"

    def whole_number(self, key: str) -> int:
        return self.read(key, int, 0)

    def number(self, key: str) -> float:
        return self.read(key, float, 0.0)

    def names(self, key: str) -> tuple[str, ...]:
        return self.read(key, lambda names: tuple(map(str, names)), ())

    def mapping(self, key: str, convert: Callable[[Any], Value]) -> dict[str, Value]:
        return self.read(key, lambda pairs: {k: convert(v) for k, v in pairs.items()}, {})

    def read(self, key: str, convert: Callable[[Any], Value], empty: Value) -> Value:
        if key in self._texts:
            with suppress(*_MALFORMED):
                return convert(json.loads(self._texts[key]))
        return empty
