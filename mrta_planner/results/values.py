"""What a sensor's answer says of the value that is judged. Robots and verdicts both ask here."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..formats.fields import as_number
from ..model.errors import listed, quoted

Values = Sequence[tuple[str, str]]

_LEAST_SHARE = 0.9  # of the duration
_ERROR_CODES = -999.0  # noise takes a reading a little below zero, but never so far
_AT_LEAST = re.compile(r"(?:>=?|≥)\s*(.*)|(.*\d)\s*\+", re.DOTALL)
_OFF_THE_SCALE = re.compile(
    r"\+?(inf(inity)?|∞|[\d.]+e\+?\d{3,})|ol|ovl|hi(gh)?|sat(urated)?|over[\W_]?(range|load|flow)?"
)
_LEADING_NUMBER = re.compile(r"\+?\d+(\.\d+)?(e[+-]?\d+)?")
_NO_LETTERS = re.compile(r"[\W_]+")
_NO = "", "false", "no", "off", "n", "0", "0.0"


class Value(NamedTuple):
    """`highest` is only a lower bound if it is over range. `flaw` says why it is no good."""

    highest: float | None
    is_over_range: bool
    is_given: bool
    flaw: str

    def exceeds(self, limit: float | None, background: float = 0.0) -> bool:
        if self.highest is None or limit is None:
            return self.is_over_range
        return self.is_over_range or self.highest - background > limit


def value_of(values: Values, key: str) -> Value:
    """A key may be repeated. Then each must be a number, since any other may hide the highest."""
    texts = [text.strip() for name, text in values if name.strip() == key.strip()]
    samples = [_sample_of(text) for text in texts]
    is_over_range = is_flagged(values, "over_range") or any(each.is_over_range for each in samples)
    flaws = [
        f"its {key} is {quoted(text)}, which is no reading"
        for text, sample in zip(texts, samples, strict=True)
        if not sample.is_good
    ]
    if has_no_return := is_flagged(values, "no_return"):
        flaws.insert(0, "no light came back")
    elif not texts and not is_over_range:
        others = listed(quoted(name) for name in dict(values))
        flaws.append(f"it has no {key}, only {others}" if values else "it has no value")
    highest = max((each.number for each in samples if each.number is not None), default=None)
    is_given = bool(texts) or is_over_range or has_no_return
    return Value(highest, is_over_range, is_given, next(iter(flaws), ""))


def is_flagged(values: Values, flag: str) -> bool:
    """In any spelling, since a flag that is overlooked would pass a bad reading for a good one."""
    wanted = _letters_of(flag)
    return any(_letters_of(key) == wanted and it.strip().lower() not in _NO for key, it in values)


def _letters_of(key: str) -> str:
    return _NO_LETTERS.sub("", key).lower()


def shortness_of(seconds: float, duration: float) -> str:
    """Why a reading that took so long does not cover its task, if it does not."""
    is_short = seconds < _LEAST_SHARE * duration - 1e-6
    return f"it ended after {seconds:.1f} s of {duration:g}" if is_short else ""


class _Sample(NamedTuple):
    number: float | None
    is_over_range: bool = False
    is_good: bool = True


def _sample_of(text: str) -> _Sample:
    if (number := as_number(text)) is not None:
        return _Sample(number) if number > _ERROR_CODES else _Sample(None, is_good=False)
    text = text.lower()
    if bound := _AT_LEAST.fullmatch(text):
        return _Sample(_leading_number(bound[1] or bound[2] or ""), is_over_range=True)
    if _OFF_THE_SCALE.fullmatch(text) or _leading_number(text) == math.inf:
        return _Sample(math.inf, is_over_range=True)
    return _Sample(_leading_number(text), is_good=False)  # "4200 ppm" must still raise an alarm


def _leading_number(text: str) -> float | None:
    """A comma may part thousands, and that reading is the higher."""
    match = _LEADING_NUMBER.match(re.sub(r"(?<=\d)[, '_](?=\d{3}\b)", "", text))
    return float(match[0]) if match else None
