"""A leak's estimate in words, and as the data of the report and the console."""

from typing import Any

from ..model.errors import one_line
from ..model.leaks import Estimate

_CAVEAT = "This estimate was checked on open fields only, and it changes no verdict."
_MOST_NAMED, _NEGLIGIBLE = 5, 0.005


def leak_lines(answer: Estimate) -> list[str]:
    """The first is a headline."""
    if not answer.found or answer.rate_range is None or answer.rate_kg_h is None:
        verdict = "No leak was found" if answer.found is False else "No leak can be located"
        return [f"{verdict}: {answer.reason}."]
    low, rate, high = (
        f"{float(f'{it:.2g}'):g}"
        for it in (answer.rate_range[0], answer.rate_kg_h, answer.rate_range[1])
    )
    lines = [
        f"The leak is likely within {answer.radius:.1f} m of ({answer.x:.1f}, {answer.y:.1f}).",
        f"Its rate is about {rate} kg/h, and likely between {low} and {high}.",
    ]
    lines += [f"{answer.reason.capitalize()}."] if answer.may_be_more else []
    if answer.suspects is not None:
        likely = (each for each in answer.suspects[:_MOST_NAMED] if each.share > _NEGLIGIBLE)
        named = (f"{one_line(each.task)} ({each.share:.0%})" for each in likely)
        lines.append(f"Suspects: {', '.join(named) or 'no task of this run is near it'}.")
    return [*lines, _CAVEAT]


def leak_to_json(answer: Estimate | None) -> dict[str, Any] | None:
    return None if answer is None else answer.to_json() | {"lines": leak_lines(answer)}
