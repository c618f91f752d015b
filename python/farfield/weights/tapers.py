"""The amplitude tapers of `farfield.tapers`, which trade beamwidth for lower sidelobes."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats
from ..model.arrays.array import Array
from ..model.arrays.mimo import MimoArray
from ..model.directions.rotations import axis_vector
from .taper_placement import TaperPlaces, apply_taper, as_array, taper_along

Axis = str | ArrayLike | None

# Bayliss (1968): A and the first four zeros, as polynomials in the (negative) level in dB.
_BAYLISS_FITS = np.array(
    [
        [0.30387530, -0.05042922, -0.00027989, -0.00000343, -0.00000002],
        [0.98583020, -0.03338850, 0.00014064, 0.00000190, 0.00000001],
        [2.00337487, -0.01141548, 0.00041590, 0.00000373, 0.00000001],
        [3.00636321, -0.00683394, 0.00029281, 0.00000161, 0.0],
        [4.00518423, -0.00501795, 0.00021735, 0.00000088, 0.0],
    ]
)
# A Taylor taper must go below the sidelobes that the uniform aperture already has.
_UNIFORM_LINE_DB, _UNIFORM_DISC_DB = 13.3, 17.6
# The products over n̄ zeros grow exponentially, and this keeps them in range.
_MOST_NBAR = 150


def _depth(sidelobe_db: object, least: float, most: float = 200) -> float:
    depth = abs(_checks.number("sidelobe_db", sidelobe_db))
    if not least <= depth <= most:
        raise ValueError(
            f"sidelobe_db must be between {least:g} and {most:g}, of either sign, not {sidelobe_db}"
        )
    return depth


def _nbar(nbar: object, default: int, least: int = 1) -> int:
    count = default if nbar is None else _checks.integer("nbar", nbar, least)
    if count > _MOST_NBAR:
        raise ValueError(f"nbar must be at most {_MOST_NBAR}, not {count}")
    return count


def _taylor_parameters(depth: float, nbar: object) -> tuple[float, int]:
    """Taylor's A and n̄, for sidelobes that are `depth` dB down."""
    a = math.acosh(10 ** (depth / 20)) / math.pi
    return a, _nbar(nbar, max(4, math.ceil(2 * a * a + 0.5)))


def _moved_zeros(natural: Floats, moved: Floats) -> Floats:
    """At each natural zero: Π(1 − z²/moved²) over Π(1 − z²/natural²), less the factor that is 0."""
    squares = natural[:, None] ** 2
    others = 1 - squares / natural**2 + np.eye(len(natural))
    ratios: Floats = (1 - squares / moved**2).prod(axis=1) / others.prod(axis=1)
    return ratios


def _taylor_zeros(a: float, natural: Floats) -> Floats:
    """Taylor's first n̄ − 1 zeros, stretched to meet the last of the n̄ natural zeros."""
    ideal = np.hypot(a, np.arange(len(natural)) + 0.5)
    zeros: Floats = ideal[:-1] * natural[-1] / ideal[-1]
    return zeros


def _places_in_disc(array: Array, radius: float | None) -> Floats:
    """The elements' x and y from their mean, over the aperture's radius."""
    places = (array.positions - array.positions.mean(axis=0))[:, :2]
    radii = np.hypot(*places.T)
    if radius is None:
        radius = max(math.sqrt(2 * (radii**2).mean()), radii.max()) or 1.0
    elif radii.max() > _checks.positive("radius", radius) * (1 + 1e-9):
        raise ValueError(
            f"radius must reach the farthest element, at {radii.max():g}, not {radius}"
        )
    scaled: Floats = places / radius
    return scaled


def _bayliss_zeros(sidelobe_db: object, nbar: object) -> Floats:
    """The first n̄ zeros of Bayliss's ideal difference pattern, besides that on the axis."""
    depth = _depth(sidelobe_db, 15, 45)
    a, *first_zeros = np.polynomial.polynomial.polyval(-depth, _BAYLISS_FITS.T)
    count = _nbar(nbar, max(5, round(depth / 5) + 2), least=5)
    zeros: Floats = np.hypot(a, np.arange(1, count + 1))
    zeros[:4] = first_zeros
    return zeros


