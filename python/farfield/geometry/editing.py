"""Cutting arrays to an outline, and joining them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._types import Booleans, Floats
from ..model.arrays.array import Array, joined
from ..model.arrays.beamformer import with_phase_offsets
from ..model.arrays.groups import columns_and_rows
from ..model.arrays.view import ArrayView
from ..model.directions.where import Directions
from ..model.elements.mounting import mounting
from ..model.pattern import element_pattern

# An element this near the outline, relative to the outline's size, lies on it.
_ON_THE_OUTLINE = 1e-12
# The turns of 2 × 2 neighbours, by column and row. They rise round the square.
_SEQUENCE_DEG = np.array([[0.0, 270], [90, 180]])
# An element has a hand of its own if the other one is below this share of it, at −6 dB.
_LEAST_CIRCULAR = 0.5


def _keep(array: Array, inside: Booleans, outline: str) -> Array:
    if not inside.any():
        raise ValueError(f"no element of array lies inside the {outline}")
    return array[inside]


def crop_circle(array: Array, radius: float, *, center: ArrayLike = (0, 0)) -> Array:
    """The elements whose x and y lie in or on a circle, with their weights and patterns.

    Example:
        >>> len(ff.crop_circle(ff.rectangular(5, 5), radius=1))
        13
    """
    xy = _checks.instance("array", array, Array).positions[:, :2]
    distance = np.hypot(*(xy - _checks.real_vector("center", center, [2])).T)
    limit = _checks.positive("radius", radius) * (1 + _ON_THE_OUTLINE)
    return _keep(array, distance <= limit, "circle")


def crop_polygon(array: Array, vertices: ArrayLike) -> Array:
    """The elements whose x and y lie in or on a polygon of shape (V, 2), which may be concave.

    Example:
        >>> len(ff.crop_polygon(ff.rectangular(5, 5), [(-1, -1), (1, -1), (-1, 1)]))
        15
    """
    xy = _checks.instance("array", array, Array).positions[:, :2]
    return _keep(array, in_polygon(xy, _checks.polygon("vertices", vertices)), "polygon")


def in_polygon(points: Floats, corners: Floats) -> Booleans:
    """Whether each point lies in or on the polygon."""
    distances = _core.distances_outside(corners.tolist(), np.ascontiguousarray(points))
    inside: Booleans = distances <= _ON_THE_OUTLINE * np.abs(corners).max()
    return inside


def join(arrays: Iterable[Array]) -> Array:
    """One array of all the elements in order, each keeping its weight, pattern and orientation.

    Example:
        >>> len(ff.join([ff.linear(4), ff.linear(3).translate((0, 0.5))]))
        7
    """
    if not isinstance(arrays, Iterable):
        raise TypeError(f"arrays must be a list of Arrays, not {type(arrays).__name__}")
    parts = [_checks.instance("each of arrays", array, Array) for array in arrays]
    if not parts:
        raise ValueError("arrays is empty")
    return joined(parts)


def dual_polarized(array: Array) -> Array:
    """Every element twice: the first N as given, and the second N crossed, with the same weights.

    The copy is turned by 90° about its boresight, from x toward y. A `TR38901` element changes only
    its slant, from +45° to −45° or from 0° to 90°, and one from `circular` changes its hand.

    Example:
        >>> slanted = ff.elements.TR38901(slant_deg=45)
        >>> panel = ff.dual_polarized(ff.rectangular(8, 4, element=slanted))
        >>> len(panel), panel.element[32].slant_deg
        (64, -45.0)
    """
    view = ArrayView(_checks.instance("array", array, Array))
    view.require_uncoupled()
    return joined([array, view.plain_with(mounting=view.mounting.crossed())])


def sequential_rotation(
    array: Array, hand: str | None = None, *, turns_deg: ArrayLike | None = None
) -> Array:
    """Turns neighbours by 0°, 90°, 180° and 270°, and feeds them so that they add in one hand.

    The other hand then cancels at the beam, which removes the elements' own ellipticity there.

    Args:
        array: of polarised elements, which are turned about their boresights from x toward y.
        hand: "right" or "left". By default the elements' own, or "right" for linear ones.
        turns_deg: each element's turn, in place of that of its column and row.

    Example:
        >>> panel = ff.sequential_rotation(ff.rectangular(4, 4, element=ff.elements.Patch()))
        >>> result = ff.analyze(panel)
        >>> print(result.polarization, f"{result.axial_ratio_db:.1f}")
        rhcp 0.0
    """
    view = ArrayView(_checks.instance("array", array, Array))
    view.require_uncoupled()
    if not view.polarized:
        raise ValueError("array has no polarisation; give it an element such as Patch().circular()")
    ahead = element_pattern(view.mounting.patterns[0], Directions.uv(0, 0))
    right, left = (abs(part) for part in ahead.circular())
    own = "left" if right < _LEAST_CIRCULAR * left else "right"
    hand = own if hand is None else _checks.choice("hand", hand, ("right", "left"))
    if hand != own and min(right, left) < _LEAST_CIRCULAR * max(right, left):
        raise ValueError(f"hand is {hand!r}, and the elements radiate the {own} hand")
    if turns_deg is None:
        column, row = columns_and_rows("sequential_rotation", array.positions / array.wavelength).T
        turns = _SEQUENCE_DEG[column % 2, row % 2] if row.any() else 90.0 * (column % 4)
        turns = turns if column.any() else 90.0 * (row % 4)
    else:
        turns = _checks.real_vector("turns_deg", turns_deg, [len(array)])
    cos, sin = np.cos(np.radians(turns)).round(15), np.sin(np.radians(turns)).round(15)
    about_z = np.tile(np.eye(3), (len(array), 1, 1))
    about_z[:, :2, :2] = np.array([[cos, sin], [-sin, cos]]).T
    old = view.mounting
    turned = mounting(old.patterns, old.indices(len(array)), array.orientations @ about_z)
    # Turning a right-hand element advances its phase by as much.
    return with_phase_offsets(view.remounted(turned), turns / (-360 if hand == "right" else 360))
