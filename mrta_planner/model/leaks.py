"""What a leak is located from, and the answer."""

from dataclasses import dataclass
from typing import Any, NamedTuple

STABILITIES = "ABCDEF"
STRONGEST_WIND = 60.0  # m/s


class Beam(NamedTuple):
    """One open-path reading, under the names of the table's columns.

    `ppm_m` includes the background. Angles are in degrees, and `wind_from` is clockwise from +y.
    """

    x: float
    y: float
    z: float
    x2: float
    y2: float
    z2: float
    ppm_m: float
    wind_speed: float | None = None
    wind_from: float | None = None
    wind_sigma: float | None = None
    wind_sigma_vertical: float | None = None
    stability: str = ""
    sensor: str = ""
    temperature_k: float | None = None
    pressure_pa: float | None = None


_RANGES = {
    **dict.fromkeys(("z", "z2"), (-0.5, 200.0)),  # above the ground, and not above the sea
    "wind_speed": (0.0, STRONGEST_WIND),
    "wind_from": (-360.0, 360.0),
    "wind_sigma": (0.0, 180.0),
    "wind_sigma_vertical": (0.0, 90.0),
    "temperature_k": (180.0, 400.0),
    "pressure_pa": (30_000.0, 150_000.0),
    "ppm_m": (-998.0, 1e9),  # below that are loggers' error codes
}


def flaw_of(key: str, number: float) -> str:
    """Why one of a beam's fields cannot have this value, if it cannot."""
    low, high = _RANGES.get(key, (-1e9, 1e9))
    return "" if low <= number <= high else f"must be from {low:g} to {high:g}, not {number:g}"


class Suspect(NamedTuple):
    """`share` is its chance if the leak is at one of the run's tasks."""

    task: str
    share: float
    distance: float  # metres from the circle's centre


@dataclass(frozen=True)
class Estimate:
    """`found` is None where the readings cannot tell. The place and the rate come only with True.

    The circle and `rate_range` are each meant to hold the truth nine times in ten.
    """

    found: bool | None
    reason: str
    x: float | None = None
    y: float | None = None
    radius: float | None = None
    rate_kg_h: float | None = None
    rate_range: tuple[float, float] | None = None
    may_be_more: bool = False
    suspects: tuple[Suspect, ...] | None = None
    readings: int = 0  # that were used
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        fields = {key: value for key, value in vars(self).items() if value is not None}
        if self.suspects is not None:
            fields["suspects"] = [each.task for each in self.suspects]
            fields["suspect_shares"] = [each.share for each in self.suspects]
        return {"found": self.found} | fields
