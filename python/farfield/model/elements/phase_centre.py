"""The point from which a sampled pattern seems to radiate."""

from __future__ import annotations

import numpy as np

from ..._types import Complexes, Floats

_DRAWN = 600  # samples, each of which is compared with its four neighbours
_GOLDEN = (5**0.5 - 1) / 2


def sample_directions(theta_deg: Floats, phi_deg: Floats) -> Floats:
    """With x, y and z along a last axis."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    parts = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def fitted_centre(theta_deg: Floats, phi_deg: Floats, values: Complexes) -> Floats:
    """In wavelengths: the point c whose phase 2π·c·d best follows that of the samples.

    It fits the changes of phase between neighbours, weighted by their power, so no phase is
    unwrapped and a jump at a null hardly counts.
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
    step = sample_directions(theta_deg[to_rows], phi_deg[to_columns])
    step = 2 * np.pi * (step - sample_directions(theta_deg[rows], phi_deg[columns]))
    here = values[rows, columns]
    product = np.einsum("kc,kc->k", here.conj(), values[to_rows, to_columns])
    lengths = np.linalg.norm(step, axis=1)
    weights = np.tile(counts, 4) * np.abs(product) * area[rows] / (power[rows, columns] + 1e-300)
    # As slopes, short steps count as much as long ones.
    weights /= np.maximum(lengths, 0.1 * lengths.max()) ** 2
    changes = np.angle(product)
    centre = np.zeros(3)
    for round_ in range(4):
        misses = changes - np.einsum("kj,j->k", step, centre)
        misses -= 2 * np.pi * np.rint(misses / (2 * np.pi))
        trusted = weights * (np.square(np.square(np.cos(misses / 2))) if round_ else 1)
        normal = np.einsum("ki,kj->ij", trusted[:, None] * step, step)
        centre += np.linalg.lstsq(normal, np.einsum("k,ki->i", trusted * misses, step), 1e-4)[0]
    return centre
