"""Antenna noise temperature."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._progress import Progress, ProgressOption
from .._types import Floats
from ..model.array import Array
from ..model.directions import Directions, Grid, cosines_of, directions_of
from ..model.makeup import Makeup
from ..model.mimo import MimoArray
from ..model.pattern import magnitude
from ..model.radiator import checked_array
from ..model.rotations import rotation_matrix, turned
from .power import pattern_bandwidth
from .sky import SkyLike, sky_brightness

_DIRECTIONS_AT_ONCE = 1 << 20
_FEWEST_SKY_SAMPLES, _SKY_SAMPLES_PER_RING = 36_000, 64
# A rough element pattern is integrated ever more finely, until the result holds to this share.
_SETTLED = 1e-3
_MOST_REFINED_RINGS = 1500


def _ring_shares(rings: int, sky: SkyLike, ground_k: float) -> tuple[Floats, Floats]:
    """What each ring's mean power adds to ∫T·|F|²dΩ, and to ∫|F|²dΩ.

    The rings, at even steps from the zenith, fix the power as a cosine series. That is integrated
    against a far finer sampling of the brightness, which has a step at the horizon.
    """
    from scipy.fft import dct, idct, next_fast_len

    count = 2 * next_fast_len(max(_FEWEST_SKY_SAMPLES, _SKY_SAMPLES_PER_RING * rings) // 2, True)
    zenith = (np.arange(count) + 0.5) * 180 / count
    kelvin = np.full(count, ground_k)
    kelvin[: count // 2] = sky_brightness(sky, 90 - zenith[: count // 2])
    area = np.sin(np.radians(zenith))
    warm, plain = idct(dct(np.stack([kelvin * area, area]))[:, :rings])
    return warm, plain


def _temperature(array: Array, tilt_deg: float, rings: int, sky: SkyLike, ground_k: float) -> float:
    zenith = (np.arange(rings) + 0.5) * 180 / rings
    around = (np.arange(rings) + 0.25) * 360 / rings
    to_array = rotation_matrix(tilt_deg - 90, "x")
    powers, step = [], max(1, _DIRECTIONS_AT_ONCE // rings)
    with Progress("noise temperature") as progress:
        for begin in range(0, rings, step):
            xyz = turned(to_array, cosines_of(Grid.theta_phi(zenith[begin : begin + step], around)))
            where = directions_of(np.moveaxis(xyz, 0, -1))
            levels = magnitude(array.pattern(where, tol=1e-7)) / Makeup(array).total_weight
            powers.append((levels**2).mean(axis=1))
            progress(min(1, (begin + step) / rings))
    warm, plain = (
        float((shares * np.hstack(powers)).sum()) for shares in _ring_shares(rings, sky, ground_k)
    )
    if not plain > 0:
        raise ValueError("array radiates nothing, so it has no noise temperature")
    return warm / plain


def _settled_temperature(array: Array, tilt_deg: float, sky: SkyLike, ground_k: float) -> float:
    rings = max(math.ceil(pattern_bandwidth(array)), 128)
    result = _temperature(array, tilt_deg, rings, sky, ground_k)
    while not Makeup(array).isotropic:
        if (rings := math.ceil(1.6 * rings)) > _MOST_REFINED_RINGS:
            break
        coarser, result = result, _temperature(array, tilt_deg, rings, sky, ground_k)
        if abs(result - coarser) <= _SETTLED * result:
            break
    return result


def noise_temperature(
    array: Array | MimoArray,
    scan_deg: ArrayLike | None = None,
    *,
    tilt_deg: ArrayLike,
    sky: SkyLike = None,
    ground_k: float = 290.0,
    progress: ProgressOption = None,
) -> Floats:
    """The antenna temperature in kelvin, ∫T·|F|²dΩ / ∫|F|²dΩ, between the sky and flat ground.

    The array's x axis is level, and its y axis points up when the tilt is 0. Losses in the antenna
    are not counted. Of a `MimoArray`, the receivers are.

    Args:
        scan_deg: steers this far above boresight. By default the array stays as it is steered.
        tilt_deg: the elevation of boresight; 90 faces the zenith. It broadcasts with `scan_deg`.
        sky: kelvins; the table (elevations in degrees, kelvins), held at its ends; or a function
            of an array of elevations, such as a `Sky`. By default `Sky()`.
        ground_k: the brightness below the horizon.
        progress: True or False forces the bar on or off; a callable gets the share done instead.

    Returns:
        An array of the broadcast shape, or a number.
    """
    checked_array(array)
    receiver = array.rx if isinstance(array, MimoArray) else array
    if not receiver.weights.any():
        raise ValueError("array has weights that are all zero, so it receives nothing")
    tilts = _checks.real_array("tilt_deg", tilt_deg)
    scans = _checks.real_array("scan_deg", 0 if scan_deg is None else scan_deg)
    ground = _checks.within("ground_k", ground_k, 0)
    try:
        pairs = np.broadcast(scans, tilts)
    except ValueError:
        raise ValueError(
            f"scan_deg of shape {scans.shape} and tilt_deg of shape {tilts.shape} do not broadcast"
        ) from None
    kelvin = []
    with Progress("noise temperature", progress) as report:
        for angle, tilt in pairs:
            steered = receiver if scan_deg is None else receiver.steer(Directions.az_el(0, angle))
            kelvin.append(_settled_temperature(steered, float(tilt), sky, ground))
            report(len(kelvin) / pairs.size)
    return np.reshape(kelvin, pairs.shape)[()]
