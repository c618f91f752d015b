"""The power that each of many beams radiates, by which its gain is its directivity.

It is wᴴRw, with one matrix R for the array. Every way to it here uses one rule over the sphere, so
that they all agree: integrating a beam's pattern, the matrix, and a factor over the differences of
positions. An array integrates until that has cost as much as one of the others would to set up.
"""

from __future__ import annotations

import math

import numpy as np

from .... import _core
from ...._progress import Progress
from ...._tuning import MOST_MATRIX_ELEMENTS, VALUES_AT_ONCE
from ...._types import Complexes, Floats, Integers
from ....engine.plane_lattice import find_lattice
from ....engine.sampler import NO_SHIFTERS
from ...directions.where import Grid
from ...elements.element import Isotropic
from ...elements.mounting import ISOTROPIC
from ...pattern import magnitude
from ..power import mean_power, rule_of
from ..radiator import Radiator
from .prepared import kept, kept_for

# Elements that are steered for places this near their own, in wavelengths, are steered exactly.
_SAME_PLACE = 1e-12
# On a sparser lattice than this, a transform of the weights is mostly of zeros.
_MOST_SITES_PER_ELEMENT = 64
# Up to so many elements, a product with the matrix is quicker than that transform.
_MOST_ELEMENTS_FOR_PRODUCTS = 200


def beam_power_rule(array: Radiator) -> tuple[Grid, Floats]:
    return rule_of(_core.beam_power_bandwidth(array._pattern_diameter()))


