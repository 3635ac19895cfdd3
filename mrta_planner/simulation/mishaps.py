"""Things that go wrong on purpose in a simulation."""

import math
from collections.abc import Collection, Iterable

from ..model.errors import InputError, listed, quoted

TOWING_TIME = 15.0
"""Seconds after which a failed robot is carried off the floor."""


def parse_mishaps(
    what: str, entries: Iterable[str], names: Collection[str]
) -> list[tuple[str, float]]:
    """``NAME@NUMBER`` entries, as the command line and the simulator's parameters give them."""
    mishaps = []
    for entry in filter(None, map(str.strip, entries)):
        name, _, text = entry.partition("@")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        is_a_factor = what in ("slow", "weak")
        if not 0 <= number < math.inf or (is_a_factor and not 0 < number <= 1):
            wanted = "a factor above 0 and up to 1" if is_a_factor else "seconds"
            raise InputError(f"{what}: {quoted(entry)} must be a name, '@' and {wanted}")
        if name not in names:
            raise InputError(f"{what}: {quoted(name)} is not one of {listed(names)}")
        mishaps.append((name, number))
    return mishaps
