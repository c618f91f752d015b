"""The point from which a sampled pattern seems to radiate."""

from __future__ import annotations

import numpy as np

from ..._types import Complexes, Floats, Integers

_DRAWN = 600  # samples, each of which is compared with its four neighbours
_COHERENT = 0.6
_GOLDEN = (5**0.5 - 1) / 2


def _directions(theta: Floats, phi: Floats, rows: Integers, columns: Integers) -> Floats:
    """Of these samples, for axes in radians."""
    sines = np.sin(theta)[rows]
    parts = sines * np.cos(phi)[columns], sines * np.sin(phi)[columns], np.cos(theta)[rows]
    return np.stack(parts, axis=-1)


def fitted_centre(theta_deg: Floats, phi_deg: Floats, values: Complexes, guess: Floats) -> Floats:
    """In wavelengths: the point c whose phase 2π·c·d best follows that of the samples.

    It fits the changes of phase between neighbours, weighted by their power, so no phase is
    unwrapped and a jump at a null hardly counts. A centre so far off that the phase turns by half
    a cycle between samples is found only near `guess`. It is NaN where no centre is found.
    """
    if not values.imag.any():
        return np.zeros(3)
    parts = np.ascontiguousarray(values).view(np.float64)
    area = np.sin(np.radians(theta_deg)) + 1e-9
    power = np.einsum("tpc,tpc,t->tp", parts, parts, area)
    if not 0 < power.max() < np.inf:
        return np.zeros(3)
    # Samples are drawn by their power, at shares that no period of the grid can follow.
    running, shares = power.cumsum(), np.arange(_DRAWN) * _GOLDEN % 1
    drawn, counts = np.unique(np.searchsorted(running, running[-1] * shares), return_counts=True)
    rows, columns = np.unravel_index(np.tile(drawn, 4), power.shape)
    to_rows = np.clip(rows + np.repeat([1, -1, 0, 0], len(drawn)), 0, len(theta_deg) - 1)
    to_columns = np.clip(columns + np.repeat([0, 0, 1, -1], len(drawn)), 0, len(phi_deg) - 1)
    axes = np.radians(theta_deg), np.radians(phi_deg)
    step = 2 * np.pi * (_directions(*axes, to_rows, to_columns) - _directions(*axes, rows, columns))
    here = values[rows, columns]
    product = np.einsum("kc,kc->k", here.conj(), values[to_rows, to_columns])
    lengths = np.linalg.norm(step, axis=1)
    weights = np.tile(counts, 4) * np.abs(product) * area[rows] / (power[rows, columns] + 1e-300)
    # As slopes, short steps count as much as long ones.
    weights /= np.maximum(lengths, 0.1 * lengths.max()) ** 2
    changes = np.angle(product)
    starts = [np.zeros(3), guess.copy()] if guess.any() else [np.zeros(3)]
    centre = max(starts, key=lambda start: (weights * np.cos(changes - step @ start)).sum())
    for round_ in range(3):
        misses = changes - np.einsum("kj,j->k", step, centre)
        misses -= 2 * np.pi * np.rint(misses / (2 * np.pi))
        trusted = weights * (np.square(np.square(np.cos(misses / 2))) if round_ else 1)
        normal = np.einsum("ki,kj->ij", trusted[:, None] * step, step)
        centre += np.linalg.lstsq(normal, np.einsum("k,ki->i", trusted * misses, step), 1e-4)[0]
    # A phase that jumps from sample to sample has no centre.
    return centre if trusted.sum() > _COHERENT * weights.sum() else np.full(3, np.nan)
