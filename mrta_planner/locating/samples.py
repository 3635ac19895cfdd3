"""Beams as arrays, with the air that each was read in and what clean air would have read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.leaks import Beam

Floats = NDArray[Any]  # of single or double precision
Indices = NDArray[np.intp]

# Degrees by which the wind swings near the ground, across and up, in each Pasquill class.
# With no class it is taken to be stirred, as it is among buildings.
_SWINGS = {
    "A": (25, 13), "B": (20, 11), "C": (16, 9), "D": (12, 7), "E": (11, 6), "F": (11, 5),
    "": (20, 11),
}  # fmt: skip
_WILDEST_SWING = 30.0  # degrees, up and down
_MEANDER = 0.3  # m/s across, which even the weakest wind has
AMBIENT, _AMBIENT_RANGE = 1.9, (1.4, 2.3)  # ppm, and what a sensor may make of it
LARGEST_SURFACE = 100.0  # ppm·m; more than that in every beam is gas
_SURFACE_RANGE = 30.0  # metres; a longer beam needs a reflector, which adds nothing
_METHANE, _GAS_CONSTANT = 0.01604, 8.314  # kg/mol and J/(mol K)


@dataclass(frozen=True)
class Samples:
    """One row for each reading, sorted by sensor and then by beam."""

    start: Floats
    end: Floats
    value: Floats  # ppm·m
    air: Floats  # the unit vector along which the wind blows
    speed: Floats
    swing: Floats  # radians across and up
    density: Floats  # of methane, in kg/m³
    clean: Floats  # ppm·m
    surface: Floats  # the part of `clean` that the surface behind the beam adds
    scatter: Floats  # ppm·m of noise that readings below any background give away
    sensor: Indices
    path: Indices  # the same for readings of one beam by one sensor

    def __len__(self) -> int:
        return len(self.value)

    @property
    def length(self) -> Floats:
        return np.asarray(np.linalg.norm(self.end - self.start, axis=1))

    def distances_to(self, places: Floats) -> Floats:
        """[place, sample]: how far the beam is from the place, over the ground."""
        way = (self.end - self.start)[:, :2]
        offsets = places[:, None] - self.start[:, :2]
        share = (offsets * way).sum(axis=2) / (way**2).sum(axis=1).clip(1e-9)
        return np.asarray(np.linalg.norm(offsets - share.clip(0, 1)[..., None] * way, axis=2))

    def only(self, rows: Indices) -> "Samples":
        return Samples(**{key: array[rows] for key, array in vars(self).items()})

    def turned(self, angle: float) -> "Samples":
        """With the wind veered by so many radians."""
        cos, sin = np.cos(angle), np.sin(angle)
        return replace(self, air=self.air @ [[cos, -sin], [sin, cos]])

    def stirred(self, factor: float) -> "Samples":
        """With a wind that swings so many times as much."""
        return replace(self, swing=self.swing * factor)

    def pooled(self, sector: float) -> "Samples":
        """The means of each beam's readings in like winds. `sector` is in radians."""
        bearing = np.arctan2(self.air[:, 0], self.air[:, 1])
        keys = np.column_stack([self.path, bearing // sector, np.log(self.speed) // (5 * sector)])
        group = _numbered(keys)
        order = np.argsort(group, kind="stable")
        firsts, counts = firsts_of(group[order]), np.bincount(group)
        means: dict[str, Any] = {
            key: (np.add.reduceat(array[order], firsts).T / counts).T
            for key, array in vars(self).items()
        }
        means["air"] /= np.linalg.norm(means["air"], axis=1, keepdims=True)
        ones = order[firsts]
        return replace(Samples(**means), sensor=self.sensor[ones], path=self.path[ones])


def samples_of(beams: Sequence[Beam]) -> Samples:
    """Each must have a length and a wind."""

    def column(key: str, default: float | Floats = 0.0) -> Floats:
        given = np.array([getattr(each, key) for each in beams], dtype=float)
        return np.where(np.isnan(given), default, given)

    ends, value = np.array([each[:6] for each in beams], dtype=float), column("ppm_m")
    speed, bearing = column("wind_speed"), np.radians(column("wind_from"))
    usual = np.array([_SWINGS[each.stability] for each in beams], dtype=float)
    across = column("wind_sigma", np.maximum(usual[:, 0], np.degrees(_MEANDER / speed)))
    up = column("wind_sigma_vertical", usual[:, 1])
    # A minute's turbulence is a noisy figure, and a raindrop on the anemometer makes it absurd.
    up = np.where(up > _WILDEST_SWING, np.median(up), np.sqrt(up * np.median(up)))
    moles = column("pressure_pa", 101_325) / (_GAS_CONSTANT * column("temperature_k", 293))
    sensor = np.unique([each.sensor for each in beams], return_inverse=True)[1]
    length = np.linalg.norm(ends[:, 3:] - ends[:, :3], axis=1)
    surface, scatter = np.zeros((2, len(beams)))
    for own in (sensor == each for each in range(sensor.max() + 1)):
        low, high = (value[own] - ppm * length[own] for ppm in _AMBIENT_RANGE)
        if np.median(length[own]) < _SURFACE_RANGE:
            surface[own] = np.clip(np.quantile(high, 0.15), 0, LARGEST_SURFACE)
        scatter[own] = max(-np.quantile(low, 0.1), 0)
    path = _numbered(np.column_stack([sensor, np.round(2 * (ends - np.tile(ends[0, :3], 2)))]))
    unsorted = Samples(
        start=ends[:, :3],
        end=ends[:, 3:],
        value=value,
        air=-np.column_stack([np.sin(bearing), np.cos(bearing)]),
        speed=speed,
        swing=np.radians(np.clip(np.column_stack([across, up]), (4, 3), (50, 25))),
        density=moles * _METHANE,
        clean=AMBIENT * length + surface,
        surface=surface,
        scatter=scatter,
        sensor=sensor,
        path=path,
    )
    return unsorted.only(np.argsort(path, kind="stable"))


def firsts_of(numbers: Indices) -> Indices:
    """Where each run of equal numbers begins."""
    return np.flatnonzero(np.diff(numbers, prepend=-1))


def _numbered(keys: Floats) -> Indices:
    return np.asarray(np.unique(keys + 0.0, axis=0, return_inverse=True)[1]).reshape(-1)
