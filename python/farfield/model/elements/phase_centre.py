"""The point from which a sampled pattern seems to radiate."""

from __future__ import annotations

import numpy as np

from ..._types import Complexes, Floats

_MOST_PAIRS = 20_000  # along each angle


def sample_directions(theta_deg: Floats, phi_deg: Floats) -> Floats:
    """Of shape (θ, φ, 3)."""
    theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)
    parts = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def fitted_centre(theta_deg: Floats, phi_deg: Floats, values: Complexes) -> Floats:
    """In wavelengths: the point c whose phase 2π·c·d best follows that of the samples.

    It fits the changes of phase between neighbours, weighted by their power, so no phase is
    unwrapped and a jump at a null hardly counts.
    """
    if not values.imag.any():
        return np.zeros(3)
    directions, sines = sample_directions(theta_deg, phi_deg), np.sin(np.radians(theta_deg))
    fields = values / np.abs(values).max()
    steps, products = [], []
    for axis in (0, 1):
        shape = (len(theta_deg) - (axis == 0), len(phi_deg) - (axis == 1))
        count = shape[0] * shape[1]
        rows, columns = (
            np.unravel_index(np.arange(0, count, count // _MOST_PAIRS + 1), shape)
            if count
            else np.empty((2, 0), np.intp)
        )
        here, there = (rows, columns), (rows + (axis == 0), columns + (axis == 1))
        steps.append(directions[there] - directions[here])
        area = sines[here[0]] + sines[there[0]]
        products.append((fields[here].conj() * fields[there]).sum(axis=-1) * area)
    step, product = 2 * np.pi * np.vstack(steps), np.hstack(products)
    lengths = np.linalg.norm(step, axis=1)
    # As slopes, short steps count as much as long ones.
    weights = np.abs(product) / np.maximum(lengths, 0.1 * lengths.max()) ** 2
    centre = np.zeros(3)
    for round_ in range(4):
        misses = np.angle(product * np.exp(-1j * np.einsum("kj,j->k", step, centre)))
        trusted = weights * (np.cos(misses / 2) ** 4 if round_ else 1)
        normal = np.einsum("k,ki,kj->ij", trusted, step, step)
        centre += np.linalg.lstsq(normal, np.einsum("k,ki->i", trusted * misses, step), 1e-4)[0]
    return centre
