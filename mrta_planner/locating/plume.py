"""A steady plume over flat ground, integrated along beams."""

import math
from itertools import pairwise

import numpy as np

from .samples import Floats, Samples

_WIDER = 1.6, 1.2  # by these factors a plume's growth may be wrong, across and up
_FIRST_SIGMA = 0.25, 0.12  # metres across and up: a leak is no point, and its equipment stirs it
_GROWTH = 0.7, 0.85  # of sigma for each metre and radian; the ground holds vertical eddies back
_ROUGHNESS, _MAST = 0.03, 2.0  # metres: of grass, and the height at which wind is measured
_GUSTS = 0.7  # m/s; they thin the gas even where the mean wind is weak
_CUTS = 0.0, 0.1, 0.3, 0.6, 1.0  # a beam's pieces are short where the plume is still narrow
_LOGISTIC = 0.85  # tanh(0.85 x) is near erf(x / √2), with the longer tails that real plumes have


def plume_and_wider(places: Floats, height: float, samples: Samples) -> Floats:
    """Where the two differ, a reading depends on the plume's width, which is not well known."""
    return np.stack([plume(places, height, samples), plume(places, height, samples, _WIDER)])


def plume(
    places: Floats, height: float, samples: Samples, growth: tuple[float, float] = (1.0, 1.0)
) -> Floats:
    """The ppm·m of 1 kg/h, for each of the places and each sample. `growth` scales its spread."""
    (along, across, z), (run, drift, rise), length = _downwind_parts(places, samples)
    grow_y, grow_z = (samples.swing * _GROWTH * growth).T.astype(np.float32)
    total = np.zeros_like(along)
    for low, high in pairwise(_CUTS):
        middle, share = (low + high) / 2, high - low
        side, span = across + middle * drift, share * drift
        # The plume's size counts where the piece meets most gas, which is towards its axis.
        sigma_y = _FIRST_SIGMA[0] + grow_y * (along + middle * run)
        at = middle - share * np.clip(side * span / (span**2 + 12 * sigma_y**2), -0.5, 0.5)
        distance, level = along + at * run, z + at * rise
        sigma_y, sigma_z = _FIRST_SIGMA[0] + grow_y * distance, _FIRST_SIGMA[1] + grow_z * distance
        half = np.maximum(np.abs(span) / 2, 0.02 * sigma_y)
        scale = _LOGISTIC / sigma_y
        crosswise = (np.tanh((side + half) * scale) - np.tanh((side - half) * scale)) / (4 * half)
        upright = sum(
            np.exp(np.maximum(-0.5 * ((level - each) / sigma_z) ** 2, -30))
            for each in (height, -height)
        )
        carried = np.log(np.maximum(0.6 * sigma_z, max(height, 0.3)) / _ROUGHNESS)
        total += share * crosswise * upright / (sigma_z * carried)
    speed = np.hypot(samples.speed, _GUSTS)
    flow = speed / math.log(_MAST / _ROUGHNESS) * samples.density * 3600e-6
    return np.asarray(total * length / (math.sqrt(math.tau) * flow).astype(np.float32))


def _downwind_parts(
    places: Floats, samples: Samples
) -> tuple[tuple[Floats, ...], tuple[Floats, ...], Floats]:
    """Of each beam, in the wind's frame: its upwind end, the way to the other, and its length."""
    is_reversed = ((samples.end - samples.start)[:, :2] * samples.air).sum(axis=1)[:, None] < 0
    start = np.where(is_reversed, samples.end, samples.start)
    way = np.where(is_reversed, samples.start, samples.end) - start
    axes = samples.air, samples.air[:, ::-1] * (1, -1)
    # Differences come before single precision, since coordinates may be millions of metres.
    along, across = (
        ((start[:, :2] * axis).sum(axis=1) - places @ axis.T).astype(np.float32) for axis in axes
    )
    run, drift = ((way[:, :2] * axis).sum(axis=1).astype(np.float32) for axis in axes)
    z, rise = start[:, 2].astype(np.float32), way[:, 2].astype(np.float32)
    along += _FIRST_SIGMA[0]  # some gas is upwind of its leak
    cut = np.clip(-along / np.maximum(run, 1e-3), 0, 1)
    rest = 1 - cut
    return (
        (np.maximum(along + cut * run, 0), across + cut * drift, z + cut * rise),
        (rest * run, rest * drift, rest * rise),
        rest * samples.length.astype(np.float32),
    )
