"""Each element's own field, for the methods that choose weights."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _core
from .._types import Complexes, Floats, Values
from ..engine.cells import find_lattice
from ..engine.evaluate import evaluate_flat
from .array import NEGLIGIBLE_HEIGHT, Array
from .directions import Where, is_visible, single_direction
from .elements.element import Isotropic, magnitude
from .mimo import MimoArray
from .radiation import HORIZON_NUDGE, mixed_field
from .radiator import checked_array

_CHUNK = 1 << 15
_TOLERANCE = 1e-12


def _tangents(xyz: Floats) -> Floats:
    """Two unit vectors across each direction, of shape (2, 3, K)."""
    x, y, z = xyz
    sign = np.where(z < 0, -1.0, 1.0)
    a = -1 / (sign + z)
    return np.array(
        [[1 + sign * x * x * a, sign * x * y * a, -sign * x], [x * y * a, sign + y * y * a, -y]]
    )


class ElementFields:
    """Fields are about the array's centre, and scaled so that `beam` has unit length.

    A MIMO array stands for its virtual channels. Directions are of shape (3, K).
    """

    def __init__(self, array: Array | MimoArray, beam: Where) -> None:
        checked_array(array)
        self.aim = single_direction("beam", beam)
        if not is_visible(self.aim[0], self.aim[1]):
            raise ValueError("beam is invisible (u² + v² > 1), and nothing is radiated there")
        self.array = array.virtual() if isinstance(array, MimoArray) else array
        self.element = self.array._shared_element()
        positions = self.array.positions / self.array.wavelength
        self.lattice = None if self.element is None else find_lattice(positions)
        if self.lattice is None:
            self._centre = positions.min(axis=0) / 2 + positions.max(axis=0) / 2
            self.offsets = positions - self._centre
        else:
            self._centre, self.offsets = self.lattice.centre, self.lattice.offsets
        self.planar = bool(np.abs(self.offsets[:, 2]).max() <= NEGLIGIBLE_HEIGHT)
        if self.planar:
            self.offsets[:, 2] = 0
        self._beam_direction = beam

        self.scale = 1.0
        toward = self.rows(self.aim[:, None])[0]
        # Elements that differ can choose the beam's polarisation: the one with the most gain.
        # `cross` is then the unit vector of weights that would add the other to it.
        self.cross: Complexes | None = None
        strongest, self.scale = toward[0], float(np.linalg.norm(toward))
        if len(toward) > 1:
            _, sizes, ways = np.linalg.svd(toward, full_matrices=False)
            strongest, self.scale = ways[0], float(sizes[0])
            if len(sizes) > 1 and sizes[1] > 1e-6 * sizes[0]:
                self.cross = ways[1].conj()
        if not self.scale > 1e-9 * self.array._element_peak():
            raise ValueError("beam points where the elements radiate nothing")
        self.beam: Complexes = np.conj(strongest) / np.linalg.norm(strongest)

    def __len__(self) -> int:
        return len(self.offsets)

    @property
    def components(self) -> int:
        return 2 if self.element is None and self.array._mounting.polarized else 1

    def gains(self, xyz: Floats) -> Floats:
        """The magnitude of the shared pattern, or 1. Isotropic ones reach into invisible space."""
        if self.element is None or isinstance(self.element, Isotropic):
            return np.full(xyz.shape[1], 1 / self.scale)
        sizes = np.zeros(xyz.shape[1])
        for begin in range(0, len(sizes), _CHUNK):
            part = xyz[:, begin : begin + _CHUNK]
            visible = is_visible(part[0], part[1])
            if visible.any():
                field = self.element._field(part if visible.all() else part[:, visible])
                sizes[begin : begin + _CHUNK][visible] = magnitude(field)
        return sizes / self.scale

    @cached_property
    def _facings(self) -> list[tuple[Floats, Values, Values]]:
        """For each pattern: its distinct rotations, its elements, and which rotation each has."""
        rotations = self.array.orientations
        return [
            (
                rotations[[group[0] for group in groups]],
                np.concatenate(groups),
                np.repeat(np.arange(len(groups)), [len(group) for group in groups]),
            )
            for _, groups in self.array._mounting.groups
        ]

    def rows(self, xyz: Floats) -> Complexes:
        """Of shape (K, components, N). The phase of a shared pattern is left out."""
        cycles = np.einsum("jk,nj->kn", xyz, self.offsets, order="C")
        phasors = _core.phasors(cycles).reshape(len(cycles), 1, -1)
        if self.element is not None:
            return phasors * self.gains(xyz)[:, None, None]
        mounting = self.array._mounting
        fields = np.empty((len(cycles), self.components, len(self)), np.complex128)
        nudged = xyz + HORIZON_NUDGE if mounting.has_steps else xyz
        for pattern, (turns, members, facing) in zip(mounting.patterns, self._facings, strict=True):
            field = pattern._field(np.einsum("gij,ik->jkg", turns, nudged, order="C"))
            if mounting.polarized:
                across = np.einsum("gij,cik->cjkg", turns, _tangents(xyz))
                field = (across * field).sum(axis=1)
            fields[:, :, members] = field.transpose(1, 0, 2)[:, :, facing] / self.scale
        fields *= phasors
        return fields

    def levels(
        self, weights: Complexes, directions: _core.Directions, gains: Floats | None = None
    ) -> Floats:
        """The pattern's magnitude. Pass `gains` if they are at hand."""
        if self.element is None:
            mounting = self.array._mounting
            field = mixed_field(self.offsets, weights, mounting, 1.0, directions, _TOLERANCE, None)
            return magnitude(field) / self.scale
        if gains is None:
            gains = self.gains(directions.cosines(0, directions.size))
        factor = evaluate_flat(((self.offsets, weights),), directions, 1.0, _TOLERANCE)
        levels: Floats = np.abs(factor) * gains
        return levels

    def normalised(self, weights: Complexes) -> Complexes:
        """With a field of 1 at the beam, in this object's scale."""
        result: Complexes = weights / (np.conj(self.beam) * weights).sum()
        return result

    def steered_array(self, weights: Complexes) -> Array:
        """The array with these weights, scaled so that its pattern is 1 at the beam."""
        common = np.exp(2j * np.pi * (self._centre @ self.aim % 1))
        if self.element is not None and not self.element._polarized():
            field = self.element._field(self.aim[:, None])[0, 0]
            common *= field / abs(field)
        return self.aimed()._adjusted(self.normalised(weights) / (self.scale * common))

    def aimed(self) -> Array:
        """Steered to the beam, by delays if it was before."""
        steering = self.array._steering
        delayed = steering is not None and bool(steering.delay_cycles.any())
        return self.array.steer(self._beam_direction, true_time_delay=delayed)
