"""What a workbook's cell shows under its number format (ECMA-376, part 1, 18.8.31)."""

import datetime
import operator
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from .cells import CLOCK, DATE, Cell
from .units import names_a_unit

_TOKEN = re.compile(
    r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|e[+-]|y+|m+|d+|h+|s+(?:\.0+)?|.',
    re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)\s*(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
_TIME_PART = re.compile(r"\[?(h+|m+|s+)\]?(\.0+)?", re.IGNORECASE)
_SECONDS = {"h": 3600, "m": 60, "s": 1}
_DAY = 86_400
_CLOCK_TOKENS = ("h", ":", "mm", ":", "ss")
_DIGITS = ("0", "#", "?")
_NUMERALS = (*_DIGITS, ".", ",", "/", "e+", "e-")
_LONGEST = 255  # characters, as in Excel
_EXACT = Context(prec=2_000, rounding=ROUND_HALF_UP)


class _Section(NamedTuple):
    """A format has up to four: for numbers above, below and at zero, and for text."""

    tokens: tuple[str, ...]
    condition: tuple[str, float] | None


class _Layout(NamedTuple):
    """Of a section for numbers. `scale` changes what a number means, as millimetres to metres."""

    before: str
    digits: tuple[str, ...]
    after: str
    scale: float
    unit: str | None  # None if the digits no longer spell that number, as 1:30 for 130


def shown_text(text: str, code: str) -> str:
    if "@" not in code:
        return text
    tokens = next((each.tokens for each in _sections(code) if "@" in each.tokens), ("@",))
    return "".join(text if token == "@" else _literal(token) for token in tokens)


def shown_number(value: float, code: str, epoch: datetime.datetime) -> Cell:
    """A time or a date is a number of days, the latter since the workbook's `epoch`."""
    if code == "General":
        return Cell(_general(value), value)
    tokens, number = _section_for(value, code)
    if layout := _layout(tokens):
        digits = _digits(abs(value) * layout.scale * (100 if "%" in tokens else 1), layout.digits)
        text = f"{'-' if number < 0 else ''}{layout.before}{digits}{layout.after}".strip()
        text = text or _general(value)
        if layout.unit is None:
            return Cell(text)
        if layout.scale == 1 or names_a_unit(layout.unit):
            return Cell(text, value * layout.scale, layout.unit)
        if layout.unit:  # such as k, which stands for the thousands
            return Cell(text, value, layout.unit)
        return Cell(text, value * layout.scale, doubt="shows a number in thousands, read as shown,")
    lower = [token.lower() for token in tokens]
    parts = {match[1][0] for match in map(_TIME_PART.fullmatch, lower) if match}
    is_month = parts == {"m"} and not any(token.startswith("[m") for token in lower)
    if is_month or any(token[0] in "yd" for token in lower):
        is_only_a_time = value < 1 and parts - {"m"}
        return _time(value, _CLOCK_TOKENS) if is_only_a_time else _date(value, epoch)
    if parts:
        return _time(value, tokens)
    # Words in place of the number, such as "no" or a dash for zero.
    return Cell("".join(map(_literal, tokens)).strip() or _general(value), value)


@lru_cache(maxsize=1_000)
def _layout(tokens: tuple[str, ...]) -> _Layout | None:
    lower = [token.lower() for token in tokens]
    if not (places := [n for n, token in enumerate(lower) if token in (*_DIGITS, "general")]):
        return None
    first, last = min(places[0], [*lower, "."].index(".")), places[-1]
    end = last + 1
    while lower[end : end + 1] in ([","], ["."]):
        end += 1
    scale = 1000.0 ** -min(lower[last:end].count(","), 9)  # each comma there shows thousands
    before, after = ("".join(map(_literal, each)) for each in (tokens[:first], tokens[end:]))
    inner = "".join(_literal(token) for token in lower[first:last] if token not in _NUMERALS)
    unit = after.strip(" ()+-\u00a0") or (before.strip() if names_a_unit(before) else "")
    is_one_number = not inner.strip(" '\u00a0")
    return _Layout(before, tokens[first : last + 1], after, scale, unit if is_one_number else None)


@lru_cache(maxsize=1_000)
def _sections(code: str) -> list[_Section]:
    sections = [_Section((), None)]
    for token in _TOKEN.findall(code[:_LONGEST]):
        if token == ";":
            sections.append(_Section((), None))
        elif match := _CONDITION.fullmatch(token):
            sections[-1] = sections[-1]._replace(condition=(match[1], float(match[2])))
        else:
            sections[-1] = sections[-1]._replace(tokens=(*sections[-1].tokens, token))
    return sections


def _section_for(value: float, code: str) -> tuple[tuple[str, ...], float]:
    """And the number that it shows, since the section for negative ones brings its own sign."""
    sections = [each for each in _sections(code)[:3] if "@" not in each.tokens]
    if any(each.condition for each in sections):
        sections = [
            each
            for each in sections
            if not each.condition or _COMPARISONS[each.condition[0]](value, each.condition[1])
        ]
    elif value < 0 and len(sections) > 1:
        return sections[1].tokens, -value
    elif value == 0 and len(sections) > 2:
        return sections[2].tokens, value
    return sections[0].tokens if sections else ("general",), value


def _literal(token: str) -> str:
    if token[0] == "[" and len(token) > 1:  # a colour or a locale, perhaps with a currency
        return token[2:-1].partition("-")[0] if token[1] == "$" else ""
    if len(token) == 1:
        return token
    return {'"': token[1:-1], "\\": token[1:], "_": "", "*": ""}.get(token[0], token)


def _general(value: float) -> str:
    return str(int(value)) if abs(value) < 1e21 and value == int(value) else f"{value:.15g}"


def _digits(value: float, tokens: tuple[str, ...]) -> str:
    lower = [token.lower() for token in tokens]
    if "general" in lower or abs(value) >= 1e21:
        return _general(value)
    if "/" in lower:
        return _fraction(value, lower)
    point = lower.index(".") if "." in lower else len(lower)
    if exponent := next((n for n, token in enumerate(lower) if token in ("e+", "e-")), 0):
        return f"{value:.{max(exponent - point - 1, 0)}E}"
    slots = [token for token in tokens[point:] if token in _DIGITS]
    rounded = _EXACT.quantize(Decimal(f"{value:.15g}"), Decimal(1).scaleb(-len(slots)))
    whole, _, decimals = f"{rounded:f}".partition(".")
    whole = whole.lstrip("0")
    if "," in tokens[:point]:
        whole = whole.zfill(tokens[:point].count("0"))
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole)
    else:
        whole = _filled(whole, tokens[:point])
    decimals = decimals.rstrip("0").ljust(len("".join(slots).rstrip("#?")), "0")
    spare = iter(decimals)
    return whole + "".join(
        next(spare, "") if token in _DIGITS else _literal(token) for token in tokens[point:]
    )


