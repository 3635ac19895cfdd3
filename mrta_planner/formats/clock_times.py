"""Times that are written with colons."""

import re

_THREE_PARTS = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_TWO_PARTS = re.compile(r"(\d{1,9}):([0-5]\d(?:\.\d+)?)")
_ON_A_CLOCK = re.compile(r"\d:\d\d|\d\s*[ap]\.?m\b|\d{4}-\d\d-\d\d", re.IGNORECASE)


def seconds_of(text: str) -> float | None:
    """Of a duration written as hours:minutes:seconds."""
    parts = _THREE_PARTS.fullmatch(text.strip())
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3]) if parts else None


def seconds_of_two_parts(text: str, unit: float) -> float | None:
    """``5:30`` has a meaning once its first part is known to be in minutes or in hours."""
    parts = _TWO_PARTS.fullmatch(text) if unit >= 60 else None
    return unit * int(parts[1]) + unit / 60 * float(parts[2]) if parts else None


def is_on_a_clock(text: str) -> bool:
    return bool(_ON_A_CLOCK.search(text))
