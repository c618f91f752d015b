"""Array factors as a skilled user would write them with NumPy."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter
from threadpoolctl import ThreadpoolController

Values = NDArray[Any]

THREADS = int(os.environ["OMP_NUM_THREADS"])
TURN = 2 * np.pi
_CHUNK = 64  # directions; sizes from 16 to 2,048 take about the same time
_pools = ThreadpoolController()


def unit_vectors(theta_deg: Values, phi_deg: Values) -> Values:
    """Of shape (3, M), for a θ/φ grid."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    u, v = np.outer(np.sin(theta), np.cos(phi)), np.outer(np.sin(theta), np.sin(phi))
    return np.stack([u.ravel(), v.ravel(), np.repeat(np.cos(theta), len(phi))])


def numpy_chunked(positions: Values, weights: Values, vectors: Values) -> Values:
    """NumPy's exp is serial, so the chunks go to a pool of threads."""
    scaled = TURN * positions.T

    def chunk(start: int) -> Values:
        return np.exp(1j * (vectors[:, start : start + _CHUNK].T @ scaled)) @ weights

    with _pools.limit(limits=1, user_api="blas"), ThreadPoolExecutor(THREADS) as pool:
        return np.concatenate(list(pool.map(chunk, range(0, vectors.shape[1], _CHUNK))))


def numpy_by_element(sides: list[tuple[Values, Values]], u: Values, v: Values) -> Values:
    """One full grid of exponentials for each element; each thread takes a band of rows."""

    def band(rows: Values) -> Values:
        product = np.ones((len(rows), len(v)), complex)
        for positions, weights in sides:
            total = np.zeros_like(product)
            for (x, y, _), weight in zip(TURN * positions, weights, strict=True):
                total += weight * np.exp(1j * (x * rows[:, None] + y * v))
            product *= total
        return product

    with ThreadPoolExecutor(THREADS) as pool:
        return np.concatenate(list(pool.map(band, np.array_split(u, 64))))


def numpy_matrix_product(positions: Values, weights: Values, u: Values, v: Values) -> Values:
    along_u = np.exp(1j * TURN * np.outer(u, positions[:, 0])) * weights
    return along_u @ np.exp(1j * TURN * np.outer(positions[:, 1], v))


def numpy_two_products(sides: list[tuple[Values, Values]], u: Values, v: Values) -> Values:
    product = numpy_matrix_product(*sides[0], u, v)
    product *= numpy_matrix_product(*sides[1], u, v)
    return product


SEARCH_AXIS = 0.004 * np.arange(-250, 251)
_VISIBLE = np.add.outer(SEARCH_AXIS**2, SEARCH_AXIS[250:] ** 2) <= 1


def _half_power_width_deg(cut: Values) -> float:
    """From the half of a symmetric cut that starts at the peak."""
    k = np.argmax(cut < 0.5**0.5)
    sine = 0.004 * (k - (0.5**0.5 - cut[k]) / (cut[k - 1] - cut[k]))
    return 2 * np.degrees(np.arcsin(sine))


def numpy_jitter(rng: np.random.Generator, places: Values, amplitude: float) -> Values:
    """The whole layout is drawn again until no guard squares of side λ/2 overlap."""
    pairs = np.triu_indices(len(places), 1)
    while True:
        moved = places + rng.uniform(-amplitude, amplitude, places.shape) * (1, 1, 0)
        if np.abs(moved[pairs[0]] - moved[pairs[1]]).max(axis=1).min() >= 0.5:
            return moved


def _half_levels(sides: list[tuple[Values, Values]]) -> Values:
    """With real weights |F| is the same at (−u, −v), so v ≥ 0 is enough."""
    return np.abs(numpy_two_products(sides, SEARCH_AXIS, SEARCH_AXIS[250:]))


def _peak(levels: Values) -> float:
    peaks = levels == maximum_filter(levels, size=3)
    peaks[250, 0] = False
    return levels[peaks].max() / levels[250, 0]


def numpy_peak(sides: list[tuple[Values, Values]], element: Values | None = None) -> float:
    """The peak sidelobe in dB of a boresight beam, read off a u/v grid.

    `element` is its level on that grid, and 0 in invisible space.
    """
    levels = _half_levels(sides)
    if element is None:
        levels *= _VISIBLE
    else:
        levels *= np.maximum(element[:, 250:], element[::-1, 250::-1])
    return 20 * np.log10(_peak(levels))


def numpy_search(sides: list[tuple[Values, Values]]) -> tuple[float, ...]:
    """The same, and then the mean sidelobe in dB and both widths."""
    levels = _half_levels(sides)
    levels *= _VISIBLE / levels[250, 0]
    near = levels[238:263, :13]
    radius = max(np.argmax(near[12] < 0.1), np.argmax(near[12:, 0] < 0.1))
    beam = near[(near >= 0.1) & (np.hypot(*np.ogrid[-12:13, :13]) <= radius)]
    mean = (levels.sum() - beam.sum()) / (np.count_nonzero(_VISIBLE) - beam.size)
    widths = _half_power_width_deg(levels[250:, 0]), _half_power_width_deg(levels[250])
    return (*(20 * np.log10([_peak(levels), mean])), *widths)
