"""A task's `between`: a span of the day, by this machine's clock, in which it may be measured."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

DAY = 86_400
_TIME_OF_DAY = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_LEAD, _LEAD_SHARE = 15.0, 0.1  # seconds, and of the way there


def seconds_of_the_day(text: object) -> int | None:
    """Of 9:30, 21:30:00 or 9:30 pm. The day's end, 24:00, is the next one's beginning."""
    if not isinstance(text, str) or not (parts := _TIME_OF_DAY.fullmatch(text.strip())):
        return None
    hours, rest = int(parts[1]), 60 * int(parts[2]) + int(parts[3] or 0)
    if parts[4]:
        is_late = parts[4].lower() == "p"
        return 3600 * (hours % 12 + 12 * is_late) + rest if 1 <= hours <= 12 else None
    return (3600 * hours + rest) % DAY if 3600 * hours + rest <= DAY else None


def next_span(between: Sequence[str], now: float) -> tuple[float, float]:
    """The first that has not ended. All three are seconds since 1970."""
    begin, end = (seconds_of_the_day(each) or 0 for each in between)
    today = datetime.fromtimestamp(now).replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    spans = (
        span
        for day in (today + timedelta(days=count) for count in range(-1, 3))
        for span in _spans(
            day + timedelta(seconds=begin), day + timedelta(seconds=end + DAY * (end < begin))
        )
    )
    return next(span for span in spans if span[1] > max(now, span[0]))


def time_to_leave(begins: float, way_there: float) -> float:
    """So as to be at a station a little before its span begins, and no sooner."""
    return begins - (1 + _LEAD_SHARE) * way_there - _LEAD


def _spans(begin: datetime, end: datetime) -> Iterator[tuple[float, float]]:
    """Where the clock is set back, it may leave a span and enter it again. That gap is kept out."""
    begins, ends = _moments(begin), _moments(end)
    if begins[-1] < ends[0]:
        yield begins[-1], ends[0]
    else:
        yield from zip(begins, ends, strict=False)


def _moments(reading: datetime) -> list[float]:
    """When the clock shows this, which may be twice. Or else when it leaps over it."""
    first, second = reading.timestamp(), reading.replace(fold=1).timestamp()
    if first <= second:
        return sorted({first, second})
    while first - second > 1:
        middle = (first + second) // 2
        is_past = datetime.fromtimestamp(middle) > reading
        first, second = (middle, second) if is_past else (first, middle)
    return [first]
