"""Places a taper on elements by their positions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._types import Floats
from ..engine.even_spacing import lattice_sites
from ..model.arrays.array import Array
from ..model.arrays.beamformer import tapered
from ..model.arrays.mimo import MimoArray
from ..model.arrays.radiator import checked_array
from ..model.arrays.view import ArrayView
from ..model.directions.rotations import axis_vector
from ..model.shape import ROUNDING_OFFSET, SAME_PLACE, shape_of

# Any positions lie on a fine enough lattice, so one with a smaller pitch, in wavelengths, counts
# only if it is at least half full.
_LEAST_REAL_PITCH = 0.2
# Elements within this many wavelengths of each other share one value of the taper.
_COINCIDENT = 1e-6
# An element is in a row if it is within this fraction of a pitch of its line.
_IN_ROW = 0.1


@dataclass(frozen=True)
class TaperPlaces:
    """The elements along one axis, as places in an evenly spaced line of `count`."""

    count: int
    place: Floats  # from 0 to count − 1; whole numbers on a lattice

    @property
    def across_aperture(self) -> Floats:
        """The places from −½ to ½, in an aperture that ends half a pitch beyond the elements."""
        return (self.place + 0.5) / self.count - 0.5

    def sample(self, window: Floats) -> Floats:
        values: Floats = np.interp(self.place, np.arange(self.count), window)
        return values


def as_array(array: Array | MimoArray) -> Array:
    checked_array(array)
    return ArrayView(array).phased


def _places_along(coordinates: Floats) -> TaperPlaces:
    low, high = float(coordinates.min()), float(coordinates.max())
    distinct = _distinct(coordinates)
    sites = lattice_sites(coordinates, low, high, SAME_PLACE)
    if sites is not None and (sites.pitch > _LEAST_REAL_PITCH or sites.count <= 2 * distinct):
        return TaperPlaces(sites.count, sites.index.astype(np.float64))
    count = max(2, min(distinct, round(2 * (high - low)) + 1))
    return TaperPlaces(count, (coordinates - low) / (high - low) * (count - 1))


def _distinct(coordinates: Floats) -> int:
    return 1 + int((np.diff(np.sort(coordinates)) > 2 * SAME_PLACE).sum())


def _default_axes(offsets: Floats) -> list[Floats]:
    """The first two of x, y and z that the array spans, or the rows and columns of a turned one."""
    shape = shape_of(offsets)
    if shape.dimensions < 2:
        return list(shape.axes[: shape.dimensions])
    upright = [axis for axis in np.eye(3) if np.ptp(offsets @ axis) > 2 * SAME_PLACE][:2]
    if shape.dimensions == 3:
        return upright
    normal, lengths = shape.axes[2], np.linalg.norm(offsets, axis=1)
    row = offsets[np.where(lengths > 2 * SAME_PLACE, lengths, np.inf).argmin()]
    # The far end of that row gives its direction better than a neighbour does.
    in_row = np.abs(offsets @ np.cross(normal, row)) < _IN_ROW * np.linalg.norm(row) ** 2
    row = offsets[(lengths * in_row).argmax()]
    own = [row, np.cross(normal, row)]
    own = [axis / np.linalg.norm(axis) * np.sign(axis[np.abs(axis).argmax()]) for axis in own]
    sites, upright_sites = (
        math.prod(_distinct(offsets @ a) for a in axes) for axes in (own, upright)
    )
    # The rows of a slightly turned lattice are told apart along x and y too, but are not straight.
    straight = all(
        lattice_sites(x, x.min(), x.max(), SAME_PLACE) for x in (offsets @ a for a in upright)
    )
    if sites > min(upright_sites, 4 * len(offsets)) or (sites == upright_sites and straight):
        return upright
    return sorted(own, key=lambda axis: -abs(axis[0]))


def apply_taper(array: Array, taper: Floats) -> Array:
    """Multiplies the weights by the taper, with a peak of 1. Coincident elements share it."""
    if np.abs(taper).max() < 1e-12:
        raise ValueError("the taper is zero at every element of array")
    steps = (array.positions - array.positions[0]) / (_COINCIDENT * array.wavelength)
    places = np.floor(steps + ROUNDING_OFFSET)
    _, place, sharing = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    return tapered(array, taper / np.abs(taper).max() / sharing[place.reshape(-1)])


def taper_along(
    array: Array | MimoArray,
    axis: object,
    values: Callable[[TaperPlaces], Floats],
    *,
    most_axes: int = 2,
) -> Array:
    """Applies the product of the one-dimensional taper along each axis that the array spans."""
    flat = as_array(array)
    offsets = (flat.positions - flat.positions[0]) / flat.wavelength
    axes = _default_axes(offsets) if axis is None else [axis_vector("axis", axis)]
    if most_axes == 1 and not axes:
        raise ValueError("array has no extent, so it cannot form a difference beam")
    taper = np.ones(len(flat))
    for direction in axes[:most_axes]:
        coordinates = np.einsum("ij,j->i", offsets, direction)
        if np.ptp(coordinates) > 2 * SAME_PLACE:
            taper *= values(_places_along(coordinates))
        elif axis is not None:
            raise ValueError(f"array has no extent along axis {axis!r}")
    return apply_taper(flat, taper)