def integrated_power(array: Radiator, unit: float = 1.0) -> float:
    """The mean of |pattern/unit|² over the sphere. Only `pattern` has FINUFFT and blocks' sums."""
    radiating, total = array._radiating(), 0.0
    if isinstance(radiating._shared_element(), Isotropic):
        return mean_power(radiating) * float(np.abs(radiating.weights / unit).sum()) ** 2
    grid, shares = beam_power_rule(radiating)
    theta, phi = grid.axes
    step = max(1, VALUES_AT_ONCE // len(phi))
    with Progress("directivity") as progress:
        for first in range(0, len(theta), step):
            rings = slice(first, first + step)
            levels = magnitude(radiating.pattern(Grid.theta_phi(theta[rings], phi))) / unit
            total += float((levels**2 * shares[rings]).sum())
            progress(rings.stop / len(theta))
    return total


def _is_worth_preparing(array: Radiator, beams: int) -> bool:
    """Counts the beams. Preparing takes about as long as integrating one for every few elements."""
    results = kept_for(array)
    results["beams"] = total = results.get("beams", 0) + beams
    return len(array) <= MOST_MATRIX_ELEMENTS and 4 * total > len(array)


def _power_matrix(array: Radiator) -> Complexes:
    places, matrix = array.positions / array.wavelength, np.empty((len(array),) * 2, np.complex128)
    with Progress("directivity") as progress:
        mounted, diameter = array._channel_mounting().native, array._pattern_diameter()
        _core.power_matrix(places, mounted, diameter, matrix, progress)
    return matrix


def power_matrix(array: Radiator) -> Complexes:
    """R for the weights of `_radiating()`."""
    return kept(array, "power matrix", lambda: _power_matrix(array._radiating()))


def _lag_spectrum(array: Radiator) -> tuple[Integers, Floats] | None:
    """For one pattern on a lattice: each element's site, and R's eigenvalues on a padded lattice.

    R depends only on the difference of two places, so a transform makes it diagonal.
    """
    element, places = array._shared_element(), array.positions / array.wavelength
    if (
        element is None
        or array._radiating() is not array
        or (lattice := find_lattice(places)) is None
    ):
        return None
    from scipy.fft import next_fast_len

    shape = tuple(next_fast_len(2 * count - 1) for count in lattice.counts)
    sites = np.ravel_multi_index(tuple(lattice.index.T), shape)
    if math.prod(shape) > _MOST_SITES_PER_ELEMENT * len(array) or len(np.unique(sites)) < len(
        sites
    ):
        return None
    rows, columns = lattice.counts
    steps = np.mgrid[:rows, 1 - columns : columns].reshape(2, -1)
    lags = np.ascontiguousarray(np.einsum("jn,jk->nk", steps, lattice.basis))
    with Progress("directivity") as progress:
        counted = (1.0 + (steps[0] > 0)).astype(np.complex128)
        mutual = _core.power_factor_weights(
            (lags, counted), element._native, 1.0, array._pattern_diameter(), progress
        )
    filled = np.zeros(shape, np.complex128)
    filled[tuple(steps)] = mutual
    return sites, np.fft.fft2(filled).real / filled.size


def row_powers(array: Radiator, rows: Complexes) -> Floats:
    """The mean of |pattern|² for each row of weights, of shape (K, N)."""
    is_large = len(array) > _MOST_ELEMENTS_FOR_PRODUCTS
    if is_large and (found := kept(array, "lag spectrum", lambda: _lag_spectrum(array))):
        (sites, spectrum), each = found, np.empty(len(rows))
        step = max(1, VALUES_AT_ONCE // (4 * spectrum.size))
        for first in range(0, len(rows), step):
            filled = np.zeros(
                (len(part := rows[first : first + step]), spectrum.size), np.complex128
            )
            filled[:, sites] = part
            sizes = np.abs(np.fft.fft2(filled.reshape(-1, *spectrum.shape)))
            each[first : first + step] = np.einsum("kij,kij,ij->k", sizes, sizes, spectrum)
        return each
    if not _is_worth_preparing(array, len(rows)):
        return np.array(
            [integrated_power(array._commanded(row)) if row.any() else 0.0 for row in rows]
        )
    fed = array._radiating_weights(rows)
    powers: Floats = np.einsum("kn,kn->k", fed.conj(), fed @ power_matrix(array).T).real
    return powers


def _lattice_lags(places: Floats, taper: Complexes) -> tuple[Floats, Complexes] | None:
    """The differences Δ of a lattice's places, each with Σ conj(w(r))·w(r + Δ).

    Those of one half of the plane count twice, and stand for the other half too. A transform finds
    them far sooner than the core's pass over all pairs.
    """
    if (lattice := find_lattice(places)) is None:
        return None
    rows, columns = lattice.counts
    filled = np.zeros((2 * rows - 1, 2 * columns - 1), np.complex128)
    np.add.at(filled, tuple(lattice.index.T), taper)
    sums = np.fft.fftshift(np.fft.ifft2(np.abs(np.fft.fft2(filled)) ** 2)[:rows], axes=1)
    sums[1:] *= 2
    steps = np.mgrid[:rows, 1 - columns : columns].reshape(2, -1)
    return np.einsum("jn,jk->nk", steps, lattice.basis), sums.reshape(-1)


def power_factor(
    array: Radiator, tuned: Radiator, unit: float, beams: int, tol: float
) -> _core.ArraySampler | None:
    """An array whose factor's real part, at an aim, is the power of the beam steered there.

    There is one if the elements share a pattern and are steered exactly. It is made for a lattice,
    or for a plane once that is worthwhile. `tuned` is the array at the frequency in question.
    """
    results, key = kept_for(tuned), ("power factor", tol)
    if key in results:
        found: _core.ArraySampler | None = results[key]
        return found
    (taper, shifters), element = array._beamformer(), tuned._radiating()._shared_element()
    places = array.positions / array.wavelength
    errors = np.ptp(shifters[..., :3].sum(axis=1) - places, axis=0).max()
    is_exact = not shifters[..., 4].any() and errors <= _SAME_PLACE * (1 + np.abs(places).max())
    if element is None or tuned._radiating() is not tuned or not is_exact:
        results[key] = None
        return None
    if (pairs := _lattice_lags(places, taper / unit)) is None:
        if np.ptp(places[:, 2]) > 0 or not _is_worth_preparing(tuned, beams):
            return None
        pairs = _core.lags_of((places, taper / unit))
    lags, ratio = np.ascontiguousarray(pairs[0]), array.wavelength / tuned.wavelength
    with Progress("directivity") as progress:
        weights = _core.power_factor_weights(
            (lags, pairs[1]), element._native, ratio, tuned._pattern_diameter(), progress
        )
    results[key] = factor = _core.ArraySampler((lags, weights), ISOTROPIC.native, NO_SHIFTERS, tol)
    return factor
