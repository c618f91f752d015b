"""Patterns with real elements, as a skilled user would write them with NumPy and SciPy.

An element maps vectors of shape (3, M) to a field of shape (1, M) or (3, M).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline
from scipy.ndimage import maximum_filter
from threadpoolctl import ThreadpoolController

from peers import THREADS, TURN, Values, unit_vectors

Element = Callable[[Values], Values]

_WRAPPED = 20  # nodes past each pole and each side of the seam
_pools = ThreadpoolController()


def in_parallel(work: Callable[[Any], Values], parts: Iterable[Any]) -> list[Values]:
    with _pools.limit(limits=1, user_api="blas"), ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(work, parts))


def cosine(xyz: Values) -> Values:
    return np.maximum(xyz[2:], 0)


def patch(xyz: Values) -> Values:
    u, v, w = xyz
    level = np.cos(np.pi / 3 * u) * np.sinc(0.4 * v) * (w >= 0)
    return np.stack([level * w, np.zeros_like(w), -level * u])


def column(xyz: Values) -> Values:
    """Eight isotropic elements along y, λ/2 apart."""
    return 8 * np.sinc(4 * xyz[1:2]) / np.sinc(xyz[1:2] / 2)


class Table:
    """A bicubic spline through Ex, Ey and Ez, on an even grid of the whole sphere."""

    def __init__(self, step: float, field: Element) -> None:
        theta = step * np.arange(-_WRAPPED, 180 / step + _WRAPPED + 1)
        phi = step * np.arange(-180 / step - _WRAPPED, 180 / step + _WRAPPED + 1)
        samples = np.ascontiguousarray(field(unit_vectors(theta, phi)).T, complex)
        along = make_interp_spline(phi, samples.view(float).reshape(len(theta), -1, 6), axis=1)
        down = make_interp_spline(theta, along.c, axis=1)
        self._spline = NdBSpline((down.t, along.t), down.c, 3)

    def __call__(self, xyz: Values) -> Values:
        u, v, w = xyz
        angles = np.degrees(np.column_stack([np.arctan2(np.hypot(u, v), w), np.arctan2(v, u)]))
        return across(self._spline(angles).view(complex).T, xyz)

    def on_grid(self, theta: Values, phi: Values) -> Values:
        """Two sparse matrix products. The result still has its radial part."""
        down, along = (
            BSpline.design_matrix(angles, knots, 3)
            for angles, knots in zip((theta, (phi + 180) % 360 - 180), self._spline.t, strict=True)
        )
        c = self._spline.c
        rows = (down @ c.reshape(len(c), -1)).reshape(len(theta), -1, 6).transpose(1, 0, 2)
        values = (along @ rows.reshape(len(rows), -1)).view(complex)
        return values.reshape(len(phi), len(theta), 3).T.reshape(3, -1)


def across(field: Values, xyz: Values) -> Values:
    return field - xyz * np.einsum("cm,cm->m", field, xyz)


def power(field: Values) -> Values:
    total: Values = (field.real**2 + field.imag**2).sum(axis=0)
    return total


def decibels(powers: Values) -> Values:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(powers / powers.max())


def two_way_level(element: Element, u: Values, v: Values) -> Values:
    """|E·E| on a u/v grid, and 0 in invisible space."""
    square = np.add.outer(u**2, v**2)
    rows, columns = np.nonzero(square <= 1 + 1e-15)
    field = element(np.stack([u[rows], v[columns], np.sqrt(abs(1 - square[rows, columns]))]))
    levels = np.zeros(square.shape)
    levels[rows, columns] = np.abs(np.einsum("cm,cm->m", field, field))
    return levels


def frame_power(x: Values, y: Values, element: Element, axis: Values, aim: Values) -> Values:
    """Of a MIMO array whose channels fill the lattice of `x` and `y`. `axis` is symmetric."""
    along_u, along_v = (
        np.abs(np.exp(1j * TURN * np.outer(axis - steered, places)).sum(axis=1))
        for places, steered in zip((x, y), aim, strict=False)
    )
    even = element is cosine and not aim[:2].any()

    def band(rows: Values) -> Values:
        return (two_way_level(element, axis[rows], axis) * np.outer(along_u[rows], along_v)) ** 2

    rows = np.arange((len(axis) + 1) // 2 if even else len(axis))
    powers = np.concatenate(in_parallel(band, np.array_split(rows, len(rows) // 18)))
    return np.concatenate([powers, powers[: len(axis) - len(rows)][::-1, ::-1]]) if even else powers


def _bands(work: Callable[[Values, Values], Values], theta: Values, phi: Values) -> Values:
    parts = np.array_split(theta, max(THREADS, len(theta) * len(phi) // 16_000))
    return np.concatenate(in_parallel(lambda rows: work(rows, unit_vectors(rows, phi)), parts))


def panel_power(side: int, aim: Values, element: Element, theta: Values, phi: Values) -> Values:
    """Of an even square at λ/2, whose factor has a closed form."""

    def band(rows: Values, xyz: Values) -> Values:
        offsets = (xyz[:2] - aim[:2, None]) / 2
        factor = (np.sinc(side * offsets) / np.sinc(offsets)).prod(axis=0)
        field = (
            across(element.on_grid(rows, phi), xyz) if isinstance(element, Table) else element(xyz)
        )
        return factor**2 * power(field)

    return _bands(band, theta, phi)


def conformal_power(
    positions: Values,
    weights: Values,
    rotations: Values,
    element: Element,
    theta: Values,
    phi: Values,
) -> Values:
    def band(_: Values, xyz: Values) -> Values:
        total = 0
        for position, weight, rotation in zip(TURN * positions, weights, rotations, strict=True):
            field = element(rotation.T @ xyz)
            field = field if len(field) == 1 else rotation @ field
            total += field * (weight * np.exp(1j * (position @ xyz)))
        return power(total)

    return _bands(band, theta, phi)


def own_tables_power(
    axis: Values, weights: Values, tables: list[Table], theta: Values, phi: Values
) -> Values:
    """Of a square lattice, listed with y running fastest."""

    def band(rows: Values, xyz: Values) -> Values:
        along_x, along_y = np.exp(1j * TURN * axis[:, None] * xyz[:2, None])
        total = 0
        for n, (weight, table) in enumerate(zip(weights, tables, strict=True)):
            phase = weight * along_x[n // len(axis)] * along_y[n % len(axis)]
            total += table.on_grid(rows, phi) * phase
        return power(across(total, xyz))

    return _bands(band, theta, phi)


def grid_figures(
    powers_on: Callable[[Values, Values], Values], step: float, top: float
) -> tuple[float, float]:
    """The peak sidelobe up to θ = `top`, and the directivity, read off a grid of the sphere."""
    theta, phi = np.arange(step / 2, 180, step), np.arange(0, 360, step)
    powers = powers_on(theta, phi).reshape(len(theta), -1)
    region = powers[theta < top]
    peaks = np.sort(region[region == maximum_filter(region, 3, mode=("nearest", "wrap"))])
    mean = np.average(powers.mean(axis=1), weights=np.sin(np.radians(theta)))
    return 10 * np.log10(peaks[-2] / peaks[-1]), 10 * np.log10(peaks[-1] / mean)
