"""Methane from leaks, as Gaussian puffs on a wind that wanders. It is a picture, not a forecast."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf

from ..formats.fields import as_number
from ..model.errors import InputError, quoted
from ..model.grid import FREE, OCCUPIED, GridMap
from ..model.leaks import STRONGEST_WIND
from ..model.limits import MAX_MAGNITUDE

SENSOR_HEIGHT = 0.8  # metres; also that of a leak or a target whose height is not given
_DENSITY = 0.667  # kg in a cubic metre of methane, at 20 °C
_STEP, _PUFFS_A_STEP, _LIFETIME = 0.1, 4, 30.0
_FIRST_SIGMA = 0.1  # metres
_GROWTH = 0.16, 0.14  # of sigma for each metre, across and up: Briggs's for built-up ground
_STIRRING = 0.3  # m/s at which puffs grow and scatter even in calm air
_TURBULENCE = 0.3  # eddies, as a share of the wind; that is usual among buildings
_RIM = np.array([(math.cos(angle), math.sin(angle)) for angle in np.arange(6) * math.tau / 6])
_LEAST_ROOM = 0.25
_WANDERING, _GUSTING, _MEMORY = math.radians(20), 0.25, 10.0  # spreads, and their seconds
_SURFACE_REACH = 2.0  # metres

Floats = NDArray[np.float64]


class Leak(NamedTuple):
    x: float
    y: float
    z: float
    rate: float  # kg/h


class Wind(NamedTuple):
    """`degrees` is where it comes from, clockwise from the map's +y axis."""

    speed: float = 1.5
    degrees: float = 270.0


def parse_leaks(what: str, entries: Iterable[str], grid: GridMap | None = None) -> list[Leak]:
    """Each is ``X,Y[,Z]@KG_PER_H``. One entry may hold several, parted by spaces or semicolons."""
    leaks = []
    for entry in filter(None, (it.strip() for each in entries for it in _split(each))):
        place, _, rate = entry.partition("@")
        numbers = _numbers([*place.split(","), rate])
        if len(numbers) not in (3, 4) or min(numbers[2:]) < 0 or not numbers[-1]:
            raise InputError(
                f"{what}: {quoted(entry)} must be X,Y@KG_PER_H or X,Y,Z@KG_PER_H, as in 12,7.5@1, "
                "with a rate above zero and no height below it"
            )
        x, y, z = (*numbers[:-1], SENSOR_HEIGHT)[:3]
        if grid is not None and not grid.contains(grid.cell_of((x, y))):
            cause = f"is outside the map, which covers {grid.describe_extent()}"
            raise InputError(f"{what}: {quoted(entry)} {cause}")
        leaks.append(Leak(x, y, z, numbers[-1]))
    return leaks


def parse_wind(what: str, text: str) -> Wind:
    numbers = _numbers(text.split("@")) if text.strip() else list(Wind())
    if len(numbers) != 2 or not 0 <= numbers[0] <= STRONGEST_WIND:
        raise InputError(
            f"{what}: {quoted(text)} must be M_PER_S@DEGREES, such as 2@270, "
            f"with a speed from 0 to {STRONGEST_WIND:g}"
        )
    return Wind(*numbers)


def _split(entry: str) -> list[str]:
    return ",".join(map(str.strip, entry.split(","))).replace(";", " ").split()


def _numbers(texts: Sequence[str]) -> list[float]:
    """None at all, unless each is one."""
    numbers = [it for it in map(as_number, texts) if it is not None and abs(it) <= MAX_MAGNITUDE]
    return numbers if len(numbers) == len(texts) else []