def window(array: Array | MimoArray, window: Any, *, axis: Axis = None) -> Array:
    """Tapers by a window of `scipy.signal.get_window`, such as "hamming" or ("kaiser", 6).

    Example:
        >>> print(abs(ff.tapers.window(ff.linear(5), "hamming").weights).round(2))
        [0.08 0.54 1.   0.54 0.08]
    """
    from scipy.signal import get_window

    def values(places: TaperPlaces) -> Floats:
        try:
            samples = get_window(window, places.count, fftbins=False)
        except (ValueError, TypeError) as error:
            raise ValueError(f"window {window!r} is not one that SciPy knows: {error}") from error
        return places.sample(_checks.real_array("window", samples))

    return taper_along(array, axis, values)


def chebyshev(array: Array | MimoArray, sidelobe_db: float, *, axis: Axis = None) -> Array:
    """The Dolph–Chebyshev taper: on a full lattice every sidelobe is at `sidelobe_db`.

    Example:
        >>> print(f"{ff.analyze(ff.tapers.chebyshev(ff.linear(20), 30)).peak_sidelobe_db:.2f}")
        -30.00
    """
    depth = _depth(sidelobe_db, 1)
    with warnings.catch_warnings():
        # SciPy warns that shallow ones are poor for spectral analysis.
        warnings.filterwarnings("ignore", "This window is not suitable")
        return window(array, ("chebwin", depth), axis=axis)


def taylor(
    array: Array | MimoArray, sidelobe_db: float, *, nbar: int | None = None, axis: Axis = None
) -> Array:
    """Taylor's line source: about `nbar` sidelobes near this level, and falling ones beyond.

    By default `nbar` is the least that reaches the level, 2A² + ½, and at least 4. Here
    cosh(πA) is the ratio of the beam's field to the sidelobes'.

    Example:
        >>> print(f"{ff.analyze(ff.tapers.taylor(ff.linear(64), 35)).peak_sidelobe_db:.1f}")
        -35.2
    """
    a, count = _taylor_parameters(_depth(sidelobe_db, _UNIFORM_LINE_DB), nbar)
    natural = np.arange(1.0, count + 1)
    orders = natural[:-1]
    terms = -((-1) ** orders) * _moved_zeros(orders, _taylor_zeros(a, natural))

    def values(places: TaperPlaces) -> Floats:
        angles = 2 * np.pi * places.across_aperture
        waves = (term * np.cos(order * angles) for order, term in zip(orders, terms, strict=True))
        return sum(waves, np.ones_like(angles))

    return taper_along(array, axis, values)


def circular_taylor(
    array: Array | MimoArray,
    sidelobe_db: float,
    *,
    nbar: int | None = None,
    radius: float | None = None,
) -> Array:
    """Taylor's circular aperture, about the mean of the elements' x and y.

    By default `radius` is that of the disc which the elements would fill evenly, or the farthest
    element's if that is larger.

    Example:
        >>> disc = ff.crop_circle(ff.rectangular(32, 32), 8)
        >>> print(f"{ff.analyze(ff.tapers.circular_taylor(disc, 30)).peak_sidelobe_db:.0f}")
        -31
    """
    from scipy.special import j0, jn_zeros

    flat = as_array(array)
    a, count = _taylor_parameters(_depth(sidelobe_db, _UNIFORM_DISC_DB), nbar)
    natural = jn_zeros(1, count) / np.pi
    orders = natural[:-1]
    terms = -_moved_zeros(orders, _taylor_zeros(a, natural)) / j0(np.pi * orders)
    angles = np.pi * np.hypot(*_places_in_disc(flat, radius).T)
    waves = (term * j0(order * angles) for order, term in zip(orders, terms, strict=True))
    return apply_taper(flat, sum(waves, np.ones_like(angles)))