def _filled(digits: str, tokens: tuple[str, ...]) -> str:
    """From the right. Digits for which there is no placeholder go in front."""
    text = ""
    for token in reversed(tokens):
        if token in _DIGITS:
            text, digits = (digits[-1:] or ("0" if token == "0" else "")) + text, digits[:-1]
        else:
            text = _literal(token) + text
    return digits + text


def _fraction(value: float, tokens: list[str]) -> str:
    near = Fraction(value).limit_denominator(10 ** len(tokens[tokens.index("/") + 1 :]) - 1 or 1)
    whole, rest = divmod(near, 1)
    return f"{whole} {rest}" if " " in map(_literal, tokens) and whole and rest else str(near)


def _date(days: float, epoch: datetime.datetime) -> Cell:
    """In ISO form, since Excel's own depends on the reader's country."""
    try:
        moment = epoch + datetime.timedelta(seconds=round(days * _DAY))
    except OverflowError:
        return Cell("####", unit=DATE)
    return Cell(str(moment).removesuffix(" 00:00:00"), unit=DATE)


def _time(days: float, tokens: tuple[str, ...]) -> Cell:
    if not 0 <= days < 1e7:
        return Cell("####", fault="is a time that Excel cannot show")
    seconds, parts = round(days * _DAY, 3), list(map(_TIME_PART.fullmatch, tokens))
    lead = next(part for part in parts if part)
    unit, is_elapsed = _SECONDS[lead[1][0].lower()], lead[0].startswith("[")
    has_noon = any(token.lower() in ("am/pm", "a/p") for token in tokens)
    decimals = max(len(part[2] or ".") - 1 for part in parts if part)
    whole, fraction = divmod(round(seconds * 10**decimals), 10**decimals)

    def written(token: str, part: re.Match[str] | None) -> str:
        if not part:
            noon = "PM" if whole % _DAY >= _DAY / 2 else "AM"
            return noon if token.lower() in ("am/pm", "a/p") else _literal(token)
        size = _SECONDS[part[1][0].lower()]
        count = whole // size
        if not token.startswith("["):
            count = count % 60 if size < 3600 else (count % 12 or 12) if has_noon else count % 24
        return f"{count:0{len(part[1])}}" + (f".{fraction:0{decimals}}" if part[2] else "")

    text = "".join(map(written, tokens, parts)).strip()
    if not is_elapsed and seconds >= (_DAY if unit == 3600 else 60 * unit):
        held = datetime.timedelta(seconds=seconds)
        return Cell(text, fault=f"shows {text!r}, but holds {held}; type it as a plain number")
    is_a_clock = unit == 3600 and not is_elapsed and ":" in text
    return Cell(text, seconds, CLOCK if is_a_clock else "s")