class Gas:
    """The puffs of all leaks, as they drift and grow.

    The leaks have been open for a while. Walls bend no wind, but they hold gas back. A puff that is
    partly in a wall is so much denser and slower, and slides along it.
    """

    def __init__(
        self, leaks: Sequence[Leak], wind: Wind, grid: GridMap | None, rng: np.random.Generator
    ) -> None:
        self._wind, self._grid, self._rng = wind, grid, rng
        self._sources = np.repeat(
            np.reshape([self._at_the_surface(each) for each in leaks], (-1, 4)), _PUFFS_A_STEP, 0
        )
        self._sources[:, 3] *= 1e6 * _STEP / (3600 * _DENSITY * _PUFFS_A_STEP)  # to ppm·m³
        self._puffs = np.empty((0, 5))  # x, y, z, amount, and the metres that it has grown by
        self._room = np.empty(0)  # the share of each puff that is in the open
        self._gust, self._owed = rng.standard_normal(2), 0.0
        self.step(_LIFETIME)

    @property
    def air(self) -> Floats:
        """Its velocity at this moment, as an anemometer has it."""
        speed = self._wind.speed * math.exp(_GUSTING * self._gust[0])
        bearing = math.radians(self._wind.degrees) + _WANDERING * self._gust[1]
        return np.asarray(-speed * np.array([math.sin(bearing), math.cos(bearing)]))

    def step(self, seconds: float) -> None:
        self._owed += seconds
        while self._owed > _STEP / 2 and len(self._sources):
            self._owed -= _STEP
            self._advance()

    def along(self, start: Sequence[float], end: Sequence[float]) -> float:
        """The ppm·m between two points in space. The ground throws gas back."""
        beam = np.subtract(end, start)
        if not len(self._puffs) or not (length := float(np.linalg.norm(beam))):
            return 0.0
        sigmas = _FIRST_SIGMA + self._puffs[:, 4:] * np.array([_GROWTH[0], *_GROWTH])
        way, total = beam / length / sigmas, 0.0  # in each puff's own scale
        pace = np.linalg.norm(way, axis=1)
        for mirror in (1, -1):
            offsets = (self._puffs[:, :3] * (1, 1, mirror) - start) / sigmas
            nearest = (offsets * way).sum(axis=1) / pace
            miss = np.maximum((offsets**2).sum(axis=1) - nearest**2, 0.0)
            share = (erf((length * pace - nearest) / 2**0.5) + erf(nearest / 2**0.5)) / 2
            spread = math.tau * sigmas.prod(axis=1) * pace * self._room
            total += float((self._puffs[:, 3] * np.exp(-miss / 2) * share / spread).sum())
        return total

    def _advance(self) -> None:
        """New puffs are spread over the step, or a plume near its source is a string of beads."""
        keep, count = math.exp(-_STEP / _MEMORY), len(self._sources)
        self._gust = keep * self._gust + math.sqrt(1 - keep**2) * self._rng.standard_normal(2)
        old = self._puffs[-count * round(_LIFETIME / _STEP) :]
        self._puffs = np.vstack([old, np.column_stack([self._sources, np.zeros(count)])])
        ages = (np.arange(count) % _PUFFS_A_STEP + 0.5) / _PUFFS_A_STEP
        self._drift(self._puffs, _STEP * np.concatenate([np.ones(len(old)), ages]))

    def _drift(self, puffs: Floats, seconds: Floats) -> None:
        air, speed = self.air, self._wind.speed * math.exp(_GUSTING * self._gust[0])
        rims = puffs[:, None, :2] + (_FIRST_SIGMA + _GROWTH[0] * puffs[:, 4, None, None]) * _RIM
        self._room = np.maximum(1 - self._is_walled(rims).mean(axis=1), _LEAST_ROOM)
        eddies = (_STIRRING + _TURBULENCE * speed) * self._rng.standard_normal((len(puffs), 2))
        moves = (air * self._room[:, None] + eddies) * seconds[:, None]
        for axis in (0, 1):
            moved = puffs[:, :2] + moves * np.eye(2)[axis]
            puffs[:, :2] = np.where(self._is_walled(moved)[:, None], puffs[:, :2], moved)
        puffs[:, 4] += math.hypot(speed, _STIRRING) * seconds

    def _is_walled(self, places: Floats) -> NDArray[np.bool_]:
        if self._grid is None:
            return np.zeros(places.shape[:-1], dtype=bool)
        return np.asarray(self._grid.values_at(places) == OCCUPIED)

    def _at_the_surface(self, leak: Leak) -> Leak:
        """A leak inside equipment comes out at the nearest open spot."""
        if self._grid is None or not self._is_walled(np.array([leak[:2]]))[0]:
            return leak
        steps = np.linspace(-_SURFACE_REACH, _SURFACE_REACH, 161)
        offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        offsets = offsets[self._grid.values_at(offsets + leak[:2]) == FREE]
        if not len(offsets):
            return leak
        x, y = (offsets[np.hypot(*offsets.T).argmin()] + leak[:2]).tolist()
        return leak._replace(x=x, y=y)
