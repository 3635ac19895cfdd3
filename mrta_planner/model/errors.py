"""The errors that users see, and the wording helpers that go with it."""

import difflib
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value, such as ``("tasks", 3, "duration")``."""

_MOST_PROBLEMS_SHOWN = 200


class InputError(ValueError):
    """A mission, map, plan or setting cannot be used. Each problem names its place and cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        hidden = len(self.problems) - _MOST_PROBLEMS_SHOWN
        shown = "\n".join(self.problems[:_MOST_PROBLEMS_SHOWN])
        return f"{shown}\nand {hidden} more" if hidden > 0 else shown

    def within(self, source: object) -> "InputError":
        """The same problems, each behind the name of a file or a topic."""
        return InputError(*(f"{source}: {problem}" for problem in self.problems))


class NoAnswerError(Exception):
    """The running planner could not be reached."""


class Fault(NamedTuple):
    """One bad value."""

    place: Place
    cause: str

    def __str__(self) -> str:
        field = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return f"{field[1:]}: {self.cause}" if field else self.cause


def quoted(value: object) -> str:
    """A user's value for a message: in quotes, on one line, and not too long."""
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:76]}..."


def one_line(text: str) -> str:
    """Somebody else's text, such that it can neither begin a line nor command a terminal."""
    text = " ".join(text.split())
    return text if text.isprintable() else "".join(it if it.isprintable() else "?" for it in text)


def suggestion(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """``"; did you mean 'x'?"`` for the closest known word, or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:80], by_lower_case, n=1, cutoff=cutoff)
    return f"; did you mean {quoted(by_lower_case[close[0]])}?" if close else ""


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names joined by commas, with a count in place of those beyond `most`."""
    every = list(names)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def date_text(date: datetime) -> str:
    return f"{date:%A %Y-%m-%d %H:%M}"


def age_text(seconds: float) -> str:
    """In the largest unit of which there are two."""
    for unit, length in ("days", 86_400), ("h", 3_600), ("min", 60):
        if seconds >= 2 * length:
            return f"{round(seconds / length)} {unit}"
    return f"{max(round(seconds), 0)} s"