def bayliss(
    array: Array | MimoArray, sidelobe_db: float, *, nbar: int | None = None, axis: Axis = None
) -> Array:
    """Bayliss's difference beam, with sidelobes from 15 to 45 dB down.

    It is odd along one axis: x, or a line's own. Taper the other with a second call of any taper.

    Example:
        >>> print(f"{ff.analyze(ff.tapers.bayliss(ff.linear(64), 30)).peak_sidelobe_db:.0f}")
        -30
    """
    count = len(ideal := _bayliss_zeros(sidelobe_db, nbar))
    orders = np.arange(0.5, count, dtype=np.float64)
    ratios = _moved_zeros(orders, ideal[:-1] * (count + 0.5) / ideal[-1])
    terms = (-1.0) ** np.arange(count) * orders**2 * ratios

    def values(places: TaperPlaces) -> Floats:
        angles = 2 * np.pi * places.across_aperture
        waves = (term * np.sin(order * angles) for order, term in zip(orders, terms, strict=True))
        return sum(waves, np.zeros_like(angles))

    return taper_along(array, axis, values, most_axes=1)


def circular_bayliss(
    array: Array | MimoArray,
    sidelobe_db: float,
    *,
    nbar: int | None = None,
    axis: Axis = "x",
    radius: float | None = None,
) -> Array:
    """Bayliss's difference beam of a circular aperture, which is odd along `axis`.

    Its sidelobes are from 15 to 45 dB down. `radius` is as for `circular_taylor`.

    Example:
        >>> disc = ff.crop_circle(ff.rectangular(40, 40), 10)
        >>> print(f"{ff.analyze(ff.tapers.circular_bayliss(disc, 25)).peak_sidelobe_db:.0f}")
        -25
    """
    from scipy.special import j1, jnp_zeros

    flat, along = as_array(array), axis_vector("axis", "x" if axis is None else axis)[:2]
    count = len(ideal := _bayliss_zeros(sidelobe_db, nbar))
    *natural, last = jnp_zeros(1, count + 1) / np.pi
    orders = np.array(natural)
    terms = orders**2 * _moved_zeros(orders, ideal[:-1] * last / ideal[-1]) / j1(np.pi * orders)
    places = _places_in_disc(flat, radius)
    if np.ptp(places @ along) < 1e-9:
        raise ValueError(f"array has no extent in x and y along axis {axis!r}")
    radii = np.hypot(*places.T)
    waves = (term * j1(np.pi * order * radii) for order, term in zip(orders, terms, strict=True))
    return apply_taper(flat, sum(waves) * (places @ along) / np.maximum(radii, 1e-300))


def halves(array: Array | MimoArray, *, axis: Axis = None) -> Array:
    """The plain difference beam: the lower half along x, or along a line, is turned by 180°.

    Example:
        >>> print(ff.tapers.halves(ff.linear(4)).weights.real)
        [-1. -1.  1.  1.]
    """
    return taper_along(
        array, axis, lambda places: np.sign(places.across_aperture.round(9)), most_axes=1
    )


def cosine(
    array: Array | MimoArray, pedestal: float = 0, *, exponent: float = 1, axis: Axis = None
) -> Array:
    """The taper pedestal + (1 − pedestal)·cosⁿ: 1 in the middle, `pedestal` at the ends.

    Example:
        >>> print(f"{ff.analyze(ff.tapers.cosine(ff.linear(100))).peak_sidelobe_db:.1f}")
        -23.0
    """
    floor = _checks.within("pedestal", pedestal, 0, 1)
    power = _checks.positive("exponent", exponent)

    def values(places: TaperPlaces) -> Floats:
        share = places.place / (places.count - 1)
        taper: Floats = floor + (1 - floor) * np.sin(np.pi * np.minimum(share, 1 - share)) ** power
        return taper

    return taper_along(array, axis, values)
