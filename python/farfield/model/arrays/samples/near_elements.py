"""An array's real elements, as the core sums them at points in its near field."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .... import _core
from ...._progress import Progress
from ...._types import Booleans, Complexes, Floats, Integers
from ...elements.mounting import Mounting, joined_mounting
from ...elements.subarray import Subarray
from ..radiator import Radiator
from .prepared import kept


class RealElements(NamedTuple):
    """The elements of one array, with those of its subarrays in the subarrays' place."""

    positions: Floats
    mounting: Mounting
    owners: Integers  # the number of each one's element in the array, in rising order
    shares: Complexes  # of its owner's weight


def real_elements(array: Radiator) -> RealElements:
    """Those of an array that has no currents induced in it."""
    mounting, count = array._channel_mounting(), len(array)
    if not any(isinstance(each, Subarray) for each in mounting.patterns):
        return RealElements(array.positions, mounting, np.arange(count), np.ones(count, complex))
    inner = []
    for pattern in mounting.patterns:
        if isinstance(pattern, Subarray) and isinstance(pattern.array, Radiator):
            own = real_elements(radiating := pattern.array._radiating())
            inner.append(own._replace(shares=own.shares * radiating.weights[own.owners]))
        else:
            inner.append(
                RealElements(
                    np.zeros((1, 3)),
                    Mounting((pattern,)),
                    np.zeros(1, np.intp),
                    np.ones(1, complex),
                )
            )
    parts, turns = [inner[k] for k in mounting.indices(count)], mounting.all_rotations(count)
    return RealElements(
        np.vstack(
            [
                at + part.positions @ turn.T
                for at, part, turn in zip(array.positions, parts, turns, strict=True)
            ]
        ),
        joined_mounting(
            [
                (part.mounting.rotated(turn), len(part.shares))
                for part, turn in zip(parts, turns, strict=True)
            ]
        ),
        np.repeat(np.arange(count), [len(part.shares) for part in parts]),
        np.concatenate([part.shares for part in parts]),
    )


class NearSide:
    """One array, or Tx or Rx. Points are of shape (M, 3), and a field has a last axis of 1 or 3."""

    def __init__(self, array: Radiator, tol: float) -> None:
        radiating = array._radiating()
        self.real = real = real_elements(radiating)
        self._native = _core.NearField(
            np.ascontiguousarray(real.positions), real.mounting.native, array.wavelength, tol
        )
        self._count, self.components = len(array), 3 if real.mounting.polarized else 1
        ports = np.eye(len(array), dtype=complex) if radiating is not array else None
        self._currents = None if ports is None else array._radiating_weights(ports)
        self.is_plain = (
            len(real.owners) == len(array) and ports is None and bool((real.shares == 1).all())
        )

    def field(
        self, weights: Complexes, points: Floats, threads: int = 0, out: Complexes | None = None
    ) -> Complexes:
        fed = weights if self._currents is None else weights @ self._currents
        if out is None:
            out = np.empty((len(points), self.components), np.complex128)
        with Progress("near field") as progress:
            self._native.field(
                fed[self.real.owners] * self.real.shares, points, out, threads, False, progress
            )
        return out

    def response(self, points: Floats, threads: int = 0, out: Complexes | None = None) -> Complexes:
        """Each element's field without its weight, of shape (M, N, components).

        It is written to `out` only if the array `is_plain`: without subarrays or induced currents.
        """
        owners, shares, is_plain = self.real.owners, self.real.shares, self.is_plain
        terms = (
            out
            if is_plain and out is not None
            else np.empty((len(points), len(owners), self.components), complex)
        )
        with Progress("near field") as progress:
            self._native.response(points, terms, threads, progress)
        if is_plain:
            return terms
        terms = np.add.reduceat(
            terms * shares[:, None], np.searchsorted(owners, range(self._count)), 1
        )
        return terms if self._currents is None else self._currents @ terms


def near_side(array: Radiator, tol: float = 1e-9) -> NearSide:
    return kept(array, ("near", tol), lambda: NearSide(array, tol))


def require_clear(array: Radiator, point: Floats) -> None:
    """Refuses a point that is too near to an element."""
    near_side(array).response(point[None])


def middle_of(array: Radiator) -> Floats:
    """The mean of all real elements' positions, of Tx and Rx together."""
    middle: Floats = np.vstack([side.positions for side in array._real_sides()]).mean(axis=0)
    return middle


def far_field_distance(array: Radiator) -> float:
    middle, total = middle_of(array), 0.0
    for side in array._real_sides():
        real = near_side(side).real
        diameter = (
            2 * float(np.linalg.norm(real.positions - middle, axis=1).max()) / array.wavelength
        )
        own = max(_core.least_distance(each._native) for each in real.mounting.patterns)
        total += max(2 * diameter**2, own)
    return total * array.wavelength


def clear_of(array: Radiator, xyz: Floats) -> Booleans:
    """Which of the points, of shape (..., 3), are far enough from every element."""
    from scipy.spatial import KDTree

    clear = np.ones(xyz.shape[:-1], bool)
    for real in (near_side(side).real for side in array._real_sides()):
        least = max(_core.least_distance(each._native) for each in real.mounting.patterns)
        clear &= KDTree(real.positions).query(xyz)[0] > least * array.wavelength
    return clear


def nearest_allowed(array: Radiator, start: Floats, end: Floats) -> float:
    """The distance from `start`, on the way to `end`, beyond which all points are clear."""
    shares = np.linspace(1, 1e-3, 1000)
    clear = np.logical_and.accumulate(clear_of(array, start + shares[:, None] * (end - start)))
    return float(shares[clear].min(initial=1) * np.linalg.norm(end - start))
